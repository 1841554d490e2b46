"""Time steps, and dates counted in them.

A *day number* counts days from 1970-01-01. A *period number* counts steps likewise.
"""

from contextlib import suppress
from typing import Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._base.arguments import check_whole

Step = Literal["day", "week", "fortnight", "month", "quarter", "year"]
Days = NDArray[np.int64]

STEPS: tuple[Step, ...] = ("day", "week", "fortnight", "month", "quarter", "year")
STEP_MONTHS: dict[Step, int] = {"month": 1, "quarter": 3, "year": 12}
STEP_DAYS: dict[Step, float] = {
    "day": 1,
    "week": 7,
    "fortnight": 14,
    **{step: months * 365.25 / 12 for step, months in STEP_MONTHS.items()},
}
"""On average."""
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEK_SYSTEMS = {"iso": 0, "mmwr": 6, "cdc": 6}
_EPOCH_WEEKDAY = 3


def date_range(first: pd.Timestamp, periods: int, step: Step) -> pd.DatetimeIndex:
    """Consecutive step labels, from `first` on."""
    frequency = f"{STEP_MONTHS[step]}MS" if step in STEP_MONTHS else f"{STEP_DAYS[step]}D"
    return pd.date_range(first, periods=periods, freq=frequency)


def period_starts(
    dates: pd.DatetimeIndex, step: Step, week_start: str | int = "monday"
) -> pd.DatetimeIndex:
    """The first day of the step that holds each date."""
    weekday = check_weekday("week_start", week_start)
    starts = first_days(period_numbers(day_numbers(dates), step, weekday), step, weekday)
    return to_dates(starts).as_unit(dates.unit)


def check_weekday(name: str, value: object) -> int:
    """A weekday, with Monday 0, from its number, its name or the week system that starts on it."""
    if isinstance(value, str):
        text = value.strip().lower()
        if text in _WEEK_SYSTEMS:
            return _WEEK_SYSTEMS[text]
        for number, weekday in enumerate(WEEKDAYS):
            if len(text) >= 2 and weekday.lower().startswith(text):
                return number
    else:
        with suppress(ValueError):
            return check_whole(name, value, 0, 6)
    raise ValueError(
        f'{name} is {value!r}; give a weekday, such as "monday" (ISO) or "sunday" (MMWR).'
    )


def weekdays(days: ArrayLike) -> Days:
    return (np.asarray(days, np.int64) + _EPOCH_WEEKDAY) % 7


def period_numbers(days: ArrayLike, step: Step, week_start: int = 0, shift: int = 0) -> Days:
    """`shift` moves the start of fortnights by weeks, and that of quarters and years by months."""
    numbers = np.asarray(days, np.int64)
    if step in STEP_MONTHS:
        months = numbers.astype("M8[D]").astype("M8[M]").astype(np.int64)
        return (months - shift) // STEP_MONTHS[step]
    if step == "day":
        return numbers
    return (numbers + _EPOCH_WEEKDAY - week_start - 7 * shift) // int(STEP_DAYS[step])


def first_days(periods: ArrayLike, step: Step, week_start: int = 0, shift: int = 0) -> Days:
    numbers = np.asarray(periods, np.int64)
    if step in STEP_MONTHS:
        months = np.asarray(numbers * STEP_MONTHS[step] + shift)
        return months.astype("M8[M]").astype("M8[D]").astype(np.int64)
    if step == "day":
        return numbers
    return int(STEP_DAYS[step]) * numbers - _EPOCH_WEEKDAY + week_start + 7 * shift


def alignment(first: int, step: Step) -> tuple[int, int]:
    """The `week_start` and the `shift` under which a step begins on that day."""
    if step in STEP_MONTHS:
        return 0, int(period_numbers(first, "month")) % STEP_MONTHS[step]
    week_start = int(weekdays(first))
    odd = int(period_numbers(first, "week", week_start)) % 2
    return week_start, odd if step == "fortnight" else 0


def steps_since(first: int, days: ArrayLike, step: Step) -> Days:
    """The steps from the one that begins on `first` to those that hold `days`."""
    aligned = alignment(first, step)
    return period_numbers(days, step, *aligned) - period_numbers(first, step, *aligned)


def day_numbers(dates: pd.DatetimeIndex) -> Days:
    return dates.to_numpy().astype("M8[D]").astype(np.int64)


def to_dates(days: ArrayLike) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(days, np.int64).astype("M8[D]").astype(_DATE_TYPE))


def to_date(day: int) -> pd.Timestamp:
    return cast(pd.Timestamp, pd.Timestamp(np.datetime64(int(day), "D").astype(_DATE_TYPE)))


def day_text(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


# The resolution that this pandas gives parsed dates, so that results compare equal to users' own.
_DATE_TYPE = pd.to_datetime(["2000-01-01"]).dtype.str  # type: ignore[union-attr]
