"""The part of a triangle that the hazard model fits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.errors import DataError
from ..._base.text import group_name
from ..._data.groups import group_keys
from ..._data.triangle import Cell, Triangle

_USUAL_WINDOW = {"day": 56, "week": 30, "month": 24}


@dataclass(frozen=True, eq=False)
class Observations:
    """The window's reference dates, then those of the forecast."""

    first: int
    """The triangle's row at which the window starts."""
    past_dates: int
    counts: NDArray[np.float64]
    """Group x date x delay, with no downward revisions."""
    cells: NDArray[np.uint8]
    missing_counts: NDArray[np.float64]
    """Group x report date: cases with no reference date, or -1 where the model cannot use them."""
    warnings: list[str]


def observations(
    triangle: Triangle, window: int | None, forecast: int, missing: bool
) -> Observations:
    dates = _window_length(triangle, window, missing)
    first = len(triangle.reference_dates) - dates
    counts = triangle.counts[:, first:].astype(np.float64)
    cells = np.array(triangle._cells[:, first:])
    warnings = []
    keys = group_keys(triangle.groups)
    for group in np.flatnonzero((counts < 0).any(axis=(1, 2))):
        one = _core.Triangle(counts[group], cells[group], _core.Step[triangle.step], 0)
        counts[group], notices = _core.hazard.without_downward_revisions(one)
        prefix = "" if keys[group] is None else f"{group_name(keys[group])}: "
        warnings += [prefix + notice for notice in notices]

    missing_counts = np.full((len(counts), dates + forecast), -1.0)
    if missing:
        missing_counts[:, :dates] = _usable_missing_counts(triangle, first, cells, warnings)
    if forecast:
        counts = np.pad(counts, [(0, 0), (0, forecast), (0, 0)])
        cells = np.concatenate([cells, _forecast_cells(cells, forecast, triangle.step)], axis=1)
    return Observations(first, dates, counts, cells, missing_counts, warnings)


def _window_length(triangle: Triangle, window: int | None, missing: bool) -> int:
    dates, max_delay = len(triangle.reference_dates), triangle.max_delay
    if window is None:
        # The first max_delay report dates tell nothing of the missing share.
        window = max(2 * max_delay, _USUAL_WINDOW[triangle.step] + (max_delay if missing else 0))
    if window < min(dates, max_delay + 1):
        raise ValueError(
            f"window is {window}, which leaves out dates whose reports are still arriving. With "
            f"max_delay {max_delay} it must be {min(dates, max_delay + 1)} or more."
        )
    return min(window, dates)


def _on_report_dates(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Group x report date: whether any of its cells is marked."""
    groups, dates, delays = marked.shape
    group, date, delay = np.nonzero(marked)
    found = np.zeros((groups, dates + delays - 1), bool)
    found[group, date + delay] = True
    return found


def _usable_missing_counts(
    triangle: Triangle, first: int, cells: NDArray[np.uint8], warnings: list[str]
) -> NDArray[np.float64]:
    dates, max_delay = cells.shape[1], triangle.max_delay
    if dates <= max_delay:
        raise DataError(
            f"A model of missing reference dates needs more dates than max_delay, {max_delay}, "
            f"but the triangle has {dates}. Lower max_delay, or read it with an earlier start."
        )
    if triangle._missing_reference is None:
        counts = np.zeros(cells.shape[:2])
        warnings.append("No case in the triangle lacks a reference date, so none is modelled.")
    else:
        counts = triangle._missing_reference[:, first : first + dates].astype(np.float64)
    usable = _on_report_dates(cells == Cell.OBSERVED)[:, :dates]
    # Earlier reports could stem from reference dates before the window.
    usable[:, :max_delay] = False
    if withdrawals := np.count_nonzero(usable & (counts < 0)):
        warnings.append(
            f"{withdrawals} negative counts of cases with no reference date were left out."
        )
    return np.where(usable & (counts >= 0), counts, -1.0)


def _forecast_cells(cells: NDArray[np.uint8], forecast: int, step: str) -> NDArray[np.uint8]:
    """Pending, but for closed report dates. Past the triangle, a weekday always closed stays so."""
    _, dates, delays = cells.shape
    known = _on_report_dates(cells == Cell.CLOSED)
    closed = np.pad(known, [(0, 0), (0, forecast)])
    weekday = np.arange(closed.shape[1]) % 7
    if step == "day" and known.shape[1] >= 14:
        open_days = ~known @ np.eye(7, dtype=bool)[weekday[:-forecast]]
        closed[:, -forecast:] = ~open_days[:, weekday[-forecast:]]
    reports = np.add.outer(np.arange(dates, dates + forecast), np.arange(delays))
    return np.where(closed[:, reports], np.uint8(Cell.CLOSED), np.uint8(Cell.PENDING))
