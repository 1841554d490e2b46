"""From a path, a stream or a data frame to a Table."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..._base.errors import DataError
from ..._base.limits import MAX_COLUMNS
from ..table.table import Table, listing, quote
from .failures import damaged
from .statistical import statistical_frame
from .workbook import sheet_table

_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.decompress,
    **{b"BZh%d1AY" % level: bz2.decompress for level in range(1, 10)},
    b"\xfd7zXZ": lzma.decompress,
}
_R_MISSING_INTEGER = -(2**31)
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_table(source: Any, encoding: str | None = None, sheet: str | None = None) -> Table:
    """From a path, "-" for standard input, an open file, or a pandas, polars or Arrow table."""
    if isinstance(source, pd.DataFrame):
        table = _frame_table(source)
    elif isinstance(source, str | os.PathLike):
        piped = source == "-"
        data = sys.stdin.buffer.read() if piped else Path(source).expanduser().read_bytes()
        table = _file_table("standard input" if piped else os.fspath(source), data, encoding, sheet)
    elif hasattr(source, "__arrow_c_stream__") and not isinstance(source, pd.Series):
        import pyarrow as pa

        # polars' own conversion avoids the string views that older Arrow cannot cast.
        cells = source.to_arrow() if hasattr(source, "to_arrow") else source
        table = _arrow_table("the table", pa.table(cells))
    elif hasattr(source, "collect_schema"):
        return open_table(source.collect())
    elif hasattr(source, "read"):
        data = source.read()
        if isinstance(data, str):
            data, encoding = data.encode(errors="replace"), "utf-8"
        table = _file_table(str(getattr(source, "name", "the file")), data, encoding, sheet)
    else:
        raise TypeError(
            f"Cannot read a {type(source).__name__}. Give a path, an open file, a pandas, polars "
            "or Arrow table, a NumPy matrix, or several snapshots in a list or a dict by date."
        )
    if len(table.headers) > MAX_COLUMNS:
        raise table.error(
            f"there are {len(table.headers):,} columns; the limit is {MAX_COLUMNS:,}. "
            "Remove those that are not needed, or give the table in long form."
        )
    if not table.rows:
        raise table.error(f"there are no rows below the header ({listing(table.headers)}).")
    return table


def _frame_table(frame: pd.DataFrame) -> Table:
    labels = frame.index
    named = [name for name in labels.names if name is not None and name not in frame.columns]
    if named:
        frame = frame.reset_index(named)
    elif labels.name is None and labels.inferred_type in ("datetime64", "date", "period"):
        frame = frame.reset_index(allow_duplicates=True)
    headers = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name).strip()
        for name in frame.columns
    ]

    def locate(row: int) -> tuple[str, str]:
        return "the table", f"the row with index {labels[row]}"

    def load(position: int) -> pd.Series[Any]:
        unique = frame.columns.is_unique and frame.columns.nlevels == 1
        values = frame[frame.columns[position]] if unique else frame.iloc[:, position]
        if values.dtype == "int32" and (unknown := values == _R_MISSING_INTEGER).any():
            return values.mask(unknown)
        return values

    return Table("the table", headers, len(frame), load, locate)


def _arrow_table(name: str, cells: Any) -> Table:
    import pyarrow as pa

    def load(position: int) -> pd.Series[Any]:
        try:
            return convert(cells.column(position))
        except (pa.ArrowException, ValueError, OverflowError) as error:
            raise DataError(
                f"{name}: {quote(headers[position])} holds values of a type that cannot be read "
                f"({quote(error)}). Store them as text, numbers or dates."
            ) from error

    def convert(column: Any) -> pd.Series[Any]:
        if pa.types.is_dictionary(column.type):
            column = (
                pa.chunked_array(
                    [
                        part.dictionary.cast(pa.large_string()).take(part.indices)
                        for part in column.chunks
                    ]
                )
                if "string" in str(column.type)
                else column.cast(column.type.value_type)
            )
        if str(column.type) in ("string", "large_string", "string_view"):
            text = column.cast(pa.large_string())
            return pd.Series(pd.arrays.ArrowExtensionArray(text))
        values: pd.Series[Any] = column.to_pandas(date_as_object=False, integer_object_nulls=True)
        return values

    headers = [header.strip() for header in cells.column_names]
    return Table(name, headers, cells.num_rows, load, lambda row: (name, f"row {row + 1:,}"))


def _file_table(name: str, data: bytes, encoding: str | None, sheet: str | None) -> Table:
    """The content decides the format, whatever the file is called."""
    data = _unpacked(name, data)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return sheet_table(name, data, sheet)
    if data.startswith((b"PAR1", b"ARROW1")):
        import pyarrow as pa
        from pyarrow import feather, parquet

        try:
            stream = pa.BufferReader(data)
            is_parquet = data.startswith(b"PAR1")
            cells = parquet.ParquetFile(stream).read() if is_parquet else feather.read_table(stream)
            cells.validate(full=True)
            # Arrow would keep the memory of its decoding, which is as large as the table.
            pa.default_memory_pool().release_unused()
            return _arrow_table(name, cells)
        except (pa.ArrowException, OSError, ValueError) as error:
            raise damaged(name, error) from error
    if (frame := statistical_frame(name, data, encoding, sheet)) is not None:
        return replace(
            _frame_table(frame), name=name, locate=lambda row: (name, f"row {row + 1:,}")
        )
    from .delimited import delimited_table

    return delimited_table(name, data, encoding)


def _unpacked(name: str, data: bytes) -> bytes:
    try:
        for magic, decompress in _DECOMPRESSORS.items():
            if data.startswith(magic):
                return bytes(decompress(data))
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = [each for each in archive.namelist() if not each.startswith("__MACOSX")]
                if len(members) == 1:
                    return archive.read(members[0])
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise damaged(name, error) from error
    return data
