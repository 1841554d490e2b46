"""From running totals to new reports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._base.notices import warn
from ..._base.text import counted
from ..._data.steps import day_text
from ..options import option
from ..records import Records
from ..table.dates import MISSING
from ..table.table import Column, first_row, listing

_ENOUGH_CHANGES = 10
_SAMPLE_ROWS = 20_000
# A small count that drops out of a table without zeros was withdrawn. A large one was left out,
# as was any count of a group that is wholly absent.
_MOST_WITHDRAWN = 5


def differenced(
    records: Records,
    column: Column | None = None,
    others: Sequence[Column] = (),
    snapshots: bool = False,
) -> Records:
    """`column` holds the totals, and `others` may tell repeated rows apart."""
    listed_cases = records.count is None
    if listed_cases:
        records = _tallied(records)
    assert records.count is not None
    if column is not None and (undated := (records.report == MISSING) & (records.count > 0)).any():
        raise column.error(
            first_row(undated), "a cumulative count with no report date. Add it, or remove the row."
        )
    blank = records.take(np.flatnonzero(np.isnan(records.count)))
    totals = _without_repeats(records, column, others)
    assert totals.count is not None
    follows = _follows(totals)
    # epinowcast gives the cases with no reference date by report date, not as a running total.
    running = (totals.reference != MISSING) | (column is None or column.words != ("confirm",))
    follows &= running
    changes = totals.count - np.where(follows, np.roll(totals.count, 1), 0)
    _warn_if_increments(records.name, changes[follows])
    editions, edition = np.unique(totals.report, return_inverse=True)
    unbroken = follows & (edition == np.roll(edition, 1) + 1)
    # A table of changes alone skips the reports that left a total as it was.
    repeats = (changes[follows] == 0).any() and unbroken.sum() >= 0.9 * follows.sum()
    republished = bool(snapshots or repeats or (follows.any() and unbroken.sum() == follows.sum()))
    pieces = [blank]
    if (snapshots or repeats) and totals.count.all():
        vanishes = running & _vanishes(totals, edition, unbroken)
        if not listed_cases:
            sender = totals.group.astype(np.int64) * (len(editions) + 1) + edition
            vanishes &= (totals.count <= _MOST_WITHDRAWN) & np.isin(sender + 1, sender)
        gone = np.flatnonzero(vanishes)
        report = editions[edition[gone] + 1]
        pieces.append(replace(totals.take(gone), report=report, count=-totals.count[gone]))
        returning = gone[np.roll(follows, -1)[gone]] + 1
        changes[returning] = totals.count[returning]
    return replace(totals, count=changes, republished=republished).joined(*pieces)


def warn_if_cumulative(records: Records) -> None:
    """Running totals, read as new reports, would count each case many times."""
    stride = len(records.reference) // _SAMPLE_ROWS
    if stride > 1:
        records = records.take(np.flatnonzero((records.reference + records.group) % stride == 0))
    series = _tallied(records)
    assert series.count is not None
    steps = np.diff(series.count)[_follows(series)[1:]]
    if (rises := (steps > 0).sum()) >= _ENOUGH_CHANGES and 6 * (steps < 0).sum() <= rises:
        warn(
            "cumulative-unsure",
            f"{records.name}: the counts hardly ever fall from one report to the next, as if they "
            "were running totals, but they were read as new cases. Say which they are with "
            "cumulative=True (--cumulative) or cumulative=False (--increments).",
        )


def _warn_if_increments(name: str, changes: NDArray[np.float64]) -> None:
    falls, rises = -changes[changes < 0], changes[changes > 0]
    if len(falls) >= 3 and 2 * len(falls) > len(rises) and 2 * falls.sum() > rises.sum():
        warn(
            "cumulative-unsure",
            f"{name}: the counts were read as cumulative, but they fall in {len(falls):,} of "
            f"{len(changes):,} reports, as increments would. If they are new cases, pass "
            "cumulative=False (--increments).",
        )


def _in_order(records: Records) -> NDArray[np.intp]:
    return np.lexsort((records.report, records.reference, records.group))


def _follows(records: Records) -> NDArray[np.bool_]:
    """By sorted row: it has the group and the reference date of the row before."""
    follows = np.zeros(len(records.group), bool)
    follows[1:] = (records.group[1:] == records.group[:-1]) & (
        records.reference[1:] == records.reference[:-1]
    )
    return follows


def _tallied(records: Records) -> Records:
    """Sorted, with the rows of one report added up."""
    cases = records.take(_in_order(records))
    firsts = np.flatnonzero(~_follows(cases) | (cases.report != np.roll(cases.report, 1)))
    counts = np.ones(len(cases.report)) if cases.count is None else cases.count
    return replace(cases.take(firsts), count=np.add.reduceat(counts, firsts))


def _without_repeats(records: Records, column: Column | None, others: Sequence[Column]) -> Records:
    """The sorted rows that have a count, each report once."""
    assert records.count is not None
    rows = _in_order(records)
    rows = rows[~np.isnan(records.count[rows])]
    totals = records.take(rows)
    repeated = _follows(totals) & (totals.report == np.roll(totals.report, 1))
    clash = repeated & (records.count[rows] != np.roll(records.count[rows], 1))
    if clash.any():
        at = first_row(clash)
        raise _disagreement(records, int(rows[at - 1]), int(rows[at]), column, others)
    if repeated.any():
        records.notes.append(f"{counted(int(repeated.sum()), 'repeated row')} counted once.")
    return totals.take(np.flatnonzero(~repeated))


def _disagreement(
    records: Records, first: int, second: int, column: Column | None, others: Sequence[Column]
) -> DataError:
    apart = [
        each.name
        for each in others
        if str(each.values.iloc[first]) != str(each.values.iloc[second])
    ]
    fix = "Remove one, or " + (
        f"keep them apart with {option('by')}: they differ in {listing(apart)}."
        if apart
        else f"if they are of different groups, name those with {option('by')}."
    )
    if column is None:
        day = int(records.reference[first])
        return records.date_error(day, f"twice, with cumulative counts that disagree. {fix}", False)
    return column.error(
        second,
        f"but {column.place(first)} for the same reference date and the same report date "
        f"({day_text(records.report[first])}). Cumulative counts cannot be both. {fix}",
    )


def _vanishes(
    totals: Records, edition: NDArray[np.intp], unbroken: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """By sorted row: the next report omits its date, though it covers that date."""
    dated = totals.reference != MISSING
    earliest = np.full(edition.max(initial=0) + 2, np.iinfo(np.int32).max)
    np.minimum.at(earliest, edition[dated], totals.reference[dated])
    # A report that starts later than the one before has moved its window, unless none ever does.
    moving = np.count_nonzero(np.diff(earliest[:-1]) > 0) > len(earliest) // 4
    covered = earliest[edition + 1] <= totals.reference if moving else True
    return np.asarray(~np.roll(unbroken, -1) & covered & (edition < len(earliest) - 2))
