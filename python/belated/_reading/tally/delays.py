"""The longest delay to count."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import MAX_DELAY
from ..._base.text import counted
from ..._data.history import CaseStatus
from ..._data.steps import STEP_DAYS, Step
from ..._data.verdicts import Flags
from ..checks.strays import odd_delays, rewrites
from ..options import Options, option
from ..pairs import Pairs
from ..records import Records
from .timeline import Timeline

_COVERED = 0.99
_TOLERATED_LOSS = 0.03
Counts = NDArray[np.int64]


def settle_max_delay(
    records: Records, pairs: Pairs, timeline: Timeline, backlog: Counts, options: Options
) -> int:
    """The given `max_delay`, with a warning if it cuts off much, or else one from the data."""
    used = timeline.status == CaseStatus.USED
    step = timeline.periods.step
    whole = "cases" if records.measure is None else "the final values"
    delay = (timeline.report_step - timeline.row)[used]
    age = timeline.dates - 1 - timeline.row[used]
    max_delay, columns = options.max_delay, _last_column(records, step)
    if max_delay is None and columns is not None:
        max_delay = min(columns, MAX_DELAY)
        records.notes.append(f"max_delay is {counted(max_delay, step)}, the table's last column.")
    elif max_delay is None:
        max_delay = _chosen(records, pairs, used, delay, age, backlog[used])
        records.notes.append(
            f"max_delay is {counted(max_delay, step)}, chosen to cover {_COVERED:.0%} of {whole}."
        )
        if 3 * max_delay > 2 * age.max(initial=0):
            records.doubt(
                "max-delay-unsure",
                f"max_delay was chosen as {counted(max_delay, step)}, but the data "
                "are too short to show longer delays. "
                f"If cases can come later than that, give {option('max_delay')}.",
            )
        return max_delay
    elif records.open_ended and columns is not None and max_delay > columns:
        raise records.error(
            f"max_delay is {max_delay}, but the table pools the delays past {columns} in one "
            f"column. Give a {option('max_delay')} of {columns} or less."
        )
    shares = reported_shares(delay, age, (pairs.cases - backlog)[used], backlog[used])
    if max_delay < len(shares) and (lost := 1 - shares[max_delay]) > _TOLERATED_LOSS:
        enough = _covering(shares)
        records.doubt(
            "max-delay-cuts",
            f"max_delay={max_delay} cuts off about {lost:.0%} of {whole}, which the "
            "nowcast leaves out."
            + (
                ""
                if records.open_ended and max_delay == columns
                else f" max_delay={enough} would cover {_COVERED:.0%}."
            ),
        )
    return max_delay


def _chosen(
    records: Records, pairs: Pairs, used: Flags, delay: Counts, age: Counts, backlog: Counts
) -> int:
    """The delay that covers nearly all cases, but for mistyped dates and rewritten history."""

    def covering(cases: Counts) -> int:
        return min(_covering(reported_shares(delay, age, cases, backlog)), MAX_DELAY)

    reference, report = pairs.reference[used], pairs.report[used]
    cases = np.maximum(pairs.volume[used] - backlog, 0)
    chosen = covering(cases)
    odd = odd_delays(reference, report, cases, pairs.rows[used])
    shorter = covering(cases * ~odd) if odd.any() else chosen
    # One or two cases that add a step or so are a tail like any other.
    if shorter < chosen * (1 if cases[odd].sum() > 2 else 0.8):
        quoted = cases if records.measure is None else pairs.quoted[used]
        records.doubt(
            "outlying-dates",
            f"{counted(int(quoted[odd].sum()), records.noun)} set aside for a delay far longer "
            "than all others: {examples}. Correct those that are mistyped, or give "
            f"{option('max_delay')} to keep them.",
            records.places(reference[odd], report[odd], "reference"),
        )
        chosen = shorter
    if records.snapshots is not None:
        cases = cases * ~odd
        shorter = covering(cases * ~rewrites(reference, report, cases))
        if 2 * shorter <= chosen:
            records.notes.append(
                "A few snapshots rewrite old dates. That was ignored in choosing max_delay."
            )
            return shorter
    return chosen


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
    steps = round(delay * STEP_DAYS[unit] / STEP_DAYS[step], 6)
    return int(np.floor(steps) if records.open_ended else np.ceil(steps))
