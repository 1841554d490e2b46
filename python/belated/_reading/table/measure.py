"""Tell a table of counts from a line list by its structure, whatever its columns are called.

Cases that share their dates and their strata make rows that repeat. A table of counts has no such
rows, though chance alone would have made many.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..options import option
from .columns import could_be_counts, has_word, is_identifier, is_serial
from .numbers import is_number, is_whole
from .table import Column, Table, listing, quote, words

Keys = NDArray[np.intp]

_AGE = re.compile(r"^(age|alter|leeftijd|edad|idade|eta)$")
_LABEL = re.compile(
    r"year|week|month|day|delay|zip|code|fips|district|region|group|sex|index"
    r"|^(lag|id|dob|case|patient|record|row|nr|no)$|(case|patient)id"
)
_TALLY = re.compile(
    r"cases|deaths|counts?$|total|admissions|hospitali[sz]ations|infections|visits|incidence|anzahl"
    r"|\binc\b"
)
# These are counts only if the structure agrees: "nombre" is also a name, in Spanish.
_NUMBER_NAME = re.compile(
    r"antall?|nombre(decas)?|nbcas|liczba|pocet|cantidad|quantidade|notifications|no|件数|人数"
)
_CASES = re.compile(
    r"((new|confirmed|total) )?(cases?|cas|casi|casos?|fall|fa?e?lle|gevallen|meldingen|positivi"
    r"|infections?|tilfa?e?ll?e?r?|przypadki)( (confirm|positiv)\w*)?"
)
_OUTCOME = re.compile(
    r"death|\bdied|todes|sterbe|verstorben|dece[sd]|obito|muert|fallecid|defunci|overle|avlid|zgon"
    r"|admission|hospitali|ricover|opname|ingreso|interna[cd]"
)
_MEASURE_NAME = re.compile(
    r"(target|signal|metric|measure|indicator|indikator|indicador|indicateur|indicatore|variab(le|ele)|kennzahl"
    r"|statistic|series)(name|id|type|key)?"
)
_HEAD_ROWS = 20_000
_ENOUGH_ROWS = 20
_ENOUGH_CELLS = 10
# A line list with this many repeats to expect has none less than once in a hundred times.
_ENOUGH_CHANCES = 5
# With more columns than these, the rows of a line list differ too.
_MOST_STRATA = 2
_MOST_STRATA_BESIDE_A_TALLY = 8


def find_measure(
    reference: NDArray[np.int32],
    report: NDArray[np.int32],
    group: NDArray[np.int32],
    others: Sequence[Column],
    certain: bool,
    snapshots: bool,
) -> Column | None:
    """The column of counts, if the table is one of counts, as it may be known for `certain`."""
    others = [column for column in others if column.sample and not is_serial(column)]
    # Rows may be numbered in a table of counts too.
    keys = [column for column in others if _names_rows(column)]
    described = [column for column in others if column not in keys]
    numbers = [column for column in described if _is_numeric(column)]
    likely = [column for column in numbers if not _is_label(column)]
    numeric = likely or [column for column in numbers if not has_word(column, _AGE)]
    if not numeric:
        return None
    head = slice(0, _HEAD_ROWS)
    reference, report = reference[head].astype(np.int64), report[head].astype(np.int64)
    axes = [pd.factorize(each)[0] for each in (reference, report - reference, report)]
    codes = {each: _codes(each, head) for each in others}
    # A week number or a lag says nothing that the dates do not.
    free = [each for each in described if not any(_follows(codes[each], axis) for axis in axes)]
    strata = pd.factorize(group[head])[0]
    for column in free:
        if column not in numeric:
            strata = _crossed(strata, codes[column])
    dates = _crossed(axes[0], axes[1])
    measures = sorted((each for each in free if each in numeric), key=lambda c: codes[c].max())
    # Strata may be coded as numbers too, and have fewer values than counts do.
    while len(measures) > 1 and not _is_one_each(dates, strata, axes):
        strata = _crossed(strata, codes[measures.pop(0)])
    measures = [each for each in measures if strata.max() == 0 or not _follows(codes[each], strata)]
    # Counts that were never revised follow the reference date, in a table that lists them again.
    gaps = np.diff(np.unique(reference))
    listed_again = len(dates) > axes[0].max() + 1 > 1 and (gaps <= 1.2 * gaps.min()).mean() >= 0.8
    if not measures and (certain or listed_again):
        measures = [each for each in likely if _is_unrevised(codes[each], axes[0], strata)]
    if certain and not measures:
        measures = likely
    enough = _chances(strata, axes) >= _ENOUGH_CHANCES or (snapshots and listed_again)
    named = any(_NUMBER_NAME.fullmatch("".join(each.words)) for each in measures)
    enough = enough or named or _fills_triangle(reference, report)
    if measures and (certain or (enough and _is_one_each(dates, strata, axes))):
        measures.sort(key=lambda column: column.position)
        whole = [column for column in measures if _mostly_whole(column)] or measures
        if len(whole) > 1:
            raise _ask(whole[0].table, whole)
        return whole[0]
    _doubt_line_list(likely, others, codes, _crossed(dates, pd.factorize(group[head])[0]))
    return None


def numbers_cases(column: Column, reference: NDArray[np.int32], report: NDArray[np.int32]) -> bool:
    """Whatever its name, it is a running number, in a table whose dates repeat as cases' do."""
    if not _names_rows(column) or not _is_numeric(column):
        return False
    head = slice(0, _HEAD_ROWS)
    return _matches(_crossed(pd.factorize(reference[head])[0], pd.factorize(report[head])[0])) > 0


