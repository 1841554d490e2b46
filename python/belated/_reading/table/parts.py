"""The files or tables that were stacked into one, each with the date of its snapshot."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.date_text import check_date


@dataclass(frozen=True)
class Parts:
    names: list[str]
    starts: NDArray[np.intp]
    """The first row of each, and then the number of all rows."""
    dates: list[object]
    """That of each as it is written in its key or its file's name, or None."""
    versions: list[float | None]
    """What orders the parts of one day: a time of day, or a version number."""

    @property
    def are_dated(self) -> bool:
        return all(date is not None for date in self.dates) and len(set(self.dates)) > 1

    def days(self, week_start: int = 0) -> list[int | None]:
        return [
            None
            if date is None
            else check_date("A snapshot's key", date, last=True, week_start=week_start)
            for date in self.dates
        ]

    def by_row(self, week_start: int) -> tuple[NDArray[np.int32], NDArray[np.float64] | None]:
        """The day of each row's snapshot, and its version if some day has several."""
        seen: dict[int, list[int]] = {}
        days = self.days(week_start)
        for part, (name, day) in enumerate(zip(self.names, days, strict=True)):
            if day is None:
                raise DataError(
                    f"{name}: there is no report date in its columns or in its name. Name each "
                    "snapshot by its date, like cases_2024-03-31.csv, or pass a dict by date."
                )
            for other in seen.setdefault(day, []):
                if self.versions[other] == self.versions[part]:
                    raise DataError(
                        f"{name}: {self.names[other]} has the same date. Give one snapshot for "
                        "each date, or add the time to its name, like cases_2024-03-31_1800.csv."
                    )
            seen[day].append(part)
        sizes = np.diff(self.starts)
        versions = np.repeat([version or 0.0 for version in self.versions], sizes)
        return np.repeat(np.array(days, np.int32), sizes), versions if len(seen) < len(
            days
        ) else None

    def take(self, rows: NDArray[np.intp]) -> Parts:
        """`rows` are in order."""
        return replace(self, starts=np.searchsorted(rows, self.starts))
