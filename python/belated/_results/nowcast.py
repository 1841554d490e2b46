"""The result of every model: joint draws, and what follows from them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import check_choice, check_level, check_levels, check_whole
from .._base.notices import HoldsWarnings, warn
from .._base.text import notebook_html, readable
from .._data.groups import with_groups
from .._data.steps import Step, date_range, period_starts

if TYPE_CHECKING:
    from os import PathLike

    import xarray

    from .._data.triangle import Triangle
    from .._models.base import Model
    from .._output.plots.panels import Groups
    from .truth import Truth

_SORTED_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Nowcast(HoldsWarnings):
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
    _derivation: tuple[tuple[str, dict[str, Any]], ...] = ()
    """The methods and arguments by which these sums came from the model's own draws."""

    @cached_property
    def draws(self) -> NDArray[np.float64]:
        """Group x reference date x draw."""
        return self._latest(len(self.reference_dates))

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The mean, the median and a central interval for each group and reference date."""
        median, lower, upper = np.moveaxis(self._quantiles(interval_levels(level)), 2, 0)
        table = pd.DataFrame(
            {
                "reference_date": np.tile(self.reference_dates, len(self.groups)),
                "reported": self.reported.ravel(),
                "mean": self._means().ravel(),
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
            _derivation=(*self._derivation, ("rolling", {"window": window})),
        )

    def total(self) -> Nowcast:
        """The sum over all groups."""
        return replace(
            self,
            groups=pd.DataFrame(index=range(1)),
            reported=self.reported.sum(axis=0, keepdims=True),
            _recent=self._recent.sum(axis=0, keepdims=True),
            _derivation=(*self._derivation, ("total", {})),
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
                "partial-period",
                f"The {step} from {days[edges[-1]].date()} is left out, as the nowcast ends on "
                f"{(days[-1] - day).date()}. To estimate it, read the data with step={step!r}.",
            )
        first_uncertain = len(self.reference_dates) - self._recent.shape[1]
        drawn = edges[max(int(np.searchsorted(edges, first_uncertain, side="right")) - 1, 0) :]
        return replace(
            self,
            step=step,
            reference_dates=days[edges[:-1]],
            reported=_sums_between(self.reported, edges),
            _recent=_sums_between(self._latest(len(days) - 1 - drawn[0]), drawn - drawn[0]),
            _derivation=(*self._derivation, ("resample", {"step": step, "week_start": week_start})),
        )

    def plot(
        self,
        kind: str = "nowcast",
        *,
        truth: Truth | None = None,
        level: float | None = None,
        groups: Groups = None,
        start: object = None,
        ax: Any = None,
    ) -> Any:
        """Draw a panel for each group, and give the matplotlib Axes: one, or an array.

        Args:
            kind: "nowcast", or of the fit: "delays", "weekdays", "growth", "rt" or "weights".
            truth: A Triangle read at a later date, or a table of reference_date and observed.
            level: That of the intervals: 0.9, or 0.95 for weekdays.
            groups: The groups to draw. By default all, or the 20 largest.
            start: The first date to draw.
            ax: Axes to draw on, one for each panel.
        """
        from .._output.plots.nowcast import plot_result

        return plot_result(self, kind, truth, level, groups, start, ax)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str = "Nowcast",
        truth: Truth | None = None,
        level: float = 0.9,
        groups: Groups = None,
        check_dates: int | None = None,
    ) -> None:
        """Write one self-contained HTML page for a briefing.

        `groups` are those that get figures. `check_dates` is the number of past dates on which
        the model is tried; by default, as many as take a few seconds.
        """
        from .._output.report import Options, write_report

        write_report(self, path, Options(title, truth, level, groups, check_dates))

    def to_scoringutils(
        self,
        truth: Truth | None = None,
        output_type: str = "quantile",
        *,
        levels: Sequence[float] | None = None,
        horizons: int | None = None,
    ) -> pd.DataFrame:
        """`observed`, `predicted`, and `quantile_level` or, for "sample", `sample_id`.

        `horizons` is how many of the latest dates to give; by default, those still open.
        """
        from .._output.exports import scoringutils_table

        return scoringutils_table(self, truth, output_type, levels, horizons)

    def to_hubverse(
        self,
        output_type: str | Sequence[str] = "quantile",
        *,
        levels: Sequence[float] | None = None,
        horizons: int | None = None,
        origin_date: object = None,
        tasks: Mapping[str, object] | None = None,
        rename: Mapping[str, str | None] | None = None,
    ) -> pd.DataFrame:
        """Hubverse model output, by group, `origin_date`, `horizon` and `target_end_date`.

        Args:
            output_type: "quantile", "sample", "mean" or "median", or several.
            levels, horizons: As for `to_scoringutils`.
            origin_date: The submission date, by default now. Horizons before it are negative.
            tasks: Further columns and their values, such as `{"target": "inc hosp"}`.
            rename: The hub's names for the task columns; None drops one.
        """
        from .._output.exports import hubverse_table

        return hubverse_table(self, output_type, levels, horizons, origin_date, tasks, rename)

    def to_xarray(self) -> xarray.Dataset:
        """`predicted` by group, reference date and draw, and `reported`."""
        from .._output.exports import dataset

        return dataset(self)

    def __repr__(self) -> str:
        from .text import heading, latest_rows

        return f"{heading(self)}\n{readable(latest_rows(self))}"

    def _repr_html_(self) -> str:
        from .text import heading, latest_rows

        return notebook_html(heading(self), latest_rows(self))

    def _latest(self, dates: int) -> NDArray[np.float64]:
        """The draws of the latest dates, complete ones included."""
        recent = self._recent[:, max(self._recent.shape[1] - dates, 0) :]
        return self._after_complete(recent, len(self.reference_dates) - dates)

    def _means(self) -> NDArray[np.float64]:
        """Group x reference date x 1."""
        return self._after_complete(self._recent.mean(axis=2, keepdims=True))

    def _quantiles(self, levels: Sequence[float]) -> NDArray[np.float64]:
        """Group x reference date x level."""
        return self._after_complete(count_quantiles(self._recent, levels))

    def _after_complete(self, recent: NDArray[np.float64], first: int = 0) -> NDArray[np.float64]:
        complete = self.reported[:, first : len(self.reference_dates) - recent.shape[1], None]
        repeated = np.broadcast_to(complete, (*complete.shape[:2], recent.shape[2]))
        return np.concatenate([repeated, recent], axis=1)


def interval_levels(level: float) -> list[float]:
    """Those of the median, and of a central interval's limits."""
    tail = round((1 - check_level(level)) / 2, 12)
    return [0.5, tail, 1 - tail]


def count_quantiles(draws: NDArray[np.float64], levels: Sequence[float]) -> NDArray[np.float64]:
    """Quantiles along the last axis. Each is one of the draws, so counts stay whole."""
    ranks = np.ceil(np.round(np.multiply(levels, draws.shape[-1]), 9)).astype(int) - 1
    rows = draws.reshape(-1, draws.shape[-1])
    # A block at a time: a sorted copy of the whole would take longer to allocate than to sort.
    blocks = np.array_split(rows, rows.size // _SORTED_AT_ONCE + 1)
    found = np.concatenate([np.sort(block)[:, np.maximum(ranks, 0)] for block in blocks])
    return found.reshape(*draws.shape[:-1], len(ranks))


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
