"""Users' numbers by group and date, such as populations and thresholds, lined up with a result."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.text import group_name
from .._data.date_text import as_dates
from .._data.groups import group_keys

DATE = "reference_date"


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def rows_among(groups: pd.DataFrame, others: pd.DataFrame) -> NDArray[np.intp]:
    """Each group's row among the others, by the others' columns, or -1.

    Names are compared as text, since one file's region 7 is another's "7".
    """
    if others.columns.empty:
        return np.zeros(len(groups), np.intp)
    places = {key: row for row, key in enumerate(_as_text(others))}
    return np.array([places.get(key, -1) for key in _as_text(groups[others.columns])], np.intp)


def check_found(name: str, rows: NDArray[np.intp], groups: pd.DataFrame, has: pd.DataFrame) -> None:
    if (lacking := np.flatnonzero(rows < 0)).size:
        key = group_name(group_keys(groups[has.columns].iloc[lacking[:1]])[0])
        more = f", nor for {len(lacking) - 1:,} more" if len(lacking) > 1 else ""
        example = group_name(group_keys(has.iloc[:1])[0])
        raise ValueError(
            f'{name} has nothing for the group "{key}"{more}. Add what is missing, or spell the '
            f'names as the data do. Its first group is "{example}".'
        )


def as_table(name: str, given: object, groups: pd.DataFrame) -> pd.DataFrame:
    """From a number, a mapping or Series by group or date, or a table. Its values are in `name`,
    unless it came as a table."""
    if is_number(given):
        return pd.DataFrame({name: [given]})
    if isinstance(given, Mapping):
        given = pd.Series(dict(given), dtype=object)
    if isinstance(given, pd.Series):
        given = given.rename_axis(_index_names(name, given.index, groups)).to_frame(name)
    if not isinstance(given, pd.DataFrame):
        raise TypeError(
            f"{name} is a {type(given).__name__}; give a number, a dict by group, or a table."
        )
    if given.empty:
        raise ValueError(f"{name} is empty; give a number, a dict by group, or a table.")
    keys = [each for each in given.index.names if each in (*groups.columns, DATE)]
    if not keys and isinstance(given.index, pd.DatetimeIndex):
        given, keys = given.rename_axis(DATE), [DATE]
    return given.reset_index([each for each in keys if each not in given.columns])


def value_columns(table: pd.DataFrame, groups: pd.DataFrame) -> list[Hashable]:
    return [column for column in table.columns if column not in (*groups.columns, DATE)]


def line_up(
    name: str,
    table: pd.DataFrame,
    column: Hashable,
    groups: pd.DataFrame,
    dates: pd.DatetimeIndex,
) -> NDArray[np.float64]:
    """Group x date, or group x 1 if the table has no dates. NaN on the dates that it lacks."""
    keys = [each for each in groups.columns if each in table.columns]
    values = _numbers(name, table[column])
    table, values = table[~np.isnan(values)], values[~np.isnan(values)]
    if table.empty:
        raise ValueError(f'{name} has no numbers in "{column}".')
    named = table[keys].drop_duplicates() if keys else pd.DataFrame(index=range(1))
    own_rows, rows = rows_among(table, named), rows_among(groups, named)
    check_found(name, rows, groups, named)

    codes, places = np.zeros(len(table), np.intp), np.zeros(1, np.intp)
    if DATE in table.columns:
        codes, written = pd.factorize(table[DATE], use_na_sentinel=False)
        merged, distinct = pd.factorize(as_dates(f"{name}'s {DATE}", written))
        codes, places = merged[codes], dates.get_indexer(distinct)
        if (places < 0).all():
            raise ValueError(
                f"{name} has none of the reference dates, {dates[0]:%Y-%m-%d} to "
                f"{dates[-1]:%Y-%m-%d}. Label its dates in the same way."
            )
    if pd.Index(own_rows * len(places) + codes).has_duplicates:
        each = " and ".join([*map(str, keys), *([DATE] if DATE in table.columns else [])])
        raise ValueError(
            f"{name} has several rows{f' for one {each}' if each else ''}. Keep one, or give it "
            f"the data's group columns, which are {list(groups.columns)}."
        )
    found = np.full((len(named), len(dates) if DATE in table.columns else 1), np.nan)
    kept = places[codes] >= 0
    found[own_rows[kept], places[codes[kept]]] = values[kept]
    return found[rows]


def _as_text(groups: pd.DataFrame) -> list[tuple[str, ...]]:
    return list(zip(*(map(str, column.tolist()) for _, column in groups.items()), strict=True))


def _index_names(name: str, index: "pd.Index[Any]", groups: pd.DataFrame) -> list[Any]:
    """An index whose levels are not named as the columns are holds the groups, then the date."""
    if all(each in (*groups.columns, DATE) for each in index.names):
        return list(index.names)
    dated = index.get_level_values(-1).inferred_type in ("date", "datetime", "datetime64")
    if dated and index.nlevels == 1:
        return [DATE]
    if index.nlevels != len(groups.columns) + dated:
        raise ValueError(
            f"{name} has the key {index[0]!r}, but the data's group columns are "
            f"{list(groups.columns)}. Give keys that match them, or a number."
        )
    return [*groups.columns, *([DATE] if dated else [])]


def _numbers(name: str, column: "pd.Series[Any]") -> NDArray[np.float64]:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if (faulty := ~np.isfinite(numbers) & column.notna().to_numpy()).any():
        raise ValueError(
            f"{name} holds {column[faulty].tolist()[0]!r}; give finite numbers, written as 1234.5."
        )
    return numbers
