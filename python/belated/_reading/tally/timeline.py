"""Place each pair of dates in the triangle: its row, its report step, and its status."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import check_triangle
from ..._base.notices import warn
from ..._base.text import counted
from ..._data.date_text import last_days
from ..._data.history import CaseStatus
from ..._data.steps import STEPS, WEEKDAYS, Days, Step, weekdays
from ..options import Options, option
from ..pairs import Pairs
from ..periods import Periods, after_delays, month_starts, once_a, spacing
from ..records import Records
from ..table.dates import MISSING
from .span import find_now, find_start, given_day

# Typing errors put a few reports before their events; labels of weeks put many there.
_MANY_EARLY = 0.02


@dataclass(frozen=True)
class Timeline:
    periods: Periods
    first: int
    """The period number of row 0."""
    dates: int
    now: int
    labelled: bool
    """Both dates merely name periods, so none of those is unfinished."""
    closed_days: Days
    row: NDArray[np.int64]
    """By pair, as are the rest."""
    report_step: NDArray[np.int64]
    status: NDArray[np.int64]
    """As if `max_delay` had no bound."""


def place(records: Records, pairs: Pairs, options: Options) -> Timeline:
    dated = pairs.dated
    if not pairs.listed.any():
        raise records.error("every count is blank. Fill in those that have been reported.")
    if not dated.any():
        raise records.error(
            "no row has both a reference date and a report date. "
            f"Check {option('reference')} and {option('report')}."
        )
    has_reference, has_report = pairs.reference != MISSING, pairs.report != MISSING
    # Missing dates borrow a real one, which keeps the arithmetic in range; their status ignores it.
    reference = np.where(has_reference, pairs.reference, pairs.reference[dated][0])
    report = np.where(has_report, pairs.report, pairs.report[dated][0])
    grain = _grain(reference[dated], report[dated], records, options)
    step = _step(records, grain, options)
    periods, earliest = _reference_periods(records, pairs, reference, report, grain, step, options)
    if grain == "day":
        report = _ends_of_labels(records, pairs, reference, report)
    _check_direction(records, pairs, report < earliest)

    arrived = has_report & pairs.listed & ~_beyond_columns(records, reference, report)
    now = find_now(records, report[arrived], pairs.volume[arrived], options)
    closed = [given_day("closed_dates", day, records, options) for day in options.closed_dates]
    closed_days = np.array(closed, np.int64)
    report = _next_open(records, pairs, report, closed_days, options)
    known = report[arrived & (report <= now)]
    last_report, regular = _last_report(known, now, grain, step, options)
    periods = periods.ending_on(last_report)

    row, report_step = periods.of_reference(reference), periods.of_report(report)
    early = (report < earliest) | (report_step < row)
    valid = dated & ~early & (report <= last_report)
    start = find_start(records, reference[valid], pairs.volume[valid], now, options)
    last = int(periods.of_reference(last_report))
    first = min(int(periods.of_reference(start)), last)
    check_triangle(len(records.groups), last - first + 1, 1)
    reasons = {
        CaseStatus.MISSING_REPORT: ~has_report,
        CaseStatus.AFTER_NOW: report > last_report,
        CaseStatus.MISSING_REFERENCE: ~has_reference & (report_step >= first),
        CaseStatus.REPORTED_EARLY: has_reference & early,
        CaseStatus.BEFORE_START: ~has_reference | (row < first),
    }
    status = np.select(
        list(reasons.values()), [int(each) for each in reasons], int(CaseStatus.USED)
    )
    labelled = regular and grain == step
    return Timeline(
        periods, first, last - first + 1, now, labelled, closed_days,
        row - first, report_step - first, status,
    )  # fmt: skip


def _grain(reference: Days, report: Days, records: Records, options: Options) -> Step:
    """What the reference dates label. Where they are too few to tell, the reports may."""
    grain = spacing(reference, records.reference_precision, None)
    if grain == "day" and options.step not in (None, "day"):
        dates = reference if len(np.unique(reference)) > 2 else np.append(reference, report)
        return spacing(dates, "day", options.step)
    return grain


def _step(records: Records, grain: Step, options: Options) -> Step:
    if options.step is None:
        if grain != "day":
            records.notes.append(
                f"The reference dates are {grain}s, so delays are in {grain}s too."
            )
        return grain
    if STEPS.index(options.step) < STEPS.index(grain):
        problem = f"the reference dates are {grain}s, but step is {options.step!r}."
        fix = f"Set {option('step')} to {grain!r}."
        if records.reference_precision != "day":
            raise records.error(f"{problem} {fix}")
        warn(
            "sparse-dates",
            f"{records.name}: {problem} The dates between them count as zeros. {fix}",
        )
    return options.step


def _reference_periods(
    records: Records,
    pairs: Pairs,
    reference: Days,
    report: Days,
    grain: Step,
    step: Step,
    options: Options,
) -> tuple[Periods, Days]:
    """The rows' periods, and the first day on which each pair's event may have happened."""
    if grain != "week":
        earliest = month_starts(reference) if grain == "month" else reference
        return Periods(step, options.week_start or 0), earliest
    label = int(weekdays(reference[pairs.dated][0]))
    week_start = options.week_start
    if week_start is None:
        name = set(records.origins[0].column.words) if records.origins else set()
        ending = name & {"end", "ending", "ended", "weekending"} or _often_early(
            pairs, (report < reference) & (report >= reference - 6)
        )
        week_start = (label + bool(ending)) % 7
        if ending:
            records.notes.append(f"Each week ends on its date, a {WEEKDAYS[label]}.")
    offset = (label - week_start) % 7
    return Periods(step, week_start, offset if step == "week" else 0), reference - offset


def _ends_of_labels(records: Records, pairs: Pairs, reference: Days, report: Days) -> Days:
    """Reports dated by the start of their week or month are known only at its end."""
    if not _often_early(pairs, report < reference):
        return report
    grain = spacing(report[pairs.dated], "day", None)
    ends = last_days(report, grain)
    if grain == "day" or not _often_early(pairs, (report < reference) & (reference <= ends)):
        return report
    records.notes.append(f"Each report date was read as the {grain} that begins on it.")
    return ends


def _often_early(pairs: Pairs, early: NDArray[np.bool_]) -> bool:
    dated = pairs.dated
    cases = pairs.volume[dated & early].sum()
    return bool(cases >= 3 and cases > _MANY_EARLY * pairs.volume[dated].sum())


def _check_direction(records: Records, pairs: Pairs, early: NDArray[np.bool_]) -> None:
    dated = pairs.dated
    cases, total = int(pairs.volume[dated & early].sum()), int(pairs.volume[dated].sum())
    problem = (
        f"{cases:,} of {counted(total, 'case')} were reported before their reference date. Check "
        f"that {option('reference')} and {option('report')} are not swapped, and the date order."
    )
    if 2 * cases > total:
        raise records.error(problem)
    if cases >= 3 and cases > 0.05 * total:
        warn("timing-unsure", f"{records.name}: {problem}")


def _beyond_columns(records: Records, reference: Days, report: Days) -> NDArray[np.bool_]:
    """An open last column has no true report date, so it cannot tell when now is."""
    if not records.open_ended or records.last_delay is None:
        return np.zeros(len(report), bool)
    delay, unit = records.last_delay
    return np.asarray(report > after_delays(reference, np.array(delay), unit))


def _next_open(
    records: Records, pairs: Pairs, report: Days, closed_days: Days, options: Options
) -> Days:
    """Cases dated on a day without reports join the next report."""
    if options.report_days is None and not len(closed_days):
        return report
    week = [options.report_days is None or day in options.report_days for day in range(7)]
    moved = np.busday_offset(
        report.astype("M8[D]"), 0, "forward", weekmask=week, holidays=closed_days.astype("M8[D]")
    ).astype(np.int64)
    if cases := int(pairs.volume[(moved != report) & (pairs.report != MISSING)].sum()):
        warn(
            "reported-on-closed-day",
            f"{records.name}: {counted(cases, 'case')} dated on days without reports "
            f"joined the next report. Check {option('report_days')} and {option('closed_dates')}.",
        )
    return moved


def _last_report(
    known: Days, now: int, grain: Step, step: Step, options: Options
) -> tuple[int, bool]:
    """The last day up to now on which a report was due, and whether one is due once a step."""
    if step == "day":
        return now, True
    distinct = np.unique(known)
    if len(distinct) >= (1 if grain == step else 3) and once_a(step, distinct):
        cycle = Periods(step).ending_on(int(distinct[-1]))
        if step == "month" and len(set(distinct - month_starts(distinct))) == 1:
            cycle = Periods(step, phase=int(distinct[0] - month_starts(distinct)[0]))
        return int(cycle.report_ends(cycle.of_report(now + 1) - 1)), True
    due = [
        now - back for back in range(7) if weekdays(now - back) in (options.report_days or range(7))
    ]
    return due[0], False
