"""What is known of each reference date at each delay."""

from enum import IntEnum
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .history import History

Scalar = TypeVar("Scalar", bound=np.generic)


class Cell(IntEnum):
    """See cpp/include/belated/triangle.hpp."""

    OBSERVED = 0
    PENDING = 1
    CLOSED = 2
    MASKED = 3


def by_report_step(values: NDArray[Scalar], delays: int) -> NDArray[Scalar]:
    """Reference date x delay: a view of the value for each cell's report step, the last axis."""
    return sliding_window_view(values, delays, axis=-1)


def cell_states(history: History, max_delay: int) -> NDArray[np.uint8]:
    """Group x reference date x delay; of one group only where all are alike."""
    dates, verdicts = len(history.report_days), history.in_force
    states = np.full((1, dates + max_delay), Cell.OBSERVED.value, np.uint8)
    states[:, dates:] = Cell.PENDING.value
    states[:, history.full_schedule.closed(max_delay)] = Cell.CLOSED.value
    for verdict in verdicts:
        if verdict.closed is not None and len(verdict.closed) > 1 and verdict.closed.any():
            closed = np.pad(verdict.closed, [(0, 0), (0, max_delay)])
            states = np.where(closed, np.uint8(Cell.CLOSED), states)
    cells = by_report_step(states, max_delay + 1).copy()
    past = by_report_step(np.arange(dates + max_delay) < dates, max_delay + 1)
    for verdict in verdicts:
        if verdict.masked is not None:
            cells = np.where(
                verdict.masked & (cells == Cell.OBSERVED.value), np.uint8(Cell.MASKED), cells
            )
        if verdict.prior is not None:
            cells = np.where(verdict.prior & past, np.uint8(Cell.MASKED), cells)
    for verdict in verdicts:
        if verdict.unlisted is not None:
            # The whole value is still to come, until it is too late and stays unknown.
            gap = np.where(np.arange(max_delay + 1) < max_delay, Cell.CLOSED, Cell.MASKED)
            cells = np.where(verdict.unlisted & past, gap.astype(np.uint8), cells)
    return cells
