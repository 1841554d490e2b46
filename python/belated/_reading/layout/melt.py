"""From a block of counts, with a row a reference date, to records."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.steps import Days
from ..checks.codes import check_codes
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
    joined = np.full(len(rows.groups), np.iinfo(np.int32).max, np.int64)
    filled = ~blank.all(axis=1)
    np.minimum.at(joined, rows.group[filled], reports[row_day, blank.argmin(axis=1)][filled])
    rows = replace(rows, first_listed=_first_listed(rows, row_day), joined_on=joined)
    if cumulative:
        keep |= past[row_day] & ~(blank & (rows.last_delay is None))
        totals = _cells(rows, counts, row_day, reports, keep)
        check_codes(totals, cumulative=True)
        return differenced(totals)
    if (zeros_written := _in_any_row(counts == 0, row_day) & past).any():
        rows = replace(rows, blanks_from=int(reports[zeros_written].min()))
        keep |= past[row_day] & blank
    # Otherwise a blank stands for a zero. Zeros are skipped, but for one a pair of dates, which
    # tells how far the table reaches.
    past &= listed
    first = np.unique(row_day, return_index=True)[1]
    zeros = _cells(rows.take(first), np.zeros(past.shape), row_day[first], reports, past)
    cells = _cells(rows, counts, row_day, reports, keep)
    del keep, blank
    check_codes(cells, cumulative=False)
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


def _first_listed(rows: Records, row_day: NDArray[np.intp]) -> tuple[Days, int] | None:
    """While every group has all its dates from its first on, the earlier ones are not zeros."""
    dates = np.unique(rows.reference).astype(np.int64)
    listed = np.zeros((len(rows.groups), len(dates)), bool)
    listed[rows.group, row_day] = True
    first = listed.argmax(axis=1)
    if not first.any():
        return None
    lacking = (~listed & (np.arange(len(dates)) > first[:, None])).any(axis=0)
    return dates[first], int(dates[lacking.argmax()] if lacking.any() else np.iinfo(np.int32).max)
