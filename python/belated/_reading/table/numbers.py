"""Columns of numbers, with thousands separators and either decimal mark."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import MAX_COUNT
from ..._data.date_text import is_missing, plain
from ..._data.measure import Kind
from ..options import option
from .table import Codes, Column, first_row, quote, words

_SPACED = re.compile(r"(?<=\d)[ '\u2019_](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_NO_COUNTS: dict[Kind, str] = {
    "percentage": r"percent(?!ile)|pct|prozent|%",
    "share": r"\bprop(ortions?)?\b|\bshare\b|anteil|fraction|positivity",
    "rate": r"\brate|in[cz]iden|per ?100",
}
_SUPPRESSED = re.compile(r"\s*([<≤].*\d.*|\d+ *(-|to) *\d+|\*+|\[?[xcs]\]?|suppr.*)\s*", re.I)


def _number_pattern(thousands: str, decimal: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(\{thousands}\d{{2,3}})*\{thousands}\d{{3}}"
    return re.compile(rf"[-+]?(({grouped}|\d+)(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?", re.A)


_PATTERNS = {".": _number_pattern(",", "."), ",": _number_pattern(".", ",")}


def read_counts(columns: Sequence[Column], decimal: str | None = None) -> list[NDArray[np.float64]]:
    """Whole numbers, NaN where missing. Others are refused."""
    counts = read_numbers(columns, decimal, whole=True)
    for column, values in zip(columns, counts, strict=True):
        check_counts(column, values)
    return counts


def check_counts(column: Column, values: NDArray[np.float64], whole: bool = True) -> None:
    if column.name in column.table.merged:
        raise column.table.error(
            f"{quote(column.name)} has cells that are merged over several rows, so the date of "
            "their cases is unclear. Give each row its own count."
        )
    if whole and (faulty := faulty_counts(values)).any():
        raise column.error(first_row(faulty), _why_no_count(column, values))


def kind_named(text: str) -> Kind | None:
    name = " ".join(words(text)) + " %" * ("%" in text)
    return next((kind for kind, pattern in _NO_COUNTS.items() if re.search(pattern, name)), None)


def _why_no_count(column: Column, values: NDArray[np.float64]) -> str:
    kind: str | None = kind_named(column.name)
    if kind is None and 2 * (values > np.floor(values)).sum() > (values > 0).sum():
        kind = "rate, a percentage or an average"
    rule = f"but counts must be whole numbers within {MAX_COUNT:,} of 0."
    if kind is None:
        return f"{rule} Round them, or name the column of counts with {option('count')}."
    return (
        f"{rule} This looks like a {kind}, which can be nowcast only from snapshots with a row for "
        f"each date and report. Give those, with {option('cumulative')} if need be, or name a "
        f"column of counts with {option('count')}."
    )


def faulty_counts(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray((values > np.floor(values)) | (np.abs(values) > MAX_COUNT))


def read_numbers(
    columns: Sequence[Column], decimal: str | None = None, whole: bool = False
) -> list[NDArray[np.float64]]:
    """NaN where missing. One decimal mark holds for all the columns; `whole` helps to find it."""
    distinct = {c: c.distinct() for c in columns if c.values.dtype.kind not in "iufb"}
    texts = {
        _tidy(value): (column, code)
        for column, (_, values) in distinct.items()
        for code, value in enumerate(values)
        if isinstance(value, str) and not is_missing(value)
    }
    decimal = decimal or _decimal_mark(list(texts), whole, columns[0].table.semicolons)
    if decimal is None:
        column, code = next(place for text, place in texts.items() if _EITHER.fullmatch(text))
        raise column.error(
            first_row(distinct[column][0] == code),
            "which could hold a decimal mark or a thousands separator. "
            f'Give the decimal mark, "." or ",", as {option("decimal")}.',
        )
    return [
        _convert(column, *distinct[column], decimal)
        if column in distinct
        else column.values.to_numpy(np.float64, na_value=np.nan)
        for column in columns
    ]


def is_number(value: object) -> bool:
    return any(_number(value, decimal) is not None for decimal in _PATTERNS)


def is_whole(value: object) -> bool:
    """It could be a count."""
    numbers = (_number(value, decimal) for decimal in _PATTERNS)
    return any(number is not None and number.is_integer() for number in numbers)


def _decimal_mark(texts: list[str], whole: bool, semicolons: bool) -> str | None:
    marked = [text for text in texts if not text.isdigit()]
    for text in marked:
        fits = [decimal for decimal, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            return fits[0]
    marks = {match[1] for match in map(_EITHER.fullmatch, marked) if match}
    if len(marks) != 1:
        return None if marks else "."
    mark = marks.pop()
    usual = "," if semicolons else "."
    if not whole:
        return mark if mark == usual else None
    # Three decimals would be written on every number; a separator is on the large ones only.
    bare = [text.lstrip("+-") for text in texts if text.lstrip("+-").isdigit()]
    if mark != usual or (bare and max(map(len, bare)) <= 3):
        return "," if mark == "." else "."
    return None


def _convert(
    column: Column, codes: Codes, values: list[object], decimal: str
) -> NDArray[np.float64]:
    numbers = np.full(len(values), np.nan)
    for code, value in enumerate(values):
        number = _number(value, decimal)
        if number is not None:
            numbers[code] = number
        elif not is_missing(value):
            raise column.error(
                first_row(codes == code),
                "which is not a number, but a code for a suppressed count. Replace it with an "
                "estimate, or leave it empty to have it taken as unobserved."
                if _SUPPRESSED.fullmatch(str(value))
                else "which is not a number. Correct it, or leave it empty if it is unknown.",
            )
    return numbers[codes]


def _number(value: object, decimal: str) -> float | None:
    if isinstance(value, Real | Decimal):
        return float(Decimal(value) if isinstance(value, int) else value)
    if not isinstance(value, str) or not _PATTERNS[decimal].fullmatch(text := _tidy(value)):
        return None
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def _tidy(text: str) -> str:
    if text.isascii() and text.isdigit():
        return text
    # A footnote mark must not become a digit, as it would in the plain form.
    text = text if re.search("[¹²³⁰-⁹]", text) else plain(text)
    text = _SPACED.sub("", text.strip().replace("\u2212", "-"))
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
