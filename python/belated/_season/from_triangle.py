"""From a Triangle to the counts reported so far."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.notices import Notice
from .._data.groups import group_keys
from .._data.triangle import Cell, Triangle
from .clock import Clock, days_of
from .series import Data, Series

_NEARLY_COMPLETE = 0.95
"""The share of its cases after which later reports hardly change a date's count."""


def gather_triangle(triangle: Triangle) -> Data:
    if triangle._measure is not None:
        raise ValueError(
            f"season needs counts, but the data hold {triangle._measure.plural}. Read the counts "
            "behind them."
        )
    times, reported = days_of(triangle.reference_dates), triangle.reported
    known = ~unobserved(triangle)
    known[:, -1] &= not triangle.unfinished
    series = [
        Series(times[kept], np.maximum(counts[kept], 0).astype(np.float64))
        for counts, kept in zip(reported, known, strict=True)
    ]
    notices = tuple(negative_totals(triangle.groups, reported))
    late = min(_steps_to_complete(triangle), len(times))
    incomplete_from = float(times[-late]) if late else None
    return Data(Clock(True, True), triangle.groups, series, {}, notices, incomplete_from)


def unobserved(triangle: Triangle) -> NDArray[np.bool_]:
    """Group x date: a gap, as before a group joined the system, rather than a count of zero."""
    watched = (triangle._cells == Cell.OBSERVED).any(axis=2)
    counted = triangle.reported != 0
    # The cells of a backlog are masked too, but its zeros are true ones.
    begun, before_watch = np.cumsum(counted, axis=1) > 0, np.cumsum(watched, axis=1) == 0
    has_backlog = (begun & before_watch).any(axis=1, keepdims=True)
    backlog = before_watch & has_backlog & (begun | ~begun.any(axis=0))
    return np.asarray(~(watched | counted | backlog))


def negative_totals(groups: pd.DataFrame, reported: NDArray[np.int64]) -> Iterator[Notice]:
    for key in compress(group_keys(groups), reported.min(axis=1, initial=0) < 0):
        yield Notice(
            "negative-totals",
            "Corrections leave some dates with negative totals. The season takes those as 0.",
            key,
        )


def _steps_to_complete(triangle: Triangle) -> int:
    """By the chain ladder: each delay's growth, on the dates that were observed at that delay."""
    observed = triangle._cells == Cell.OBSERVED
    totals = triangle.counts.cumsum(axis=2, dtype=np.float64)
    after = totals.sum(axis=(0, 1), where=observed)
    added = triangle.counts.sum(axis=(0, 1), where=observed, dtype=np.float64)
    kept = 1 - np.divide(added, after, out=np.zeros_like(after), where=after > 0)
    shares = np.cumprod(kept[:0:-1])[::-1]
    return int(np.flatnonzero(shares < _NEARLY_COMPLETE).max(initial=-1)) + 1
