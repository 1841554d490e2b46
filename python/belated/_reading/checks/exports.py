"""Exports and versions that list the same cases again."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.steps import day_text
from ..._data.verdicts import Flags
from ..pairs import Pairs
from ..records import Records
from ..table.columns import has_word, is_snapshot_name
from ..table.dates import MISSING, date_share, read_dates, times_of_day
from ..table.parts import Parts
from ..table.table import Column, first_row, quote

_COMPARED_REPORTS = 7
_ENOUGH_CASES = 15
_COMPARED_ROWS = 200
_ENOUGH_PAIRS = 10
# Of so many counts, in so many sizes, chance does not make the older half even.
_ENOUGH_CELLS, _ENOUGH_SIZES = 50, 5
_SECONDS_A_DAY = 86_400
_FILE_NAME = re.compile(r"file|export|extract|datei|archivo|arquivo|fichier|bestand")


def are_snapshots(records: Records, named_so: bool) -> bool:
    """Each report lists the earlier cases again, most dates with the very same number."""
    # Daily reports need no pass over the dates of all the others.
    for first in (max(int(records.report.max()) - 2 * _COMPARED_REPORTS, MISSING), MISSING):
        rows = np.flatnonzero(records.report > first)
        days = np.sort(pd.unique(records.report[rows]))[-_COMPARED_REPORTS:]
        if len(days) == _COMPARED_REPORTS:
            break
    if len(days) < 2:
        return False
    recent = records.take(rows[records.report[rows] >= days[0]])
    tallies = [_tally(recent, recent.report == day, "reference") for day in days]
    verdicts = [_repeats(before, after, named_so) for before, after in pairwise(tallies)]
    return 2 * sum(verdicts) > len(verdicts) or _only_rise(tallies)


def _only_rise(tallies: list[pd.Series[float]]) -> bool:
    """In a short table most counts still change. But none falls, and some large ones stay."""
    steps = list(pairwise(tallies))
    settled = {
        count
        for before, after in steps
        for count in before[before == after.reindex(before.index)]
        if count >= _ENOUGH_CASES
    }
    return len(steps) >= 3 and len(settled) >= 2 and all(_retained(*each) == 1 for each in steps)


def _tally(records: Records, rows: Flags | slice, *dates: str) -> pd.Series[float]:
    keys = records.group[rows].astype(np.int64)
    for name in dates:
        keys = keys << 22 ^ getattr(records, name)[rows]
    cases = np.ones(len(keys)) if records.count is None else np.nan_to_num(records.count[rows])
    sums = pd.Series(cases).groupby(keys).sum()
    return sums[sums > 0]


def _retained(before: pd.Series[float], after: pd.Series[float]) -> float:
    kept = after.reindex(before.index, fill_value=0)
    return float(np.minimum(before, kept).sum() / max(before.sum(), 1))


def _repeats(before: pd.Series[float], after: pd.Series[float], named_so: bool = False) -> bool:
    if (retained := _retained(before, after)) < 0.8 or named_so:
        return retained >= 0.8
    kept = after.reindex(before.index, fill_value=0)
    enough = before.sum() >= _ENOUGH_CASES and len(before) >= 5
    return bool(enough and retained >= 0.95 and 2 * before[before == kept].sum() >= before.sum())


def latest_export(records: Records, others: Sequence[Column], dayfirst: bool | None) -> Flags:
    """Of stacked exports whose cases have their own report dates, the last holds them all."""
    for column in others:
        named_so = is_snapshot_name(column)
        if len(set(column.sample)) < 2 or date_share(column, numbers=named_so) < 1:
            continue
        if not named_so and len(set(column.sample)) > 0.8 * len(column.sample):
            continue
        try:
            days = read_dates([column], dayfirst)[0].days
        except DataError:
            if named_so:
                raise
            continue
        times = times_of_day(column)
        exports = days if times is None else days + times / _SECONDS_A_DAY
        last = exports == exports.max()
        before = exports == exports.max(initial=MISSING, where=~last)
        earlier, later = (_tally(records, rows, "reference", "report") for rows in (before, last))
        if _repeats(earlier, later, named_so):
            column.table.warn(
                "stacked-exports",
                f"each export in {quote(column.name)} repeats the earlier cases. Only the last "
                f"export, of {day_text(days.max())}, was counted.",
            )
            return np.asarray(last)
    return np.ones(len(records.report), bool)


def check_overlap(records: Records, parts: Parts) -> None:
    """Successive full exports, added up, would count their cases several times."""
    spans = [slice(*ends) for ends in pairwise(parts.starts)]
    reports = [records.report[span][records.report[span] != MISSING] for span in spans]
    order = [part for part in range(len(spans)) if len(reports[part])]
    days = parts.days()
    order.sort(key=lambda part: (days[part] or 0) if parts.are_dated else len(reports[part]))
    for earlier, later in pairwise(order):
        if reports[later].min() >= reports[earlier].max():
            continue
        before, after = (_tally(records, spans[n], "reference", "report") for n in (earlier, later))
        if parts.are_dated or _repeats(before, after):
            raise DataError(
                f"{parts.names[later]}: its report dates overlap those of {parts.names[earlier]}, "
                "so cases would count twice. The files have their own report dates: give the "
                "latest file only."
            )


def last_of_joined(records: Records, columns: Sequence[Column]) -> Flags:
    """Where the table's first rows come again, in order, exports were joined with no date."""
    kept = np.ones(len(records.report), bool)
    if not (starts := _restarts(records, columns)):
        return kept
    table, edges = columns[0].table, [0, *starts, len(kept)]
    *earlier, latest = sorted(
        (slice(*ends) for ends in pairwise(edges)), key=lambda rows: records.report[rows].max()
    )
    whole = _tally(records, latest, "reference", "report")
    outcome = "Cases may count twice. Keep only the latest export."
    if records.report[earlier[-1]].max() < records.report[latest].max() and all(
        _repeats(_tally(records, rows, "reference", "report"), whole) for rows in earlier
    ):
        kept[: latest.start] = kept[latest.stop :] = False
        outcome = f"Only the latest export, from {table.locate(latest.start)[1]} on, was counted."
    table.warn(
        "stacked-exports",
        f"the first rows come again from {table.locate(starts[0])[1]} on, as if exports had been "
        f"joined. {outcome}",
    )
    return kept


