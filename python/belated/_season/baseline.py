"""The level to which cases fall between seasons."""

from dataclasses import dataclass, replace

import numpy as np

from .._core import season as core
from .clock import Clock, Floats
from .part import Part
from .troughs import Landscape

_QUIET = 0.05
"""A lull lasts while the curve is within this share of the rise from trough to peak. Its mean is
the baseline, because the lowest point of a noisy curve is too low."""
_LEVEL_SLOPE = 1 / 3
"""A curve has levelled off where its slope is below this share of its mean slope to the peak."""


@dataclass(frozen=True)
class Lull:
    """Some evenly spaced points of the central curve."""

    times: Floats
    heights: Floats

    def mean(self, part: Part, curves: core.Curves) -> Floats:
        """For each curve. Beyond the season's range, the central curve stands in for all."""
        inside = (self.times >= part.start) & (self.times <= part.end)
        sums = curves.heights(self.times[inside]).sum(axis=0) + self.heights[~inside].sum()
        return np.asarray(sums / len(self.times))


@dataclass(frozen=True)
class Baseline:
    """The lulls on either side of a season's peak."""

    before: Lull
    after: Lull
    seen: bool = True
    """False if the counts break off before the curve levels off, on both sides of the peak."""


def find_baseline(part: Part, clock: Clock) -> Baseline:
    """It is sought in all the data, so that it does not depend on the season's start and end."""
    if part.period is not None:
        times, heights = _central(replace(part, end=part.start + part.period))
        quiet = heights <= heights.min() + _QUIET * np.ptp(heights)
        both = Lull(times[quiet], heights[quiet])
        return Baseline(both, both)
    first, last = part.series.times[[0, -1]] + np.array([-0.5, 0.5]) * part.step
    whole = replace(part, start=min(first, part.start), end=max(last, part.end))
    times, heights = _central(whole)
    (peak,), _ = part.central_curve().peak()
    troughs = Landscape(whole, clock).turning_points()
    earlier, later = [t for t in troughs if t < peak], [t for t in troughs if t > peak]
    limits = (
        min(part.start, max(earlier, default=whole.start)),
        peak,
        max(part.end, min(later, default=whole.end)),
    )
    opens, top, closes = (int(abs(times - limit).argmin()) for limit in limits)
    before = opens + int(heights[opens : top + 1].argmin())
    after = top + int(heights[top : closes + 1].argmin())

    def lull(low: int) -> Lull:
        busy = heights > heights[low] + _QUIET * max(heights[top] - heights[low], 0)
        stretches = busy.cumsum()
        quiet = ~busy & (stretches == stretches[low])
        return Lull(times[quiet], heights[quiet])

    # Where the counts break off, the curve may have further to fall. The other side stands in.
    opened, closed = bool(earlier) or part.troughs[0], bool(later) or part.troughs[1]
    if opened or closed:
        return Baseline(lull(before if opened else after), lull(after if closed else before))
    low = before if heights[before] <= heights[after] else after
    mean_slope = (heights[top] - heights[low]) / max(abs(top - low), 1)
    levelled = abs(np.gradient(heights)[low]) <= _LEVEL_SLOPE * mean_slope
    return Baseline(lull(low), lull(low), levelled)


def _central(part: Part) -> tuple[Floats, Floats]:
    curve = part.central_curve()
    return curve.times(), curve.heights(curve.times())[:, 0]
