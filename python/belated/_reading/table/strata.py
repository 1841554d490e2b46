"""The group of each row. Names stay as they are written, but for the spaces around them."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..options import option
from .table import Column, looked_up, quote

NO_GROUP = "(missing)"


def read_groups(
    columns: Sequence[Column], names: Sequence[Any], rows: int
) -> tuple[NDArray[np.int32], pd.DataFrame]:
    """Each row's index into the sorted groups, whose columns take `names`."""
    if not columns:
        return np.broadcast_to(np.int32(0), rows), pd.DataFrame(index=range(1))
    codes, levels = read_levels(columns[0])
    _check_blanks(columns[0], codes, levels)
    chosen = [levels]
    for column in columns[1:]:
        inner, levels = read_levels(column)
        _check_blanks(column, inner, levels)
        combined, present = pd.factorize(codes.astype(np.int64) * len(levels) + inner, sort=True)
        codes = combined.astype(np.int32)
        chosen = [each[present // len(levels)] for each in chosen] + [levels[present % len(levels)]]
    for column, levels in zip(columns, chosen, strict=True):
        _check_spelling(column, [level for level in levels.unique() if isinstance(level, str)])
    return codes, pd.DataFrame(dict(zip(names, chosen, strict=True)))


def read_levels(column: Column) -> tuple[NDArray[np.int32], pd.Index[Any]]:
    codes, distinct = column.distinct()
    if codes.min() >= 0:
        distinct.pop()
    labels = [group_label(value) for value in distinct]
    try:
        levels = sorted(set(labels))
    except TypeError:
        levels = sorted(set(labels), key=str)
    if isinstance(dtype := column.values.dtype, pd.CategoricalDtype) and dtype.ordered:
        ranks = {group_label(level): rank for rank, level in enumerate(dtype.categories)}
        levels.sort(key=lambda level: ranks.get(level, len(ranks)))
    positions = {level: position for position, level in enumerate(levels)}
    lookup = np.array([positions[label] for label in labels], np.int32)
    return looked_up(lookup, codes), pd.Index(levels, tupleize_cols=False)


def group_label(value: Any) -> Any:
    if isinstance(value, str):
        # macOS stores an accent as a character of its own, which would split a group in two.
        return unicodedata.normalize("NFC", value.strip()) or NO_GROUP
    if isinstance(value, float) and value.is_integer():
        return int(value)  # One missing value turns a whole column of codes into floats.
    return NO_GROUP if value is None or value != value else value


def _check_blanks(column: Column, codes: NDArray[np.int32], levels: pd.Index[Any]) -> None:
    """Merged cells that were saved as text leave each name in the first of its rows only."""
    if NO_GROUP not in levels:
        return
    named = codes != levels.get_loc(NO_GROUP)
    if named[0] and 2 * named.sum() < len(codes) and not (named[1:] & (np.diff(codes) == 0)).any():
        column.table.warn(
            "blank-groups",
            f"{quote(column.name)} is blank in {(~named).sum():,} of {len(codes):,} rows, which "
            f"form the group {NO_GROUP}. If a blank means the name above it, fill in every row.",
        )


def _check_spelling(column: Column, levels: list[str]) -> None:
    table = column.table
    foreign = next((level for level in levels if not level.isascii()), None)
    if table.guessed_encoding and foreign:
        table.warn(
            "guessed-encoding",
            f"the file is not UTF-8, and was read as {table.guessed_encoding}. "
            f"If names such as {quote(foreign)} look wrong, give its {option('encoding')}.",
        )
    seen: dict[str, str] = {}
    for level in levels:
        key = unicodedata.normalize("NFKC", level).casefold().rstrip(".,;")
        if (twin := seen.setdefault(key, level)) != level:
            table.warn(
                "similar-groups",
                f"{quote(twin)} and {quote(level)} in {quote(column.name)} are separate groups. "
                "If they are the same group, spell them alike.",
            )
            return
