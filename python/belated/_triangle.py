"""The reporting triangle: what every model takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._steps import Step


class Cell(IntEnum):
    """What is known of a reference date at a delay. See cpp/include/belated/triangle.hpp."""

    OBSERVED = 0
    PENDING = 1
    CLOSED = 2
    MASKED = 3


@dataclass(frozen=True, eq=False)
class Triangle:
    """New reports by group, reference date and delay. Make one with `belated.read`."""

    counts: NDArray[np.signedinteger]
    """Group x reference date x delay. Zero in pending and closed cells."""
    reference_dates: pd.DatetimeIndex
    """Consecutive steps; the last one holds now."""
    groups: pd.DataFrame
    step: Step
    now: pd.Timestamp
    _cells: NDArray[np.uint8]
    """The `Cell` of each count; a broadcast view where the groups agree."""
    _missing_reference: NDArray[np.signedinteger] | None = None
    """Group x report step (labelled as the reference dates are): cases with no reference date."""

    @property
    def max_delay(self) -> int:
        return int(self.counts.shape[2]) - 1

    @property
    def reported(self) -> NDArray[np.int64]:
        """Group x reference date: the cases reported so far."""
        return np.asarray(self.counts.sum(axis=2, dtype=np.int64))

    def as_of(self, now: object) -> Triangle:
        """The triangle as it stood on an earlier date."""
        dates = int(self.reference_dates.searchsorted(pd.Timestamp(now), side="right"))
        pending = np.add.outer(np.arange(dates), np.arange(self.max_delay + 1)) >= dates
        return replace(
            self,
            counts=np.where(pending, 0, self.counts[:, :dates]),
            reference_dates=self.reference_dates[:dates],
            now=pd.Timestamp(now),
            _cells=np.where(pending, np.uint8(Cell.PENDING), self._cells[:, :dates]),
        )
