"""The files of Stata, SPSS, SAS and R, and dBase tables."""

from __future__ import annotations

import io
import re
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import DataError
from ..options import option
from ..table.table import listing, quote
from .failures import damaged, needs_extra

Frames = dict[str, pd.DataFrame]
"""By name; only R's files hold several."""


def statistical_frame(
    name: str, data: bytes, encoding: str | None, sheet: str | None
) -> pd.DataFrame | None:
    """None if the file is of none of these kinds."""
    found = next((each for each in _FORMATS if each[0].match(data)), None)
    if found is None:
        return None
    _, kind, reader = found
    try:
        # The libraries warn of classes and labels that no nowcast needs.
        with warnings.catch_warnings(action="ignore"):
            frames = reader(data, encoding)
    except ImportError as error:
        raise needs_extra(name, kind) from error
    except MemoryError:
        raise
    except Exception as error:  # Each library has its own, and lets others through.
        raise damaged(name, error) from error
    if not frames:
        raise DataError(f"{name}: this is {kind} file, but holds no data frame. Save one in it.")
    chosen = [frame for title, frame in frames.items() if len(frames) == 1 or title == sheet]
    if not chosen:
        problem = "there are several tables" if sheet is None else f"no table is {quote(sheet)}"
        raise DataError(f"{name}: {problem}. Give {option('sheet')} one of {listing(frames)}.")
    return chosen[0].reset_index(drop=True)


def _stata(data: bytes, encoding: str | None) -> Frames:
    try:
        return {"": pd.read_stata(io.BytesIO(data))}
    except ValueError:  # Two values share a label.
        return {"": pd.read_stata(io.BytesIO(data), convert_categoricals=False)}


def _readstat(function: str, data: bytes, encoding: str | None, **options: Any) -> Frames:
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(data)
        return {"": getattr(pyreadstat, function)(str(path), encoding=encoding, **options)[0]}


def _r(data: bytes, encoding: str | None) -> Frames:
    import rdata

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _r_dates,
        "POSIXct": _r_times,
        "factor": _r_factor,
        "ordered": _r_factor,
        "data.frame": _r_frame,
    }
    parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    stored = rdata.conversion.convert(parsed, constructors, default_encoding=encoding)
    return dict(_frames_in(stored, ""))


def _frames_in(stored: Any, title: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """A workspace is a list of objects, and an epi_archive a list that holds its table."""
    if isinstance(stored, pd.DataFrame):
        yield title, stored
    elif isinstance(stored, dict):
        for key, value in stored.items():
            yield from _frames_in(value, f"{title}${key}" if title else str(key))


def _r_numbers(values: Any) -> Any:
    numbers = np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)
    return np.where(np.isfinite(numbers), np.floor(numbers), np.nan)


def _r_dates(values: Any, attributes: Mapping[str, Any]) -> Any:
    return _r_numbers(values).astype("m8[D]").view("M8[D]").astype("M8[s]")


def _r_times(values: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of their own zone, or else of UTC."""
    stamps = pd.DatetimeIndex(_r_numbers(values).astype("m8[s]").view("M8[s]"))
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    return stamps.tz_localize("UTC").tz_convert(zone).tz_localize(None).to_numpy()


def _r_factor(values: Any, attributes: Mapping[str, Any]) -> Any:
    codes = np.nan_to_num(_r_numbers(values)).astype(np.int64).clip(0) - 1
    levels = pd.Index([str(level) for level in attributes["levels"]])
    return pd.Categorical.from_codes(codes, levels, ordered="ordered" in attributes["class"])


def _r_frame(columns: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """Without its lists, matrices and nested frames, which no role could use."""
    kept: dict[str, Any] = {}
    for title, values in columns.items():
        if isinstance(values, np.ma.MaskedArray) and values.ndim == 1:
            kept[str(title)] = np.where(np.ma.getmaskarray(values), np.nan, values.data)
        elif isinstance(values, np.ndarray | pd.Categorical) and values.ndim == 1:
            kept[str(title)] = values
    return pd.DataFrame(kept)


def _dbase(data: bytes, encoding: str | None) -> Frames:
    import shapefile

    rows, header, width = struct.unpack_from("<IHH", data, 4)
    if header + rows * width > len(data):
        raise ValueError("a DBF file that is cut short, or a DBC file: unpack it")

    def frame(encoding: str) -> pd.DataFrame:
        reader = shapefile.Reader(dbf=io.BytesIO(data), encoding=encoding)
        names = [field[0] for field in reader.fields if field[0] != "DeletionFlag"]
        return pd.DataFrame(map(list, reader.iterRecords()), columns=names, dtype=object)

    try:
        data[header:].decode()
    except UnicodeDecodeError:
        return {"": frame(encoding or "latin-1")}
    return {"": frame(encoding or "utf-8")}


def _starting(pattern: bytes) -> re.Pattern[bytes]:
    return re.compile(pattern, re.DOTALL)


_FORMATS: tuple[tuple[re.Pattern[bytes], str, Callable[[bytes, str | None], Frames]], ...] = (
    (_starting(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00"), "a Stata", _stata),
    (_starting(rb"\$FL[23]"), "an SPSS", partial(_readstat, "read_sav", apply_value_formats=True)),
    (_starting(rb"\x00{12}\xc2\xea\x81\x60"), "a SAS", partial(_readstat, "read_sas7bdat")),
    (_starting(rb"HEADER RECORD\*{7}LIB"), "a SAS transport", partial(_readstat, "read_xport")),
    (
        _starting(rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n"),
        "an R",
        _r,
    ),
    # The version, the date of the last change, and at byte 43 the type of the first field.
    (
        _starting(rb"[\x03\x04\x30-\x32\x83\x8b\xf5].[\x00-\x0c][\x00-\x1f].{28}\w.{10}[CDFILMNT]"),
        "a DBF",
        _dbase,
    ),
)
