"""Which row a reference date falls in, and which step a report."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data.date_text import last_days
from .._data.steps import (
    STEP_DAYS,
    STEP_MONTHS,
    STEPS,
    Days,
    Step,
    alignment,
    first_days,
    period_numbers,
)

_MONTH_END = 30
# Distinct dates that must agree, where the caller has not named the step, to rule out chance.
_EVIDENCE = {"week": 4, "fortnight": 6, "month": 3, "quarter": 4, "year": 3}
# So many dates that agree, with so large a share of the rows, outweigh some that are mistyped.
_OVERWHELMING_DATES, _OVERWHELMING_SHARE = 8, 0.85


@dataclass(frozen=True)
class Periods:
    """Report steps end `phase` days into each period, so every row has had as long as the last.

    In `phase`, every month has 31 days.
    """

    step: Step
    week_start: int = 0
    shift: int = 0
    label_offset: int = 0
    lead: int = 0
    """Days by which events precede these periods, where each is reported only once it is over."""
    phase: int = 0

    @classmethod
    def starting_on(cls, day: int, step: Step, label_offset: int = 0, lead: int = 0) -> Periods:
        return cls(step, *alignment(day, step), label_offset, lead)

    def of_reference(self, days: ArrayLike) -> Days:
        return period_numbers(days, self.step, self.week_start, self.shift)

    def of_report(self, days: ArrayLike) -> Days:
        periods = self.of_reference(days)
        return periods + (np.asarray(days) > self.report_ends(periods))

    def starts(self, periods: ArrayLike) -> Days:
        return first_days(periods, self.step, self.week_start, self.shift)

    def ends(self, periods: ArrayLike) -> Days:
        return self.starts(np.add(periods, 1)) - 1

    def report_ends(self, periods: ArrayLike) -> Days:
        if self.step not in STEP_MONTHS:
            return self.starts(periods) + self.phase
        months, days = divmod(self.phase, _MONTH_END + 1)
        firsts = after_delays(self.starts(periods), np.array(months), "month")
        return np.minimum(firsts + days, last_days(firsts, "month"))

    def ending_on(self, day: int, by_month_end: bool = True) -> Periods:
        start = int(self.starts(self.of_reference(day)))
        if self.step not in STEP_MONTHS:
            return replace(self, phase=day - start)
        months = int(period_numbers(day, "month") - period_numbers(start, "month"))
        days = day - int(month_starts(np.array(day)))
        if by_month_end and day == last_days(day, "month"):
            days = _MONTH_END
        return replace(self, phase=months * (_MONTH_END + 1) + days)


def spacing(days: Days, precision: Step, asked: Step | None) -> Step:
    """Whether dates are labels of weeks, months or other periods, or else days."""
    distinct = np.unique(days)
    finest = STEPS.index(precision)
    for step in STEPS[:finest:-1] if len(days) else ():
        # Weekly or monthly data may well have gaps, and the caller knows which they are.
        if step in ("fortnight", "quarter", "year") and STEP_DAYS[asked or step] < STEP_DAYS[step]:
            continue
        enough = len(distinct) >= (2 if asked == step else _EVIDENCE[step])
        if enough and once_a(step, distinct):
            return step
    return precision


def on_grid(days: Days, rows: NDArray[np.int64]) -> NDArray[np.bool_]:
    """All the days; or those that label weeks or months, if only a few rows have others."""
    for places in (days - month_starts(days), last_days(days, "month") - days, days % 7):
        usual = places == np.bincount(places, rows).argmax()
        most = rows[usual].sum() >= _OVERWHELMING_SHARE * rows.sum()
        if most and len(np.unique(days[usual])) >= _OVERWHELMING_DATES:
            return np.asarray(usual)
    return np.ones(len(days), bool)


def once_a(step: Step, days: Days) -> bool:
    """The days all fall at one place in periods of that length."""
    if step not in STEP_MONTHS:
        return not ((days - days[0]) % int(STEP_DAYS[step])).any()
    into, months = days - month_starts(days), period_numbers(days, "month")
    alike = (into == into[0]).all() or (days == last_days(days, "month")).all()
    return bool(alike and not ((months - months[0]) % STEP_MONTHS[step]).any())


def month_starts(days: Days) -> Days:
    return first_days(period_numbers(days, "month"), "month")


def after_delays(days: Days, delays: Days, unit: Step) -> Days:
    if unit not in STEP_MONTHS:
        return days + delays * int(STEP_DAYS[unit])
    months = first_days(period_numbers(days, "month") + delays * STEP_MONTHS[unit], "month")
    ends = last_days(months, "month")
    into = np.where(days == last_days(days, "month"), _MONTH_END, days - month_starts(days))
    return np.minimum(months + into, ends)
