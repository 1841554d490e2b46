"""The chain ladder: its options and its findings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import check_choice, check_positive, keep_whole
from .._base.notices import Notice
from .._data.triangle import Triangle
from .base import Model, Request
from .delay import check_delay
from .fit import Fit, FittedDelay

_TOLERATED_LOSS = 0.03


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChainLadder(Model):
    """Development ratios weighted towards recent reports, calibrated on their own past errors.

    It takes downward revisions as they are, so a final count may fall below the reported one.

    Args:
        half_life: The age, in steps, at which a report counts half in the recent ratios.
        weekdays: Whether daily data get factors for the weekdays of the event and the report.
        forecast: Reference dates to estimate past now.
        delay: What is known of it from elsewhere: the probability of each delay from 0 steps;
            `{"mean": 5, "sd": 2}` in days, with the standard errors "mean_se" and "sd_se" if those
            are uncertain; or another nowcast, or its fit. Data with no report dates need it. For
            others it is a prior.
    """

    half_life: float = 2.5
    weekdays: bool = True
    forecast: int = 0
    delay: Any = None

    def __post_init__(self) -> None:
        check_choice("weekdays", self.weekdays, (True, False))
        check_positive("half_life", self.half_life)
        keep_whole(self, "forecast", 0, 366)
        _core.models.ChainLadder(self.half_life, self.weekdays, self.forecast, np.zeros(0), 1, 0)
        if self.delay is not None:
            object.__setattr__(self, "delay", check_delay(self.delay))

    def _suited_to(self, triangle: Triangle) -> Model:
        if self.delay is None:
            return super()._suited_to(triangle) if triangle._one_export else self
        return self if triangle._measure is None else super()._suited_to(triangle)

    def _view_of(self, triangle: Triangle) -> Triangle:
        """With a delay from elsewhere, a first snapshot's totals tell the level of their dates."""
        return triangle if self.delay is None else triangle._with_backlog_observed()

    def _notices(self, triangle: Triangle) -> list[Notice]:
        if self.delay is None or not triangle._one_export:
            return []
        lost = self.delay.shares(triangle).lost(triangle.max_delay)
        message = (
            f"max_delay={triangle.max_delay} cuts off about {lost:.0%} of the given delay. Older "
            "dates hold those late cases, and the nowcast leaves them out, so the latest dates "
            "look too low. Give a longer max_delay= (--max-delay)."
        )
        return [Notice("max-delay-cuts", message)] if lost > _TOLERATED_LOSS else []

    def _compile(self, triangle: Triangle, request: Request) -> _core.Model:
        options, last = (self.half_life, self.weekdays, self.forecast), triangle.max_delay
        if self.delay is None:
            return _core.models.ChainLadder(*options, np.zeros(0), 1, 0)
        shares = self.delay.shares(triangle)
        return _core.models.ChainLadder(
            *options, shares.probabilities(last), shares.cases, shares.spread(last)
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

    def _delay(self) -> FittedDelay:
        found = FittedDelay.of_reports(self.reference_dates, self.expected)
        variance = np.zeros_like(found.reported)
        variance[: len(self.spread)] = self.spread**2
        return replace(found, variance=variance)

    def __repr__(self) -> str:
        return (
            f"<ChainLadder projection of {len(self.reference_dates)} dates, "
            f"calibrated on {self.past_nowcasts} past nowcasts>"
        )
