"""What every shape of data becomes: new cases by group, reference date and report date."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.errors import DataError
from .._data.date_text import Order
from .._data.steps import Step, day_text
from .table.dates import Dates
from .table.table import first_row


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
    republished: bool = False
    """Every report repeats the earlier dates, so a date with no rows had no report."""
    last_delay: tuple[int, Step] | None = None
    """The last column of a wide table."""
    open_ended: bool = False
    """Rows past `last_delay` stand for all longer delays."""
    first_listed: NDArray[np.int64] | None = None
    """By group: the reference date before which it was not under surveillance."""
    notes: list[str] = field(default_factory=list)

    @property
    def order(self) -> Order | None:
        return self.origins[0].order if self.origins else None

    def take(self, rows: NDArray[np.intp]) -> Records:
        return replace(
            self,
            reference=self.reference[rows],
            report=self.report[rows],
            group=self.group[rows],
            count=None if self.count is None else self.count[rows],
        )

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

    def date_error(self, day: int, problem: str, report: bool) -> DataError:
        """An error at the first row that has this date."""
        for dates in reversed(self.origins) if report else self.origins:
            if (found := dates.days == day).any():
                return dates.column.error(first_row(found), problem)
        return self.error(f"the data reach {day_text(day)}, {problem}")
