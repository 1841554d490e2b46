"""The chain ladder: its options and its findings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import check_choice, check_positive, check_whole
from .._data.triangle import Triangle
from .base import Model, Request
from .fit import Fit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChainLadder(Model):
    """Development ratios weighted towards recent reports, calibrated on their own past errors.

    It takes downward revisions as they are, so a final count may fall below the reported one.

    Args:
        half_life: The age, in steps, at which a report counts half in the recent ratios.
        weekdays: Whether daily data get factors for the weekdays of the event and the report.
        forecast: Reference dates to estimate past now.
    """

    half_life: float = 2.5
    weekdays: bool = True
    forecast: int = 0

    def __post_init__(self) -> None:
        check_choice("weekdays", self.weekdays, (True, False))
        check_positive("half_life", self.half_life)
        check_whole("forecast", self.forecast, 0, 366)
        _core.models.ChainLadder(self.half_life, self.weekdays, self.forecast, np.zeros(0), 1, 0)

    def _compile(self, triangle: Triangle, request: Request) -> _core.Model:
        return _core.models.ChainLadder(
            self.half_life, self.weekdays, self.forecast, np.zeros(0), 1, 0
        )

    def _describe(self, fit: _core.Fit, triangle: Triangle) -> ChainLadderFit:
        assert isinstance(fit, _core.models.ChainLadderFit)
        return ChainLadderFit(
            reference_dates=triangle.reference_dates[fit.first_date :],
            expected=fit.expected,
            spread=fit.spread,
            past_nowcasts=fit.past_nowcasts,
        )


@dataclass(frozen=True, eq=False, repr=False)
class ChainLadderFit(Fit):
    """What `ChainLadder` projects for the incomplete dates."""

    reference_dates: pd.DatetimeIndex
    expected: NDArray[np.float64]
    """Reference date x delay: net new reports, as observed or else as projected."""
    spread: NDArray[np.float64]
    """By horizon: the coefficient of variation of the cases to come, beyond Poisson noise."""
    past_nowcasts: int
    """How many past nowcasts' errors are behind `spread`."""
    converged: bool = True

    def __repr__(self) -> str:
        return (
            f"<ChainLadder projection of {len(self.reference_dates)} dates, "
            f"calibrated on {self.past_nowcasts} past nowcasts>"
        )
