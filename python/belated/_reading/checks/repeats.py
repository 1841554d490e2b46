"""Cases that a table holds more than once."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.date_text import is_missing
from ..._data.findings import MOST_EXAMPLES
from ..._data.steps import day_text
from ..._data.verdicts import Flags
from ..records import Records
from ..table.columns import has_word, is_identifier, is_serial, is_snapshot_name
from ..table.dates import MISSING, date_share, read_dates
from ..table.parts import Parts
from ..table.table import Column, first_row, quote

_CHANGING = re.compile(
    r"status|outcome|class|updat|version|result|hospitali|died|death|note|comment|source|row"
)
_FIRST_BYTES = np.array([256**size - 1 for size in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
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


def first_listings(records: Records, others: Sequence[Column], within_report: bool) -> Flags:
    """A case that is listed again, with its identifier and reference date, counts only once.

    Numbers that start afresh in each district repeat too, but in rows that differ otherwise.
    """
    kept = np.ones(len(records.report), bool)
    column = next(filter(_identifies, others), None)
    if column is None or _are_all_distinct(column):
        return kept
    codes, values = column.distinct()
    codes = records.of_rows(codes)
    unknown = np.array([is_missing(value) for value in values])
    # A filler, such as 0, stands in far more rows than any true identifier.
    uses = np.bincount(codes % len(values), minlength=len(values))
    unknown |= np.array([str(value) == "0" for value in values]) & (uses > np.median(uses))
    rows = np.flatnonzero(~unknown[codes] & (records.report != MISSING))
    rows = rows[np.argsort(records.report[rows], kind="stable")]
    cases = pd.DataFrame({"id": codes[rows], "group": records.group[rows]})
    if within_report:
        cases["report"] = records.report[rows]
    again = cases.duplicated().to_numpy()
    cases["reference"] = records.reference[rows]
    same = cases.duplicated().to_numpy()
    for each in others:
        if each.sample and not (_may_change(each) or each is column):
            cases[each.position] = records.of_rows(each.distinct()[0])[rows]
    day_ends = np.searchsorted(records.report[rows], records.report[rows], side="right") - 1
    seen, alike = again.cumsum()[day_ends], same.cumsum()[day_ends]
    likely = 2 * alike >= seen
    dropped = cases.duplicated().to_numpy() & likely
    doubted = again & ~dropped & ((10 * seen <= day_ends) | (same & likely & (alike >= 20)))
    kept[rows[dropped]] = False
    for chosen, outcome in (
        (dropped, "and reference date of an earlier row, and counted only once"),
        (doubted, "of an earlier row, but counted as new cases"),
    ):
        if chosen.any():
            named = rows[chosen][: MOST_EXAMPLES + 1]
            records.record(
                "repeated-cases",
                f"{{amount}} had the {quote(column.name)} {outcome}: {{examples}}.",
                records.report[rows[chosen]],
                "row",
                examples=[
                    (int(records.report[row]), column.place(records.row(row))) for row in named
                ],
            )
    return kept


def _may_change(column: Column) -> bool:
    """It may differ between two listings of one case."""
    changing = has_word(column, _CHANGING) or is_serial(column)
    return changing or date_share(column, numbers=False) >= 0.5


def _identifies(column: Column) -> bool:
    """A column called `case` may as well say "confirmed" or "probable"."""
    return is_identifier(column) and 3 * len(set(column.sample)) > max(len(column.sample), 9)


def _are_all_distinct(column: Column) -> bool:
    """Quickly, as most are: sorting numbers takes far less than a table of millions of texts."""
    import pyarrow as pa

    try:
        values = pa.array(column.values, from_pandas=True)
    except pa.ArrowException:
        return False
    values = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
    values = values.drop_null() if values.null_count else values
    if pa.types.is_integer(values.type):
        numbers = values.to_numpy().copy()
    elif pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
        parts = [part for part in values.chunks if len(part)]
        if _ascend(parts):
            return True
        numbers = np.concatenate([_hashes(part) for part in parts])
    else:
        return False
    numbers.sort()
    return bool((numbers[1:] != numbers[:-1]).all())


def _ascend(parts: list[Any]) -> bool:
    """Each text of these Arrow arrays is longer than the one before, or else sorts after it."""
    import pyarrow.compute as pc

    last = (-1, b"")
    for part in parts:
        growth = np.diff(pc.binary_length(part).to_numpy())
        after = pc.greater(part[1:], part[:-1]).to_numpy(zero_copy_only=False)
        first, final = (part[at].as_py().encode() for at in (0, -1))
        if (len(first), first) <= last or not ((growth > 0) | ((growth == 0) & after)).all():
            return False
        last = (len(final), final)
    return True


def _hashes(texts: Any) -> NDArray[np.uint64]:
    """Of an Arrow array's texts that are not empty. Equal texts have equal hashes."""
    _, offsets, data = texts.buffers()
    edges = np.frombuffer(offsets, np.int64 if "large" in str(texts.type) else np.int32)
    edges = edges[texts.offset :][: len(texts) + 1]
    sizes = np.diff(edges)
    starts, sizes = edges[:-1][sizes > 0], sizes[sizes > 0]
    padded = np.append(np.frombuffer(data or b"", np.uint8), np.zeros(8, np.uint8))
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    hashes = np.zeros(len(starts), np.uint64)
    for done in range(0, sizes.max(initial=0), 8):
        left = (sizes - done).clip(0, 8)
        word = words[np.minimum(starts + done, len(words) - 1)] & _FIRST_BYTES[left]
        mixed = (hashes ^ hashes >> np.uint64(29) ^ word) * _MIXER
        hashes = np.where(left > 0, mixed, hashes)
    return hashes


def latest_versions(records: Records, versions: NDArray[np.float64], whole: bool) -> Flags:
    """Of two versions on one day the later counts: as a `whole`, or else date by date."""
    keys = [records.report, records.group, *([] if whole else [records.reference])]
    kept = np.asarray(versions == pd.Series(versions).groupby(keys).transform("max").to_numpy())
    if not kept.all():
        day = day_text(records.report[first_row(~kept)])
        records.notes.append(f"Of several versions on one day, as on {day}, the last counts.")
    return kept
