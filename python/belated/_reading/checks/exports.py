"""Exports and versions that list the same cases again."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.steps import day_text
from ..._data.verdicts import Flags
from ..records import Records
from ..table.columns import is_snapshot_name
from ..table.dates import MISSING, date_share, read_dates
from ..table.parts import Parts
from ..table.table import Column, first_row, quote

_COMPARED_REPORTS = 7
_ENOUGH_CASES = 15
_COMPARED_ROWS = 200
_ENOUGH_PAIRS = 10


def are_snapshots(records: Records, named_so: bool) -> bool:
    """Each report lists the earlier cases again, most dates with the very same number."""
    days = np.sort(pd.unique(records.report))
    days = days[days != MISSING][-_COMPARED_REPORTS:]
    if len(days) < 2:
        return False
    recent = records.take(np.flatnonzero(records.report >= days[0]))
    tallies = [_tally(recent, recent.report == day, "reference") for day in days]
    verdicts = [_repeats(before, after, named_so) for before, after in pairwise(tallies)]
    return 2 * sum(verdicts) > len(verdicts)


def _tally(records: Records, rows: Flags | slice, *dates: str) -> pd.Series[float]:
    keys = records.group[rows].astype(np.int64)
    for name in dates:
        keys = keys << 22 ^ getattr(records, name)[rows]
    cases = np.ones(len(keys)) if records.count is None else np.nan_to_num(records.count[rows])
    sums = pd.Series(cases).groupby(keys).sum()
    return sums[sums > 0]


def _repeats(before: pd.Series[float], after: pd.Series[float], named_so: bool = False) -> bool:
    kept = after.reindex(before.index, fill_value=0)
    retained = np.minimum(before, kept).sum() / max(before.sum(), 1)
    if named_so:
        return bool(retained >= 0.8)
    enough = before.sum() >= _ENOUGH_CASES and len(before) >= 5
    return bool(enough and retained >= 0.95 and 2 * before[before == kept].sum() >= before.sum())


def latest_export(records: Records, others: Sequence[Column], dayfirst: bool | None) -> Flags:
    """Of stacked exports whose cases have their own report dates, the last holds them all."""
    for column in others:
        if is_snapshot_name(column) and len(set(column.sample)) > 1:
            if date_share(column, numbers=True) < 1:
                continue
            exports = read_dates([column], dayfirst)[0].days
            before, last = np.sort(pd.unique(np.append(exports, MISSING)))[-2:]
            earlier, later = (
                _tally(records, exports == day, "reference", "report") for day in (before, last)
            )
            if _repeats(earlier, later, named_so=True):
                column.table.warn(
                    "stacked-exports",
                    f"each export in {quote(column.name)} repeats the earlier cases, so only the "
                    f"last, of {day_text(last)}, was counted.",
                )
                return np.asarray(exports == last)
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
                "latest."
            )


def check_restart(records: Records, columns: Sequence[Column]) -> None:
    """Warn where the table's first rows come again, in order, as in exports that were joined."""
    size = min(_COMPARED_ROWS, len(records.report) // 3)
    if len(set(zip(records.reference[:size], records.report[:size], strict=True))) < _ENOUGH_PAIRS:
        return
    starts = np.flatnonzero(records.reference[size:-size] == records.reference[0]) + size
    starts = np.append(starts, len(records.report) - size)
    for offset in range(size):
        for dates in (records.reference, records.report):
            starts = starts[dates[starts + offset] == dates[offset]]
        if not len(starts):
            return
    table = columns[0].table
    for start in starts[:_COMPARED_ROWS]:
        if all(
            list(map(str, each.values.iloc[:size]))
            == list(map(str, each.values.iloc[start:][:size]))
            for each in columns
            if each.sample
        ):
            table.warn(
                "stacked-exports",
                f"the first rows come again from {table.locate(int(start))[1]} on, as if exports "
                "had been joined, so cases may count twice. Keep only the latest export.",
            )
            return


def latest_versions(records: Records, versions: NDArray[np.float64], whole: bool) -> Flags:
    """Of two versions on one day the later counts: as a `whole`, or else date by date."""
    keys = [records.report, records.group, *([] if whole else [records.reference])]
    kept = np.asarray(versions == pd.Series(versions).groupby(keys).transform("max").to_numpy())
    if not kept.all():
        day = day_text(records.report[first_row(~kept)])
        records.notes.append(f"Of several versions on one day, as on {day}, the last counts.")
    return kept
