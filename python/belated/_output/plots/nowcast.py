"""The nowcast: reported bars, the median, its bands and the later truth."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._base.arguments import check_choice, check_level
from ..._base.quantiles import count_quantiles
from ..._base.text import percent
from ..._data.groups import Groups
from ..._results.nowcast import Nowcast
from ..._results.text import count_label, last_past_row
from ..._results.truth import Truth, final_counts
from . import style
from .findings import FINDINGS, plot_finding
from .panels import choose_groups, draw_panels, first_shown, titles_of

# A band this many times higher than all else would flatten the rest of the picture.
_TALLEST_BAND = 4


def plot_result(
    result: Nowcast,
    kind: str,
    truth: Truth | None,
    level: float | None,
    groups: Groups,
    start: object,
    ax: Any,
) -> Any:
    check_choice("kind", kind, ("nowcast", *FINDINGS))
    if kind != "nowcast":
        if truth is not None:
            raise ValueError(f'The "{kind}" plot shows no truth; leave that out.')
        return plot_finding(result, kind, level, groups, start, ax)
    level = 0.9 if level is None else check_level(level)
    levels = [level, 0.5] if level > 0.5 else [level]
    drawn = result._recent.shape[1]
    first = first_shown(result.reference_dates, start, result.step, 2 * drawn)
    dates = result.reference_dates[first:]
    rows, note = choose_groups(result.groups, groups, result.reported[:, first:].sum(axis=1))
    final = None if truth is None else final_counts(result, truth)[:, first:]
    x, edges = style.positions(dates), style.cell_edges(dates, result.step)
    drawn = min(drawn, len(dates))
    past = last_past_row(result) - first + 1

    def draw(panel: Axes, number: int) -> None:
        reported = result.reported[rows[number], first:]
        style.bars(panel, edges, reported, color=style.BLUE, alpha=0.8, label="Reported so far")
        tops = [float(reported.max())]
        if final is not None and np.isfinite(known := final[rows[number]]).any():
            later = slice(len(x) - drawn, None)
            marks = {"color": style.INK, "markersize": 3.5, "zorder": 4}
            panel.plot(x[later], known[later], "o", label="Final count", **marks)  # type: ignore[arg-type]
            tops.append(np.nanmax(known))
        draws = result._recent[rows[number], result._recent.shape[1] - drawn :]
        highest = 0.0
        if np.isnan(draws).any():
            style.say(panel, "No nowcast: a fit failed")
        elif drawn:
            # Begin at the last complete date, so that even one open date shows as a band.
            if drawn < len(x):
                draws = np.vstack([np.full(draws.shape[1], reported[-drawn - 1]), draws])
            median, highest = _draw_estimate(panel, x[-len(draws) :], draws, levels)
            tops.append(median)
        if 0 < past < len(x):
            style.mark_now(panel, edges[past])
        if highest > (ceiling := _TALLEST_BAND * max(*tops, 5)):
            style.say(panel, f"The interval runs off the top, to {highest:,.0f}")
        style.count_axis(panel, count_label(result), max(*tops, min(highest, ceiling)))
        style.step_axis(panel, edges, result.step)

    return draw_panels(ax, titles_of(result.groups, rows), draw, note)


def _draw_estimate(
    panel: Axes, x: style.Floats, draws: style.Floats, levels: list[float]
) -> tuple[float, float]:
    """Gives the highest median and the highest limit."""
    if len(x) == 1:
        x, draws = x + np.array([-0.4, 0.4]), np.repeat(draws, 2, axis=0)
    tails = [0.5 + side * level / 2 for level in levels for side in (-1, 1)]
    median, *limits = count_quantiles(draws, [0.5, *tails]).T
    panel.plot(x, median, color=style.RED, linewidth=1.8, zorder=3, label="Nowcast (median)")
    for level, lower, upper, alpha in zip(
        levels, limits[::2], limits[1::2], (0.25, 0.5), strict=False
    ):
        label = f"{percent(level)} interval"
        style.band(panel, x, lower, upper, color=style.ORANGE, alpha=alpha, label=label)
    return float(median.max()), float(limits[1].max())
