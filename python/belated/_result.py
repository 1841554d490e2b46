"""The result of every model: joint draws, and what follows from them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._arguments import check_choice, check_level, check_levels, check_whole
from ._errors import warn
from ._groups import with_groups
from ._steps import Step, date_range, period_starts

if TYPE_CHECKING:
    from ._models.base import Model
    from ._triangle import Triangle


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Joint draws of the final counts, by group and reference date."""

    reference_dates: pd.DatetimeIndex
    groups: pd.DataFrame
    reported: NDArray[np.int64]
    """Group x reference date: the cases reported so far."""
    _recent: NDArray[np.float64]
    """Group x latest reference dates x draw. Earlier dates are complete: they equal `reported`."""
    step: Step
    triangle: Triangle
    model: Model
    seed: int
    fit: Any
    """The model's own findings; a mapping by group where groups are fitted apart."""
    warnings: tuple[str, ...] = ()
    failures: Mapping[Hashable, str] = field(default_factory=dict)
    """The reason for each group that has no nowcast. Its draws are NaN."""

    @cached_property
    def draws(self) -> NDArray[np.float64]:
        """Group x reference date x draw."""
        return self._latest(len(self.reference_dates))

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The mean, the median and a central interval for each group and reference date."""
        check_level(level)
        tail = round((1 - level) / 2, 12)
        median, lower, upper = np.moveaxis(self._quantiles([0.5, tail, 1 - tail]), 2, 0)
        table = pd.DataFrame(
            {
                "reference_date": np.tile(self.reference_dates, len(self.groups)),
                "reported": self.reported.ravel(),
                "mean": self._after_complete(self._recent.mean(axis=2, keepdims=True)).ravel(),
                "median": median.ravel(),
                "lower": lower.ravel(),
                "upper": upper.ravel(),
            }
        )
        return with_groups(self.groups, table)

    def quantiles(self, levels: Sequence[float]) -> pd.DataFrame:
        """A row for each group, reference date and quantile level."""
        levels = check_levels(levels)
        table = pd.DataFrame(
            {
                "reference_date": np.tile(
                    self.reference_dates.repeat(len(levels)), len(self.groups)
                ),
                "quantile_level": np.tile(levels, self.reported.size),
                "predicted": self._quantiles(levels).ravel(),
            }
        )
        return with_groups(self.groups, table)

    def rolling(self, window: int) -> Nowcast:
        """Trailing sums over `window` steps. Dates that lack a full window drop out."""
        dates = len(self.reference_dates)
        check_whole("window", window, 1, dates)
        span = min(dates, self._recent.shape[1] + window - 1)
        return replace(
            self,
            reference_dates=self.reference_dates[window - 1 :],
            reported=_trailing_sums(self.reported, window),
            _recent=_trailing_sums(self._latest(span), window),
        )

    def total(self) -> Nowcast:
        """The sum over all groups."""
        return replace(
            self,
            groups=pd.DataFrame(index=range(1)),
            reported=self.reported.sum(axis=0, keepdims=True),
            _recent=self._recent.sum(axis=0, keepdims=True),
        )

    def resample(self, step: Step, *, week_start: str | int = "monday") -> Nowcast:
        """Sums by week or month, labelled by their first day. Only whole periods are kept."""
        check_choice("step", step, ("week", "month"))
        if self.step == step:
            return self
        if self.step != "day":
            raise ValueError(
                f"{self.step.title()}s do not add up to {step}s; read the data by day."
            )
        day = pd.Timedelta(days=1)
        days = date_range(self.reference_dates[0], len(self.reference_dates) + 1, "day")
        edges = np.flatnonzero(period_starts(days, step, week_start) == days)
        if len(edges) < 2:
            raise ValueError(f"The nowcast's {len(days) - 1} days hold no whole {step}.")
        if edges[-1] != len(days) - 1:
            warn(
                f"The {step} from {days[edges[-1]].date()} is left out, as the nowcast ends on "
                f"{(days[-1] - day).date()}. To estimate it, read the data with step={step!r}."
            )
        first_uncertain = len(self.reference_dates) - self._recent.shape[1]
        drawn = edges[max(int(np.searchsorted(edges, first_uncertain, side="right")) - 1, 0) :]
        return replace(
            self,
            step=step,
            reference_dates=days[edges[:-1]],
            reported=_sums_between(self.reported, edges),
            _recent=_sums_between(self._latest(len(days) - 1 - drawn[0]), drawn - drawn[0]),
        )

    def _latest(self, dates: int) -> NDArray[np.float64]:
        """The draws of the latest dates, complete ones included."""
        return self._after_complete(self._recent, len(self.reference_dates) - dates)

    def _quantiles(self, levels: Sequence[float]) -> NDArray[np.float64]:
        """Group x reference date x level."""
        return self._after_complete(count_quantiles(self._recent, levels))

    def _after_complete(self, recent: NDArray[np.float64], first: int = 0) -> NDArray[np.float64]:
        complete = self.reported[:, first : len(self.reference_dates) - recent.shape[1], None]
        repeated = np.broadcast_to(complete, (*complete.shape[:2], recent.shape[2]))
        return np.concatenate([repeated, recent], axis=1)


def count_quantiles(draws: NDArray[np.float64], levels: Sequence[float]) -> NDArray[np.float64]:
    """Quantiles along the last axis. Each is one of the draws, so counts stay whole."""
    ranks = np.ceil(np.round(np.multiply(levels, draws.shape[-1]), 9)).astype(int) - 1
    return np.sort(draws, axis=-1)[..., np.maximum(ranks, 0)]


def _running_sums(values: NDArray[Any]) -> NDArray[Any]:
    """Over dates: entry k is the sum of the dates before k."""
    running = np.zeros((len(values), values.shape[1] + 1, *values.shape[2:]), values.dtype)
    np.cumsum(values, axis=1, out=running[:, 1:])
    return running


def _sums_between(values: NDArray[Any], edges: NDArray[np.intp]) -> NDArray[Any]:
    return np.diff(_running_sums(values)[:, edges], axis=1)


def _trailing_sums(values: NDArray[Any], window: int) -> NDArray[Any]:
    running = _running_sums(values)
    return np.asarray(running[:, window:] - running[:, :-window])
