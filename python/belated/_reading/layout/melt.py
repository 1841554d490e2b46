"""From a block of counts, with a row a reference date, to records."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.steps import Days
from ..options import Options
from ..records import Records
from .cumulative import differenced, warn_if_cumulative


def melt(
    rows: Records,
    counts: NDArray[Any],
    row_day: NDArray[np.intp],
    reports: Days,
    cumulative: bool,
    options: Options,
) -> Records:
    """`reports` is distinct reference date x column, and `row_day` is each row's index into it."""
    days = np.zeros(len(reports), np.int64)
    days[row_day] = rows.reference
    blank = np.isnan(counts) if counts.dtype.kind == "f" else np.broadcast_to(False, counts.shape)
    keep = (np.diff(counts, axis=1, prepend=0) if cumulative else counts) != 0
    keep &= ~blank
    listed = _in_any_row(~blank, row_day)
    if not listed.any():
        raise rows.error("every count is blank. Fill in those that have been reported.")
    dated = slice(0, counts.shape[1] - rows.open_ended)
    last = reports[:, dated][listed[:, dated]].max(initial=days.min())
    if not blank.any() and rows.last_delay is not None:
        # With no blanks to mark the future, the corner of the triangle is filled with zeros.
        last = min(last, reports[_in_any_row(keep, row_day)].max(initial=days.max()))
    past = (reports <= last) & (reports >= days[:, None])
    rows = replace(rows, first_listed=_first_listed(rows, row_day))
    if cumulative:
        keep |= past[row_day] & ~(blank & (rows.last_delay is None))
        return differenced(_cells(rows, counts, row_day, reports, keep))
    if (counts == 0).any():
        keep |= past[row_day] & blank
        past &= listed
    # Otherwise a blank stands for a zero. Zeros are skipped, but for one a pair of dates, which
    # tells how far the table reaches.
    first = np.unique(row_day, return_index=True)[1]
    zeros = _cells(rows.take(first), np.zeros(past.shape), row_day[first], reports, past)
    cells = _cells(rows, counts, row_day, reports, keep)
    del keep, blank
    if options.cumulative is None:
        warn_if_cumulative(cells)
    return cells.joined(zeros)


def _cells(
    rows: Records,
    counts: NDArray[Any],
    row_day: NDArray[np.intp],
    reports: Days,
    keep: NDArray[np.bool_],
) -> Records:
    kept = keep.sum(axis=1)
    return replace(
        rows,
        reference=rows.reference.repeat(kept),
        report=reports.astype(np.int32)[row_day][keep],
        group=rows.group.repeat(kept),
        count=counts[keep].astype(np.float64),
    )


def _in_any_row(found: NDArray[np.bool_], row_day: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Distinct reference date x column."""
    order = np.argsort(row_day, kind="stable")
    firsts = np.flatnonzero(np.diff(row_day[order], prepend=-1))
    return np.asarray(np.logical_or.reduceat(found[order], firsts))


def _first_listed(rows: Records, row_day: NDArray[np.intp]) -> Days | None:
    """Where every group has all its dates from its first on, the earlier ones are not zeros."""
    dates = int(row_day.max()) + 1
    first = np.full(len(rows.groups), np.iinfo(np.int32).max, np.int64)
    np.minimum.at(first, rows.group, rows.reference)
    expected = dates - np.searchsorted(np.unique(rows.reference), first)
    complete = (np.bincount(rows.group) == expected).all()
    return first if complete and first.min() < first.max() else None