def _restarts(records: Records, columns: Sequence[Column]) -> list[int]:
    size = min(_COMPARED_ROWS, len(records.report) // 3)
    if len(set(zip(records.reference[:size], records.report[:size], strict=True))) < _ENOUGH_PAIRS:
        return []
    starts = np.flatnonzero(records.reference[size:-size] == records.reference[0]) + size
    starts = np.append(starts, len(records.report) - size)
    for offset in range(size):
        for dates in (records.reference, records.report):
            starts = starts[dates[starts + offset] == dates[offset]]
        if not len(starts):
            return []
    compared = [each for each in columns if each.sample and not has_word(each, _FILE_NAME)]
    return [
        int(start)
        for start in starts[:_COMPARED_ROWS]
        if all(
            list(map(str, each.values.iloc[:size]))
            == list(map(str, each.values.iloc[start:][:size]))
            for each in compared
        )
    ]


def check_multiples(records: Records, pairs: Pairs) -> None:
    """Exports that were joined and sorted hold each old case equally often, and new ones once."""
    known = pairs.dated & (pairs.cases > 0)
    report, cases = pairs.report[known], pairs.cases[known]
    if len(cases) < _ENOUGH_CELLS or any(
        each.code == "stacked-exports" for each in records.findings
    ):
        return
    old, newest = cases[report <= np.median(report)], cases[report == report.max()]
    sizes, frequency = np.unique(old, return_counts=True)
    if len(sizes) < _ENOUGH_SIZES:
        return
    times = int(np.gcd.reduce(sizes[np.argsort(-frequency)[:_ENOUGH_SIZES]]))
    if times > 1 and (old % times == 0).mean() >= 0.95 and (newest % times).any():
        records.doubt(
            "stacked-exports",
            f"nearly all the older counts are multiples of {times}, but the newest are not. It "
            f"looks as if {times} exports were joined, so that cases count {times} times. Keep "
            "only the latest export.",
        )


def latest_versions(records: Records, versions: NDArray[np.float64], whole: bool) -> Flags:
    """Of two versions on one day the later counts: as a `whole`, or else date by date."""
    keys = [records.report, records.group, *([] if whole else [records.reference])]
    kept = np.asarray(versions == pd.Series(versions).groupby(keys).transform("max").to_numpy())
    if not kept.all():
        day = day_text(records.report[first_row(~kept)])
        records.notes.append(f"Of several versions on one day, as on {day}, the last counts.")
    return kept
