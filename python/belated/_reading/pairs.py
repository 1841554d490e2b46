"""The distinct pairs of dates. They are far fewer than the rows, so the calendar works on them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._data.steps import Days
from .records import Records
from .table.dates import MISSING
from .table.table import CHUNK, chunks

_MOST_CELLS = 1 << 23
"""A grid of about eight years by eight."""


@dataclass(frozen=True)
class Pairs:
    of_row: NDArray[np.int32]
    reference: Days
    report: Days
    cases: NDArray[np.int64]
    """Net of downward revisions."""
    volume: NDArray[np.int64]
    """Revisions count like new cases."""
    rows: NDArray[np.int64]
    """Those that have a count, if only a zero."""
    quoted: NDArray[np.int64]
    """For messages: the volume, or the rows that changed where they hold no counts."""

    @property
    def listed(self) -> NDArray[np.bool_]:
        return self.rows > 0

    @property
    def dated(self) -> NDArray[np.bool_]:
        return np.asarray((self.reference != MISSING) & (self.report != MISSING) & self.listed)


def find_pairs(records: Records) -> Pairs:
    of_row, reference, report = _by_position(records) or _by_hash(records)
    cases, volume, listed = np.zeros((3, len(report)))
    for part in chunks(len(of_row)):
        pair = of_row[part].astype(np.intp)
        if records.count is None:
            np.add.at(cases, pair, 1.0)
        else:
            counts = np.nan_to_num(records.count[part])
            np.add.at(cases, pair, counts)
            np.add.at(volume, pair, np.abs(counts))
            np.add.at(listed, pair, 1.0 - np.isnan(records.count[part]))
    if records.count is None:
        volume = listed = cases
    if volume.sum() >= 2**53:
        raise records.error("the counts are too large to add up exactly. Check the count column.")
    quoted = volume
    if records.measure is not None and records.count is not None:
        quoted = np.bincount(of_row, np.abs(records.count) > 0, len(report)).astype(np.float64)
    sums = (each.astype(np.int64) for each in (cases, volume, listed, quoted))
    return Pairs(of_row, reference, report, *sums)


def _by_position(records: Records) -> tuple[NDArray[np.int32], Days, Days] | None:
    """Each row's pair, and the pairs' dates, from a grid of all days. None if that is too large."""
    if len(records.report) <= CHUNK:
        return None
    # A missing date takes the day before the first.
    (top, bottom), (left, right) = _bounds(records.reference), _bounds(records.report)
    width = right - left + 1
    if (size := (bottom - top + 1) * width) > _MOST_CELLS:
        return None
    of_row, present = np.empty(len(records.report), np.int32), np.zeros(size, bool)
    for part in chunks(len(of_row)):
        row = np.maximum(records.reference[part], top) - top
        of_row[part] = row * width + (np.maximum(records.report[part], left) - left)
        present[of_row[part].astype(np.intp)] = True
    numbers = present.cumsum(dtype=np.int32) - 1
    for part in chunks(len(of_row)):
        of_row[part] = numbers.take(of_row[part])
    rows, columns = np.divmod(np.flatnonzero(present), width)
    return of_row, np.where(rows, rows + top, MISSING), np.where(columns, columns + left, MISSING)


def _bounds(days: NDArray[np.int32]) -> tuple[int, int]:
    """The day before the first, and the last."""
    first, last = int(days.min()), max(int(days.max()), MISSING + 1)
    return (
        int(days.min(initial=last, where=days != MISSING)) if first == MISSING else first
    ) - 1, last


def _by_hash(records: Records) -> tuple[NDArray[np.int32], Days, Days]:
    both = np.column_stack([records.reference, records.report])
    codes, keys = pd.factorize(both.view(np.int64).ravel(), size_hint=1 << 16)
    reference, report = keys.view(np.int32).reshape(-1, 2).T.astype(np.int64)
    return codes.astype(np.int32), reference, report
