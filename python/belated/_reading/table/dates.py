"""Columns of dates. Each distinct value is parsed once, and one order holds for the whole table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.date_text import TIME_OF_DAY, Order, Unordered, Written, is_missing, parse_date
from ..._data.steps import Step
from ..options import option
from .calendar import bare_period, week_system
from .table import Codes, Column, chunks, first_row, looked_up, quote

MISSING = np.iinfo(np.int32).min
"""The day number of a missing date."""

_DAY_RANGE = (-719_162, 2_932_896)  # The years 1 to 9999.
_SUNDAY = 6
_MANY_ROWS = 5_000
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d[T ]")
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? *([ap](?=\.?m))?", re.IGNORECASE)
_BARE_CLOCK = re.compile(r"\d{8}[Tt]?(\d\d)(\d\d)(\d\d)()[Zz]?")
_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
_SAY_WHICH = "Say which with dayfirst=True (--dayfirst) or dayfirst=False (--monthfirst)."


@dataclass(frozen=True)
class Dates:
    column: Column
    days: NDArray[np.int32]
    """By row; the first day of a longer period."""
    precision: Step = "day"
    order: Order | None = None
    """The table's order, if it has dates that need one."""
    week_start: int | None = None
    """That of its weeks, if they are numbered."""


@dataclass(frozen=True)
class _Parsed:
    column: Column
    codes: Codes
    values: list[Written | Unordered | None]
    """By code; None is a missing date."""

    def row(self, code: int) -> int:
        return first_row(self.codes == code)


def read_dates(
    columns: Sequence[Column], dayfirst: bool | None = None, week_start: int | None = None
) -> list[Dates]:
    """The dates in columns of one table. Timestamps keep the date on their own clock."""
    typed = {column: _typed_days(column) for column in columns}
    written = [column for column, days in typed.items() if days is None]
    if week_start is None:
        week_start = week_system(written) if any(map(_has_week_numbers, written)) else 0
    parsed = {column: _parse(column, week_start) for column in written}
    order = _order(list(parsed.values()), dayfirst)
    if order is not None:
        columns[0].table.notes.append(f"Dates were read as {_ORDER_NAMES[order]}.")
    found = [
        _settle(parsed[column], order) if days is None else Dates(column, days, order=order)
        for column, days in typed.items()
    ]
    return [
        replace(each, week_start=week_start)
        if each.precision == "week" and _has_week_numbers(each.column)
        else each
        for each in found
    ]


def times_of_day(column: Column) -> NDArray[np.float64] | None:
    """By row, in seconds; None if all are alike."""
    if column.values.dtype.kind != "M" and not any(map(time_of_day, column.sample)):
        return None
    codes, values = column.distinct()
    seconds = np.array([time_of_day(value) or 0.0 for value in values])
    return seconds[codes] if np.ptp(seconds[:-1]) else None


def time_of_day(value: object) -> float | None:
    if not (match := _CLOCK.search(str(value)) or _BARE_CLOCK.fullmatch(str(value))):
        return None
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return 3600 * hour + 60 * int(match[2]) + float(match[3] or 0)


def date_share(column: Column, numbers: bool) -> float:
    """The share of a column's values that are dates, with or without bare numbers."""
    if column.values.dtype.kind == "M":
        return 1.0
    if column.values.dtype.kind in "iufb" and not numbers:
        return 0.0
    bare = bare_period(column)
    parsed = [
        parse_date(value, bare=bare) or (parse_date(value, _SUNDAY, "week") if numbers else None)
        for value in column.sample[:30]
    ]
    dates = sum(
        each is not None and (numbers or not (isinstance(each, Written) and each.from_number))
        for each in parsed
    )
    return dates / max(1, len(parsed))


def _has_week_numbers(column: Column) -> bool:
    """Its dates depend on the day on which weeks start."""
    bare = bare_period(column)
    return any(
        parse_date(value, 0, bare) != parse_date(value, _SUNDAY, bare)
        for value in column.sample[:5]
    )


