"""The core's times are numbers. For dates they count days from 1970-01-01."""

from dataclasses import dataclass
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import check_positive
from .._data.date_text import check_date
from .._data.steps import _DATE_TYPE, STEP_DAYS

Floats = NDArray[np.float64]

YEAR = 365.25
_NAMED_LENGTHS = {str(step): float(days) for step, days in STEP_DAYS.items()}
_SECONDS = 86_400


@dataclass(frozen=True)
class Clock:
    dates: bool = False
    whole_days: bool = False
    """The data's dates have no time of day, so estimates are given to the nearest day."""

    @property
    def half_day(self) -> float:
        """From a date to the edge of the day that it names."""
        return 0.5 * self.whole_days

    def number(self, name: str, time: object) -> float:
        if not self.dates:
            if isinstance(time, Real) and not isinstance(time, bool) and np.isfinite(float(time)):
                return float(time)
            raise ValueError(f"{name} is {time!r}; the times are numbers, so give a finite number.")
        if isinstance(time, Real):
            raise ValueError(f'{name} is {time!r}; the times are dates, so give one: "2024-11-01".')
        if isinstance(time, date | np.datetime64) and not pd.isna(time):
            return float(days_of(pd.DatetimeIndex([time]))[0])
        return float(check_date(name, time))

    def length(self, name: str, length: object) -> float:
        """A number of time units. With dates, also a timedelta or a word such as "year"."""
        if isinstance(length, str | timedelta | np.timedelta64):
            if not self.dates:
                raise ValueError(
                    f"{name} is {length!r}, but the times are numbers. Give it in their unit: "
                    "a year of week numbers is 52."
                )
            if not isinstance(length, str):
                length = pd.Timedelta(length) / pd.Timedelta(days=1)
            elif length in _NAMED_LENGTHS:
                length = _NAMED_LENGTHS[length]
            else:
                raise ValueError(
                    f"{name} is {length!r}; give a number of days, a timedelta, or one of "
                    f"{', '.join(map(repr, _NAMED_LENGTHS))}."
                )
        return check_positive(name, length)

    def exact(self, numbers: Floats) -> NDArray[Any]:
        if not self.dates:
            return numbers
        numbers = np.where(np.isinf(numbers), np.nan, numbers)
        return np.round(numbers * _SECONDS).astype("m8[s]").view("M8[s]").astype(_DATE_TYPE)

    def rounded(self, numbers: Floats) -> NDArray[Any]:
        return self.exact(np.floor(numbers + 0.5) if self.whole_days else numbers)

    def text(self, number: float) -> str:
        if np.isinf(number):
            return "unknown"
        if not self.dates or np.isnan(number):
            return f"{number:.2f}".rstrip("0").rstrip(".")
        stamp = pd.Timestamp(self.rounded(np.array([number]))[0])
        return f"{stamp:%Y-%m-%d}" if self.whole_days else f"{stamp:%Y-%m-%d %H:%M}"


def days_of(dates: pd.DatetimeIndex | NDArray[np.datetime64]) -> Floats:
    """NaN where missing. Timestamps keep the time on their own clock."""
    stamps = dates.tz_localize(None).to_numpy() if isinstance(dates, pd.DatetimeIndex) else dates
    return np.asarray(stamps.astype("M8[s]").view("m8[s]") / np.timedelta64(1, "D"), np.float64)
