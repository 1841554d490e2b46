"""Users' dated covariates and holidays, as rows of a triangle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._base.errors import DataError
from .._data.date_text import as_dates
from .._data.steps import date_range, day_numbers, steps_since
from .._data.triangle import Triangle
from .public_holidays import public_holidays

if TYPE_CHECKING:
    Dated: TypeAlias = pd.DataFrame | pd.Series[Any] | Mapping[str, Iterable[Any]]
    """Numbers indexed by date, or for each name the dates on which it is 1."""

Holidays: TypeAlias = str | Iterable[Any]
"""A country code such as "NL" or "DE-BY", or the dates themselves."""


@dataclass(frozen=True)
class CovariateOptions:
    """The covariates of a model, checked and copied when the model is made."""

    by_reference: dict[str, pd.Series[float] | pd.DatetimeIndex]
    by_report: dict[str, pd.Series[float] | pd.DatetimeIndex]
    holidays: str | pd.DatetimeIndex | None

    @classmethod
    def of(
        cls, by_reference: Dated | None, by_report: Dated | None, holidays: Holidays | None
    ) -> CovariateOptions:
        if isinstance(holidays, str):
            public_holidays(holidays, [])
        return cls(
            _columns("reference_covariates", by_reference),
            _columns("report_covariates", by_report),
            holidays
            if holidays is None or isinstance(holidays, str)
            else as_dates("holidays", holidays),
        )

    def names(self) -> tuple[list[str], list[str]]:
        """Those by reference date, and those by report date."""
        holiday = [] if self.holidays is None else ["holiday"]
        return [*self.by_reference, *holiday], [*self.by_report, *holiday]

    def holiday_dates(self, labels: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """At least those that fall in the steps with these labels."""
        if isinstance(self.holidays, str):
            return public_holidays(self.holidays, range(labels[0].year - 1, labels[-1].year + 2))
        return pd.DatetimeIndex([]) if self.holidays is None else self.holidays

    def compile(self, triangle: Triangle, forecast: int = 0) -> _core.models.Covariates:
        dates = len(triangle.reference_dates) + forecast
        if not (self.by_reference or self.by_report or self.holidays is not None):
            return _core.models.Covariates(np.empty((0, 0)), np.empty((0, 0)))
        labels = date_range(triangle.reference_dates[0], dates + triangle.max_delay, triangle.step)
        holidays = None if self.holidays is None else self.holiday_dates(labels)

        def table(columns: Mapping[str, Any], rows: int) -> NDArray[np.float64]:
            named = [*columns.items(), *([] if holidays is None else [("holiday", holidays)])]
            values = [_values(name, each, triangle, labels[:rows]) for name, each in named]
            return np.array(values, np.float64).reshape(len(named), rows).T

        return _core.models.Covariates(
            table(self.by_reference, dates), table(self.by_report, len(labels))
        )


def rows_of(dates: pd.DatetimeIndex, triangle: Triangle) -> NDArray[np.int64]:
    """The triangle's row that holds each date, counting on past either end."""
    return steps_since(int(triangle._period_starts()[0]), day_numbers(dates), triangle.step)


def _columns(name: str, given: Dated | None) -> dict[str, pd.Series[float] | pd.DatetimeIndex]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        return {str(key): as_dates(f'{name}["{key}"]', dates) for key, dates in given.items()}
    if not isinstance(given, pd.DataFrame | pd.Series):
        raise ValueError(
            f"{name} is a {type(given).__name__}; give a pandas table indexed by date, "
            'or names with their dates, as in {"strike": ["2024-03-07"]}.'
        )
    table = pd.DataFrame(given).set_axis(as_dates(f"The index of {name}", given.index))
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()][0]
        raise ValueError(f"{name} lists {repeated:%Y-%m-%d} twice; give one row for each date.")
    for column, values in table.items():
        if not pd.api.types.is_numeric_dtype(values):
            raise ValueError(
                f'The column "{column}" of {name} is not numeric. '
                "Turn categories into 0/1 columns with pandas.get_dummies."
            )
    return {str(column): values.astype(float) for column, values in table.items()}


def _values(
    name: str,
    column: pd.Series[float] | pd.DatetimeIndex,
    triangle: Triangle,
    labels: pd.DatetimeIndex,
) -> NDArray[np.float64]:
    if isinstance(column, pd.DatetimeIndex):
        rows = rows_of(column.unique(), triangle)
        within = rows[(rows >= 0) & (rows < len(labels))]
        return np.bincount(within, minlength=len(labels)).astype(np.float64)
    values = np.asarray(column.reindex(labels), np.float64)
    if not np.isfinite(values).all():
        raise DataError(
            f'The covariate "{name}" has no value for {labels[~np.isfinite(values)][0]:%Y-%m-%d}. '
            f"Give one for every {triangle.step} from {labels[0].date()} to {labels[-1].date()}."
        )
    return values
