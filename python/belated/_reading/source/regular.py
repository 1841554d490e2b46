"""Large text tables with one row a line, split by Arrow."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from ..table.table import Table
from . import grid

_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?")


def regular_table(
    name: str, data: bytes, begin: int, separator: str, head: Sequence[grid.Row], first_line: int
) -> Table | None:
    """The rows from byte `begin` on, if regular. `head` is the header and the first rows."""
    headers = grid.header_names(head[0])
    sample = [row for row in head[1:] if len(row) == len(headers) and grid.filled(row)]
    dates = grid.date_cells(sample[:10], numbers=True)
    # Coding repeated values as they are read saves most of the memory, and so of the time.
    repetitive = [
        2 * len({row[position] for row in sample}) <= len(sample)
        or any(
            position in found and ":" not in row[position]
            for row, found in zip(sample, dates, strict=False)
        )
        for position in range(len(headers))
    ]
    coded = pa.dictionary(pa.int32(), pa.string())
    types = {str(n): coded if repeats else pa.string() for n, repeats in enumerate(repetitive)}
    probe = max(
        range(len(headers)),
        key=lambda n: (sum(bool(row[n].strip()) for row in sample), repetitive[n]),
    )
    # Timestamps hardly repeat, and take far less room and time as numbers than as text.
    timed = {
        str(n): pa.timestamp("s")
        for n in range(len(headers))
        if n != probe and sample and all(_TIMESTAMP.fullmatch(row[n]) for row in sample)
    }
    body = pa.py_buffer(data).slice(begin)
    cells = _split(body, separator, types | timed) if timed else None
    if cells is None and (cells := _split(body, separator, types)) is None:
        return None
    quoted = data.find(b'"', begin) >= 0
    if quoted and cells.num_rows != data.count(b"\n", begin) + (not data.endswith(b"\n")):
        return None
    skipped = _rows_without_data(cells, headers, probe)
    lines = np.delete(np.arange(cells.num_rows), skipped) if len(skipped) else range(cells.num_rows)

    def load(position: int) -> pd.Series[Any]:
        column = cells.column(position)
        column = column if isinstance(lines, range) else column.take(lines)
        if not pa.types.is_string(column.type):
            values: pd.Series[Any] = column.to_pandas(use_threads=False)
            return values
        return pd.Series(pd.arrays.ArrowExtensionArray(column))

    return Table(
        name, headers, len(lines), load, lambda row: (name, f"line {first_line + lines[row]:,}")
    )


def _split(body: pa.Buffer, separator: str, types: dict[str, Any]) -> pa.Table | None:
    try:
        return csv.read_csv(
            pa.BufferReader(body),
            csv.ReadOptions(column_names=list(types), use_threads=False),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types, check_utf8=False, null_values=["", "NA"]),
        )
    except pa.ArrowInvalid:
        return None


def _rows_without_data(cells: pa.Table, headers: list[str], probe: int) -> NDArray[np.intp]:
    """The blank rows, comments and repeated headers. One well-filled column finds the suspects."""
    suspects, offset = [np.empty(0, np.intp)], 0
    signs = pa.array(["", headers[probe], "\ufeff" + headers[probe]])
    for chunk in cells.column(probe).chunks:
        coded = pa.types.is_dictionary(chunk.type)
        values = chunk.dictionary if coded else chunk
        found = pc.is_in(pc.ascii_trim_whitespace(values), signs)
        if probe == 0:
            found = pc.or_(found, pc.starts_with(values, "# "))
        if pc.any(found).as_py():
            found = found.take(chunk.indices) if coded else found
            suspects.append(offset + np.flatnonzero(found.to_numpy(zero_copy_only=False)))
        offset += len(chunk)
    rows = np.concatenate(suspects)
    if not len(rows):
        return rows
    blank, repeated = np.ones((2, len(rows)), bool)
    for position, header in enumerate(headers):
        text = cells.column(position).take(rows).cast(pa.string()).fill_null("")
        text = pc.utf8_trim(text, " \t\xa0\ufeff")
        empty = pc.equal(text, "")
        blank &= (pc.or_(empty, pc.starts_with(text, "# ")) if position == 0 else empty).to_numpy()
        repeated &= pc.equal(text, header).to_numpy()
    return rows[blank | repeated]