def check_one_measure(others: Sequence[Column]) -> None:
    """Refuse to add up, or to take for one series, measures that are stacked in one column."""
    for column in others:
        if not (_MEASURE_NAME.fullmatch("".join(column.words)) or _names_measures(column)):
            continue
        names = [value for value in column.distinct()[1] if value is not None]
        if len(names) > 1:
            example = f"{column.name}={names[0]}"
            raise column.table.error(
                f"{quote(column.name)} holds several measures: {listing(names)}. Choose one with "
                f"{option('where')}, as in --where {quote(example)}, or keep them apart with "
                f"{option('by')}."
            )


def _names_measures(column: Column) -> bool:
    """Its values are all names of counts; or one is cases, and another is some of those cases."""
    levels = {" ".join(words(value)) for value in column.sample if isinstance(value, str)}
    outcomes = {level for level in levels if _OUTCOME.search(level)}
    if outcomes and any(map(_CASES.fullmatch, levels - outcomes)):
        return True
    return len(levels) >= 2 and all(map(_TALLY.search, levels))


def _fills_triangle(reference: NDArray[np.integer], report: NDArray[np.integer]) -> bool:
    """Nearly every report lists every date before it, as in a short table of counts."""
    dates, reports = np.unique(reference), np.unique(report)
    cells = np.searchsorted(dates, reports, side="right").sum()
    filled = len(set(zip(reference.tolist(), report.tolist(), strict=True)))
    return bool(min(len(dates), len(reports)) >= 3 and filled >= max(_ENOUGH_CELLS, 0.8 * cells))


def _is_label(column: Column) -> bool:
    """Its name suggests a stratum, an age or a part of a date."""
    tally = has_word(column, _TALLY) or {"weekly", "monthly", "yearly"} & set(column.words)
    return not tally and (has_word(column, _AGE) or has_word(column, _LABEL))


def _is_numeric(column: Column) -> bool:
    numbers = [is_number(value) and not isinstance(value, bool) for value in column.sample]
    return 2 * sum(numbers) > len(numbers)


def _names_rows(column: Column) -> bool:
    """No two rows share a value, and the values are texts, identifiers or running numbers."""
    if len(set(column.sample)) < len(column.sample) or len(column.sample) < _ENOUGH_ROWS:
        return False
    head = column.values.iloc[:_HEAD_ROWS]
    if not head.is_unique:
        return False
    if is_identifier(column) or not _is_numeric(column):
        return True
    return bool((pd.to_numeric(head.astype(object), errors="coerce").diff() == 1).mean() > 0.9)


def _mostly_whole(column: Column) -> bool:
    return all(is_whole(value) for value in column.sample if is_number(value))


def _codes(column: Column, head: slice) -> Keys:
    return pd.factorize(column.distinct(column.values.iloc[head])[0])[0]


def _crossed(first: Keys, second: Keys) -> Keys:
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0])


def _follows(codes: Keys, key: Keys) -> bool:
    """Rows that agree in the key, as many do, agree in the codes too."""
    levels = key.max() + 1
    return bool(
        codes.max() == 0 or (levels < 0.9 * len(key) and _crossed(key, codes).max() < levels)
    )


def _is_unrevised(codes: Keys, reference: Keys, strata: Keys) -> bool:
    return bool(codes.max() > 0 and _follows(codes, _crossed(reference, strata)))


def _matches(keys: Keys) -> float:
    """The pairs of rows that agree."""
    sizes = np.bincount(keys).astype(np.float64)
    return float((sizes * (sizes - 1)).sum() / 2)


def _chances(strata: Keys, axes: list[Keys]) -> float:
    """The pairs of rows of a line list that would agree in date, delay and stratum."""
    pairs = max(len(strata) * (len(strata) - 1) / 2, 1)
    return _matches(axes[0]) * _matches(axes[1]) * _matches(strata) / pairs**2


def _is_one_each(dates: Keys, strata: Keys, axes: list[Keys]) -> bool:
    """A few rows may have been entered twice."""
    return _matches(_crossed(dates, strata)) <= _chances(strata, axes) / 20


def _doubt_line_list(
    numeric: list[Column], others: list[Column], codes: dict[Column, Keys], keys: Keys
) -> None:
    """Where the rows are too few or too sparse to settle it, a likely column is still asked for."""
    for column in numeric:
        most = _MOST_STRATA_BESIDE_A_TALLY if has_word(column, _TALLY) else _MOST_STRATA
        rest = [each for each in others if each is not column]
        if len(rest) > most or not could_be_counts(column) or any(map(_is_personal, rest)):
            continue
        rows = keys
        for each in rest:
            if each not in numeric:
                rows = _crossed(rows, codes[each])
        if _matches(rows):
            continue
        doubt = (
            f"{quote(column.name)} could hold counts, as no two rows have the same dates. If so, "
            f"name it with {option('count')}; if a row is one case, pass count=False (--no-count)."
        )
        if column.table.rows >= _ENOUGH_ROWS:
            raise column.table.error(doubt)
        column.table.warn("unused-column", doubt)


def _is_personal(column: Column) -> bool:
    """An identifier, or an age in years."""
    distinct = len(set(map(str, column.sample)))
    if has_word(column, _AGE):
        return distinct > min(20, len(column.sample) // 2) and all(map(is_whole, column.sample))
    return is_identifier(column) and distinct == len(column.sample)


def _ask(table: Table, columns: Sequence[Column]) -> Exception:
    return table.error(
        "this is a table of counts, with one row for each date and stratum, but the counts could "
        f"be in {listing(column.name for column in columns)}. Say which with {option('count')}."
    )
