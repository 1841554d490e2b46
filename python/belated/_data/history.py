"""When each thing became known: what a triangle needs for its account, and to go back in time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .findings import Finding
from .schedule import Schedule
from .steps import Days
from .verdicts import Verdict


class CaseStatus(IntEnum):
    """What became of a case."""

    USED = 0
    MISSING_REFERENCE = 1
    MISSING_REPORT = 2
    REPORTED_EARLY = 3
    REPORTED_LATE = 4
    AFTER_NOW = 5
    BEFORE_START = 6


STATUS_NAMES = (
    "used",
    "missing reference date",
    "missing report date",
    "reported before its reference date",
    "later than max_delay",
    "after now",
    "before start",
)


@dataclass(frozen=True, eq=False)
class History:
    """Arrays run over the report steps, which are as many as the reference dates."""

    report_days: Days
    """The last day of each report step."""
    unfinished: NDArray[np.bool_]
    """The step's period runs on past that day."""
    first_row: NDArray[np.int64]
    """Where the triangle started at that time; past the step itself if nothing was yet known."""
    ledger: NDArray[np.int64]
    """CaseStatus x report step, and a last column for cases with no report date up to now."""
    given: int
    schedule: Schedule
    """Without the steps that a verdict closes."""
    label_offset: int = 0
    """Days from the start of a week to its label: 6 where weeks are named by their last day."""
    notes: tuple[str, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    findings: tuple[Finding, ...] = ()
    raised: frozenset[str] = frozenset()
    """The codes of the warnings that were raised on reading."""
    joined: NDArray[np.int64] | None = None
    """By group: the first report step that listed it."""
    unsettled: NDArray[np.bool_] | None = None
    """By report step: only later reports showed that a date known by then was mistyped."""
    start_given: bool = True
    max_delay_chosen: bool = False

    @property
    def in_force(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.holds[-1]]

    @property
    def full_schedule(self) -> Schedule:
        """With the steps that are closed for all groups."""
        silent = self.schedule.silent.copy()
        for verdict in self.in_force:
            if verdict.closed is not None and len(verdict.closed) == 1:
                silent[: len(self.report_days)] |= verdict.closed[0]
        return replace(self.schedule, silent=silent)

    @property
    def account(self) -> dict[str, int]:
        """`ledger` takes no backlog for one, and so has its oldest cases as late."""
        cases = self.ledger.sum(axis=1)
        overdue = sum(int(each.overdue.sum()) for each in self.in_force if each.overdue is not None)
        cases[[CaseStatus.USED, CaseStatus.REPORTED_LATE]] += (overdue, -overdue)
        return {"given": self.given, **dict(zip(STATUS_NAMES, cases.tolist(), strict=True))}

    def of_groups(self, groups: slice | NDArray[np.intp]) -> History:
        """The account stays that of all groups."""
        ledger = self.ledger.copy()
        verdicts = tuple(verdict.of_groups(groups) for verdict in self.verdicts)
        cut = replace(self, ledger=ledger, verdicts=verdicts)
        others = self.account["used"] - cut.account["used"]
        ledger[[CaseStatus.USED, CaseStatus.REPORTED_LATE], -1] += (others, -others)
        return replace(cut, joined=None if self.joined is None else self.joined[groups])

    def between(self, first: int, stop: int) -> History:
        """What was known at step `stop - 1`, when row `first` was the start."""
        ledger = np.zeros((len(CaseStatus), stop - first + 1), np.int64)
        ledger[:, :-1] = self.ledger[:, first:stop]
        if first:
            earlier = self.ledger[:, :first].sum(axis=1)
            earlier[CaseStatus.BEFORE_START] += earlier[CaseStatus.MISSING_REFERENCE]
            earlier[CaseStatus.MISSING_REFERENCE] = 0
            ledger[:, 0] += earlier
        findings = self.findings
        if stop < len(self.report_days):
            day = int(self.report_days[stop - 1])
            dated = (each.until(day) for each in findings if not each.from_all_reports)
            findings = tuple(filter(None, dated))
        return replace(
            self,
            report_days=self.report_days[first:stop],
            unfinished=self.unfinished[first:stop],
            first_row=self.first_row[first:stop] - first,
            ledger=ledger,
            given=int(ledger.sum()),
            schedule=self.schedule.between(first, stop),
            notes=(),
            verdicts=tuple(verdict.between(first, stop) for verdict in self.verdicts),
            findings=findings,
            joined=None if self.joined is None else self.joined - first,
            unsettled=None if self.unsettled is None else self.unsettled[first:stop],
        )

    def possible(self) -> NDArray[np.bool_]:
        """By report step: the triangle can be taken back to it."""
        begun = self.first_row <= np.arange(len(self.first_row))
        return begun if self.unsettled is None else begun & ~self.unsettled
