"""Find the table in a sheet or a text file: below its titles, above its footnotes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd

from ..._base.errors import DataError
from ..._data.date_text import Written, is_missing, parse_date
from ..table.numbers import is_number
from ..table.table import Table, quote

Row = Sequence[Any]

HEAD_ROWS = 100
FOOT_ROWS = 20
_HEADER_WORD = re.compile("dat|onset|rep|ref|week|month|count|case|time", re.IGNORECASE)
_UNIT = re.compile(
    r"-|[(\[][^\d]*[)\]]|#[a-z][a-z_ +]*|[dmyjt]{2,4}([-/.][dmyjt]{2,4}){2}", re.IGNORECASE
)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt\w*|insgesamt|totaal)\b", re.IGNORECASE)


def grid_table(name: str, rows: Sequence[Row], numbers: Sequence[int], unit: str) -> Table:
    """`numbers` are those of the rows in the file, and `unit` calls them lines or rows."""
    kept = [index for index, row in enumerate(rows) if filled(row)]
    top = find_header(name, [rows[index] for index in kept[:HEAD_ROWS]])
    headers = header_names(rows[kept[top]])
    body = [index for index in kept[top + 1 :] if not holds_no_data(rows[index], headers)]
    notes = []
    dated_first = any(date_cells([rows[index][:1] for index in body[:3]], numbers=False))
    if top and dated_first and _continues(rows[kept[top - 1]], rows[kept[top]]):
        headers = _joined_header(header_names(rows[kept[top - 1]]), headers)
    elif body and is_subheader(rows[kept[top]], [rows[index] for index in body[:4]]):
        headers = _joined_header(headers, header_names(rows[body.pop(0)]))
    if body and is_units(rows[body[0]]):
        notes.append(f"{unit.title()} {numbers[body.pop(0)]:,} was taken for a row of units.")
    feet = body[len(body) - count_footnotes([rows[index] for index in body[-FOOT_ROWS:]]) :]
    body = body[: len(body) - len(feet)]
    if unit == "line":
        if _has_row_names(headers, [rows[index] for index in body[:HEAD_ROWS]]):
            headers = ["", *headers]
        for index in body:
            if filled(rows[index][len(headers) :]):
                raise DataError(
                    f"{name}: line {numbers[index]:,} has {len(rows[index])} fields, but the "
                    f"header has {len(headers)}. Name every column, and quote the values that "
                    "hold the separator."
                )

    def load(position: int) -> pd.Series[Any]:
        cells = [rows[index][position] if position < len(rows[index]) else "" for index in body]
        return pd.Series(cells, dtype=object)

    table = Table(
        name, headers, len(body), load, lambda row: (name, f"{unit} {numbers[body[row]]:,}")
    )
    table.notes += notes
    if feet:
        table.notes.append(
            f"{unit.title()} {numbers[feet[0]]:,} ({quote(filled(rows[feet[0]])[0])}) "
            "and what follows were taken for a footer."
        )
    return table


def find_header(name: str, rows: Sequence[Row]) -> int:
    """The index of the row of column names, among the first rows."""
    if not any(filled(row) for row in rows):
        raise DataError(
            f"{name}: the file is empty. Give a table with a header and a row for each case."
        )
    dates = _likely_dates(rows)
    tally = Counter(position for row in dates for position in row)
    dated = {position for position, cells in tally.items() if 3 * cells > max(tally.values())}
    if sum(map(bool, dates)) <= len(rows) // 4:
        dated = set()
    data = [index for index, row in enumerate(dates) if row & dated]
    # A title may hold a date, but a row with several is the table's own.
    sure = [index for index in data if len(dates[index] & dated) > 1]
    end = min(sure[:1] + (data[:4][-1:] if data else [len(rows)]))
    candidates = [
        index
        for index, row in enumerate(rows[:end])
        if not dates[index] & dated and any(isinstance(cell, str) for cell in filled(row))
    ]
    if not data:
        candidates = candidates[:10]

    def merit(index: int) -> tuple[int, int, int]:
        cells = [str(cell) for cell in filled(rows[index]) if not is_missing(cell)]
        named = sum(bool(_HEADER_WORD.search(cell)) for cell in cells)
        # An unnamed index column leaves a header one short of the rows below it.
        width = len(cells) + (not data and named > 0)
        return width, named, index if data else -index

    top = max(candidates, key=merit, default=None)
    if top is None or (
        any(position >= len(rows[top]) for position in dated) and len(rows[top]) < 2
    ):
        raise DataError(
            f"{name}: the table has no header. Put a row of column names, such as "
            '"onset_date,report_date", above the data.'
        )
    return top


def date_cells(rows: Sequence[Row], numbers: bool) -> list[set[int]]:
    """The positions of each row's dates, with or without those written as bare numbers."""

    def is_date(cell: object) -> bool:
        parsed = parse_date(cell) or parse_date(cell, bare="week")
        return bool(parsed) and (
            numbers or not (isinstance(parsed, Written) and parsed.from_number)
        )

    return [{position for position, cell in enumerate(row[:50]) if is_date(cell)} for row in rows]


