"""Columns that the caller did not mention, but that change what the rows mean."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.notices import warn
from ..options import option
from ..records import Records
from ..table.columns import could_be_counts, has_word, is_serial
from ..table.numbers import is_whole
from ..table.strata import read_levels
from ..table.table import Column, quote

_IDENTIFIER = re.compile(r"^(id|dob|case|patient|record|row|nr|no)$|(case|patient)id")
_AGE = re.compile(r"^(age|alter|leeftijd)$")
_LABEL = re.compile(r"year|week|month|day|delay|lag|zip|code|fips|district|region|group|sex|index")
_TALLY = re.compile(
    r"cases|deaths|counts?$|total|admissions|hospitali[sz]ations|infections|visits|incidence|anzahl"
)
_TOTAL = re.compile(r"0+\+|all( ages)?|total|overall|gesamt|insgesamt|totaal", re.IGNORECASE)
_ENOUGH_ROWS = 20
# With more columns than these, the rows of a line list differ too.
_MOST_STRATA = 2
_MOST_STRATA_BESIDE_A_TALLY = 8


def check_line_list(records: Records, others: Sequence[Column]) -> None:
    """Refuse to count rows where a column of another name seems to hold the counts."""
    others = [column for column in others if not is_serial(column)]
    for column in others:
        if has_word(column, _TALLY):
            most = _MOST_STRATA_BESIDE_A_TALLY
        elif any(has_word(column, pattern) for pattern in (_IDENTIFIER, _AGE, _LABEL)):
            continue
        else:
            most = _MOST_STRATA
        if len(others) - 1 > most or not could_be_counts(column):
            continue
        rest = [each for each in others if each is not column]
        if any(map(_is_personal, rest)) or _repeats(records, rest):
            continue
        doubt = (
            f"{quote(column.name)} could hold counts, as no two rows have the same dates. If so, "
            f"name it with {option('count')}; if a row is one case, pass count=False (--no-count)."
        )
        if len(records.reference) >= _ENOUGH_ROWS:
            raise records.error(doubt)
        warn("unused-column", f"{records.name}: {doubt}")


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
                "total-group",
                f"{records.name}: the rows of every {quote(column.name)} were added up, but "
                f"{quote(levels[largest])} looks like the total of the others, so cases may count "
                f"twice. Keep them apart with {option('by')}, or remove the total.",
            )


def _is_personal(column: Column) -> bool:
    """An identifier, or an age in years."""
    distinct = len(set(map(str, column.sample)))
    if has_word(column, _AGE):
        return distinct > min(20, len(column.sample) // 2) and all(map(is_whole, column.sample))
    return (
        has_word(column, _IDENTIFIER)
        and not has_word(column, _TALLY)
        and distinct == len(column.sample)
    )


def _repeats(records: Records, columns: Sequence[Column]) -> bool:
    """Two of the first rows agree in their dates, their group and these columns."""
    head = slice(0, 20_000)
    keys = [records.reference[head], records.report[head], records.group[head]]
    keys += [column.distinct(column.values.iloc[head])[0].astype(np.int32) for column in columns]
    return bool(pd.DataFrame(dict(enumerate(keys))).duplicated().any())
