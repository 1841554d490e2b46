"""A triangle's account and its schedule of reports, in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.notices import Notice
from .._base.text import counted, significant
from .history import STATUS_NAMES, CaseStatus
from .measure import Measure
from .schedule import Schedule
from .steps import WEEKDAYS, Step

_TOLERATED_SHARE = 0.05
_REMEDIES = {
    CaseStatus.MISSING_REFERENCE: "with no reference date: choose a more complete column with "
    "reference= (--reference), or use Hazard(include_missing=True)",
    CaseStatus.MISSING_REPORT: "with no report date: choose a more complete column with "
    "report= (--report)",
    CaseStatus.REPORTED_EARLY: "reported before their reference date: check both date columns",
    CaseStatus.REPORTED_LATE: "later than max_delay: give a longer max_delay= (--max-delay)",
    CaseStatus.BEFORE_START: "dated long before the rest: correct them, or give start= (--start)",
}


def set_aside_notice(
    account: dict[str, Any], start_given: bool, undated_used: bool, measure: Measure | None
) -> Notice | None:
    """Cases before a start that the caller gave were left out on purpose."""
    lost = {status: max(account[STATUS_NAMES[status]], 0) for status in _REMEDIES}
    if start_given:
        del lost[CaseStatus.BEFORE_START]
    known = account["used"] + sum(lost.values())
    if undated_used:
        del lost[CaseStatus.MISSING_REFERENCE]
    cases = sum(lost.values())
    if known <= 0 or cases <= _TOLERATED_SHARE * known:
        return None
    reasons = sorted((status for status in lost if lost[status]), key=lambda each: -lost[each])
    if measure is not None:
        parts = " ".join(f"{lost[each] / known:.0%} {_REMEDIES[each]}." for each in reasons)
        opening = f"{cases / known:.0%} of the sum of the {measure.plural} up to now is set aside"
        return Notice("cases-set-aside", f"{opening}, and the nowcast leaves it out. {parts}")
    return Notice(
        "cases-set-aside",
        f"{cases:,} of the {counted(known, 'case')} up to now ({cases / known:.0%}) are set aside, "
        "and the nowcast leaves them out. "
        + " ".join(f"{lost[status]:,} {_REMEDIES[status]}." for status in reasons),
    )


def account_lines(account: dict[str, Any], measure: Measure | None) -> Iterator[str]:
    texts = {
        status: f"{amount:,}" if measure is None else significant(amount, 4)
        for status, amount in account.items()
    }
    given = "cases given" if measure is None else f"given, as a sum of {measure.plural}"
    width = max(map(len, texts.values()))
    for status, cases in account.items():
        label = {"given": given, "used": "used"}.get(status)
        if cases or label:
            yield f"{texts[status]:>{width}} {label or 'set aside: ' + status}"


def schedule_notes(schedule: Schedule, step: Step, last_weekday: int) -> Iterator[str]:
    past, next_week = np.split(schedule.closed(7), [-7])
    if past.any():
        silent = counted(int(past.sum()), step)
        yield f"No report came out on {silent}; they are unobserved, not zero."
    if next_week.any():
        coming = np.flatnonzero(~next_week) + last_weekday + 1
        names = ", ".join(WEEKDAYS[weekday][:3] for weekday in sorted(coming % 7))
        yield f"Next week's reports are expected on: {names or 'no day'}."
