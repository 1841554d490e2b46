"""The one rule for quantiles. The core has the same, in cpp/include/belated/quantiles.hpp."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .arguments import check_level

LEVEL_DIGITS = 12
"""Levels are rounded, so that (1 - 0.9) / 2 is 0.05."""
_ROUNDING = 5e-10
"""A rank that passes a whole number by less than this is that number."""
_SORTED_AT_ONCE = 100_000


def count_quantiles(draws: NDArray[np.float64], levels: Sequence[float]) -> NDArray[np.float64]:
    """Along the last axis. Each is one of the draws, so counts stay whole, or NaN if any draw is.

    NumPy's "inverted_cdf" is the same but for rounding: it takes 7% of 100 draws to be the eighth.
    """
    size = draws.shape[-1]
    ranks = [max(math.ceil(float(level) * size - _ROUNDING) - 1, 0) for level in levels]
    rows = draws.reshape(-1, size)
    found = np.empty((len(rows), len(ranks)), draws.dtype)
    # A block at a time: a sorted copy of the whole would take longer to allocate than to sort.
    height = _SORTED_AT_ONCE // size + 1
    for first in range(0, len(rows), height):
        block = rows[first : first + height].copy()
        block.sort()
        last = block[:, -1:]  # NaN sorts last.
        found[first : first + height] = np.where(np.isnan(last), last, block.take(ranks, axis=1))
    return found.reshape(*draws.shape[:-1], len(ranks))


def interval_levels(level: float) -> list[float]:
    """Those of the median, and of a central interval's limits."""
    tail = round((1 - check_level(level)) / 2, LEVEL_DIGITS)
    return [0.5, tail, 1 - tail]


def limits(draws: NDArray[np.float64], level: float) -> NDArray[np.float64]:
    """The median, lower limit and upper limit, in place of the last axis."""
    return count_quantiles(draws, interval_levels(level))
