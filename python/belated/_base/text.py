"""Values as people read them."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def printable(value: object) -> str:
    """Control characters in a name would act on a terminal, and make an SVG file invalid."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(value))


def encodable(text: str) -> str:
    """With escapes for what standard output cannot encode, as under a Windows code page."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not "–".encode(encoding, "ignore"):
        text = text.replace("–", "-")
    return text.encode(encoding, "backslashreplace").decode(encoding)


class Printed:
    """`print` shows its repr, and never fails on a name from the data."""

    def __str__(self) -> str:
        return encodable(repr(self))


def group_name(key: Hashable) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def significant(value: float, digits: int = 3) -> str:
    """At least so many significant digits, and never an exponent."""
    if not math.isfinite(value) or value == 0:
        return "–" if math.isnan(value) else f"{value + 0.0:g}"
    size = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:,.{max(digits - 1 - size, 0)}f}"


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """As text, with no more digits than a reader can use."""
    shown = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "f":
            known = column.dropna()
            digits = 0 if (known % 1 == 0).all() else 1 if known.abs().max() >= 100 else 2
            shown[name] = column.map(f"{{:.{digits}f}}".format).where(column.notna(), "-")
        elif column.dtype.kind == "O":
            shown[name] = column.map(printable)
    return shown.rename(columns=printable)


def readable(table: pd.DataFrame) -> str:
    # Escapes are longer than their characters, so they go in before the columns are aligned.
    shown = rounded(table).rename(columns=encodable)
    for name, column in shown.items():
        if column.dtype.kind == "O":
            shown[name] = column.map(encodable)
    return shown.to_string(index=False)


def notebook_html(heading: str, table: pd.DataFrame | None = None) -> str:
    rows = "" if table is None else rounded(table).to_html(index=False, border=0)
    # Notebooks typeset whatever stands between dollar signs, unless told not to.
    return f'<div class="tex2jax_ignore mathjax_ignore"><pre>{escape(heading)}</pre>{rows}</div>'
