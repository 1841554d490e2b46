"""The chance that a final value is above a threshold."""

from collections.abc import Hashable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.notices import warn
from ..._data.date_text import parse_date
from ..._data.groups import group_keys, with_groups
from ..lookup import DATE, as_table, is_number, line_up, value_columns
from ..ratios import Divisible, Share

if TYPE_CHECKING:
    Threshold: TypeAlias = float | Mapping[Any, Any] | pd.Series[Any] | pd.DataFrame
else:
    Threshold = float | Mapping | pd.Series | pd.DataFrame

Levels = dict[Hashable, NDArray[np.float64]]
"""By name, or None for a single threshold: group x date."""

_NAME, _LEVEL = "threshold", "level"


def probability_table(result: Divisible, threshold: Threshold) -> pd.DataFrame:
    levels, dates = levels_of(result, threshold), result.reference_dates
    limits = np.stack(list(levels.values()), axis=2)
    chances = np.stack([chances_above(result, each) for each in levels.values()], axis=2)
    table = pd.DataFrame({DATE: np.tile(dates.repeat(len(levels)), len(result.groups))})
    if None not in levels:
        table[_LEVEL] = pd.Series(list(levels) * result.reported.size)
    table[_NAME], table["probability"] = limits.ravel(), chances.ravel()
    return with_groups(result.groups, table)


def chances_above(result: Divisible, limits: NDArray[np.float64]) -> NDArray[np.float64]:
    """Group x date. NaN where the value or the threshold is unknown."""
    complete = len(result.reference_dates) - result._recent.shape[1]
    known = result.reported[:, :complete]
    drawn = (result._recent > limits[:, complete:, None]).mean(axis=2)
    chances = np.hstack([known > limits[:, :complete], drawn])
    values = np.hstack([known, result._recent[:, :, 0]])
    return np.where(np.isnan(values + limits), np.nan, chances)


def levels_of(result: Divisible, threshold: Threshold) -> Levels:
    levels = line_up_levels(threshold, result.groups, result.reference_dates)
    highest = max(np.nanmax(each, initial=0) for each in levels.values())
    measure = result.triangle._measure
    bounded = isinstance(result._ratio, Share) and result._ratio.bounded().all()
    if highest > 1 and (bounded or (measure is not None and measure.limit == 1)):
        raise ValueError(f"threshold is {highest:g}, but a share is a fraction. For 10%, give 0.1.")
    recent = slice(-max(result._recent.shape[1], 1), None)
    lacking = np.any([np.isnan(each[:, recent]).any(axis=0) for each in levels.values()], axis=0)
    if lacking.any():
        warn(
            "no-threshold",
            "The threshold lacks some of the latest dates, such as "
            f"{result.reference_dates[recent][lacking][-1]:%Y-%m-%d}. They have no probability.",
        )
    return levels


def line_up_levels(threshold: Threshold, groups: pd.DataFrame, dates: pd.DatetimeIndex) -> Levels:
    return {
        name: np.broadcast_to(
            line_up(_NAME, table, column, groups, dates), (len(groups), len(dates))
        )
        for name, (table, column) in _tables(threshold, groups).items()
    }


def _tables(given: object, groups: pd.DataFrame) -> dict[Hashable, tuple[pd.DataFrame, Hashable]]:
    """For each level, a table and the column of its values."""
    if isinstance(given, Mapping | pd.Series) and len(given):
        by_key: dict[Any, Any] = dict(given.items())
        if _are_names(by_key, groups):
            nested = {name: _tables(each, groups) for name, each in by_key.items()}
            if faulty := [name for name, each in nested.items() if None not in each]:
                raise ValueError(
                    f"threshold's {faulty[0]!r} holds {next(iter(nested[faulty[0]]))!r}, which is "
                    "neither a group nor a date. Give each level a number, or values by group or "
                    "date."
                )
            return {name: each[None] for name, each in nested.items()}
        if all(isinstance(each, Mapping) for each in by_key.values()):
            raise ValueError('Give threshold by level and then by group: {"high": {"north": 50}}.')
        if not _names_a_group(by_key, groups) and all(map(_is_date, by_key)):
            given = pd.DataFrame({DATE: list(by_key), _NAME: list(by_key.values())})

    table = as_table(_NAME, given, groups)
    columns = value_columns(table, groups)
    if _LEVEL in columns and _NAME in columns:
        parts = table.groupby(_LEVEL, sort=False, observed=True, dropna=False)
        return {str(name): (part, _NAME) for name, part in parts}
    if _NAME in columns or len(columns) == 1:
        return {None: (table, _NAME if _NAME in columns else columns[0])}
    if not columns or any(table[each].dtype.kind not in "iuf" for each in columns):
        raise ValueError(
            f"threshold has the columns {list(table.columns)}. It needs {_NAME!r}, or a column of "
            f"numbers for each level, beside any of {[*groups.columns, DATE]}."
        )
    return {column: (table, column) for column in columns}


def _are_names(by_key: Mapping[Any, Any], groups: pd.DataFrame) -> bool:
    words = all(isinstance(key, str) and not _is_date(key) for key in by_key)
    tables = not any(is_number(each) or isinstance(each, Mapping) for each in by_key.values())
    return words and (tables or not _names_a_group(by_key, groups))


def _names_a_group(by_key: Mapping[Any, Any], groups: pd.DataFrame) -> bool:
    if groups.columns.empty:
        return False
    names = {str(value) for _, column in groups.items() for value in column.unique()}
    return not {*names, *map(str, group_keys(groups))}.isdisjoint(map(str, by_key))


def _is_date(key: object) -> bool:
    return isinstance(key, date | np.datetime64) or (
        isinstance(key, str) and parse_date(key) is not None
    )
