"""CSV, TSV and their relatives. Every value stays text until its column is understood."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter

from ..._base.errors import DataError
from ..table.table import Table
from . import grid
from .encoding import to_utf8

_HEAD_BYTES = 1 << 16
_END = "\x1aend"


def delimited_table(name: str, data: bytes, encoding: str | None) -> Table:
    data, guessed = to_utf8(name, data, encoding)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    head = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    head = head[: min(grid.HEAD_ROWS, len(head) - (len(data) > _HEAD_BYTES))]
    separator = _separator(head)
    table = None
    if len(data) > _HEAD_BYTES:
        table = _large_table(name, data, head, separator)
    table = table or grid.grid_table(name, *_split(name, data.decode(), separator), "line")
    table.semicolons = separator == ";"
    table.guessed_encoding = guessed
    return table


def _separator(head: list[str]) -> str:
    def merit(separator: str) -> tuple[int, int]:
        rows = [row for row in _fields(head, separator) if len(row) > 1]
        widths = Counter(map(len, rows))
        dates = sum(map(len, grid.date_cells(rows[-10:], numbers=True)))
        commonest = max(widths.values(), default=0)
        return dates if 3 * len(rows) >= sum(map(bool, head)) else 0, commonest

    text = "\n".join(head)
    present = [separator for separator in "\t;|," if separator in text]
    if not present:
        return " " if merit(" ")[0] > min(10, len(head)) else ","
    return present[0] if len(present) == 1 else max(present, key=merit)


def _fields(lines: list[str], separator: str) -> list[list[str]]:
    """Each line by itself, so that a stray quote spoils no other."""
    limit = csv.field_size_limit()
    return [
        next(csv.reader([line[:limit]], delimiter=separator, skipinitialspace=True), [])
        for line in lines
    ]


def _large_table(name: str, data: bytes, head: list[str], separator: str) -> Table | None:
    """The fast way, for a file with one row a line and every field in every row; else None."""
    if separator == " " or any(f'{separator} "' in line or line.count('"') % 2 for line in head):
        return None
    rows = _fields(head, separator)
    kept = [index for index, row in enumerate(rows) if grid.filled(row)]
    if len(kept) < 2:
        return None
    top = kept[grid.find_header(name, [rows[index] for index in kept])]
    last_lines = data[-_HEAD_BYTES:].decode(errors="ignore").split("\n")[-grid.FOOT_ROWS :]
    foot = [row for row in _fields(last_lines, separator) if grid.filled(row)]
    two_rows = not grid.filled(rows[top][:1]) and any(map(grid.filled, rows[:top]))
    if two_rows or grid.is_subheader(rows[top], rows[top + 1 : top + 5]):
        return None
    if any(map(grid.is_units, rows[top + 1 : top + 3])) or grid.count_footnotes(foot):
        return None
    from .regular import regular_table

    begin = sum(len(line.encode()) + 1 for line in head[: top + 1])
    return regular_table(name, data, begin, separator, rows[top:], first_line=top + 2)


def _split(name: str, text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The rows of any file, with the line on which each begins."""
    lines = io.StringIO(f"{text}\n{_END}", newline="\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    numbers, line = [], 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, separator):
                raise csv.Error
            rows.append(row)
            numbers.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f'{name}: line {line:,} opens a quotation mark (") that is not closed, or holds a '
            "value too long for a table. Close the quotation, or remove the mark."
        ) from None
    return rows[:-1], numbers[:-1]


def _swallows_rows(row: list[str], separator: str) -> bool:
    """A value of several lines ran to the end of the file, or took in what look like rows."""
    inner = [line for cell in row for line in cell.split("\n")[1:]]
    return any(
        line == _END
        or (
            line.count(separator) >= max(1, len(row) - 1)
            and re.search(r"\d[-/.]\d\d?[-/.]\d", line)
            and any(grid.date_cells([line.split(separator)], numbers=False))
        )
        for line in inner
    )
