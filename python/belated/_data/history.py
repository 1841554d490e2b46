"""When each thing became known: what a triangle needs for its account, and to go back in time."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .schedule import Schedule
from .steps import Days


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
    """The step's week or month runs on past that day."""
    first_row: NDArray[np.int64]
    """Where the triangle started at that time; past the step itself if nothing was yet known."""
    ledger: NDArray[np.int64]
    """CaseStatus x report step, and a last column for cases with no report date up to now."""
    given: int
    schedule: Schedule
    label_offset: int = 0
    """Days from the start of a week to its label: 6 where weeks are named by their last day."""
    backlog_step: NDArray[np.int64] | None = None
    """By group: the report step of its backlog, or -1."""
    notes: tuple[str, ...] = ()

    def between(self, first: int, stop: int) -> History:
        """What was known at step `stop - 1`, when row `first` was the start."""
        ledger = np.zeros((len(CaseStatus), stop - first + 1), np.int64)
        ledger[:, :-1] = self.ledger[:, first:stop]
        if first:
            earlier = self.ledger[:, :first].sum(axis=1)
            earlier[CaseStatus.BEFORE_START] += earlier[CaseStatus.MISSING_REFERENCE]
            earlier[CaseStatus.MISSING_REFERENCE] = 0
            ledger[:, 0] += earlier
        return History(
            report_days=self.report_days[first:stop],
            unfinished=self.unfinished[first:stop],
            first_row=self.first_row[first:stop] - first,
            ledger=ledger,
            given=int(ledger.sum()),
            schedule=self.schedule.between(first, stop),
            label_offset=self.label_offset,
            backlog_step=None
            if self.backlog_step is None
            else np.where(self.backlog_step < stop, self.backlog_step - first, -1),
        )
