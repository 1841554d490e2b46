"""The report steps and cells that were not observed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.notices import Notice
from ..._base.text import counted
from ..._data.cells import Cell, by_report_step
from ..._data.groups import group_keys
from ..._data.history import CaseStatus
from ..._data.schedule import Schedule
from ..._data.steps import WEEKDAYS, weekdays
from ..._data.triangle import Triangle
from ..._data.verdicts import Flags, Verdict, always
from ..checks.snapshots import name_snapshot
from ..options import Options, option
from ..pairs import Pairs
from ..records import Records
from .timeline import Timeline

Shape = tuple[int, int, int]

_RECOUNTED = Notice("snapshot-recounted", "lowers the count of nearly every date")
_STALE = Notice("snapshot-stale-group", "repeats the counts of groups that are usually busy")


def stated_schedule(pairs: Pairs, timeline: Timeline, max_delay: int, options: Options) -> Schedule:
    silent = np.zeros(timeline.dates + max_delay, bool)
    daily = timeline.periods.step == "day"
    if daily:
        stated = timeline.closed_days - timeline.first
        silent[stated[(stated >= 0) & (stated < len(silent))]] = True
    active = timeline.steps_with(pairs.volume > 0)
    return Schedule(active, silent, timeline.first if daily else None, options.report_days)


def republished_steps(records: Records, timeline: Timeline) -> Flags:
    """By step: so far every report has repeated the earlier dates."""
    if records.snapshots is None:
        return np.zeros(timeline.dates, bool)
    latest = np.searchsorted(records.snapshots.days, timeline.report_days, side="right") - 1
    return np.asarray(records.snapshots.republished[latest] & (latest >= 0))


def find_gaps(
    records: Records, pairs: Pairs, timeline: Timeline, republished: Flags, shape: Shape
) -> Iterator[Verdict]:
    dates = timeline.dates
    listed = timeline.steps_with(pairs.listed)
    if republished.any():
        begun = timeline.report_step[timeline.arrived & pairs.listed].min(initial=dates)
        yield Verdict(republished, closed=(~listed & (np.arange(dates) > begun))[None])
    if records.count is not None and np.isnan(records.count).any():
        yield _blanks(records, pairs, timeline, listed, shape)
    if records.snapshots is not None:
        yield from _faulty_snapshots(records, timeline, shape)
    if records.measure is not None:
        yield _unlisted(records, pairs, timeline, shape)
    if records.first_listed is not None:
        first, complete_until = records.first_listed
        began = timeline.periods.of_reference(first) - timeline.first
        prior = np.broadcast_to(np.arange(dates)[:, None] < began[:, None, None], shape).copy()
        holds = np.arange(dates) < timeline.periods.of_reference(complete_until) - timeline.first
        yield Verdict(holds, prior=prior, began=began)
        if holds[-1]:
            records.notes.append("Some groups begin later; their earlier dates are unobserved.")


def _unlisted(records: Records, pairs: Pairs, timeline: Timeline, shape: Shape) -> Verdict:
    assert records.count is not None
    given = (timeline.status == CaseStatus.USED)[pairs.of_row] & ~np.isnan(records.count)
    pair, (groups, dates, delays) = pairs.of_row[given], shape
    first = np.full((groups, dates), dates + delays)
    np.minimum.at(first, (records.group[given], timeline.row[pair]), timeline.report_step[pair])
    steps = np.add.outer(np.arange(dates), np.arange(delays))
    # A group's first snapshot counts whatever its delays.
    opening = first.min(axis=1, keepdims=True)
    unlisted = (steps < first[:, :, None]) & (first > opening)[:, :, None]
    due = np.maximum(steps[:, -1], opening)
    if (lost := unlisted[:, :, -1] & (due < dates)).any():
        records.record(
            "blank-counts",
            "no value came within max_delay for {amount}, counted over all groups. Those dates "
            "show as 0, but models, trends and backtests take them as unobserved.",
            timeline.report_days[due[lost]],
            "date",
        )
    return Verdict(always(dates), unlisted=unlisted)


def _blanks(
    records: Records, pairs: Pairs, timeline: Timeline, listed: Flags, shape: Shape
) -> Verdict:
    assert records.count is not None
    blank = np.flatnonzero(np.isnan(records.count))
    pair = pairs.of_row[blank]
    row, step = timeline.row[pair], timeline.report_step[pair]
    inside = (timeline.status[pair] == CaseStatus.USED) & (step - row < shape[2])
    masked = np.zeros(shape, bool)
    masked[records.group[blank[inside]], row[inside], (step - row)[inside]] = True
    holds = timeline.report_days >= records.blanks_from
    # Blanks before the first count lie before the triangle, unless the caller gave its start.
    leading = (timeline.status[pair] == CaseStatus.BEFORE_START) & ~timeline.stray[pair]
    leading &= not timeline.start_given
    # A wide table has no way but blanks to say that a report was skipped.
    told = listed | ~np.logical_or.accumulate(listed) | (records.written_reports is not None)
    named = leading | (inside & told[step.clip(0, timeline.dates - 1)])
    # The first report counts whatever its delays, so its blanks matter beyond max_delay too.
    named |= (timeline.status[pair] == CaseStatus.USED) & (step == listed.argmax())
    if named.any() and holds[-1]:
        records.record(
            "blank-counts",
            "{amount} taken as unobserved, not as zero. Write 0 where there were no cases.",
            np.maximum(pairs.report[pair[named]], records.blanks_from),
            "blank count",
        )
    closed = ~listed & timeline.steps_with(~pairs.listed)
    return Verdict(holds, closed=closed[None], masked=masked if inside.any() else None)


def _faulty_snapshots(records: Records, timeline: Timeline, shape: Shape) -> Iterator[Verdict]:
    """A step is closed if none of its snapshots is sound."""
    snapshots, dates = records.snapshots, timeline.dates
    assert snapshots is not None
    step = np.searchsorted(timeline.report_days, timeline.next_open(snapshots.days))
    within = (step < dates) & (snapshots.days >= timeline.periods.starts(timeline.first))

    def by_step(flags: Flags) -> Flags:
        found = np.zeros((len(flags), dates), bool)
        groups, editions = np.nonzero(flags & within)
        found[groups, step[editions]] = True
        return found

    if snapshots.faulty.any():
        whole = np.asarray(snapshots.faulty.all(axis=0, keepdims=True))
        closed = by_step(whole) & ~by_step(~whole)
        yield Verdict(always(dates), closed=closed)
        if (snapshots.faulty & ~whole).any():
            own = by_step(snapshots.faulty) & ~by_step(~snapshots.faulty)
            yield Verdict(always(dates), closed=own & ~closed)
    latest = np.flatnonzero(within)[-1:]
    for flags, sign in (
        (snapshots.recounted & ~snapshots.shifted, _RECOUNTED),
        (snapshots.stale, _STALE),
    ):
        if (found := flags[:, latest]).any():
            name = name_snapshot(snapshots.days[latest[0]], found[:, 0], group_keys(records.groups))
            records.doubt(
                sign.code,
                f"the latest snapshot {sign.message}: {name}. Its counts were accepted. If they "
                "are faulty, remove those rows.",
            )
    if snapshots.shifted.any():
        steps = np.pad(by_step(snapshots.shifted), [(0, 0), (0, shape[2] - 1)])
        yield Verdict(always(dates), masked=by_report_step(steps, shape[2]).copy())


def check_schedule(records: Records, triangle: Triangle, schedule: Schedule) -> None:
    closed = by_report_step(schedule.closed(triangle.max_delay), triangle.max_delay + 1)
    if (shut := (closed & (triangle._cells[0] == Cell.CLOSED)).all(axis=1)).any():
        records.doubt(
            "no-report-in-time",
            f"for {counted(int(shut.sum()), 'reference date')} no report comes out within "
            f"max_delay, so their counts are 0. Give a longer {option('max_delay')}.",
        )
    if schedule.first_day is None or closed.any():
        return
    seen = np.bincount(weekdays(schedule.first_day + np.flatnonzero(schedule.active)), minlength=7)
    if seen.max() >= 4 and seen.min() == 0 and np.median(seen[seen > 0]) >= 4:
        names = ", ".join(WEEKDAYS[day][:3] for day in np.flatnonzero(seen == 0))
        records.notes.append(
            f"No report is dated {names}; those days count as zeros. "
            f"If reports never come out on those days, give {option('report_days')}."
        )
