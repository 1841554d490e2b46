"""Which row a reference date falls in, and which step a report."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._data.date_text import last_days
from .._data.steps import Days, Step, first_days, period_numbers, weekdays

_MONTH_END = 30
# Distinct dates that must agree, where the caller has not named the step, to rule out chance.
_EVIDENCE = {"week": 4, "month": 3}


@dataclass(frozen=True)
class Periods:
    """Report steps end `phase` days into each period, so every row has had as long as the last."""

    step: Step
    week_start: int = 0
    label_offset: int = 0
    phase: int = 0

    def of_reference(self, days: ArrayLike) -> Days:
        return period_numbers(days, self.step, self.week_start)

    def of_report(self, days: ArrayLike) -> Days:
        periods = self.of_reference(days)
        return periods + (np.asarray(days) > self.report_ends(periods))

    def starts(self, periods: ArrayLike) -> Days:
        return first_days(periods, self.step, self.week_start)

    def ends(self, periods: ArrayLike) -> Days:
        return self.starts(np.add(periods, 1)) - 1

    def report_ends(self, periods: ArrayLike) -> Days:
        return np.minimum(self.starts(periods) + self.phase, self.ends(periods))

    def ending_on(self, day: int) -> Periods:
        period = self.of_reference(day)
        if self.step == "month" and day == self.ends(period):
            return replace(self, phase=_MONTH_END)
        return replace(self, phase=day - int(self.starts(period)))


def spacing(days: Days, precision: Step, asked: Step | None) -> Step:
    """Whether dates are labels of weeks or of months, or else days."""
    if precision != "day" or not len(days):
        return precision
    distinct = np.unique(days)
    for step in ("month", "week"):
        enough = len(distinct) >= (2 if asked == step else _EVIDENCE[step])
        if enough and once_a(step, distinct):
            return step
    return "day"


def once_a(step: Step, days: Days) -> bool:
    """The days all fall on one weekday, or all at one place in their months."""
    if step == "month":
        into = days - month_starts(days)
        return bool((into == into[0]).all() or (days == last_days(days, "month")).all())
    return bool((weekdays(days) == weekdays(days[0])).all())


def month_starts(days: Days) -> Days:
    return first_days(period_numbers(days, "month"), "month")


def after_delays(days: Days, delays: Days, unit: Step) -> Days:
    if unit != "month":
        return days + delays * (7 if unit == "week" else 1)
    months = first_days(period_numbers(days, "month") + delays, "month")
    ends = last_days(months, "month")
    into = np.where(days == last_days(days, "month"), _MONTH_END, days - month_starts(days))
    return np.minimum(months + into, ends)
