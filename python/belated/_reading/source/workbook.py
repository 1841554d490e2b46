"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable
from datetime import date
from typing import Any

from ..._base.errors import DataError
from ..options import option
from ..table.table import Table, listing, quote
from . import grid
from .failures import damaged

_DAYS_FROM_1900_TO_1904 = 1462
_FROM_1904 = re.compile(rb"""date1904\s*=\s*["'](1|true)["']""")
# The old format: the record that begins a workbook, and the next that names its date system.
_OLD_SYSTEM = re.compile(rb"\x09\x08..\x00[\x05\x06]\x05\x00.*?\x22\x00\x02\x00(.)\x00", re.DOTALL)

Corner = tuple[int, int]


def sheet_table(name: str, data: bytes, sheet: str | None) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        opened = {
            title: book.get_sheet_by_name(title)
            for title in titles
            if sheet is None or title.casefold() == str(sheet).casefold()
        }
        sheets = {title: each.to_python(skip_empty_area=False) for title, each in opened.items()}
    except (CalamineError, OSError) as error:
        raise damaged(name, error) from error
    if len(sheets) > 1:
        sheets = {title: rows for title, rows in sheets.items() if any(map(grid.filled, rows))}
    if len(sheets) > 1:
        sheets = {
            title: rows
            for title, rows in sheets.items()
            if sum(map(bool, grid.date_cells(rows[: grid.HEAD_ROWS], numbers=True))) > 1
        }
    if len(sheets) != 1:
        problem = (
            "no single sheet holds the data" if sheet is None else f"no sheet is {quote(sheet)}"
        )
        raise DataError(f"{name}: {problem}. Give {option('sheet')} one of {listing(titles)}.")
    title, cells = sheets.popitem()
    # A sheet stores every number as a float, though it shows district 7 and not 7.0.
    rows = [
        [int(c) if isinstance(c, float) and c.is_integer() else c for c in row] for row in cells
    ]
    merged = _fill_merged(rows, opened[title].merged_cell_ranges or ())
    table = grid.grid_table(name, rows, range(1, len(rows) + 1), "row")
    table.merged = {table.headers[at] for at in merged if at < len(table.headers)}
    table.serial_offset = _DAYS_FROM_1900_TO_1904 * _counts_from_1904(data)
    if len(titles) > 1:
        table.notes.append(f"The data are those of sheet {quote(title)}.")
    return table


def _fill_merged(rows: list[list[Any]], ranges: Iterable[tuple[Corner, Corner]]) -> set[int]:
    """Give each row of a merged cell its value, and name the columns in which that is a number.

    A title also spans columns, so only a date that fills two of them is repeated sideways.
    """
    numbers = set()
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        value = rows[top][left]
        wide = isinstance(value, date) and right == left + 1 and right < len(rows[top])
        for row in rows[top : bottom + 1]:
            row[left : left + 1 + wide] = [value] * (1 + wide)
        if bottom > top and isinstance(value, int | float):
            numbers.add(left)
    return numbers


def _counts_from_1904(data: bytes) -> bool:
    """Cells formatted as dates allow for it already; bare serial numbers do not."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return bool((found := _OLD_SYSTEM.search(data)) and found[1] == b"\x01")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return bool(_FROM_1904.search(archive.read("xl/workbook.xml")))
    except (KeyError, zipfile.BadZipFile):
        return False
