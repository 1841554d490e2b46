"""Where one wave or season of a fitted curve ends, and the next begins."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._core import season as core
from .clock import YEAR, Clock, Floats
from .part import Cycle, Part

_WAVE_RATIO = 2.0
"""Between two waves the curve falls, and rises again, by this factor."""
_YOUNG_WAVE_RATIO = 1.2
"""The last wave has had no time to double, so this rise is enough."""
_SUSPECTED_WAVE_RATIO = 1.1
_SURE = 0.975
"""The share of the sampled curves that must agree on a fall or a rise."""
_FEW_CASES = 0.5
"""Added to the cases a step before ratios are taken, since 0.01 to 0.1 is no wave."""
_YEARLY_SHARE = 0.5
"""A series is yearly if a yearly sine explains this share of the variance of its log."""
_YEARLY_SHARE_IF_SHORT = 0.7
"""The same for under three years, in which any two waves may lie a year apart by chance."""
_FEWEST_YEARS = 1.5
_TROUGH_REACH = 0.3
"""In cycles: how far a season's trough may lie from the usual one."""


@dataclass(frozen=True, eq=False)
class Landscape:
    """An open curve, seen at the time of each step. A place is a position among those steps."""

    part: Part
    clock: Clock

    def wave_starts(self) -> list[float]:
        """The troughs between waves, whenever those come."""
        return self._edges(filter(self._parts_waves, self._minima))

    def season_starts(self, cycle: Cycle) -> list[float]:
        """A trough for each turn of the cycle."""
        return self._edges(self._cycle_troughs(cycle))

    def turning_points(self) -> list[float]:
        """The starts of waves, and of yearly seasons that are too shallow to count as waves."""
        if not self._minima:
            return []
        yearly = self._cycle_troughs(self.usual_cycle(YEAR)) if self.is_yearly() else []
        return self._edges(
            place
            for place in self._minima
            if self._parts_waves(place) or (place in yearly and self._has_risen(place))
        )

    def suspected_start(self) -> float | None:
        """The lowest point since the peak, if the curve has been climbing from it."""
        logs = self._logs
        peak = int(logs.argmax())
        low = peak + int(logs[peak:].argmin())
        fallen = logs[peak] - logs[low] >= self._wave_depth
        climbing = logs[-1] - logs[low] >= np.log(_SUSPECTED_WAVE_RATIO)
        return self._edge(low) if fallen and climbing else None

    def is_yearly(self) -> bool:
        years = (self.part.end - self.part.start) / YEAR
        if not self.clock.dates or years < _FEWEST_YEARS or self.part.step > YEAR / 3:
            return False
        swings = self._swings(YEAR)
        sine = self._harmonics(swings, YEAR, 1, self._times)
        share = _YEARLY_SHARE if years >= 3 else _YEARLY_SHARE_IF_SHORT
        return bool(sine.var() >= share * swings.var() > 0)

    def usual_cycle(self, length: float) -> Cycle:
        times = self._times[0] + np.linspace(0, length, 366)
        usual = self._harmonics(self._swings(length), length, 2, times)
        return Cycle(float(times[usual.argmin()]), length)

    @cached_property
    def _times(self) -> Floats:
        part = self.part
        # A curve has no detail between its knots, however many steps lie there.
        steps = min(round((part.end - part.start) / part.step), 5 * part.fit.basis_size)
        edges = np.linspace(part.start, part.end, max(steps, 2) + 1)
        return (edges[1:] + edges[:-1]) / 2

    @cached_property
    def _logs(self) -> Floats:
        part = self.part
        heights = part.central_curve().heights(self._times)
        exposures = part.series.exposures
        exposure = 1.0 if exposures is None else np.median(exposures)
        return np.asarray(np.log(heights[:, 0] * exposure + _FEW_CASES))

    @cached_property
    def _curves(self) -> core.Curves:
        part = self.part
        return core.tabulate([(part.fit, part.start, part.end, part.step)], 1)[0]

    @cached_property
    def _minima(self) -> list[int]:
        slopes = np.diff(self._logs)
        return [int(place) + 1 for place in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))]

    @cached_property
    def _wave_depth(self) -> float:
        """On the log scale. A series that never swings far has shallower waves."""
        return float(np.clip(np.ptp(self._logs) / 2, *np.log([_YOUNG_WAVE_RATIO, _WAVE_RATIO])))

    def _parts_waves(self, place: int) -> bool:
        before, after = self._slope(place, -1), self._slope(place, 1)
        young = after[-1] == len(self._logs) - 1
        rise = np.log(_YOUNG_WAVE_RATIO) if young else self._wave_depth
        return self._climbs(before, self._wave_depth) and self._climbs(after, rise)

    def _has_risen(self, place: int) -> bool:
        return self._climbs(self._slope(place, 1), np.log(_SUSPECTED_WAVE_RATIO))

    def _slope(self, place: int, direction: int) -> NDArray[np.intp]:
        """The places from this one on, for as long as the curve does not sink below it."""
        places = np.arange(len(self._logs))[place::direction]
        return places[np.logical_and.accumulate(self._logs[places] >= self._logs[place])]

    def _climbs(self, slope: NDArray[np.intp], depth: float) -> bool:
        """Somewhere on the slope, the curve is both far and surely above its first place."""
        high = slope[self._logs[slope] - self._logs[slope[0]] >= depth]
        if not len(high):
            return False
        # The highest place is nearly always enough, unless it is a nowcast's vague last date.
        for places in (high[[self._logs[high].argmax()]], high):
            heights = self._curves.heights(self._times[np.r_[slope[0], places]])
            if (heights[1:] > heights[0]).mean(axis=1).max() >= _SURE:
                return True
        return False

    def _cycle_troughs(self, cycle: Cycle) -> list[int]:
        times, reach = self._times, _TROUGH_REACH * cycle.length
        first = cycle.turn_to(times[0]).start
        found = []
        for usual in np.arange(first, times[-1] + reach, cycle.length):
            near = np.flatnonzero(abs(times - usual) <= reach)
            if not len(near):
                continue
            minima = np.intersect1d(near, self._minima)
            places = minima if len(minima) else near
            place = int(places[self._logs[places].argmin()])
            # Near an end of the data the true trough may lie beyond it, unless the curve turns.
            shallow = np.log(_YOUNG_WAVE_RATIO)
            if usual - reach < times[0] and not self._climbs(self._slope(place, -1), shallow):
                continue
            if usual + reach > times[-1] and not self._has_risen(place):
                continue
            found.append(place)
        return found

    def _swings(self, length: float) -> Floats:
        """The log curve without its trend, which is its mean over the nearest whole cycle."""
        logs = self._logs
        width = int(np.clip(round(length / (self._times[1] - self._times[0])), 1, len(logs)))
        means = np.convolve(logs, np.full(width, 1 / width), "valid")
        return logs - np.pad(means, ((width - 1) // 2, width // 2), "edge")

    def _harmonics(self, swings: Floats, length: float, count: int, times: Floats) -> Floats:
        """The sum of sines of this period that lies nearest to the swings, at the given times."""

        def design(at: Floats) -> Floats:
            angles = np.outer(at, np.arange(count + 1)) * (2 * np.pi / length)
            return np.hstack([np.cos(angles), np.sin(angles[:, 1:])])

        weights = np.linalg.lstsq(design(self._times), swings, rcond=None)[0]
        return np.asarray(design(times) @ weights)

    def _edges(self, places: Iterable[int]) -> list[float]:
        edges = set(map(self._edge, places))
        return sorted(edge for edge in edges if self.part.start < edge < self.part.end)

    def _edge(self, place: int) -> float:
        """Where the step at a place begins, so that no count is shared between two seasons."""
        part, times = self.part, self.part.series.times
        time = self._times[place]
        nearest = times[abs(times - time).argmin()]
        edge = (nearest if abs(nearest - time) < part.step else time) - part.step / 2
        return float(np.floor(edge) + 0.5 if self.clock.whole_days else edge)
