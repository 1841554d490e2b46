"""A first report that holds the totals of earlier dates, which must not be taken for delays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._data.history import CaseStatus
from ..._data.verdicts import Flags, Verdict, always
from ..options import Options
from ..pairs import Pairs
from ..records import Records
from ..table.table import chunks
from .timeline import Timeline

Counts = NDArray[np.int64]

_ENOUGH_CASES = 20


@dataclass(frozen=True)
class Backlog:
    holds: Flags
    """By report step: the reports up to then show it."""
    began: Counts
    """By group: the report step that brought it, or -1."""

    def cases(self, records: Records, pairs: Pairs, timeline: Timeline) -> Counts:
        """By pair."""
        rows = self._rows(records, pairs, timeline, 0)
        cases = np.bincount(pairs.of_row[rows], records.cases(rows), len(pairs.cases))
        return cases.astype(np.int64)

    def verdict(
        self, records: Records, pairs: Pairs, timeline: Timeline, max_delay: int
    ) -> Verdict:
        rows = self._rows(records, pairs, timeline, max_delay)
        overdue = np.zeros((len(records.groups), timeline.dates), np.int64)
        place = (records.group[rows], timeline.row[pairs.of_row[rows]])
        np.add.at(overdue, place, records.cases(rows).astype(np.int64))
        until = (self.began if np.ptp(self.began) else self.began[:1])[:, None, None]
        dates = np.arange(timeline.dates)[:, None]
        prior = (dates + np.arange(max_delay + 1) <= until) & (dates < until)
        overdue_cases = overdue if overdue.any() else None
        return Verdict(self.holds, prior=prior, began=self.began, overdue=overdue_cases)

    def _rows(
        self, records: Records, pairs: Pairs, timeline: Timeline, delay: int
    ) -> NDArray[np.intp]:
        """Those of its records whose delay is longer than this."""
        step = timeline.report_step
        old = (timeline.status == CaseStatus.USED) & (step - timeline.row > delay)
        old &= np.isin(step, self.began)
        rows = np.concatenate(
            [np.flatnonzero(old[pairs.of_row[p]]) + p.start for p in chunks(len(pairs.of_row))]
        )
        return np.asarray(rows[step[pairs.of_row[rows]] == self.began[records.group[rows]]])


def find_backlogs(
    records: Records, pairs: Pairs, timeline: Timeline, republished: Flags, options: Options
) -> list[Backlog]:
    """At most one of them holds at each step. `republished` is by step too."""
    placed = pairs.dated & np.isin(timeline.status, (CaseStatus.USED, CaseStatus.BEFORE_START))
    placed &= ~timeline.stray
    if options.backlog is False or not placed.any():
        return []
    step, row = timeline.report_step, timeline.row
    holds = always(timeline.dates)
    if not options.backlog:
        holds = _stands_out(pairs.volume[placed], step[placed], row[placed], timeline.dates)
    found = [Backlog(holds & ~republished, np.full(len(records.groups), step[placed].min()))]
    if republished.any():
        # A group may join the snapshots later, with a history of its own.
        first = np.full(len(records.groups), timeline.dates)
        np.minimum.at(first, records.group, np.where(placed, step, timeline.dates)[pairs.of_row])
        opening = np.flatnonzero(
            placed[pairs.of_row] & (step[pairs.of_row] == first[records.group])
        )
        rows = np.unique(
            np.column_stack([records.group[opening], row[pairs.of_row[opening]]]), axis=0
        )
        several = np.bincount(rows[:, 0], minlength=len(first)) > 1
        first[(first >= timeline.dates) | (~several & (options.backlog is None))] = -1
        found.append(Backlog(republished, first))
    return [each for each in found if each.holds.any() and (each.began > 0).any()]


def _stands_out(cases: Counts, step: Counts, row: Counts, steps: int) -> Flags:
    """By step: a quarter of the first report is older than nearly all the later cases so far."""
    first, delay = step == step.min(), step - row
    if cases[first].sum() < _ENOUGH_CASES or np.ptp(row[first]) < 3:
        return np.zeros(steps, bool)
    order = np.argsort(-delay[first])
    oldest = 4 * cases[first][order].cumsum() > cases[first].sum()
    quarter = delay[first][order][np.argmax(oldest)]
    later, younger = (
        np.bincount(step[~first].clip(0), weights[~first], steps).cumsum()
        for weights in (cases, cases * (delay < quarter))
    )
    return np.asarray((later >= _ENOUGH_CASES) & (younger >= 0.95 * later))
