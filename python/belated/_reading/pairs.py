"""The distinct pairs of dates. They are far fewer than the rows, so the calendar works on them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._data.steps import Days
from .records import Records
from .table.dates import MISSING

CHUNK = 1 << 17
"""Rows at a time: temporaries stay in the cache, and small beside the table."""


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


def chunks(rows: int) -> list[slice]:
    return [slice(first, first + CHUNK) for first in range(0, rows, CHUNK)]


def find_pairs(records: Records) -> Pairs:
    of_row = np.empty(len(records.reference), np.int32)
    parts = chunks(len(of_row))
    found = []
    for part in parts:
        both = np.column_stack([records.reference[part], records.report[part]])
        of_row[part], distinct = pd.factorize(both.view(np.int64).ravel(), size_hint=1 << 12)
        found.append(distinct)
    codes, keys = pd.factorize(np.concatenate([np.empty(0, np.int64), *found]))
    cases, volume, listed = np.zeros((3, len(keys)))
    for part, distinct in zip(parts, found, strict=True):
        local, own, codes = (
            of_row[part].astype(np.intp),
            codes[: len(distinct)],
            codes[len(distinct) :],
        )
        if records.count is None:
            cases[own] += np.bincount(local)
        else:
            counts = np.nan_to_num(records.count[part])
            cases[own] += np.bincount(local, counts)
            volume[own] += np.bincount(local, np.abs(counts))
            listed[own] += np.bincount(local, ~np.isnan(records.count[part]))
        of_row[part] = own[local]
    if records.count is None:
        volume = listed = cases
    if volume.sum() >= 2**53:
        raise records.error("the counts are too large to add up exactly. Check the count column.")
    reference, report = keys.view(np.int32).reshape(-1, 2).T.astype(np.int64)
    quoted = volume
    if records.measure is not None and records.count is not None:
        quoted = np.bincount(of_row, np.abs(records.count) > 0, len(keys)).astype(np.float64)
    sums = (each.astype(np.int64) for each in (cases, volume, listed, quoted))
    return Pairs(of_row, reference, report, *sums)
