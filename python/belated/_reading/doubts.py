"""Columns that the caller did not mention, but that change what the rows mean."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import warn
from .columns import is_serial
from .numbers import is_whole
from .options import option
from .records import Records
from .strata import read_levels
from .table import Column, quote

_PERSONAL = re.compile(
    r"^(id|age|alter|leeftijd|dob|case|patient|record|row|nr|no)$|(case|patient)id"
)
_NO_COUNT = re.compile(
    r"year|week|month|day|delay|lag|zip|code|fips|district|region|group|sex|index"
)
_TOTAL = re.compile(r"0+\+|all( ages)?|total|overall|gesamt|insgesamt|totaal", re.IGNORECASE)
_ENOUGH_ROWS = 20
_MOST_STRATA = 2


def check_line_list(records: Records, others: Sequence[Column]) -> None:
    """Refuse to count rows where a column of another name seems to hold the counts."""
    others = [column for column in others if not is_serial(column)]
    if len(others) > _MOST_STRATA + 1:
        return
    for column in others:
        if any(_PERSONAL.search(word) or _NO_COUNT.search(word) for word in column.words):
            continue
        values = column.sample
        if not values or not all(is_whole(each) and not isinstance(each, bool) for each in values):
            continue
        if {str(each).strip() for each in values} <= {"0", "1", "0.0", "1.0"}:
            continue
        rest = [each for each in others if each is not column]
        if any(_is_personal(each) for each in rest) or _repeats(records, rest):
            continue
        doubt = (
            f"{quote(column.name)} could hold counts, as no two rows have the same dates. If so, "
            f"name it with {option('count')}; if a row is one case, pass count=False (--no-count)."
        )
        if len(records.reference) >= _ENOUGH_ROWS:
            raise records.error(doubt)
        warn(f"{records.name}: {doubt}")


def check_pooling(
    records: Records, counts: NDArray[np.float64] | None, others: Sequence[Column]
) -> None:
    """Warn where adding up a table's strata also adds in their total."""
    for column in others:
        if counts is None or not all(isinstance(value, str) for value in column.sample):
            continue
        if len(set(column.sample)) > len(column.sample) // 2 + 5:
            continue
        codes, levels = read_levels(column)
        sums = np.bincount(codes, np.nan_to_num(counts), len(levels))
        largest = int(sums.argmax())
        halves = len(levels) > 2 and abs(2 * sums[largest] - sums.sum()) < 0.002 * sums.sum() - 1
        if len(levels) > 1 and (halves or _TOTAL.fullmatch(str(levels[largest]))):
            warn(
                f"{records.name}: the rows of every {quote(column.name)} were added up, but "
                f"{quote(levels[largest])} looks like the total of the others, so cases may count "
                f"twice. Keep them apart with {option('by')}, or remove the total."
            )


def _is_personal(column: Column) -> bool:
    return "group" not in column.words and any(_PERSONAL.search(word) for word in column.words)


def _repeats(records: Records, columns: Sequence[Column]) -> bool:
    """Two of the first rows agree in their dates, their group and these columns."""
    head = slice(0, 20_000)
    keys = [records.reference[head], records.report[head], records.group[head]]
    keys += [column.distinct(column.values.iloc[head])[0].astype(np.int32) for column in columns]
    return bool(pd.DataFrame(dict(enumerate(keys))).duplicated().any())
