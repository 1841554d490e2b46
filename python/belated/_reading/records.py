"""What every shape of data becomes: new cases by group, reference date and report date."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._base.errors import DataError
from .._base.notices import raise_notice
from .._data.date_text import Order
from .._data.findings import MOST_EXAMPLES, Finding, about_file
from .._data.measure import Measure
from .._data.steps import Days, Step, day_text
from .._data.verdicts import Flags
from .table.dates import MISSING, Dates
from .table.table import first_row


@dataclass(frozen=True)
class Snapshots:
    """The reports of a table of running totals."""

    days: NDArray[np.int32]
    republished: Flags
    """Every report up to this one repeats the earlier dates, so a day with no rows had none."""
    faulty: Flags
    """Group x snapshot."""
    shifted: Flags
    """Group x snapshot: the counts of all dates moved to a new level, and stayed there."""
    recounted: Flags
    """Group x snapshot: nearly all of one group's dates fell, which was taken at its word."""
    stale: Flags
    """Group x snapshot: a busy group repeats its last snapshot, which was taken at its word."""


@dataclass(frozen=True)
class Records:
    name: str
    reference: NDArray[np.int32]
    """Day numbers, or `dates.MISSING`; likewise the report."""
    report: NDArray[np.int32]
    group: NDArray[np.int32]
    groups: pd.DataFrame
    count: NDArray[np.float64] | None = None
    """None for one case a row; NaN where the table leaves a count blank."""
    reference_precision: Step = "day"
    report_precision: Step = "day"
    origins: tuple[Dates, ...] = ()
    """The columns that the dates came from, the reference first."""
    written_reports: NDArray[np.int32] | None = None
    """By row of a long table."""
    table_rows: NDArray[np.intp] | None = None
    """Each record's row in the table, once `where` has left some out."""
    snapshots: Snapshots | None = None
    week_start: int | None = None
    """That of the table's numbered weeks, if it has any."""
    week_ends: bool = False
    """Its source dates each week by its last day."""
    last_delay: tuple[int, Step] | None = None
    """The last column of a wide table."""
    open_ended: bool = False
    """Rows past `last_delay` stand for all longer delays."""
    first_listed: tuple[Days, int] | None = None
    """By group, its first reference date; and the first date that a group lacks after its own."""
    joined_on: Days | None = None
    """By group: the day of its first report, where records leave out its zeros."""
    blanks_from: int = MISSING
    """Before this report date the table had written no 0, so its blanks stood for zeros."""
    measure: Measure | None = None
    """If there is one, `count` is in its units."""
    one_export: bool = False
    """The table has no report dates, and `report` repeats the reference dates."""
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def order(self) -> Order | None:
        return self.origins[0].order if self.origins else None

    @property
    def noun(self) -> str:
        """What messages count."""
        return "case" if self.measure is None else "value"

    def take(self, rows: NDArray[np.intp]) -> Records:
        return replace(
            self,
            reference=self.reference[rows],
            report=self.report[rows],
            group=self.group[rows],
            count=None if self.count is None else self.count[rows],
        )

    def where(self, kept: Flags) -> Records:
        """As `take`, while the records still are rows of the table."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        own = rows if self.table_rows is None else self.table_rows[rows]
        return replace(self.take(rows), table_rows=own)

    def row(self, record: int) -> int:
        return int(record if self.table_rows is None else self.table_rows[record])

    def of_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        """From values by row of the table to values by record."""
        return values if self.table_rows is None else values[self.table_rows]

    def cases(self, records: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.ones(len(records)) if self.count is None else np.nan_to_num(self.count[records])

    def joined(self, *others: Records) -> Records:
        """With the rows of other records of the same table."""
        parts = (self, *others)
        return replace(
            self,
            reference=np.concatenate([part.reference for part in parts]),
            report=np.concatenate([part.report for part in parts]),
            group=np.concatenate([part.group for part in parts]),
            count=np.concatenate([part.count for part in parts if part.count is not None]),
        )

    def error(self, message: str) -> DataError:
        return DataError(f"{self.name}: {message}")

    def warn(self, code: str, message: str) -> None:
        """Of something that concerns the whole table."""
        self.findings.append(Finding(code, about_file(self.name, message)))
        raise_notice(self.findings[-1].notice())

    def doubt(self, code: str, message: str, examples: Sequence[tuple[int, str]] = ()) -> None:
        """Something that only all the reports together show."""
        text = about_file(self.name, message)
        self.findings.append(Finding(code, text, from_all_reports=True, examples=tuple(examples)))

    def record(
        self,
        code: str,
        message: str,
        days: ArrayLike,
        noun: str,
        amounts: ArrayLike = 1,
        examples: Sequence[tuple[int, str]] = (),
    ) -> None:
        """Something that the reports of these days show. It is raised if one of them is by now."""
        finding = Finding(code, about_file(self.name, message), examples=tuple(examples))
        self.findings.append(finding.occurring(days, noun, amounts))

    def places(self, reference: Days, report: Days, role: str) -> list[tuple[int, str]]:
        """The first rows that have one of these pairs of dates, each with its report date."""
        order = np.lexsort((reference, report))[: MOST_EXAMPLES + 1]
        found: list[tuple[int, str]] = []
        dates = self.origins[-1 if role == "report" else 0] if self.origins else None
        for own, day in zip(reference[order].tolist(), report[order].tolist(), strict=True):
            rows = np.zeros(0, np.intp)
            if dates is not None and self.written_reports is not None:
                rows = np.flatnonzero(self.origins[0].days == own)
                rows = rows[self.written_reports[rows] == day][: MOST_EXAMPLES + 1]
                found += [(day, dates.column.place(row)) for row in rows]
            name = day_text(day if role == "report" else own)
            if not len(rows) and all(name != other for _, other in found):
                found.append((day, name))
        return found[: MOST_EXAMPLES + 1]

    def date_error(self, day: int, problem: str, report: bool) -> DataError:
        """An error at the first row that has this date."""
        for dates in reversed(self.origins) if report else self.origins:
            if (found := dates.days == day).any():
                return dates.column.error(first_row(found), problem)
        return self.error(f"the data reach {day_text(day)}, {problem}")
