"""From running totals to new reports.

Whatever is concluded at one report follows from the reports up to it, so that a backtest sees
what a reader on that date would have seen.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._base.text import counted
from ..._data.steps import day_text
from ..._data.verdicts import Flags
from ..checks.snapshots import MOST_WITHDRAWN, Editions, find_faults
from ..options import option
from ..records import Records
from ..table.dates import MISSING
from ..table.table import Column, first_row, listing, quote

_ENOUGH_CHANGES = 10
_SAMPLE_ROWS = 20_000


def differenced(
    records: Records,
    column: Column | None = None,
    others: Sequence[Column] = (),
    snapshots: bool = False,
    additive: bool = False,
) -> Records:
    """`column` holds the totals, and `others` may tell repeated rows apart.

    `additive` rows are parts of their date's total, as the rows of a line list are.
    """
    listed_cases = records.count is None or additive
    found = np.flatnonzero(records.report == MISSING)
    if column is not None and records.cases(found).any():
        raise column.error(
            records.row(found[records.cases(found) != 0][0]),
            "a cumulative count with no report date. Add it, or remove the row.",
        )
    if listed_cases:
        records = _tallied(records)
    assert records.count is not None
    blank = records.take(np.flatnonzero(np.isnan(records.count)))
    totals = _without_repeats(records, column, others)
    # epinowcast gives the cases with no reference date by report date, not as a running total.
    apart = column is not None and column.words == ("confirm",)
    editions = _editions(totals, snapshots, apart)
    if column is not None and records.measure is None:
        _warn_if_summed_over_dates(totals, column)
    series = np.cumsum(~_follows(totals)) - 1
    reports = find_faults(totals, series, editions, listed_cases)
    spoilt = reports.faulty[totals.group, editions.of_row]
    # A faulty snapshot still says what day it is. Its latest date stands for it.
    rows = np.flatnonzero(spoilt & (totals.reference != MISSING))
    dated = totals.take(rows[np.argsort(abs(totals.report[rows] - totals.reference[rows]))])
    dated = dated.take(np.unique(dated.report, return_index=True)[1])
    pieces = [blank, replace(dated, count=np.zeros(len(dated.report)))]
    totals = totals.take(np.flatnonzero(~spoilt))
    editions = replace(editions, of_row=editions.of_row[~spoilt])

    assert totals.count is not None
    changes, follows = _changes(totals, apart)
    gone, report = _vanishing(totals, editions, reports.faulty, follows, listed_cases)
    if apart:
        gone, report = (each[totals.reference[gone] != MISSING] for each in (gone, report))
    pieces.append(replace(totals.take(gone), report=report, count=-totals.count[gone]))
    returning = gone[np.roll(follows, -1)[gone]] + 1
    changes[returning] = totals.count[returning]
    return replace(totals, count=changes, snapshots=reports).joined(*pieces)


def warn_if_cumulative(records: Records) -> None:
    """Running totals, read as new reports, would count each case many times."""
    stride = len(records.reference) // _SAMPLE_ROWS
    if stride > 1:
        records = records.take(np.flatnonzero((records.reference + records.group) % stride == 0))
    series = _tallied(records)
    assert series.count is not None
    steps = np.diff(series.count)[_follows(series)[1:]]
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if rises >= _ENOUGH_CHANGES / (1 if falls else 2) and 6 * falls <= rises:
        records.warn(
            "cumulative-unsure",
            "the counts hardly ever fall from one report to the next, as if they were running "
            "totals, but they were read as new cases. Say which they are with cumulative=True "
            "(--cumulative) or cumulative=False (--increments).",
        )


def _warn_if_increments(
    totals: Records, changes: NDArray[np.float64], edition: NDArray[np.intp]
) -> None:
    """`edition` is that of each change. One faulty snapshot falls too, but alone."""
    falls, rises = -changes[changes < 0], changes[changes > 0]
    if len(np.unique(edition[changes < 0])) < min(3, len(np.unique(edition))):
        return
    # Totals that are revised both ways stand still far more often than they fall.
    often = len(falls) >= max(3, len(rises) / 2, len(changes) / 4)
    if often and 2 * falls.sum() > rises.sum():
        totals.warn(
            "cumulative-unsure",
            f"the counts were read as cumulative, but they fall in {len(falls):,} of "
            f"{len(changes):,} reports, as increments would. If they are new cases, pass "
            "cumulative=False (--increments).",
        )


def _warn_if_summed_over_dates(totals: Records, column: Column) -> None:
    """A date's own count is often lower than the one before, above all while it is incomplete."""
    assert totals.count is not None
    last = (totals.report == totals.report.max(initial=MISSING)) & (totals.reference != MISSING)
    rises = np.diff(totals.count[last])[np.diff(totals.group[last]) == 0]
    if (rises >= 0).all() and (rises > 0).sum() >= 2 * _ENOUGH_CHANGES:
        totals.doubt(
            "cumulative-unsure",
            f"{quote(column.name)} never falls from one reference date to the next, as if it "
            "included the cases of all earlier dates. If it does, give each date's own cases.",
        )


