"""What plots, the report and other models may ask of any model's fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.text import Printed

Findings = dict[str, Callable[[float], pd.DataFrame]]
"""By kind of plot, a function from the level of the intervals to the table that is drawn."""
Cost = Literal["low", "high", "very high"]

DELAY_DATES = 28
"""So many of a fit's latest dates lend their delay to another model."""
_ONE_DEVIATION = 0.6827
_AMPLE_CASES = 1e9


@dataclass(frozen=True, eq=False)
class FittedDelay:
    dates: pd.DatetimeIndex
    """Those from which it comes."""
    cases: float
    reported: NDArray[np.float64]
    """By delay: the share of cases that is in."""
    variance: NDArray[np.float64]
    """Of that share's log odds, beyond the chance in so many cases."""

    @classmethod
    def of_reports(cls, dates: pd.DatetimeIndex, reports: NDArray[np.float64]) -> Self:
        """From date x delay. It is as uncertain as it varies between those dates."""
        totals = reports.cumsum(axis=1)[reports.sum(axis=1) > 0]
        if not len(totals):
            return cls(dates, 0, *np.zeros((2, reports.shape[1])))
        cases = totals[:, -1]
        # A supplied delay takes no cases back.
        reported = np.maximum.accumulate(totals.sum(axis=0) / cases.sum()).clip(0, 1)
        scatter = cases @ (totals / cases[:, None] - reported) ** 2 / cases.sum()
        slope = np.maximum(reported * (1 - reported), 1e-6)
        return cls(dates, float(cases.sum()), reported, scatter / slope**2)


class Fit(Printed):
    def _delay(self) -> FittedDelay:
        """That of the latest dates. This serves any fit that has a table of `delays`."""
        fit: Any = self
        table = fit.delays(_ONE_DEVIATION, cumulative=True)
        dates = pd.DatetimeIndex(table["reference_date"].unique())[-DELAY_DATES:]
        columns = table.loc[table["reference_date"].isin(dates), ["median", "lower", "upper"]]
        shape = (3, -1, table["delay"].max() + 1)
        median, lower, upper = columns.to_numpy().T.reshape(shape)
        found = FittedDelay.of_reports(dates, np.diff(median, prepend=0))
        slope = np.maximum(found.reported * (1 - found.reported), 1e-6)
        own = (((upper - lower) / 2) ** 2).mean(axis=0) / slope**2
        # The posterior has allowed for the number of cases.
        return replace(found, cases=_AMPLE_CASES, variance=found.variance + own)

    def _findings(self, model: Any) -> Findings:
        """Those that this fit of `model` has. A joint fit's tables hold the groups in turn."""
        return {}

    def _refit_cost(self) -> Cost:
        """It decides on how many past dates the report tries the model unasked."""
        return "low"
