"""A triangle's account and its schedule of reports, in words."""

from collections.abc import Iterator

import numpy as np

from .._base.text import counted
from .schedule import Schedule
from .steps import WEEKDAYS, Step


def account_lines(account: dict[str, int]) -> Iterator[str]:
    width = max(len(f"{cases:,}") for cases in account.values())
    for status, cases in account.items():
        label = {"given": "cases given", "used": "used"}.get(status)
        if cases or label:
            yield f"{cases:>{width},} {label or 'set aside: ' + status}"


def schedule_notes(schedule: Schedule, step: Step, last_weekday: int) -> Iterator[str]:
    past, next_week = np.split(schedule.closed(7), [-7])
    if past.any():
        silent = counted(int(past.sum()), step)
        yield f"No report came out on {silent}; they are unobserved, not zero."
    if next_week.any():
        coming = np.flatnonzero(~next_week) + last_weekday + 1
        names = ", ".join(WEEKDAYS[weekday][:3] for weekday in sorted(coming % 7))
        yield f"Next week's reports are expected on: {names or 'no day'}."
