"""A triangle and its account, in words."""

import numpy as np

from .steps import WEEKDAYS, day_text
from .triangle import Cell, Triangle


def describe(triangle: Triangle) -> str:
    account = triangle.account
    given = account.pop("given")
    width = max(len(f"{cases:,}") for cases in (given, *account.values()))
    lines = [_heading(triangle), f"  {given:>{width},} cases given"]
    lines += [
        f"  {cases:>{width},} {status if status == 'used' else 'set aside: ' + status}"
        for status, cases in account.items()
        if cases or status == "used"
    ]
    notes = [*(triangle._history.notes if triangle._history else ()), *_cell_notes(triangle)]
    if triangle.unfinished:
        notes.append(unfinished_notice(triangle))
    return "\n".join([*lines, *(f"  {note}" for note in notes)])


def unfinished_notice(triangle: Triangle) -> str:
    step = triangle.step
    return (
        f"The last {step} ({triangle.reference_dates[-1]:%Y-%m-%d}) is unfinished: reports run to "
        f"{day_text(triangle._report_days()[-1])}, and its nowcast is for the whole {step}."
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _heading(triangle: Triangle) -> str:
    dates, groups = triangle.reference_dates, triangle.groups
    by = ", ".join(map(str, groups.columns))
    return (
        f"Triangle of {counted(len(dates), triangle.step)} "
        f"({dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}), "
        f"max_delay {triangle.max_delay}, now {triangle.now:%Y-%m-%d}"
        + (f", {counted(len(groups), 'group')} by {by}" if by else "")
    )


def _cell_notes(triangle: Triangle) -> list[str]:
    notes = []
    if triangle.counts.min() < 0:
        withdrawn = -int(triangle.counts[triangle.counts < 0].sum(dtype=np.int64))
        notes.append(f"The counts are net of downward revisions of {counted(withdrawn, 'case')}.")
    if triangle._history is not None:
        dates = len(triangle.reference_dates)
        closed = triangle._history.schedule.closed(7)
        if closed[:dates].any():
            notes.append(
                f"No report came out on {counted(int(closed[:dates].sum()), triangle.step)}; "
                "they are unobserved, not zero."
            )
        if closed[dates:].any():
            coming = np.flatnonzero(~closed[dates:]) + triangle.reference_dates[-1].weekday() + 1
            names = ", ".join(WEEKDAYS[weekday][:3] for weekday in sorted(coming % 7))
            notes.append(f"Next week's reports are expected on: {names or 'no day'}.")
    cells = triangle._distinct_cells()
    if masked := np.count_nonzero(cells == Cell.MASKED) * (len(triangle.counts) // len(cells)):
        notes.append(f"{counted(int(masked), 'cell')} masked: models learn nothing from them.")
    return notes
