"""Named columns from any source, which can say where each row came from."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._base.notices import raise_notice
from ..._data.date_text import is_missing, plain
from ..._data.findings import Finding, about_file
from ..._data.steps import Step
from .parts import Parts

Codes = NDArray[np.signedinteger]

CHUNK = 1 << 16
"""Rows at a time: temporaries stay in the cache, and small beside the table."""
_SAMPLE = 60


@dataclass(eq=False)
class Table:
    name: str
    """The file's name, or "the table"."""
    headers: Sequence[str]
    rows: int
    load: Callable[[int], pd.Series[Any]]
    """A column's values by its position. Columns that nobody asks for are never converted."""
    locate: Callable[[int], tuple[str, str]]
    """A row's file, and its place in it, such as "line 7"."""
    semicolons: bool = False
    """The fields were separated by semicolons, as they are where a comma marks decimals."""
    guessed_encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    parts: Parts | None = None
    periods: dict[str, Step] = field(default_factory=dict)
    """By header: what a bare number such as 202405 or 2024 names."""
    week_start: int | None = None
    """That of the numbered weeks, where the source settles it."""
    serial_offset: int = 0
    """Days to add to a spreadsheet's serial numbers."""
    merged: set[str] = field(default_factory=set)
    """The headers of the columns in which a merged cell's number fills several rows."""

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(self, position) for position in range(len(self.headers))]

    def find(self, name: Hashable) -> Column | None:
        """The column of that name, or else of that name but for letter case and punctuation."""
        found = self._named(name)
        return found[0] if len(found) == 1 else None

    def column(self, name: Hashable) -> Column:
        """As `find`, but there must be one."""
        found = self._named(name)
        if len(found) == 1:
            return found[0]
        if found:
            raise self.error(f"{len(found)} columns are called {quote(name)}. Rename all but one.")
        close = get_close_matches(str(name), self.headers, 1)
        raise self.error(
            f"there is no column {quote(name)}. "
            + (f"Did you mean {quote(close[0])}? " if close else "")
            + f"The columns are {listing(self.headers)}."
        )

    def take(self, rows: NDArray[np.intp]) -> Table:
        """Some rows, in order."""
        return replace(
            self,
            rows=len(rows),
            load=lambda position: self.columns[position].values.iloc[rows],
            locate=lambda row: self.locate(int(rows[row])),
            parts=self.parts and self.parts.take(rows),
        )

    def error(self, message: str) -> DataError:
        return DataError(f"{self.name}: {message}")

    def warn(self, code: str, message: str) -> None:
        """Of something that concerns the whole table."""
        self.findings.append(Finding(code, about_file(self.name, message)))
        raise_notice(self.findings[-1].notice())

    def _named(self, name: Hashable) -> list[Column]:
        found = [column for column in self.columns if column.name == str(name).strip()]
        key = "".join(words(str(name)))
        return found or [each for each in self.columns if key and "".join(each.words) == key]


@dataclass(eq=False)
class Column:
    table: Table
    position: int

    @property
    def name(self) -> str:
        return self.table.headers[self.position]

    @cached_property
    def words(self) -> tuple[str, ...]:
        return words(self.name)

    @cached_property
    def values(self) -> pd.Series[Any]:
        return self.table.load(self.position)

    @cached_property
    def sample(self) -> list[Any]:
        """Some values that are not missing, from the whole length of the column.

        There are none in a column of lists, bytes or anything else that no role could use.
        """
        try:
            self.values  # noqa: B018
        except DataError:
            return []
        for size in (_SAMPLE, 50 * _SAMPLE):
            spread = self._every(max(1, self.table.rows // size))
            if present := [value for value in spread if not is_missing(value)]:
                break
        return present[: 2 * _SAMPLE] if all(map(_is_plain, present)) else []

    def _every(self, stride: int) -> list[Any]:
        values = self.values.array
        if isinstance(values, pd.arrays.ArrowExtensionArray) and stride > 1000:
            # A strided slice would first join all of Arrow's chunks.
            return [values[row] for row in range(0, len(values), stride)]
        return list(values[::stride].tolist())

    def distinct(self, values: pd.Series[Any] | None = None) -> tuple[Codes, list[Any]]:
        """Each row's index into the distinct values, of which the last is None for missing ones."""
        values = self.values if values is None else values
        if isinstance(values.array, pd.Categorical):
            coded = values.array.codes
            present = np.zeros(len(values.array.categories) + 1, bool)
            for part in chunks(len(coded)):
                present[coded[part].astype(np.intp)] = True
                if present[:-1].all():
                    return coded, [*values.array.categories.tolist(), None]
        try:
            codes, found = pd.factorize(values)
        except (TypeError, NotImplementedError) as error:
            raise self.table.error(
                f"{quote(self.name)} holds lists or other nested values. Give one value in each "
                "cell."
            ) from error
        return codes, [*found.tolist(), None]

    def place(self, row: int) -> str:
        """Such as `03/04/2024 on line 2`."""
        value = self.values.iloc[row]
        shown = str(value).removesuffix(" 00:00:00") if isinstance(value, date) else value
        return f"{quote(shown)} on {self.table.locate(row)[1]}"

    def error(self, row: int, problem: str) -> DataError:
        return DataError(
            f"{self.table.locate(row)[0]}: {quote(self.name)} has {self.place(row)}, {problem}"
        )


def _is_plain(value: object) -> bool:
    plain_types = str | Real | Decimal | date | np.datetime64 | np.bool_ | pd.Period | pd.Interval
    return isinstance(value, plain_types) and not isinstance(value, np.timedelta64)


def words(name: str) -> tuple[str, ...]:
    """The words of a header in lower case: `dateOfOnset` gives date, of, onset."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(name))
    return tuple(re.findall(r"[^\W_]+", spaced.lower()))


def quote(value: object) -> str:
    """Users' text for a message: short, and with no control characters to upset a terminal."""
    text = str(value)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:60])
    return f'"{shown}{"..." if len(text) > 60 else ""}"'


def listing(names: Iterable[object], most: int = 12) -> str:
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(quote, listed[:most])) + rest


def chunks(rows: int) -> list[slice]:
    return [slice(first, first + CHUNK) for first in range(0, rows, CHUNK)]


def looked_up(values: NDArray[np.int32], codes: Codes) -> NDArray[np.int32]:
    """As `values[codes]`, which is several times slower for narrow codes."""
    found = np.empty(len(codes), np.int32)
    for part in chunks(len(codes)):
        found[part] = values.take(codes[part])
    return found


def first_row(found: NDArray[np.bool_]) -> int:
    return int(np.argmax(found))
