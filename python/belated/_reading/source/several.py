"""Several files or tables as one, each with the date of its snapshot."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import DataError
from ..._data.date_text import Written, check_date, parse_date
from ..table.columns import date_columns
from ..table.dates import time_of_day
from ..table.parts import Parts
from ..table.table import Table, listing, words
from .opening import open_table

_DATE_IN_NAME = re.compile(
    r"(?<!\d)(\d{4})([-_.]?)(\d\d)\2(\d\d)(?!\d)|(?<!\d)\d{4}-?[Ww]\d\d(?!\d)"
)
_TIME_AFTER = re.compile(r"[Tt_ -]([01]\d|2[0-3])[-_.:h]?([0-5]\d)(?:[-_.:]?([0-5]\d))?(?!\d)")
_VERSION_AFTER = re.compile(r"[-_ .]?[Vv](\d+)")


def open_several(
    sources: Sequence[Any] | Mapping[Any, Any], encoding: str | None, sheet: str | None
) -> Table:
    if not sources:
        raise ValueError("The list of snapshots is empty. Give one or more files or tables.")
    stamps: list[tuple[object, float | None]]
    if isinstance(sources, Mapping):
        for key in sources:
            check_date("A snapshot's key", key)
        stamps = [(key, time_of_day(key)) for key in sources]
        keys, sources = list(sources), list(sources.values())
    else:
        stamps, keys = [_date_in_name(source) for source in sources], list(range(len(sources)))
    tables = [open_table(source, encoding, sheet) for source in sources]
    # A slash in a date would look like a folder.
    names = [
        f"table {key}".replace("/", "-") if table.name == "the table" else table.name
        for key, table in zip(keys, tables, strict=True)
    ]
    if len(set(names)) < len(names) and all(
        isinstance(each, str | os.PathLike) for each in sources
    ):
        raise DataError(f"{max(names, key=names.count)}: the file is given twice. Give it once.")
    for name, table in zip(names, tables, strict=True):
        table.name = name
    starts = np.cumsum([0, *(table.rows for table in tables)])
    headers = _common_headers(tables)

    def load(position: int) -> pd.Series[Any]:
        parts = [table.column(headers[position]).values for table in tables]
        if len({part.dtype for part in parts}) > 1:
            parts = [part.astype(object) for part in parts]
        return pd.concat(parts, ignore_index=True)

    def locate(row: int) -> tuple[str, str]:
        part = int(np.searchsorted(starts, row, side="right")) - 1
        return names[part], tables[part].locate(row - int(starts[part]))[1]

    return Table(
        names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more",
        headers,
        int(starts[-1]),
        load,
        locate,
        semicolons=all(table.semicolons for table in tables),
        guessed_encoding=next((t.guessed_encoding for t in tables if t.guessed_encoding), None),
        notes=list(dict.fromkeys(note for table in tables for note in table.notes))[:3],
        parts=Parts(names, starts, [date for date, _ in stamps], [time for _, time in stamps]),
        serial_offset=_serial_offset(tables),
        merged=set().union(*(table.merged for table in tables)),
    )


def folder_files(folder: Path) -> list[Path]:
    files = sorted(each for each in folder.iterdir() if each.is_file() and each.name[0] not in ".~")
    if not files:
        raise DataError(f"{folder}: the folder holds no files. Give a file, or a folder of them.")
    return files


def _serial_offset(tables: list[Table]) -> int:
    """Workbooks may differ in their date system, as long as none has dates as bare numbers."""
    if len({table.serial_offset for table in tables}) == 1:
        return tables[0].serial_offset
    for table in tables:
        if table.serial_offset and any(
            isinstance(value, int | float) for each in date_columns(table) for value in each.sample
        ):
            raise table.error(
                "its serial dates count from 1904, and those of other files do not. "
                "Format them as dates."
            )
    return 0


def _common_headers(tables: list[Table]) -> list[str]:
    """Dropping a column that only some files have could turn counts into a line list."""
    named = [{"".join(words(header)) for header in table.headers} - {""} for table in tables]
    for table, keys in zip(tables, named, strict=True):
        if keys != named[0]:
            raise table.error(
                f"its columns are {listing(table.headers)}, but those of {tables[0].name} are "
                f"{listing(tables[0].headers)}. Give every file the same columns."
            )
    return [header for header in tables[0].headers if words(header)]


def _date_in_name(source: object) -> tuple[str | None, float | None]:
    """The one date in the file's name, or else in its folder's; and a time or version after it."""
    if not isinstance(source, str | os.PathLike):
        return None, None
    for name in (Path(source).name, Path(source).parent.name):
        found = {
            text: name[match.end() :]
            for match in _DATE_IN_NAME.finditer(name)
            for text in [f"{match[1]}-{match[3]}-{match[4]}" if match[1] else match[0]]
            if isinstance(parse_date(text) or parse_date(text, week_start=6), Written)
        }
        if len(found) > 1:
            break
        for date, rest in found.items():
            if time := _TIME_AFTER.match(rest):
                return date, time_of_day(f"{time[1]}:{time[2]}:{time[3] or '00'}")
            version = _VERSION_AFTER.match(rest)
            return date, float(version[1]) if version else None
    return None, None
