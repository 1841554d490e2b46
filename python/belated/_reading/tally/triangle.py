"""Add the records up into a Triangle, with its account."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import MAX_COUNT, check_triangle
from ..._base.notices import raise_notice
from ..._base.text import counted
from ..._data.cells import cell_states
from ..._data.history import CaseStatus, History
from ..._data.steps import date_range, to_date
from ..._data.triangle import Triangle
from ..._data.verdicts import Verdict
from ..checks.exports import check_multiples
from ..checks.totals import total_groups
from ..options import Options
from ..pairs import Pairs, find_pairs
from ..records import Records
from ..table.table import chunks
from .backlog import find_backlogs
from .delays import Counts, settle_max_delay
from .gaps import check_schedule, find_gaps, republished_steps, stated_schedule
from .one_export import as_one_export
from .timeline import Timeline, place


def tally(records: Records, options: Options) -> Triangle:
    pairs = find_pairs(records)
    timeline = place(records, pairs, options)
    if records.snapshots is None and not records.one_export:
        check_multiples(records, pairs)
    republished = republished_steps(records, timeline)
    backlogs = find_backlogs(records, pairs, timeline, republished, options)
    backlog = np.zeros_like(pairs.cases)
    for each in backlogs:
        if each.holds[-1]:
            backlog = each.cases(records, pairs, timeline)
            held = "earlier dates" if records.measure else counted(int(backlog.sum()), "case")
            records.notes.append(
                f"The first report holds a backlog of {held}, whose delays are unknown."
            )
    max_delay = settle_max_delay(records, pairs, timeline, backlog, options)
    shape = (len(records.groups), timeline.dates, max_delay + 1)
    check_triangle(*shape)

    counts, missing_reference, joined = _add_up(records, pairs, timeline, shape)
    periods, numbers = timeline.periods, timeline.first + np.arange(timeline.dates)
    history = History(
        report_days=timeline.report_days,
        unfinished=(timeline.report_days < periods.ends(numbers)) & (not timeline.labelled),
        first_row=_first_rows(pairs, timeline),
        ledger=_ledger(pairs, timeline, max_delay),
        given=len(records.reference) if records.count is None else int(np.nansum(records.count)),
        schedule=stated_schedule(pairs, timeline, max_delay, options),
        label_offset=periods.label_offset + periods.lead,
        verdicts=(
            *find_gaps(records, pairs, timeline, republished, shape),
            *(each.verdict(records, pairs, timeline, max_delay) for each in backlogs),
            *_totals(records, pairs, timeline, counts),
        ),
        joined=joined,
        unsettled=timeline.unsettled,
        start_given=timeline.start_given,
        max_delay_chosen=options.max_delay is None and records.last_delay is None,
    )
    for verdict in history.in_force:
        if verdict.overdue is not None:
            counts[:, :, -1] += verdict.overdue
    first_label = to_date(int(periods.starts(timeline.first)) + periods.label_offset)
    triangle = Triangle(
        counts=counts,
        reference_dates=date_range(first_label, timeline.dates, periods.step),
        groups=records.groups,
        step=periods.step,
        now=to_date(timeline.now),
        _cells=np.broadcast_to(cell_states(history, max_delay), shape),
        _missing_reference=missing_reference,
        _history=history,
    )
    if records.one_export:
        triangle, history = as_one_export(triangle, records, pairs, timeline, options)
    else:
        check_schedule(records, triangle, history.full_schedule)
    triangle = triangle._as_values(records.measure)
    return _with_notices(triangle, history, records, timeline.now)


def _with_notices(triangle: Triangle, history: History, records: Records, now: int) -> Triangle:
    """Those that concern the whole table were raised as they were found."""
    findings = tuple(filter(None, (finding.until(now) for finding in records.findings)))
    history = replace(history, notes=tuple(dict.fromkeys(records.notes)), findings=findings)
    notices = list(replace(triangle, _history=history)._reader_notices())
    raised = [each.notice() for each in findings if not (len(each.days) or each.from_all_reports)]
    for notice in notices:
        if notice not in raised:
            raise_notice(notice)
    codes = frozenset(notice.code for notice in notices)
    return replace(triangle, _history=replace(history, raised=codes))


def _totals(
    records: Records, pairs: Pairs, timeline: Timeline, counts: NDArray[np.signedinteger]
) -> list[Verdict]:
    """Rates do not add up to a total."""
    if records.measure or len(records.groups) < 2:
        return []
    group: NDArray[np.integer]
    row: NDArray[np.integer]
    if records.count is None:
        # A line list has far more rows than its triangle has cells with cases.
        # 32 bits can index MAX_CELLS, and save much memory with thousands of groups.
        cell = np.flatnonzero(counts).astype(np.int32)
        cases = counts.reshape(-1)[cell].astype(np.float64)
        group, cell = np.divmod(cell, counts[0].size)
        row, step = np.divmod(cell, counts.shape[2])
        step += row
    else:
        step, row = (
            each.clip(0, timeline.dates - 1).astype(np.int32)[pairs.of_row]
            for each in (timeline.report_step, timeline.row)
        )
        used = (timeline.status == CaseStatus.USED)[pairs.of_row]
        group, cases = records.group, np.nan_to_num(records.count) * used
    verdicts, notes = total_groups(
        records.groups, group, step, row, cases, timeline.dates, records.count is None
    )
    records.notes.extend(notes)
    return verdicts


def _add_up(
    records: Records,
    pairs: Pairs,
    timeline: Timeline,
    shape: tuple[int, int, int],
) -> tuple[NDArray[np.signedinteger], NDArray[np.signedinteger] | None, Counts]:
    """The counts; the cases with no reference date; and each group's first report step."""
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
    timely = used & (delay < delays)
    cell = np.where(timely, timeline.row * delays + delay, 0)
    weight = timely.astype(dtype)
    joined = np.full(groups, dates, np.int64)
    listed_at = np.where(timeline.arrived & pairs.listed, timeline.report_step, dates)
    earliest = listed_at.min()
    for part in chunks(len(pairs.of_row)):
        pair, group = pairs.of_row[part].astype(np.intp), records.group[part].astype(np.intp)
        cases = np.ones(len(pair), dtype)
        if records.count is not None:
            cases = np.nan_to_num(records.count[part]).astype(np.int64).astype(dtype)
        if joined.max() > earliest:
            np.minimum.at(joined, group, listed_at[pair])
        np.add.at(counts.reshape(-1), group * (dates * delays) + cell[pair], cases * weight[pair])
        if missing is not None:
            keep = undated[pair]
            np.add.at(missing, (group[keep], timeline.report_step[pair[keep]]), cases[keep])
    if largest > MAX_COUNT and max(counts.max(), -counts.min()) > MAX_COUNT:
        raise records.error(f"one report adds up to over {MAX_COUNT:,} cases. Check the counts.")
    if records.joined_on is not None:
        joined = np.searchsorted(timeline.report_days, records.joined_on)
    return counts, missing, joined


def _ledger(pairs: Pairs, timeline: Timeline, max_delay: int) -> Counts:
    late = (timeline.status == CaseStatus.USED) & (timeline.report_step - timeline.row > max_delay)
    step = np.maximum(timeline.report_step, 0)
    step[~timeline.arrived] = timeline.dates
    ledger = np.zeros((len(CaseStatus), timeline.dates + 1), np.int64)
    np.add.at(
        ledger, (np.where(late, CaseStatus.REPORTED_LATE, timeline.status), step), pairs.cases
    )
    return ledger


def _first_rows(pairs: Pairs, timeline: Timeline) -> Counts:
    if timeline.start_given:
        return np.zeros(timeline.dates, np.int64)
    used = (timeline.status == CaseStatus.USED) & pairs.listed
    first = np.full(timeline.dates, timeline.dates, np.int64)
    np.minimum.at(first, timeline.report_step[used], timeline.row[used])
    return np.minimum.accumulate(first)
