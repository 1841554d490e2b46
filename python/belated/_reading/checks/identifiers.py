"""Cases that a line list holds more than once, by their identifiers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._data.date_text import is_missing
from ..._data.findings import MOST_EXAMPLES
from ..._data.verdicts import Flags
from ..records import Records
from ..table.columns import has_word, is_identifier, is_serial
from ..table.dates import MISSING, date_share
from ..table.table import Column, quote

_CHANGING = re.compile(
    r"status|outcome|class|updat|version|result|hospitali|died|death|note|comment|source|row"
)
# A column of any name identifies cases if it has so many values, and if this share of the rows
# that repeat a value repeat its reference date too.
_ENOUGH_VALUES, _SAME_DATE = 50, 0.9
_ENOUGH_REPEATS = 5
_MOST_CANDIDATES = 3
_HEAD_ROWS = 20_000
_CODE = re.compile(r"(?!-?\d*[.,]\d*[1-9]\d*$)\S*\d\S*")
_FIRST_BYTES = np.array([256**size - 1 for size in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def first_listings(records: Records, others: Sequence[Column], within_report: bool) -> Flags:
    """A case that is listed again, with its identifier and reference date, counts only once.

    Numbers that start afresh in each district repeat too, but in rows that differ otherwise.
    """
    kept = np.ones(len(records.report), bool)
    column = _repeating_identifier(records, others, within_report)
    if column is None:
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
    # Few repeats, nearly all on the same date, show that no two cases share an identifier.
    is_unique = same.sum() >= max(_ENOUGH_REPEATS, _SAME_DATE * again.sum())
    for each in () if is_unique and 4 * again.sum() <= len(rows) else others:
        if each.sample and not (_may_change(each) or each is column):
            cases[each.position] = records.of_rows(each.distinct()[0])[rows]
    day_ends = np.searchsorted(records.report[rows], records.report[rows], side="right") - 1
    seen, alike = again.cumsum()[day_ends], same.cumsum()[day_ends]
    likely = 2 * alike >= seen
    dropped = cases.duplicated().to_numpy() & likely
    doubted = again & ~dropped & ((10 * seen <= day_ends) | (same & likely & (alike >= 20)))
    kept[rows[dropped]] = False
    for chosen, outcome in (
        (dropped, "and reference date as an earlier row. Each such case counted only once"),
        (doubted, "as an earlier row, but other details, and so counted as new cases"),
    ):
        if chosen.any():
            named = rows[chosen][: MOST_EXAMPLES + 1]
            records.record(
                "repeated-cases",
                f"{{amount}} had the same {quote(column.name)} {outcome}: {{examples}}.",
                records.report[rows[chosen]],
                "row",
                examples=[
                    (int(records.report[row]), column.place(records.row(row))) for row in named
                ],
            )
    return kept


def _repeating_identifier(
    records: Records, others: Sequence[Column], within_report: bool
) -> Column | None:
    """By its name; or else by its values, in any language."""
    if named := list(filter(_identifies, others)):
        return None if _are_all_distinct(named[0]) else named[0]
    if within_report:
        return None
    for column in islice(filter(_holds_codes, others), _MOST_CANDIDATES):
        # The first rows are enough to rule out postcodes and the like.
        head = _repeats_on_one_date(records, column, _HEAD_ROWS)
        if head is False or _are_all_distinct(column):
            continue
        if _repeats_on_one_date(records, column, len(records.report)):
            return column
    return None


def _holds_codes(column: Column) -> bool:
    """Its values mostly differ, and have digits, but are neither fractions nor dates."""
    texts = [str(value) for value in column.sample]
    varied = 2 * len(set(texts)) > len(texts) >= _ENOUGH_VALUES
    coded = sum(bool(_CODE.fullmatch(text)) for text in texts) >= 0.9 * len(texts)
    return varied and coded and date_share(column, numbers=False) < 0.5


def _repeats_on_one_date(records: Records, column: Column, most: int) -> bool | None:
    """Among the first records. None if no value repeats there."""
    rows = slice(0, most) if records.table_rows is None else records.table_rows[:most]
    codes, values = column.distinct(column.values.iloc[rows])
    cases = pd.DataFrame({"id": codes, "reference": records.reference[:most]})
    if not cases["id"].duplicated().any():
        return None
    cases = cases[~np.array([is_missing(value) for value in values])[codes]]
    if not (again := int(cases["id"].duplicated().sum())):
        return None
    return len(values) > _ENOUGH_VALUES and int(cases.duplicated().sum()) >= _SAME_DATE * again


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
        first, final = (part[at].as_py().encode() for at in (0, -1))
        if (len(first), first) <= last:
            return False
        edges, data = _layout(part)
        sizes = np.diff(edges)
        if 0 < sizes.min() == sizes.max() <= 8:
            # Short texts of one length sort as the numbers that their bytes make, but faster.
            words = np.ndarray(len(part), ">u8", data, edges[0], (len(first),))
            numbers = words >> np.uint64(64 - 8 * len(first))
            ascend = numbers[1:] > numbers[:-1]
        else:
            growth = np.diff(sizes)
            after = pc.greater(part[1:], part[:-1]).to_numpy(zero_copy_only=False)
            ascend = (growth > 0) | ((growth == 0) & after)
        if not ascend.all():
            return False
        last = (len(final), final)
    return True


def _layout(texts: Any) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """Where an Arrow array's texts begin and end; and its bytes, with room to read eight more."""
    _, offsets, data = texts.buffers()
    edges = np.frombuffer(offsets, np.int64 if "large" in str(texts.type) else np.int32)
    padded = np.append(np.frombuffer(data or b"", np.uint8), np.zeros(8, np.uint8))
    return edges[texts.offset :][: len(texts) + 1], padded


def _hashes(texts: Any) -> NDArray[np.uint64]:
    """Of an Arrow array's texts that are not empty. Equal texts have equal hashes."""
    edges, padded = _layout(texts)
    sizes = np.diff(edges)
    starts, sizes = edges[:-1][sizes > 0], sizes[sizes > 0]
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    hashes = np.zeros(len(starts), np.uint64)
    for done in range(0, sizes.max(initial=0), 8):
        left = (sizes - done).clip(0, 8)
        word = words[np.minimum(starts + done, len(words) - 1)] & _FIRST_BYTES[left]
        mixed = (hashes ^ hashes >> np.uint64(29) ^ word) * _MIXER
        hashes = np.where(left > 0, mixed, hashes)
    return hashes
