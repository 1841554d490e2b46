"""The triangle of a table with no report dates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._data.cells import Cell
from ..._data.history import CaseStatus, History
from ..._data.steps import day_text
from ..._data.triangle import Triangle
from ..options import Options, option
from ..pairs import Pairs
from ..records import Records
from .timeline import Timeline


def as_one_export(
    triangle: Triangle, records: Records, pairs: Pairs, timeline: Timeline, options: Options
) -> tuple[Triangle, History]:
    """Move each total to its date's latest cell. Those before it are closed: no delay is seen."""
    later = (timeline.status == CaseStatus.AFTER_NOW) & (pairs.volume > 0)
    if options.now is not None and later.any():
        raise records.error(
            f"it has cases of {day_text(pairs.reference[later].max())}, after now. It has no "
            "report dates, so its earlier counts are unknown. Give the export's date as "
            f"{option('now')}."
        )
    totals, dates = triangle.reported, timeline.dates
    latest = np.minimum(np.arange(dates)[::-1], triangle.max_delay)[:, None]
    delays = np.arange(triangle.max_delay + 1)
    unknown = (triangle._cells[:, :, 0] != Cell.OBSERVED) & (totals == 0)
    listed = np.unique(timeline.row[(timeline.status == CaseStatus.USED) & pairs.listed])
    # A table that leaves out no date in between does not leave out its last ones for being 0.
    if (
        records.count is not None
        and 0 < len(listed) == np.ptp(listed) + 1
        and listed[-1] < dates - 1
    ):
        unknown[:, listed[-1] + 1 :] = True
        records.notes.append("The dates after the last one listed are unobserved, not zero.")
    # All of an open date's cases are then still to come.
    gap = np.where(latest < triangle.max_delay, Cell.CLOSED, Cell.MASKED)
    own = np.where(unknown[:, :, None], gap, Cell.OBSERVED).astype(np.uint8)
    rest = np.where(delays < latest, Cell.CLOSED, Cell.PENDING).astype(np.uint8)
    cells = np.where(delays == latest, own if unknown.any() else own[:1], rest)

    history = triangle._history
    assert history is not None
    never = np.zeros(dates, bool)
    history = replace(
        history,
        schedule=replace(history.schedule, active=never, silent=never),
        verdicts=tuple(each for each in history.verdicts if each.doubled is not None),
    )
    counts = totals.astype(triangle.counts.dtype)[:, :, None] * (delays == latest)
    cells = np.broadcast_to(cells, counts.shape)
    return replace(triangle, counts=counts, _cells=cells, _one_export=True), history