def _typed_days(column: Column) -> NDArray[np.int32] | None:
    values = column.values
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        values = values.dt.tz_localize(None)
    if not isinstance(values.dtype, np.dtype) or values.dtype.kind != "M":
        return None
    stamps = values.to_numpy()
    ticks_a_day = np.array(1, "M8[D]").astype(stamps.dtype).view(np.int64)
    days = np.empty(len(stamps), np.int32)
    for part in chunks(len(stamps)):
        days[part] = (stamps[part].view(np.int64) // ticks_a_day).clip(*_DAY_RANGE)
        days[part][np.isnat(stamps[part])] = MISSING
    return days


def _parse(column: Column, week_start: int) -> _Parsed:
    codes, distinct = _distinct(column)
    bare, offset = bare_period(column), column.table.serial_offset
    parsed = _Parsed(column, codes, [])
    for code, value in enumerate(distinct):
        each = None if value is None else parse_date(value, week_start, bare)
        if each is None and not is_missing(value):
            is_week = bare == "week" or re.search(r"\d-?w\d", str(value), re.IGNORECASE)
            raise column.error(
                parsed.row(code),
                "which is not a date. Write it like 2024-03-31, or leave it empty if it is unknown."
                + (f' For MMWR weeks, set {option("week_start")} to "sunday".' if is_week else ""),
            )
        if offset and isinstance(each, Written) and re.fullmatch(r"\d{5}([.,]\d*)?", str(value)):
            each = each._replace(day=each.day + offset)
        parsed.values.append(each)
    _check_half_converted(parsed, distinct)
    return parsed


def _distinct(column: Column) -> tuple[Codes, list[Any]]:
    """Times of day make every value distinct, so in a long column they are cut off in bulk."""
    if column.table.rows < _MANY_ROWS or not any(":" in str(value) for value in column.sample):
        return column.distinct()
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        text = pa.array(column.values, from_pandas=True)
        if _ISO_DAY.fullmatch(str(column.sample[0])[:11]):
            heads = pc.binary_slice(
                text.cast(pa.large_binary() if "large" in str(text.type) else pa.binary()), 0, 11
            )
            codes, found = column.distinct(pd.Series(pd.arrays.ArrowExtensionArray(heads)))
            days = [head.decode(errors="replace") for head in found[:-1]]
            if all(
                len(head) < 11 or _ISO_DAY.fullmatch(day)
                for head, day in zip(found, days, strict=False)
            ):
                return codes, [*(day[:10] for day in days), None]
        text = pc.replace_substring_regex(text, TIME_OF_DAY, " 0:00", max_replacements=1)
    except pa.ArrowException:
        return column.distinct()  # Not all text.
    return column.distinct(pd.Series(pd.arrays.ArrowExtensionArray(text)))


def _check_half_converted(parsed: _Parsed, distinct: list[Any]) -> None:
    """A spreadsheet set to the other order swaps the dates that it can; the rest stay text."""
    cells = [value for value in distinct if isinstance(value, date)]
    text = [code for code, each in enumerate(parsed.values) if isinstance(each, Unordered)]
    if len(cells) < 3 or not text or any(cell.day > 12 for cell in cells):
        return
    either = {"dmy", "mdy"}
    if not any(isinstance(v, Unordered) and either <= v.readings.keys() for v in parsed.values):
        raise parsed.column.error(
            parsed.row(text[0]),
            "as text, while the dates up to the 12th are date cells. A spreadsheet may have "
            "swapped their days and months. Read the original export instead.",
        )


def _order(columns: list[_Parsed], dayfirst: bool | None) -> Order | None:
    found = [
        (parsed, code, value)
        for parsed in columns
        for code, value in enumerate(parsed.values)
        if isinstance(value, Unordered)
    ]
    if not found:
        return None
    if dayfirst is not None:
        return "dmy" if dayfirst else "mdy"
    values = [value for _, _, value in found]
    if _year_first(values):
        return "ymd"
    only = {
        order: next((each for each in found if other not in each[2].readings), None)
        for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
    }
    if only["dmy"] and only["mdy"]:
        (first, code, _), (second, other, _) = only["dmy"], only["mdy"]
        raise first.column.error(
            first.row(code),
            f"which is day/month, but {quote(second.column.name)} has "
            f"{second.column.place(second.row(other))}, which is month/day. "
            "Write all dates in one order.",
        )
    if only["dmy"] or only["mdy"]:
        return "dmy" if only["dmy"] else "mdy"
    unclear = [each for each in found if each[2].readings["dmy"] != each[2].readings["mdy"]]
    if order := _order_of_other_columns(columns[0].column):
        return order
    if not unclear or all(value.dotted for value in values):
        return "dmy"
    parsed, code, _ = unclear[0]
    row = parsed.row(code)
    raise DataError(
        f"{parsed.column.table.locate(row)[0]}: the dates in {quote(parsed.column.name)} could be "
        f"day/month or month/day ({parsed.column.place(row)}). {_SAY_WHICH}"
    )


def _year_first(values: list[Unordered]) -> bool:
    """Read the wrong way round, dates such as 24-03-31 scatter over decades."""

    def span(order: Order) -> float:
        days = [value.readings.get(order) for value in values]
        known = [day for day in days if day is not None]
        return max(known) - min(known) if len(known) == len(days) else np.inf

    return 4 * span("ymd") + 365 < min(span("dmy"), span("mdy"))


def _order_of_other_columns(column: Column) -> Order | None:
    orders = {
        "dmy" if "dmy" in each.readings else "mdy"
        for other in column.table.columns
        for each in map(parse_date, other.sample)
        if isinstance(each, Unordered) and len(each.readings.keys() - {"ymd"}) == 1
    }
    return None if len(orders) != 1 else "dmy" if "dmy" in orders else "mdy"


def _settle(parsed: _Parsed, order: Order | None) -> Dates:
    days = np.full(len(parsed.values), MISSING, np.int32)
    precisions: dict[Step, int] = {}
    for code, value in enumerate(parsed.values):
        if isinstance(value, Unordered):
            assert order is not None
            if order not in value.readings:
                raise parsed.column.error(
                    parsed.row(code),
                    f"which is not {_ORDER_NAMES[order]}. Correct the date, or the order given.",
                )
            value = Written(value.readings[order])
        if value is not None:
            days[code] = min(max(value.day, _DAY_RANGE[0]), _DAY_RANGE[1])
            precisions.setdefault(value.precision, code)
    if len(precisions) > 1:
        (usual, code), (odd, other) = list(precisions.items())[:2]
        raise parsed.column.error(
            parsed.row(other),
            f"which is a {odd}, but also {parsed.column.place(parsed.row(code))}, which is a "
            f"{usual}. Write all its dates alike.",
        )
    return Dates(parsed.column, looked_up(days, parsed.codes), next(iter(precisions), "day"), order)
