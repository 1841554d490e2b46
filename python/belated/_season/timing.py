"""Onset and offset: by shares of the cases, as in the paper, or by a level of the curve."""

from collections.abc import Mapping

import numpy as np

from .._core import season as core
from .baseline import find_baseline
from .clock import Clock, Floats
from .part import Part

ONSET_SHARE, OFFSET_SHARE = 0.025, 0.975
SHARES = {"onset": ONSET_SHARE, "offset": OFFSET_SHARE}
_SHARE_OF_RISE = 0.15
"""A bell curve is this high when 2.5% of its cases have come. So where there is no baseline, the
two definitions agree."""


def time_edges(
    part: Part, curves: core.Curves, clock: Clock, shares: Mapping[str, float]
) -> Floats:
    """A row of draws for "onset", for "offset" or for both, each given with its share."""
    if part.above is None:
        return np.array([curves.time_of_share(share) for share in shares.values()])
    found = dict(zip(SHARES, crossings(part, curves, clock), strict=True))
    return np.array([found[name] for name in shares])


def time_between(onset: Floats, offset: Floats) -> Floats:
    """A curve that never reaches the level spends no time above it."""
    return np.subtract(offset, onset, out=np.zeros_like(onset), where=onset < np.inf)


def crossings(part: Part, curves: core.Curves, clock: Clock) -> tuple[Floats, Floats]:
    """When each curve first rises above the level before its peak, and last falls below it.

    A crossing that lies before the season is minus infinity. One that has not come by its end
    is infinity.
    """
    times = curves.times()
    heights = curves.heights(times)
    before, after = _levels(part, curves, clock)
    onset = _first_rise(times, heights - before)
    offset = -_first_rise(-times[::-1], (heights - after)[::-1])
    never = (onset == np.inf) | (offset == -np.inf)
    return np.where(never, np.inf, onset), np.where(never, np.inf, offset)


def _levels(part: Part, curves: core.Curves, clock: Clock) -> Floats:
    """That of the onset and that of the offset, each one number or one for every curve."""
    if part.above != "baseline":
        return np.full(2, part.above, np.float64)
    baseline = find_baseline(part, clock)
    floors = np.array([each.mean(part, curves) for each in (baseline.before, baseline.after)])
    return np.asarray(floors + _SHARE_OF_RISE * (curves.peak()[1] - floors))


def _first_rise(times: Floats, excess: Floats) -> Floats:
    """Through zero, before the highest point. `excess` is time x draw."""
    above = excess > 0
    rises = above[1:] & ~above[:-1]
    place, draws = rises.argmax(axis=0), np.arange(excess.shape[1])
    found = rises[place, draws] & (place < excess.argmax(axis=0))
    low, high = excess[place, draws], excess[place + 1, draws]
    beyond = np.divide(low, low - high, out=np.zeros_like(low), where=found)
    unseen = np.where(above.any(axis=0), -np.inf, np.inf)
    return np.where(found, times[place] + beyond * (times[1] - times[0]), unseen)
