"""The data themselves: the reporting trapezoid, and its sums by date."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from ..._base.arguments import check_choice
from ..._data.groups import Groups
from ..._data.triangle import Cell, Triangle
from ..._results.quantity import Quantity
from ..._results.truth import check_later, matching_rows
from . import style
from .panels import choose_groups, draw_panels, first_shown, titles_of


def plot_triangle(
    triangle: Triangle, kind: str, truth: Triangle | None, groups: Groups, start: object, ax: Any
) -> Any:
    check_choice("kind", kind, ("trapezoid", "cases"))
    delays, dates = triangle.max_delay + 1, triangle.reference_dates
    first = first_shown(dates, start, triangle.step, 3 * delays)
    past, dates = len(dates) - first, dates[first:]
    rows, note = choose_groups(triangle.groups, groups, triangle.reported[:, first:].sum(axis=1))
    counts = triangle.counts[rows, first:].astype(np.float64)
    cells = triangle._cells[rows, first:]
    unseen = cells == Cell.PENDING
    known = ~unseen
    if truth is not None:
        check_later(triangle, truth)
        dates = dates.append(truth.reference_dates[truth.reference_dates > dates[-1]][:delays])  # type: ignore[assignment]
        more = [(0, 0), (0, len(dates) - past), (0, 0)]
        cells = np.pad(cells, more, constant_values=Cell.PENDING)
        unseen = cells == Cell.PENDING
        date_rows = truth.reference_dates.get_indexer(dates)
        group_rows = matching_rows(triangle.groups, truth.groups)[rows]
        where = np.ix_(group_rows, date_rows, np.arange(delays))
        present = np.logical_and.outer(group_rows >= 0, date_rows >= 0)[:, :, None]
        known = ~unseen | (present & (truth._cells[where] != Cell.PENDING))
        counts = np.where(unseen, truth.counts[where] * present, np.pad(counts, more))
    edges = style.cell_edges(dates, triangle.step)
    future = (np.arange(len(dates)) >= past)[:, None]

    def draw(panel: Axes, number: int) -> None:
        parts = [
            ("Reported", style.BLUE, ~unseen[number]),
            ("Not yet reported", style.ORANGE, unseen[number] & ~future),
            ("After now", style.GREY, known[number] & future),
        ]
        # One export has no delays to show.
        if kind == "cases" or triangle._one_export:
            _stack(panel, edges, counts[number], parts, triangle)
        else:
            # Days without reports and masked cells stay blank: they are not zeros.
            blank = np.isin(cells[number], (Cell.CLOSED, Cell.MASKED))
            parts = [(label, colour, where & ~blank) for label, colour, where in parts]
            _shade(panel, edges, counts[number], parts, triangle)
        if past < len(dates):
            style.mark_now(panel, edges[past])

    return draw_panels(ax, titles_of(triangle.groups, rows), draw, note)


def _shade(
    panel: Axes, edges: style.Floats, counts: style.Floats, parts: list[Any], triangle: Triangle
) -> None:
    # On a linear scale, the few cases at long delays would not show.
    quantity = Quantity.of(triangle)
    norm = PowerNorm(0.5, 0, counts.max() if counts.max() > 0 else 1)
    scale = style.shade_cells(panel, edges, counts.clip(0), parts, norm, triangle.step)
    scale.locator = MaxNLocator(4, integer=quantity.is_count, steps=[1, 2, 5, 10])
    scale.formatter = style.value_formatter(percent=quantity.is_share)
    scale.set_label(quantity.name)
    date, delay = np.nonzero(counts < 0)
    if len(date):
        x = (edges[date] + edges[date + 1]) / 2
        panel.plot(x, delay, "x", color=style.RED, markersize=3, label="Revised down")


def _stack(
    panel: Axes, edges: style.Floats, counts: style.Floats, parts: list[Any], triangle: Triangle
) -> None:
    bottoms, highest = np.zeros(len(counts)), 0.0
    for label, colour, cells in parts:
        tops = bottoms + (counts * cells).sum(axis=1)
        if colour == style.BLUE or (tops != bottoms).any():
            style.bars(panel, edges, tops, bottoms, color=colour, label=label)
        bottoms, highest = tops, max(highest, tops.max())
    quantity = Quantity.of(triangle)
    label = f"{quantity.name} {'a' if quantity.is_count else 'by'} {triangle.step}"
    style.quantity_axis(panel, quantity, label, highest)
    style.step_axis(panel, edges, triangle.step)