def _likely_dates(rows: Sequence[Row]) -> list[set[int]]:
    """Bare numbers count as dates only where hardly any are written otherwise."""
    dates = date_cells(rows, numbers=False)
    return dates if sum(map(bool, dates)) > len(rows) // 4 else date_cells(rows, numbers=True)


def _has_row_names(headers: list[str], rows: list[Row]) -> bool:
    """R's write.table gives its first column no header, so that each name stands one too early."""
    if not rows or any(len(row) != len(headers) + 1 for row in rows):
        return False
    dated = set().union(*date_cells(rows[:10], numbers=False))
    named = {position for position, header in enumerate(headers) if _HEADER_WORD.search(header)}
    return len(dated & {position + 1 for position in named}) > len(dated & named)


def header_names(row: Row) -> list[str]:
    return [" ".join(str(cell).replace("\ufeff", "").split()) for cell in row]


def holds_no_data(row: Row, headers: Sequence[str]) -> bool:
    """A blank row, a comment, or the header again, as in files that were joined."""
    cells = filled(row)
    if not cells or (len(cells) == 1 and str(row[0]).startswith(("# ", "```"))):
        return True
    return str(row[0]).strip("\ufeff ") == headers[0] and header_names(row) == headers


def _continues(upper: Row, lower: Row) -> bool:
    """A header of two rows, of which only the upper names the first column, as in pivot tables."""
    return len(filled(upper)) > 1 and bool(filled(upper[:1])) and not filled(lower[:1])


def is_subheader(header: Row, rows: Sequence[Row]) -> bool:
    """The first of these rows has only words, above a table of one date and its counts."""
    if len(rows) < 2 or not _continues(header, rows[0]) or is_units(rows[0]):
        return False
    words = all(not is_number(cell) and not is_missing(cell) for cell in filled(rows[0]))
    counts = all(is_number(cell) for row in rows[1:] for cell in filled(row[1:]))
    return words and counts and not any(date_cells(rows[:1], numbers=False))


def _joined_header(upper: list[str], lower: list[str]) -> list[str]:
    return [below or above for above, below in zip_longest(upper, lower, fillvalue="")]


def is_units(row: Row) -> bool:
    """A second header row, of units, date formats or tags."""
    cells = filled(row)
    return bool(cells) and all(_UNIT.fullmatch(str(cell).strip()) for cell in cells)


def count_footnotes(rows: Sequence[Row]) -> int:
    """How many of the last rows are totals or remarks."""
    dates = _likely_dates(rows)
    for count, (row, dated) in enumerate(zip(reversed(rows), reversed(dates), strict=True)):
        cells = filled(row)
        first = str(cells[0]).strip()
        remark = (
            isinstance(row[0], str)
            and first == row[0].strip()
            and re.search(r"[^\W\d]{2}.*[ :]|\d+ [^\W\d]{4}|^[*#(]", first)
            and (len(cells) == 1 or len(row) < max(map(len, rows)))
        )
        if dated or not (remark or _TOTAL.match(first)):
            return count
    return len(rows)


def filled(row: Row) -> list[Any]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]
