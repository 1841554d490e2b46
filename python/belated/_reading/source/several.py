"""Several files or tables as one, each with the date of its snapshot."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.date_text import Written, check_date, last_days, parse_date
from ..table.table import Table, listing, words
from .opening import open_table

_DATE_IN_NAME = re.compile(
    r"(?<!\d)(\d{4})([-_.]?)(\d\d)\2(\d\d)(?!\d)|(?<!\d)\d{4}-?[Ww]\d\d(?!\d)"
)


@dataclass(frozen=True)
class Parts:
    """The tables that were stacked into one."""

    names: list[str]
    starts: NDArray[np.intp]
    """The first row of each, and then the number of all rows."""
    days: list[int | None]
    """The date of each, from its key or its file's name."""

    def snapshot_days(self) -> NDArray[np.int32]:
        """By row."""
        seen: dict[int, str] = {}
        for name, day in zip(self.names, self.days, strict=True):
            if day is None:
                raise DataError(
                    f"{name}: there is no report date in its columns or in its name. Name each "
                    "snapshot by its date, like cases_2024-03-31.csv, or pass a dict by date."
                )
            if day in seen:
                raise DataError(f"{name}: {seen[day]} has the same date. Give one snapshot a date.")
            seen[day] = name
        return np.repeat(np.array(self.days, np.int32), np.diff(self.starts))


def open_several(
    sources: Sequence[Any] | Mapping[Any, Any], encoding: str | None, sheet: str | None
) -> tuple[Table, Parts]:
    if not sources:
        raise ValueError("The list of snapshots is empty. Give one or more files or tables.")
    days: list[int | None]
    if isinstance(sources, Mapping):
        days = [check_date("A snapshot's key", key, last=True) for key in sources]
        keys, sources = list(sources), list(sources.values())
    else:
        days, keys = [_day_in_name(source) for source in sources], list(range(len(sources)))
    tables = [open_table(source, encoding, sheet) for source in sources]
    names = [
        f"table {key}" if table.name == "the table" else table.name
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

    stacked = Table(
        names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more",
        headers,
        int(starts[-1]),
        load,
        locate,
        semicolons=all(table.semicolons for table in tables),
        guessed_encoding=next((t.guessed_encoding for t in tables if t.guessed_encoding), None),
        notes=list(dict.fromkeys(note for table in tables for note in table.notes))[:3],
    )
    return stacked, Parts(names, starts, days)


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


def _day_in_name(source: object) -> int | None:
    """The one date in the file's name, or else in its folder's."""
    if not isinstance(source, str | os.PathLike):
        return None
    for name in (Path(source).name, Path(source).parent.name):
        dates = {
            parse_date(f"{match[1]}-{match[3]}-{match[4]}" if match[1] else match[0])
            for match in _DATE_IN_NAME.finditer(name)
        }
        found = [date for date in dates if isinstance(date, Written)]
        if found:
            return int(last_days(found[0].day, found[0].precision)) if len(found) == 1 else None
    return None