def _changes(totals: Records, undated_apart: bool) -> tuple[NDArray[np.float64], Flags]:
    assert totals.count is not None
    follows = _follows(totals) & ((totals.reference != MISSING) | (not undated_apart))
    return totals.count - np.where(follows, np.roll(totals.count, 1), 0), follows


def _editions(totals: Records, snapshots: bool, undated_apart: bool) -> Editions:
    days, edition = np.unique(totals.report, return_inverse=True)
    changes, follows = _changes(totals, undated_apart)
    assert totals.count is not None
    telling = follows & (totals.count != changes)
    _warn_if_increments(totals, changes[telling], edition[telling])
    unbroken = follows & (edition == np.roll(edition, 1) + 1)
    followers, neighbours, unchanged = (
        np.bincount(edition[rows], minlength=len(days)).cumsum()
        for rows in (follows, unbroken, follows & (changes == 0))
    )
    # A table of changes alone skips the reports that left a total as it was.
    complete = snapshots | ((unchanged > 0) & (neighbours >= 0.9 * followers))
    return Editions(days, edition, complete, complete | (neighbours == followers))


def _vanishing(
    totals: Records, editions: Editions, faulty: Flags, follows: Flags, listed_cases: bool
) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """The rows whose date the group's next sound snapshot omits as a zero; and that one's day."""
    assert totals.count is not None
    count, edition = len(editions.days), editions.of_row
    following = edition + 1
    if faulty.any():
        sound = np.where(faulty, count, np.arange(count, dtype=np.int32))
        sound = np.minimum.accumulate(sound[:, ::-1], axis=1)[:, ::-1]
        following = np.pad(sound, [(0, 0), (0, 1)], constant_values=count)[totals.group, following]
    continued = np.roll(follows, -1) & (np.roll(edition, -1) == following)
    rows = np.flatnonzero(~continued & (following < count))
    following = following[rows]

    dated = totals.reference != MISSING
    earliest = np.full(count, np.iinfo(np.int32).max)
    np.minimum.at(earliest, edition[dated], totals.reference[dated])
    # A report that starts later than the one before has moved its window, unless it is the first.
    moves = np.cumsum(np.diff(earliest, prepend=earliest[:1]) > 0)
    moving = moves > (np.arange(count) > 1)
    without_zeros = np.bincount(edition[totals.count == 0], minlength=count).cumsum() == 0
    gone = (editions.complete & without_zeros)[following]
    gone &= ~moving[following] | (earliest[following] <= totals.reference[rows])
    if not listed_cases:
        sender = totals.group.astype(np.int64) * count
        gone &= totals.count[rows] <= MOST_WITHDRAWN
        gone[gone] = np.isin((sender[rows] + following)[gone], sender + edition)
    return rows[gone], editions.days[following[gone]]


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
    report, day = records.report[first], int(records.reference[first])
    first, second = records.row(first), records.row(second)
    apart = [
        each.name
        for each in others
        if each.sample and str(each.values.iloc[first]) != str(each.values.iloc[second])
    ]
    fix = "Remove one, or " + (
        f"keep them apart with {option('by')}: they differ in {listing(apart)}."
        if apart
        else f"if they are of different groups, name those with {option('by')}."
    )
    if column is None:
        return records.date_error(day, f"twice, with cumulative counts that disagree. {fix}", False)
    return column.error(
        second,
        f"but {column.place(first)} for the same reference date and the same report date "
        f"({day_text(report)}). A running total has one value. {fix}",
    )
