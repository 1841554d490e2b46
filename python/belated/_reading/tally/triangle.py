"""Add the records up into a Triangle, with its account."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import MAX_COUNT, check_triangle
from ..._base.notices import warn
from ..._base.text import counted
from ..._data.history import CaseStatus, History
from ..._data.schedule import Schedule
from ..._data.steps import WEEKDAYS, date_range, to_date, weekdays
from ..._data.triangle import Cell, Triangle, cell_states
from ..options import Options, option
from ..pairs import Pairs, chunks, find_pairs
from ..records import Records
from .delays import Counts, backlog_cases, find_backlog, settle_max_delay
from .timeline import Timeline, place


def tally(records: Records, options: Options) -> Triangle:
    pairs = find_pairs(records)
    timeline = place(records, pairs, options)
    backlog_step = find_backlog(records, pairs, timeline, options)
    backlog = np.zeros_like(pairs.cases)
    if backlog_step is not None:
        backlog = backlog_cases(records, pairs, timeline, backlog_step)
        records.notes.append(
            f"The first report holds a backlog of {counted(int(backlog.sum()), 'case')}, "
            "whose delays are unknown."
        )
    max_delay = settle_max_delay(records, pairs, timeline, backlog, options)
    shape = (len(records.groups), timeline.dates, max_delay + 1)
    check_triangle(*shape)

    counts, missing_reference = _add_up(records, pairs, timeline, backlog_step, shape)
    schedule = _schedule(records, pairs, timeline, max_delay, options)
    closed = schedule.closed(max_delay)
    cells = cell_states(closed, _masked(records, pairs, timeline, backlog_step, closed, shape))
    _check_schedule(records, timeline, schedule, cells)
    periods = timeline.periods
    numbers = timeline.first + np.arange(timeline.dates)
    report_days = periods.report_ends(numbers)
    history = History(
        report_days=report_days,
        unfinished=(report_days < periods.ends(numbers)) & (not timeline.labelled),
        first_row=_first_rows(pairs, timeline, options),
        ledger=_ledger(pairs, timeline, backlog, max_delay),
        given=len(records.reference) if records.count is None else int(np.nansum(records.count)),
        schedule=schedule,
        label_offset=periods.label_offset,
        backlog_step=backlog_step,
        notes=tuple(dict.fromkeys(records.notes)),
    )
    first_label = to_date(int(periods.starts(timeline.first)) + periods.label_offset)
    return Triangle(
        counts=counts,
        reference_dates=date_range(first_label, timeline.dates, periods.step),
        groups=records.groups,
        step=periods.step,
        now=to_date(timeline.now),
        _cells=np.broadcast_to(cells, shape),
        _missing_reference=missing_reference,
        _history=history,
    )


def _add_up(
    records: Records,
    pairs: Pairs,
    timeline: Timeline,
    backlog_step: Counts | None,
    shape: tuple[int, int, int],
) -> tuple[NDArray[np.signedinteger], NDArray[np.signedinteger] | None]:
    """The counts, and the cases with no reference date by group and report step."""
    groups, dates, delays = shape
    used, undated = (
        timeline.status == CaseStatus.USED,
        timeline.status == CaseStatus.MISSING_REFERENCE,
    )
    # No row's total can then overflow either.
    by_row = np.bincount(timeline.row[used], pairs.volume[used])
    largest = max(by_row.max(initial=0), pairs.volume[undated].sum())
    dtype = np.int32 if largest <= np.iinfo(np.int32).max else np.int64
    counts = np.zeros(shape, dtype)
    missing = np.zeros((groups, dates), dtype) if pairs.volume[undated].any() else None
    delay = timeline.report_step - timeline.row
    cell = timeline.row * delays + np.minimum(delay, delays - 1)
    timely = used & (delay < delays)
    for part in chunks(len(pairs.of_row)):
        pair, group = pairs.of_row[part].astype(np.intp), records.group[part].astype(np.intp)
        cases = np.ones(len(pair), dtype)
        if records.count is not None:
            cases = np.nan_to_num(records.count[part]).astype(np.int64).astype(dtype)
        keep = timely[pair]
        if backlog_step is not None:
            keep |= used[pair] & (timeline.report_step[pair] == backlog_step[group])
        np.add.at(counts.reshape(-1), (group * (dates * delays) + cell[pair])[keep], cases[keep])
        if missing is not None:
            keep = undated[pair]
            np.add.at(missing, (group[keep], timeline.report_step[pair[keep]]), cases[keep])
    if largest > MAX_COUNT and max(counts.max(), -counts.min()) > MAX_COUNT:
        raise records.error(f"one report adds up to over {MAX_COUNT:,} cases. Check the counts.")
    return counts, missing


def _ledger(pairs: Pairs, timeline: Timeline, backlog: Counts, max_delay: int) -> Counts:
    late = (timeline.status == CaseStatus.USED) & (timeline.report_step - timeline.row > max_delay)
    step = np.maximum(timeline.report_step, 0)
    step[~_arrived(timeline)] = timeline.dates
    ledger = np.zeros((len(CaseStatus), timeline.dates + 1), np.int64)
    np.add.at(
        ledger,
        (np.where(late, CaseStatus.REPORTED_LATE, timeline.status), step),
        pairs.cases - backlog,
    )
    np.add.at(ledger[CaseStatus.USED], step, backlog)
    return ledger


def _arrived(timeline: Timeline) -> NDArray[np.bool_]:
    """By pair: it has a report date up to now."""
    return np.asarray(
        (timeline.status != CaseStatus.MISSING_REPORT) & (timeline.status != CaseStatus.AFTER_NOW)
    )


def _first_rows(pairs: Pairs, timeline: Timeline, options: Options) -> Counts:
    if options.start is not None:
        return np.zeros(timeline.dates, np.int64)
    used = (timeline.status == CaseStatus.USED) & pairs.listed
    first = np.full(timeline.dates, timeline.dates, np.int64)
    np.minimum.at(first, timeline.report_step[used], timeline.row[used])
    return np.minimum.accumulate(first)


def _schedule(
    records: Records, pairs: Pairs, timeline: Timeline, max_delay: int, options: Options
) -> Schedule:
    dates, daily = timeline.dates, timeline.periods.step == "day"
    arrived = _arrived(timeline)

    def steps_with(found: NDArray[np.bool_]) -> NDArray[np.bool_]:
        steps = timeline.report_step[arrived & found]
        return np.asarray(np.bincount(steps[steps >= 0], minlength=dates) > 0)

    listed = steps_with(pairs.listed)
    silent = np.zeros(dates + max_delay, bool)
    silent[:dates] = ~listed & steps_with(~pairs.listed)
    if records.republished:
        begun = timeline.report_step[arrived & pairs.listed].min(initial=dates)
        silent[:dates] |= ~listed & (np.arange(dates) > begun)
    if daily:
        stated = timeline.closed_days - timeline.first
        silent[stated[(stated >= 0) & (stated < len(silent))]] = True
    first_day = timeline.first if daily else None
    return Schedule(steps_with(pairs.volume > 0), silent, first_day, options.report_days)


def _masked(
    records: Records,
    pairs: Pairs,
    timeline: Timeline,
    backlog_step: Counts | None,
    closed: NDArray[np.bool_],
    shape: tuple[int, int, int],
) -> NDArray[np.bool_]:
    """The cells that say nothing of delays; of one group only where all are alike."""
    _, dates, delays = shape
    rows = np.arange(dates)[:, None]
    masked = np.zeros((1, dates, delays), bool)
    if backlog_step is not None:
        until = (backlog_step if np.ptp(backlog_step) else backlog_step[:1])[:, None, None]
        masked = (rows + np.arange(delays) <= until) & (rows < until)
    if records.first_listed is not None:
        begins = timeline.periods.of_reference(records.first_listed) - timeline.first
        masked = masked | (rows < begins[:, None, None])
        records.notes.append("Some groups begin later; their earlier dates are unobserved.")
    if records.count is not None and (blank := np.flatnonzero(np.isnan(records.count))).size:
        pair = pairs.of_row[blank]
        row, step = timeline.row[pair], timeline.report_step[pair]
        inside = (timeline.status[pair] == CaseStatus.USED) & (step - row < delays)
        inside[inside] = ~closed[step[inside]]
        if inside.any():
            masked = np.broadcast_to(masked, shape).copy()
            masked[records.group[blank[inside]], row[inside], (step - row)[inside]] = True
            warn(
                "blank-counts",
                f"{records.name}: {counted(int(inside.sum()), 'blank count')} taken as unobserved, "
                "not as zero. Write 0 where there were no cases.",
            )
    return masked


def _check_schedule(
    records: Records, timeline: Timeline, schedule: Schedule, cells: NDArray[np.uint8]
) -> None:
    if (shut := (cells[0] == Cell.CLOSED).all(axis=1)).any():
        warn(
            "no-report-in-time",
            f"{records.name}: for {counted(int(shut.sum()), 'reference date')} no report comes "
            f"out within max_delay, so they count no cases. Give a longer {option('max_delay')}.",
        )
    if schedule.first_day is None or (cells[0] == Cell.CLOSED).any():
        return
    seen = np.bincount(weekdays(timeline.first + np.flatnonzero(schedule.active)), minlength=7)
    if seen.max() >= 4 and seen.min() == 0 and np.median(seen[seen > 0]) >= 4:
        names = ", ".join(WEEKDAYS[day][:3] for day in np.flatnonzero(seen == 0))
        records.notes.append(
            f"No report is dated {names}; those days count as zeros. "
            f"If none can be, give {option('report_days')}."
        )
