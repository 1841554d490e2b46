"""The longest delay to count, and the backlog that must not be taken for delays."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import MAX_DELAY
from ..._base.notices import warn
from ..._base.text import counted
from ..._data.history import CaseStatus
from ..._data.steps import Step
from ..options import Options, option
from ..pairs import Pairs, chunks
from ..records import Records
from .timeline import Timeline

_COVERED = 0.99
_TOLERATED_LOSS = 0.03
_ENOUGH_CASES = 20
_STEP_DAYS = {"day": 1, "week": 7, "month": 30}
Counts = NDArray[np.int64]


def find_backlog(
    records: Records, pairs: Pairs, timeline: Timeline, options: Options
) -> Counts | None:
    """By group: the report step that brought the totals of earlier dates all at once, or -1."""
    placed = (
        pairs.listed
        & np.isin(timeline.status, (CaseStatus.USED, CaseStatus.BEFORE_START))
        & pairs.dated
    )
    if options.backlog is False or not placed.any():
        return None
    step, row = timeline.report_step, timeline.row
    first = np.full(len(records.groups), step[placed].min())
    if records.republished:
        # A group may join the snapshots later, with a history of its own.
        first[:] = timeline.dates
        np.minimum.at(first, records.group, np.where(placed, step, timeline.dates)[pairs.of_row])
        opening = np.flatnonzero(
            placed[pairs.of_row] & (step[pairs.of_row] == first[records.group])
        )
        rows = np.unique(
            np.column_stack([records.group[opening], row[pairs.of_row[opening]]]), axis=0
        )
        several = np.bincount(rows[:, 0], minlength=len(first)) > 1
        first[~several & (options.backlog is None)] = -1
    elif not options.backlog and not _stands_out(pairs.volume[placed], step[placed], row[placed]):
        return None
    first[first >= timeline.dates] = -1
    return first if (first > 0).any() else None


def backlog_cases(records: Records, pairs: Pairs, timeline: Timeline, backlog: Counts) -> Counts:
    """By pair: the cases that came in a backlog."""
    cases = np.zeros(len(pairs.cases), np.int64)
    for part in chunks(len(pairs.of_row)):
        pair = pairs.of_row[part]
        old = (timeline.report_step[pair] == backlog[records.group[part]]) & (
            timeline.row[pair] < timeline.report_step[pair]
        )
        counts = 1 if records.count is None else np.nan_to_num(records.count[part][old]).astype(int)
        np.add.at(cases, pair[old], counts)
    return np.where(timeline.status == CaseStatus.USED, cases, 0)


def settle_max_delay(
    records: Records, pairs: Pairs, timeline: Timeline, backlog: Counts, options: Options
) -> int:
    """The given `max_delay`, with a warning if it cuts off much, or else one from the data."""
    used = timeline.status == CaseStatus.USED
    step = timeline.periods.step
    delay = (timeline.report_step - timeline.row)[used]
    age = timeline.dates - 1 - timeline.row[used]
    max_delay, columns = options.max_delay, _last_column(records, step)
    if max_delay is None and columns is not None:
        max_delay = min(columns, MAX_DELAY)
        records.notes.append(f"max_delay is {counted(max_delay, step)}, the table's last column.")
    elif max_delay is None:
        weights = np.maximum(pairs.volume - backlog, 0)[used]
        max_delay = min(_covering(reported_shares(delay, age, weights, backlog[used])), MAX_DELAY)
        records.notes.append(
            f"max_delay is {counted(max_delay, step)}, chosen to cover {_COVERED:.0%} of cases."
        )
        if 3 * max_delay > 2 * age.max(initial=0):
            warn(
                "max-delay-unsure",
                f"{records.name}: max_delay was chosen as {counted(max_delay, step)}, but the data "
                "are too short to show longer delays. "
                f"Give {option('max_delay')} if there are any.",
            )
        return max_delay
    elif records.open_ended and columns is not None and max_delay > columns:
        raise records.error(
            f"max_delay is {max_delay}, but the table pools the delays past {columns}. "
            f"Give a {option('max_delay')} of {columns} or less."
        )
    shares = reported_shares(delay, age, (pairs.cases - backlog)[used], backlog[used])
    if max_delay < len(shares) and (lost := 1 - shares[max_delay]) > _TOLERATED_LOSS:
        enough = _covering(shares)
        warn(
            "max-delay-cuts",
            f"{records.name}: max_delay={max_delay} cuts off about {lost:.0%} of cases, which the "
            "nowcast leaves out."
            + (
                ""
                if records.open_ended and max_delay == columns
                else f" max_delay={enough} would cover {_COVERED:.0%}."
            ),
        )
    return max_delay


def reported_shares(
    delay: Counts, age: Counts, cases: Counts, backlog: Counts
) -> NDArray[np.float64]:
    """The share of cases reported by each delay, allowing for those too recent to have come in.

    This is Lynden-Bell's product-limit estimator for right-truncated data. Of the cases known to
    have a delay of d or less, on dates at least d old, it takes the share that came at d itself.
    Of a backlog it knows only that its delays were shorter.
    """
    size = int(delay.max(initial=0)) + 1
    arrivals = np.bincount(delay, cases, size)
    entering = arrivals + np.bincount(delay + 1, backlog, size + 1)[:size]
    leaving = np.bincount(np.minimum(age + 1, size), cases + backlog, size + 1)[:size]
    comparable = np.cumsum(entering - leaving)
    # A lone early case, perhaps mistyped, would otherwise speak for all at its delay.
    total = float(cases.sum() + backlog.sum())
    hazard = arrivals / np.maximum(comparable, max(1.0, min(total / 2, 200)))
    hazard[comparable < min(5, total / 10)] = 0
    remaining = np.clip(1 - hazard[:0:-1], 0, 2)
    return np.append(np.cumprod(remaining)[::-1], 1.0)


def _covering(shares: NDArray[np.float64]) -> int:
    return max(1, int(np.argmax(shares >= _COVERED)))


def _last_column(records: Records, step: Step) -> int | None:
    if records.last_delay is None:
        return None
    delay, unit = records.last_delay
    steps = delay * _STEP_DAYS[unit] / _STEP_DAYS[step]
    return int(np.floor(steps) if records.open_ended else np.ceil(steps))


def _stands_out(cases: Counts, step: Counts, row: Counts) -> bool:
    """A quarter of the first report is older than nearly all the cases in later ones."""
    first, delay = step == step.min(), step - row
    if min(cases[first].sum(), cases[~first].sum()) < _ENOUGH_CASES or np.ptp(row[first]) < 3:
        return False
    later = np.cumsum(np.bincount(np.minimum(delay[~first], MAX_DELAY), cases[~first]))
    usual = np.searchsorted(later, 0.95 * later[-1])
    return bool(4 * cases[first & (delay > usual)].sum() > cases[first].sum())
