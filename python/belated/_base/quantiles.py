"""The one rule for quantiles. The core has the same, in cpp/include/belated/quantiles.hpp."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .arguments import check_level

LEVEL_DIGITS = 12
"""Levels are rounded, so that (1 - 0.9) / 2 is 0.05."""
_SORTED_AT_ONCE = 100_000


def count_quantiles(draws: NDArray[np.float64], levels: Sequence[float]) -> NDArray[np.float64]:
    """Along the last axis. Each is one of the draws, so counts stay whole, or NaN if any draw is.

    NumPy's "inverted_cdf" is the same but for rounding: it takes 7% of 100 draws to be the eighth.
    """
    ranks = np.ceil(np.round(np.multiply(levels, draws.shape[-1]), 9)).astype(int) - 1
    ranks_and_last = np.append(np.maximum(ranks, 0), -1)
    rows = draws.reshape(-1, draws.shape[-1])
    # A block at a time: a sorted copy of the whole would take longer to allocate than to sort.
    blocks = np.array_split(rows, rows.size // _SORTED_AT_ONCE + 1)
    found = np.concatenate([np.sort(block)[:, ranks_and_last] for block in blocks])
    # NaN sorts last.
    found = np.where(np.isnan(found[:, -1:]), found[:, -1:], found[:, :-1])
    return found.reshape(*draws.shape[:-1], len(ranks))


def interval_levels(level: float) -> list[float]:
    """Those of the median, and of a central interval's limits."""
    tail = round((1 - check_level(level)) / 2, LEVEL_DIGITS)
    return [0.5, tail, 1 - tail]


def limits(draws: NDArray[np.float64], level: float) -> NDArray[np.float64]:
    """The median, lower limit and upper limit, in place of the last axis."""
    return count_quantiles(draws, interval_levels(level))
