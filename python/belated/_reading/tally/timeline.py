"""Place each pair of dates in the triangle: its row, its report step, and its status."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import check_triangle
from ..._base.text import counted
from ..._data.date_text import last_days
from ..._data.history import CaseStatus
from ..._data.steps import STEP_DAYS, Days, weekdays
from ..._data.verdicts import Flags
from ..checks.strays import early_strays, last_sound_report
from ..options import Options, option
from ..pairs import Pairs
from ..periods import Periods, after_delays, once_a
from ..records import Records
from ..table.dates import MISSING
from .labels import Labels, ends_of_report_labels, read_labels
from .span import find_now, find_start, given_day

# A report that precedes its event by more days than this has a mistyped date.
_SLIP = 7


@dataclass(frozen=True)
class Timeline:
    periods: Periods
    first: int
    """The period number of row 0."""
    dates: int
    now: int
    labelled: bool
    """Both dates merely name periods, so none of those is unfinished."""
    start_given: bool
    report_days: Days
    """By report step: its last day."""
    unsettled: Flags
    """By report step: a stray date was known by then, but not yet known to be one."""
    closed_days: Days
    open_weekdays: tuple[int, ...] | None
    stray: Flags
    """By pair, as are the rest: its reference date is mistyped."""
    row: NDArray[np.int64]
    report_step: NDArray[np.int64]
    status: NDArray[np.int64]
    """As if `max_delay` had no bound."""

    @property
    def arrived(self) -> Flags:
        """By pair: it has a report date up to now."""
        return np.asarray(
            (self.status != CaseStatus.MISSING_REPORT) & (self.status != CaseStatus.AFTER_NOW)
        )

    def steps_with(self, pairs: Flags) -> Flags:
        steps = self.report_step[self.arrived & pairs]
        return np.asarray(np.bincount(steps[steps >= 0], minlength=self.dates) > 0)

    def next_open(self, days: NDArray[np.integer]) -> Days:
        return _next_open(days.astype(np.int64), self.open_weekdays, self.closed_days)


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
    arrived = has_report & pairs.listed & ~_beyond_columns(records, reference, report)
    start = None if options.start is None else given_day("start", options.start, records, options)
    if options.now is None:
        last_sound = last_sound_report(pairs, arrived, records.snapshots is not None)
        _name_late_strays(records, pairs, arrived & (report > last_sound))
    else:
        last_sound = given_day("now", options.now, records, options)
    stray, seen = np.zeros(len(report), bool), report
    if start is None:
        stray, seen = early_strays(pairs, report <= last_sound)
    sound = dated & ~stray & ((report <= last_sound) | (options.now is not None))
    labels = read_labels(
        records, pairs, reference, report, sound if sound.any() else dated, options, start
    )
    if options.now is None:
        arrived &= report <= last_sound
    if labels.grain == "day":
        report = ends_of_report_labels(records, pairs, reference, report)
    _check_direction(records, pairs, report, labels.earliest)

    now = find_now(records, report[arrived], options)
    closed = [given_day("closed_dates", day, records, options) for day in options.closed_dates]
    closed_days = np.array(closed, np.int64)
    report = _moved_to_open_days(records, pairs, report, closed_days, options)
    known = np.unique(report[arrived & (report <= now)])
    whole_steps = _has_whole_steps(records, labels, known, (report - reference)[sound])
    last_report, regular = _last_report(known, now, labels, whole_steps, options)
    periods = labels.periods.ending_on(last_report)
    if whole_steps:
        periods = replace(periods, phase=int(STEP_DAYS[periods.step]) - 1)

    row, report_step = periods.of_reference(reference), periods.of_report(report)
    early = (report < labels.earliest) | (report_step < row)
    valid = dated & ~early & ~stray & (report <= last_report)
    first_day = find_start(records, reference[valid], now, options)
    last = int(periods.of_reference(last_report))
    first = min(int(periods.of_reference(first_day + periods.lead * (start is not None))), last)
    check_triangle(len(records.groups), last - first + 1, 1)
    reasons = {
        CaseStatus.MISSING_REPORT: ~has_report,
        CaseStatus.AFTER_NOW: report > last_report,
        CaseStatus.MISSING_REFERENCE: ~has_reference & (report_step >= first),
        CaseStatus.REPORTED_EARLY: has_reference & early,
        CaseStatus.BEFORE_START: ~has_reference | (row < first) | stray,
    }
    status = np.select(
        list(reasons.values()), [int(each) for each in reasons], int(CaseStatus.USED)
    )
    report_days = periods.report_ends(np.arange(first, last + 1))
    if whole_steps:
        # Each step ends with its snapshot, or else on the weekday of the one before.
        latest = known[(np.searchsorted(known, report_days, side="right") - 1).clip(0)]
        report_days -= (report_days - latest) % int(STEP_DAYS[periods.step])
    unsettled = np.zeros(len(report_days), bool)
    if stray.any():
        _name_early_strays(records, pairs, stray)
        spans = np.unique(np.column_stack([pairs.report[stray], seen[stray]]), axis=0)
        for reported, judged in spans[spans[:, 0] < spans[:, 1]]:
            unsettled |= (report_days >= reported) & (report_days < judged)
    labelled = bool(periods.lead) or (regular and labels.grain == periods.step)
    return Timeline(
        periods, first, last - first + 1, now, labelled, start is not None, report_days, unsettled,
        closed_days, options.report_days, stray, row - first, report_step - first, status,
    )  # fmt: skip


def _name_early_strays(records: Records, pairs: Pairs, stray: Flags) -> None:
    records.record(
        "outlying-dates",
        "{amount} set aside for a reference date long before all others: {examples}. "
        f"Correct those that are mistyped, or give {option('start')} to keep them.",
        pairs.report[stray],
        records.noun,
        pairs.quoted[stray],
        records.places(pairs.reference[stray], pairs.report[stray], "reference"),
    )


def _name_late_strays(records: Records, pairs: Pairs, stray: Flags) -> None:
    if stray.any():
        records.doubt(
            "outlying-dates",
            f"{counted(int(pairs.quoted[stray].sum()), records.noun)} set aside for a report "
            "date long after all others: {examples}. Correct those that are mistyped, or give "
            f"{option('now')} to keep them.",
            records.places(pairs.reference[stray], pairs.report[stray], "report"),
        )


def _check_direction(records: Records, pairs: Pairs, report: Days, earliest: Days) -> None:
    dated = pairs.dated
    cases = int(pairs.quoted[dated & (report < earliest)].sum())
    total = int(pairs.quoted[dated].sum())
    problem = (
        f"{cases:,} of {counted(total, records.noun)} were reported before their reference date. "
        f"Check that {option('reference')} and {option('report')} are not swapped. Also check "
        "the order of day and month."
    )
    if 2 * cases > total:
        raise records.error(problem)
    if cases >= 3 and cases > 0.05 * total:
        records.doubt("timing-unsure", problem)
    if (slips := dated & (report < earliest - _SLIP) & (pairs.volume > 0)).any():
        records.record(
            "outlying-dates",
            "{amount} set aside for a reference date long after the report: {examples}. "
            "Correct whichever date is mistyped.",
            pairs.report[slips],
            records.noun,
            pairs.quoted[slips],
            records.places(pairs.reference[slips], pairs.report[slips], "reference"),
        )


def _beyond_columns(records: Records, reference: Days, report: Days) -> NDArray[np.bool_]:
    """An open last column has no true report date, so it cannot tell when now is."""
    if not records.open_ended or records.last_delay is None:
        return np.zeros(len(report), bool)
    delay, unit = records.last_delay
    return np.asarray(report > after_delays(reference, np.array(delay), unit))


def _next_open(days: Days, open_weekdays: tuple[int, ...] | None, closed_days: Days) -> Days:
    if open_weekdays is None and not len(closed_days):
        return days
    week = [open_weekdays is None or day in open_weekdays for day in range(7)]
    return np.busday_offset(
        days.astype("M8[D]"), 0, "forward", weekmask=week, holidays=closed_days.astype("M8[D]")
    ).astype(np.int64)


def _moved_to_open_days(
    records: Records, pairs: Pairs, report: Days, closed_days: Days, options: Options
) -> Days:
    """Cases dated on a day without reports join the next report."""
    moved = _next_open(report, options.report_days, closed_days)
    if (late := (moved != report) & (pairs.report != MISSING) & (pairs.volume > 0)).any():
        records.record(
            "reported-on-closed-day",
            "{amount} dated on days without reports joined the next report. "
            f"Check {option('report_days')} and {option('closed_dates')}.",
            report[late],
            records.noun,
            pairs.quoted[late],
        )
    return moved


def _has_whole_steps(records: Records, labels: Labels, known: Days, delays: Days) -> bool:
    """About one snapshot a step shows the finished weeks, so its weekday makes no difference."""
    periods = labels.periods
    if records.snapshots is None or periods.step != labels.grain or not len(known):
        return False
    if periods.step not in ("week", "fortnight"):
        return False
    finished = periods.lead or delays.min(initial=99) >= STEP_DAYS[periods.step]
    return bool(finished and len(known) <= 1.5 * len(np.unique(periods.of_reference(known))))


def _last_report(
    known: Days, now: int, labels: Labels, whole_steps: bool, options: Options
) -> tuple[int, bool]:
    """The last day up to now on which a report was due, and whether one is due once a step."""
    step = labels.periods.step
    if step == "day":
        return now, True
    if whole_steps:
        return now - (now - int(known[-1])) % int(STEP_DAYS[step]), True
    if len(known) >= (1 if labels.grain == step else 3) and once_a(step, known):
        month_ends = bool((known == last_days(known, "month")).all())
        cycle = labels.periods.ending_on(int(known[-1]), by_month_end=month_ends)
        return int(cycle.report_ends(cycle.of_report(now + 1) - 1)), True
    due = [
        now - back for back in range(7) if weekdays(now - back) in (options.report_days or range(7))
    ]
    return due[0], False
