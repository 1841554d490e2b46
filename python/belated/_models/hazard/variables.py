"""The variables that formulas can use: the calendar, the groups, and users' covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._base.text import group_name
from ..._data.date_text import as_dates
from ..._data.groups import group_keys
from ..._data.steps import WEEKDAYS, Step, date_range, day_numbers

Integers = NDArray[np.int64]

DATE_KEYS = ("date", "reference_date", "report_date")
_BUILT_IN = (
    *DATE_KEYS,
    "day",
    "week",
    "month",
    "day_of_week",
    "report_day_of_week",
    "delay",
    "delay_band",
    "group",
)


@dataclass(frozen=True, eq=False)
class Layout:
    """The groups and dates of a fit. Steps count from its first reference date."""

    groups: pd.DataFrame
    first_date: pd.Timestamp
    step: Step

    def dates(self, steps: Integers) -> pd.DatetimeIndex:
        earliest, latest = int(steps.min(initial=0)), int(steps.max(initial=0))
        one_step: Any = date_range(self.first_date, 1, self.step).freq
        span = date_range(self.first_date + earliest * one_step, latest - earliest + 1, self.step)
        return span[steps - earliest]

    def by_date(self, first: int, end: int, role: str = "reference_date") -> pd.DataFrame:
        """A row for each group and each step from `first` up to `end`."""
        group, step = np.indices((len(self.groups), end - first)).reshape(2, -1)
        return pd.DataFrame(self._columns(group, step + first, role))

    def by_cell(self, dates: int, delays: int) -> pd.DataFrame:
        """A row for each group, reference date and delay."""
        group, step, delay = np.indices((len(self.groups), dates, delays)).reshape(3, -1)
        reports = self.dates(step + delay)
        return pd.DataFrame(
            self._columns(group, step, "reference_date")
            | {"delay": delay, "delay_band": _bands(delay)}
            | {"report_date": reports, "report_day_of_week": _weekdays(reports)}
        )

    def variable_name(self, column: object) -> str:
        """A group column keeps its name in formulas, unless a built-in variable has it."""
        alone = column == "group" and len(self.groups.columns) == 1
        return f"{column}_" if column in _BUILT_IN and not alone else str(column)

    def _columns(self, group: Integers, step: Integers, role: str) -> dict[str, Any]:
        dates = self.dates(step)
        day = day_numbers(dates) - day_numbers(pd.DatetimeIndex([self.first_date]))
        first = self.first_date
        columns: dict[str, Any] = {
            "date": dates,
            role: dates,
            "day": day,
            "week": day // 7,
            "month": np.asarray(12 * (dates.year - first.year) + dates.month - first.month),
            "day_of_week": _weekdays(dates),
        }
        columns.setdefault(self.step, step)
        return columns | {name: values[group] for name, values in self._group_variables.items()}

    @cached_property
    def _group_variables(self) -> dict[str, Any]:
        names = ["all" if key is None else group_name(key) for key in group_keys(self.groups)]
        columns = {
            self.variable_name(name): values.tolist() for name, values in self.groups.items()
        }
        return {name: _categories(values) for name, values in ({"group": names} | columns).items()}


def _bands(delays: Integers) -> Integers:
    """The first delay of each one's band: 0, 1, 2 to 3, 4 to 7, and so on."""
    return np.asarray(2 ** np.frexp(delays)[1].astype(np.int64) // 2)


def _weekdays(dates: pd.DatetimeIndex) -> Any:
    present, codes = np.unique(dates.day_of_week, return_inverse=True)
    return pd.Categorical.from_codes(codes, pd.Index(WEEKDAYS)[present])


def _categories(values: list[Any]) -> Any:
    """With the levels in the triangle's order."""
    codes, levels = pd.factorize(np.array(values, object))
    return pd.Categorical.from_codes(codes, pd.Index(levels, dtype=object))


def read_covariates(path: Path) -> pd.DataFrame:
    """A CSV file's columns as text, but for those that hold numbers only."""
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    except ValueError as error:
        raise DataError(f"{path} is not a CSV file in UTF-8: {error}") from None
    for name, text in table.items():
        numbers = pd.to_numeric(text, errors="coerce")
        blank = text.str.strip().isin(["", "NA"])
        # A leading zero marks a code, such as that of a region.
        numeric = (numbers.notna() | blank).all() and not text.str.match(r"0\d").any()
        table[name] = numbers if numeric else text.mask(text == "")
    return table


def checked_covariates(covariates: object) -> tuple[pd.DataFrame, ...]:
    tables = covariates if isinstance(covariates, list | tuple) else [covariates]
    return tuple(checked_table("covariates", table) for table in tables)


def checked_table(name: str, table: object) -> pd.DataFrame:
    """A copy, with its dates parsed."""
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"{name} is a {type(table).__name__}; it must be a pandas DataFrame.")
    copy = table.reset_index(drop=not any(table.index.names)).rename(columns=str)
    if copy.columns.has_duplicates:
        raise DataError(f'{name} has two columns "{copy.columns[copy.columns.duplicated()][0]}".')
    for key in copy.columns.intersection(list(DATE_KEYS)):
        codes, distinct = pd.factorize(copy[key], use_na_sentinel=False)
        try:
            copy[key] = as_dates(f'The column "{key}" of {name}', distinct)[codes]
        except ValueError as error:
            raise DataError(str(error)) from None
    return copy


def with_covariates(
    table: pd.DataFrame, covariates: Sequence[pd.DataFrame], layout: Layout
) -> pd.DataFrame:
    """Join each table of covariates whose keys this one has."""
    possible = {*DATE_KEYS, "delay", "group", *map(layout.variable_name, layout.groups.columns)}
    for extra in covariates:
        keys = [name for name in extra.columns if name in possible]
        if not keys:
            raise DataError(
                f"The covariates ({', '.join(extra.columns)}) have no column to join on. Give "
                f"them one or more of {', '.join(sorted(possible))}."
            )
        if not set(keys) <= set(table.columns):
            continue
        values = extra.drop(columns=keys)
        if len(twice := values.columns.intersection(table.columns)):
            raise DataError(
                f'The covariate "{twice[0]}" has the name of another variable. Rename it.'
            )
        index = key_index(extra, keys)
        if index.has_duplicates:
            place = describe_row(extra, keys, int(index.duplicated().argmax()))
            raise DataError(f"The covariates have several rows for {place}. Keep one.")
        joined = values.reindex(index.get_indexer(key_index(table, keys)))
        table = pd.concat([table, joined.set_axis(table.index)], axis=1)
    return table


def key_index(table: pd.DataFrame, keys: Sequence[str]) -> "pd.Index[Any]":
    """Keys as text, so that a region coded 1 in one table matches "1" in another."""
    return pd.MultiIndex.from_frame(table[list(keys)].astype(str))


def describe_row(table: pd.DataFrame, keys: Sequence[str], row: int) -> str:
    return ", ".join(f"{key} {table[key].iloc[[row]].astype(str).iloc[0]}" for key in keys)
