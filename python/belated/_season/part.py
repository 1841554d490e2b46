"""One group's sampled curves, and the outcomes that take more than one call of the core."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._core import season as core
from .clock import Clock, Floats
from .series import Series

Above = float | Literal["baseline"] | None


@dataclass(frozen=True)
class Cycle:
    """One turn of the seasons, from one usual trough to the next."""

    start: float
    length: float

    def turn_to(self, time: float) -> "Cycle":
        """The turn that holds a time."""
        return Cycle(time - (time - self.start) % self.length, self.length)


@dataclass(frozen=True, eq=False)
class Part:
    series: Series
    step: float
    start: float
    end: float
    period: float | None
    fit: core.Fit
    above: Above = None
    """The level that defines onset and offset. Without one, shares of the cases do."""
    earliest: float | None = None
    """Where the counts begin, if the choice of a wave among them was left to us."""
    troughs: tuple[bool, bool] = (False, False)
    """Whether `start` and `end` are troughs that were found in the curve."""
    cycle: Cycle | None = None
    """The year, or other cycle, of one season in a series that was split."""

    def central_curve(self) -> core.Curves:
        return self.fit.central_curve(self.start, self.end, self.step)

    def with_earlier_waves(self) -> "Part":
        if self.earliest is None or self.earliest == self.start:
            return self
        return replace(self, start=self.earliest, troughs=(False, False))

    @property
    def unfinished(self) -> bool:
        """It ends with a nowcast, and so is expected to stop in mid-season."""
        return self.series.uncertain is not None and not self.troughs[1]

    def fold(self, times: Floats) -> Floats:
        """The same places in the cycle, from the season's start on."""
        if self.period is None:
            return times
        inside = (times >= self.start) & (times <= self.end)
        if inside.all():
            return times
        return np.where(inside, times, self.start + (times - self.start) % self.period)

    @property
    def latest(self) -> float:
        """The time of the last count, unless the season ends before that."""
        last = float(self.fold(self.series.times[-1:])[0])
        return last if self.start <= last <= self.end else self.end - self.step / 2

    def locate(self, name: str, times: Floats, clock: Clock) -> Floats:
        folded, whole = self.fold(times), self.with_earlier_waves()
        if (outside := (folded < whole.start) | (folded > whole.end)).any():
            raise ValueError(
                f"{name} has {clock.text(times[np.argmax(outside)])}, but the season runs from "
                f"{whole.span_text(clock)}. Give a time in that range."
            )
        return folded

    def span_text(self, clock: Clock) -> str:
        first, last = self.start + clock.half_day, self.end - clock.half_day
        return f"{clock.text(first)} to {clock.text(last)}"


def window_fraction(part: Part, curves: core.Curves, opens: float, closes: float) -> Floats:
    """The share of the cases in a window, which wraps around if it closes before it opens."""
    total = curves.total()
    if part.period is not None and closes - opens >= part.period:
        return np.ones_like(total)
    if (cycle := part.cycle) is not None:
        # The same dates of the season's own year, which may fall at both of its ends.
        length = cycle.length if closes - opens >= cycle.length else (closes - opens) % cycle.length
        first = opens + cycle.start - cycle.turn_to(opens).start
        starts = first + cycle.length * np.arange(-2, 2)
        inside = curves.cumulative(starts + length) - curves.cumulative(starts)
        return np.asarray(np.clip(inside.sum(axis=0) / total, 0, 1))
    edges = part.fold(np.array([opens, closes]))
    before, by_close = curves.cumulative(edges) / total
    return np.asarray((by_close - before + float(edges[1] < edges[0])).clip(0, 1))


def together(part: Part, curves: core.Curves, times: Floats) -> Floats:
    """Draws of a time that straddle the cycle's start, as one cluster instead of two."""
    if part.period is None or not curves.wraps:
        return np.minimum(times, np.nextafter(part.end, -np.inf))  # Else it rounds to the next day.
    turn = 2 * np.pi / part.period
    angles = turn * (times - part.start)
    centre = (
        part.start + np.arctan2(np.sin(angles).sum(), np.cos(angles).sum()) / turn % part.period
    )
    return np.asarray(times - np.round((times - centre) / part.period) * part.period)
