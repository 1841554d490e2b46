"""Sampled curves of a season, and what follows from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import check_level
from .._base.notices import Notice
from .._base.quantiles import limits
from .._base.text import counted, percent
from .._core import season as core
from .._data.groups import Groups, group_keys, with_groups
from .._engine.run import raise_warnings
from . import tables
from .clock import Floats
from .curves import Measure, SampledCurves
from .estimate import Estimate
from .fitting import tabulate
from .own_outcome import evaluate_own
from .part import Part, together, window_fraction
from .timing import OFFSET_SHARE, ONSET_SHARE, SHARES, time_between, time_edges
from .validation import validate
from .waves import wave_at, wave_notices

Window = tuple[Any, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Season(SampledCurves):
    """Curves of the expected counts, sampled from a fit. Make one with `belated.season`.

    Each outcome is measured on every curve, and has `.median`, `.lower`, `.upper` and `.draws`.
    With dates, times are dates, and lengths of time are days.
    """

    validate = classmethod(validate)

    def onset(self, threshold: float = ONSET_SHARE) -> Estimate:
        """When the cumulative count reaches this share of the season's total.

        If the season was given `above`, it is when the curve first rises above that level.
        """
        edges = self._edges(onset=_check_share("threshold", threshold))
        return self._estimate("onset", lambda *each: edges(*each)[0], time=True)

    def offset(self, threshold: float = OFFSET_SHARE) -> Estimate:
        """When the cumulative count reaches this share of the season's total.

        If the season was given `above`, it is when the curve last falls below that level.
        """
        edges = self._edges(offset=_check_share("threshold", threshold))
        return self._estimate("offset", lambda *each: edges(*each)[0], time=True)

    def duration(self, onset: float = ONSET_SHARE, offset: float = OFFSET_SHARE) -> Estimate:
        """The time from onset to offset, at these thresholds."""
        edges = self._edges(**_check_thresholds(onset, offset))
        return self._estimate("duration", lambda *each: time_between(*edges(*each)))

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
        """The exponential growth rate per unit of time; by default, at the last count."""
        source = self if at is None else self._with_earlier_waves()
        return source._estimate(
            "growth", lambda part, curves: curves.growth(self._moment(part, "at", at))
        )

    def probability_growing(self, at: Any = None) -> Any:
        """The share of the curves that are rising; by default, at the last count."""
        return self._probability("growing", self.growth(at)._values)

    def probability_peaked(self, by: Any = None) -> Any:
        """The share of the curves whose highest point lies before a time, or the last count.

        Unless the season was given a `start`, only the wave that holds that time is searched.
        """
        since, notices, keys = {}, [], group_keys(self._groups)
        for group, part, curves in self._curves():
            moment = self._moment(part, "by", by)
            wave = wave_at(part, moment, self._clock)
            since[group] = moment - (curves if wave is part else tabulate([wave], 1)[0]).peak()[0]
            # A nowcast's own warnings have said which wave is current.
            if wave is not part or (by is None and not part.unfinished):
                found = wave_notices(wave, self._clock, '"Peaked" refers to')
                notices += [Notice(each.code, each.message, keys[group]) for each in found]
        raise_warnings(notices)
        return self._probability("peaked", self._stack(since))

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
        source = self if times is None else self._with_earlier_waves()
        return tables.band(source, core.Curves.heights, times, level)

    def cumulative(
        self, times: Any = None, *, relative: bool = False, level: float | None = None
    ) -> pd.DataFrame:
        """The expected count since the season's start, or its share of the total, with a band."""

        def measure(curves: core.Curves, at: Floats) -> Floats:
            return curves.cumulative(at) / (curves.total() if relative else 1)

        return tables.band(self, measure, times, level)

    def summary(
        self,
        level: float | None = None,
        *,
        onset: float = ONSET_SHARE,
        offset: float = OFFSET_SHARE,
    ) -> pd.DataFrame:
        """A row for each group and outcome, from onset to total, with its median and interval."""
        edges = self._edges(**_check_thresholds(onset, offset))

        def measure(part: Part, curves: core.Curves) -> Floats:
            first, last = edges(part, curves)
            time, height = curves.peak()
            peak_time = together(part, curves, time)
            draws = [first, last, time_between(first, last), peak_time, height, curves.total()]
            return limits(np.array(draws), self.level if level is None else level)

        return with_groups(self._groups, tables.outcomes(self._measure(measure), self._clock))

    def plot(
        self,
        kind: str = "curve",
        *,
        onset: float = ONSET_SHARE,
        offset: float = OFFSET_SHARE,
        groups: Groups = None,
        ax: Any = None,
    ) -> Any:
        """Draw the "curve", the "cumulative" share, sampled "draws", or the "outcomes".

        Each shows the onset and the offset. It gives the matplotlib Axes: one, or one a group.
        After `split`, "seasons" shows the latest season beside the others, on two Axes a group.
        """
        from .._output.plots.season import plot_season

        return plot_season(self, kind, groups=groups, ax=ax, **_check_thresholds(onset, offset))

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
        part = next(part for part in self._parts if part is not None)
        curves = f"{self._draws:,} {'open' if part.period is None else 'cyclic'} curves"
        if not self._groups.columns.empty:
            failed = f" ({len(self.failures):,} failed)" if self.failures else ""
            if self._split and len(self._groups.columns) == 1:
                first, last = self._groups["season"].iloc[[0, -1]]
                seasons = counted(len(self._groups), "season")
                return f"{seasons} from {first} to {last}{failed}: {curves} each"
            return f"Season of {counted(len(self._groups), 'group')}{failed}: {curves} each"
        span = part.span_text(self._clock)
        estimates = (self.onset(), self.peak_time(), self.offset())
        heading = f"Season from {span}: {curves}, {percent(self.level)} intervals"
        return "\n  ".join([heading, *(f"{each.name:9}  {each._text(0)}" for each in estimates)])

    def _edges(self, **shares: float) -> Measure:
        """Measures the onset, the offset or both."""
        above = next(part.above for part in self._parts if part is not None)
        if above is not None and not shares.items() <= SHARES.items():
            raise ValueError(
                f"above is {above!r}, so onset and offset are when the curve crosses a level. They "
                "then take no share of the cases. Leave out either the share or above."
            )
        return lambda part, curves: time_edges(part, curves, self._clock, shares)

    def _moment(self, part: Part, name: str, time: object) -> float:
        """The caller's time, or else that of the last count."""
        if time is None:
            return part.latest
        return float(part.locate(name, np.array([self._clock.number(name, time)]), self._clock)[0])

    def _window(self, window: Window) -> tuple[float, float]:
        if isinstance(window, str) or not hasattr(window, "__len__") or len(window) != 2:
            raise ValueError(f"A window is {window!r}; give a (start, end) pair.")
        clock = self._clock
        opens = clock.number("The window's start", window[0]) - clock.half_day
        closes = clock.number("The window's end", window[1]) + clock.half_day
        parts = [part for part in self._parts if part is not None]
        if not any(
            part.period
            or part.cycle
            or (min(opens, closes) < part.end and max(opens, closes) > part.start)
            for part in parts
        ):
            raise ValueError(
                f"The window {self._window_text((opens, closes))} lies outside the season, "
                f"{parts[0].span_text(clock)}. Give times within the season, or another start. If "
                "the seasons repeat, give a period."
            )
        return opens, closes

    def _window_text(self, edges: tuple[float, float]) -> str:
        clock = self._clock
        return f"{clock.text(edges[0] + clock.half_day)} to {clock.text(edges[1] - clock.half_day)}"


def _check_share(name: str, share: object) -> float:
    return check_level(share, name, "0.025 does for 2.5% of cases")


def _check_thresholds(onset: object, offset: object) -> dict[str, float]:
    first, last = _check_share("onset", onset), _check_share("offset", offset)
    if first >= last:
        raise ValueError(f"onset is {onset!r}; it must be below offset, {offset!r}.")
    return {"onset": first, "offset": last}
