"""Sampled curves of a season, and what follows from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import check_level
from .._base.notices import HoldsWarnings
from .._core import season as core
from .._data.groups import with_groups
from . import tables
from .clock import Clock, Floats
from .estimate import Estimate, by_group, limits
from .fitting import tabulate
from .own_outcome import evaluate_own
from .part import Part, together, window_fraction
from .validation import validate

Window = tuple[Any, Any]
Measure = Callable[[Part, core.Curves], Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Season(HoldsWarnings):
    """Curves of the expected counts, sampled from a fit. Make one with `belated.season`.

    Each outcome is measured on every curve, and has `.median`, `.lower`, `.upper` and `.draws`.
    With dates, times are dates, and lengths of time are days.
    """

    _groups: pd.DataFrame
    level: float
    """That of the intervals."""
    seed: int
    _parts: Sequence[Part | None]
    _clock: Clock
    _draws: int
    _threads: int = 1
    warnings: tuple[str, ...] = ()
    failures: Mapping[Hashable, str] = field(default_factory=dict)
    """The reason for each group that has no curves. Its outcomes are NaN."""
    _tabulated: list[core.Curves] = field(default_factory=list)
    """The curves of a single group, once needed. Those of many are prepared on each call."""

    validate = staticmethod(validate)

    def onset(self, threshold: float = 0.025) -> Estimate:
        """When the cumulative count reaches this share of the season's total."""
        share = _check_share("threshold", threshold)
        return self._estimate("onset", lambda _, curves: curves.time_of_share(share), time=True)

    def offset(self, threshold: float = 0.975) -> Estimate:
        """When the cumulative count reaches this share of the season's total."""
        share = _check_share("threshold", threshold)
        return self._estimate("offset", lambda _, curves: curves.time_of_share(share), time=True)

    def duration(self, onset: float = 0.025, offset: float = 0.975) -> Estimate:
        """The time from onset to offset, at these thresholds."""
        first, last = _check_thresholds(onset, offset)
        return self._estimate(
            "duration", lambda _, curves: curves.time_of_share(last) - curves.time_of_share(first)
        )

    def peak_time(self) -> Estimate:
        """When the curve is highest."""
        return self._estimate(
            "peak_time", lambda part, curves: together(part, curves, curves.peak()[0]), time=True
        )

    def peak_height(self) -> Estimate:
        """The highest expected count in a step, for one unit of exposure."""
        return self._estimate("peak_height", lambda _, curves: curves.peak()[1])

    def total(self) -> Estimate:
        """The expected count of the whole season, or of one cycle, for one unit of exposure."""
        return self._estimate("total", lambda _, curves: curves.total())

    def growth(self, at: Any = None) -> Estimate:
        """The exponential growth rate a unit of time; by default, at the last count."""
        time = None if at is None else np.array([self._clock.number("at", at)])

        def measure(part: Part, curves: core.Curves) -> Floats:
            when = part.latest if time is None else part.locate("at", time, self._clock)[0]
            return curves.growth(when)

        return self._estimate("growth", measure)

    def probability_growing(self, at: Any = None) -> Any:
        """The share of the curves that are rising; by default, at the last count."""
        return self._probability("growing", self.growth(at)._values)

    def probability_peaked(self, by: Any = None) -> Any:
        """The share of the curves whose highest point lies before a time, or the last count."""
        time = None if by is None else np.array([self._clock.number("by", by)])

        def measure(part: Part, curves: core.Curves) -> Floats:
            when = part.latest if time is None else part.locate("by", time, self._clock)[0]
            return np.asarray(when - curves.peak()[0])

        return self._probability("peaked", self._measure(measure))

    def fraction(self, start: Any, end: Any) -> Estimate:
        """The share of the season's cases in a window: what prophylaxis in it could prevent.

        A window that ends before it starts wraps around the season's end. Both dates count.
        """
        edges = self._window((start, end))
        return self._estimate(
            "fraction", lambda part, curves: window_fraction(part, curves, *edges)
        )

    def compare(self, windows: Mapping[Any, Window] | Sequence[Window]) -> pd.DataFrame:
        """Each (start, end) window's fraction, and its gain over the first, with intervals."""
        given = list(windows.values() if isinstance(windows, Mapping) else windows)
        if len(given) < 2:
            raise ValueError(f"windows is {windows!r}; give two or more (start, end) pairs.")
        edges = [self._window(window) for window in given]
        names = windows if isinstance(windows, Mapping) else map(self._window_text, edges)
        fractions = self._measure(
            lambda part, curves: np.array([window_fraction(part, curves, *each) for each in edges])
        )
        return with_groups(self._groups, tables.comparison(list(names), fractions, self.level))

    def best_start(self, length: Any) -> Estimate:
        """The start of the window of this length that holds the most cases."""
        span = self._clock.length("length", length)
        # The core gives the moment at which the first day begins, and dates stand at its middle.
        return self._estimate(
            "best_start",
            lambda part, curves: (
                together(part, curves, curves.best_start(span)) + self._clock.half_day
            ),
            time=True,
        )

    def outcome(self, function: Callable[[Any, Floats], Any]) -> Any:
        """Your own outcome: `function(times, curves)`, where `curves` is draw x time.

        A value for each draw gives an estimate. A draw x time array gives a table like `curve()`.
        """
        return evaluate_own(self, function)

    def curve(self, times: Any = None, *, level: float | None = None) -> pd.DataFrame:
        """The expected count in a step, with a pointwise band, on a fine grid or at given times."""
        return tables.band(self, core.Curves.heights, times, level)

    def cumulative(
        self, times: Any = None, *, relative: bool = False, level: float | None = None
    ) -> pd.DataFrame:
        """The expected count since the season's start, or its share of the total, with a band."""

        def measure(curves: core.Curves, at: Floats) -> Floats:
            return curves.cumulative(at) / (curves.total() if relative else 1)

        return tables.band(self, measure, times, level)

    def summary(
        self, level: float | None = None, *, onset: float = 0.025, offset: float = 0.975
    ) -> pd.DataFrame:
        """A row for each group and outcome, from onset to total, with its median and interval."""
        shares = _check_thresholds(onset, offset)

        def measure(part: Part, curves: core.Curves) -> Floats:
            first, last = map(curves.time_of_share, shares)
            time, height = curves.peak()
            draws = [
                first,
                last,
                last - first,
                together(part, curves, time),
                height,
                curves.total(),
            ]
            return limits(np.array(draws), self.level if level is None else level)

        return with_groups(self._groups, tables.outcomes(self._measure(measure), self._clock))

    def plot(
        self,
        kind: str = "curve",
        *,
        onset: float = 0.025,
        offset: float = 0.975,
        groups: Hashable | Iterable[Hashable] = None,
        ax: Any = None,
    ) -> Any:
        """Draw the "curve", the "cumulative" share, sampled "draws", or the "outcomes".

        Each shows the onset and the offset. It gives the matplotlib Axes: one, or one a group.
        """
        from .._output.plots.season import plot_season

        return plot_season(self, kind, *_check_thresholds(onset, offset), groups, ax)

    @property
    def groups(self) -> pd.DataFrame:
        """A row for each group; it has no columns if the data are not grouped."""
        return self._groups.copy()

    @property
    def fit(self) -> pd.DataFrame:
        """A row for each group: the season's range, and the model's findings."""
        return tables.findings(self)

    @property
    def observed(self) -> pd.DataFrame:
        """The counts, each at its `time` in the season, and the `rate` that the curve follows."""
        return tables.observed(self)

    def __repr__(self) -> str:
        return tables.describe(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tabulated": []}

    def _curves(self) -> Iterator[tuple[int, Part, core.Curves]]:
        """Each group that was fitted, with its position."""
        fitted = [(group, part) for group, part in enumerate(self._parts) if part is not None]
        for first in range(0, len(fitted), self._threads):
            batch = fitted[first : first + self._threads]
            curves = self._tabulated or tabulate([part for _, part in batch], self._threads)
            if len(fitted) == 1:
                self._tabulated[:] = curves
            for (group, part), each in zip(batch, curves, strict=True):
                yield group, part, each

    def _measure(self, measure: Measure) -> Floats:
        """Group x whatever the measure gives; NaN for the groups that failed."""
        return self._stack({group: measure(part, each) for group, part, each in self._curves()})

    def _stack(self, found: Mapping[int, Floats]) -> Floats:
        if len(found) == len(self._parts):
            return np.array(list(found.values()))
        failed = np.full_like(next(iter(found.values())), np.nan)
        return np.array([found.get(group, failed) for group in range(len(self._parts))])

    def _estimate(self, name: str, measure: Measure, time: bool = False) -> Estimate:
        clock = self._clock if time else None
        return Estimate(name, self.level, self._measure(measure), self._groups, clock)

    def _probability(self, name: str, margins: Floats) -> Any:
        return by_group(self._groups, np.heaviside(margins, 0).mean(axis=1), name)

    def _window(self, window: Window) -> tuple[float, float]:
        if isinstance(window, str) or not hasattr(window, "__len__") or len(window) != 2:
            raise ValueError(f"A window is {window!r}; give a (start, end) pair.")
        clock = self._clock
        opens = clock.number("The window's start", window[0]) - clock.half_day
        closes = clock.number("The window's end", window[1]) + clock.half_day
        parts = [part for part in self._parts if part is not None]
        if not any(
            part.period or (min(opens, closes) < part.end and max(opens, closes) > part.start)
            for part in parts
        ):
            raise ValueError(
                f"The window {self._window_text((opens, closes))} lies outside the season, "
                f"{parts[0].span_text(clock)}. Give times in it, or a period if seasons repeat."
            )
        return opens, closes

    def _window_text(self, edges: tuple[float, float]) -> str:
        clock = self._clock
        return f"{clock.text(edges[0] + clock.half_day)} to {clock.text(edges[1] - clock.half_day)}"


def _check_share(name: str, share: object) -> float:
    try:
        return check_level(share)
    except ValueError:
        raise ValueError(
            f"{name} is {share!r}; it must lie between 0 and 1, as 0.025 does for 2.5% of cases."
        ) from None


def _check_thresholds(onset: object, offset: object) -> tuple[float, float]:
    first, last = _check_share("onset", onset), _check_share("offset", offset)
    if first >= last:
        raise ValueError(f"onset is {onset!r}; it must be below offset, {offset!r}.")
    return first, last
