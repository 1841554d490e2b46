"""The nowcast: reported bars, the median, its bands and the later truth."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._base.arguments import check_choice, check_level
from ..._base.quantiles import count_quantiles
from ..._base.text import percent
from ..._data.groups import Groups, group_keys
from ..._results.indicators.thresholds import Levels, Threshold, levels_of
from ..._results.nowcast import Nowcast
from ..._results.text import count_label, last_past_row
from ..._results.truth import Truth, final_counts
from . import style
from .findings import FINDINGS, plot_finding
from .panels import choose_groups, draw_panels, first_shown, legend_label, titles_of
from .trend import named_trends, plot_trends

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
    threshold: Threshold | None = None,
) -> Any:
    check_choice("kind", kind, ("nowcast", "trend", *FINDINGS))
    unused = {} if kind == "nowcast" else {"truth": truth, "threshold": threshold}
    for name, value in {**unused, "start": start if kind == "trend" else None}.items():
        if value is not None:
            raise ValueError(f'The "{kind}" plot shows no {name}; leave that out.')
    if kind in FINDINGS:
        return plot_finding(result, kind, level, groups, start, ax)
    level = 0.9 if level is None else check_level(level)
    if kind == "trend":
        if groups is not None:
            result = result._select(np.unique(choose_groups(result.groups, groups, ())[0]))
        table = named_trends(result.trend(level=level), result.groups)
        return plot_trends(table, result.step, level, ax)
    return _plot_nowcast(result, truth, level, groups, start, ax, threshold)


def _plot_nowcast(
    result: Nowcast,
    truth: Truth | None,
    level: float,
    groups: Groups,
    start: object,
    ax: Any,
    threshold: Threshold | None,
) -> Any:
    quantity, keys = result._quantity, group_keys(result.groups)
    thresholds = {} if threshold is None else levels_of(result, threshold)
    levels = [level, 0.5] if level > 0.5 else [level]
    drawn = result._recent.shape[1]
    first = first_shown(result.reference_dates, start, result.step, 2 * drawn)
    dates = result.reference_dates[first:]
    rows, note = choose_groups(result.groups, groups, result._sizes(first))
    final = None if truth is None else final_counts(result, truth)[:, first:]
    x, edges = style.positions(dates), style.cell_edges(dates, result.step)
    drawn = min(drawn, len(dates))
    past = last_past_row(result) - first + 1

    def draw(panel: Axes, number: int) -> None:
        reported = result.reported[rows[number], first:]
        heights = np.nan_to_num(reported)
        style.bars(panel, edges, heights, color=style.BLUE, alpha=0.8, label="Reported so far")
        tops = [float(heights.max())]
        if final is not None and np.isfinite(known := final[rows[number]]).any():
            later = slice(len(x) - drawn, None)
            marks = {"color": style.INK, "markersize": 3.5, "zorder": 4}
            panel.plot(x[later], known[later], "o", label="Final count", **marks)  # type: ignore[arg-type]
            tops.append(np.nanmax(known))
        draws = result._recent[rows[number], result._recent.shape[1] - drawn :]
        highest = 0.0
        if drawn and np.isnan(draws).all():
            failed = result._has_failed(keys[rows[number]])
            style.say(panel, f"No nowcast: {'a fit failed' if failed else 'no denominator'}")
        elif drawn:
            # Begin at the last complete date, so that even one open date shows as a band.
            if drawn < len(x):
                draws = np.vstack([np.full(draws.shape[1], reported[-drawn - 1]), draws])
            median, highest = _draw_estimate(panel, x[-len(draws) :], draws, levels)
            tops.append(median)
        if 0 < past < len(x):
            style.mark_now(panel, edges[past])
        ceiling = _TALLEST_BAND * max(*tops, 5 if quantity.is_count else 0) or highest
        if highest > ceiling:
            style.say(panel, f"The interval runs off the top, to {quantity.text(highest)}")
        tops.append(min(highest, ceiling))
        lines = {name: each[rows[number], first:] for name, each in thresholds.items()}
        top = max(*tops, _draw_thresholds(panel, edges, lines, max(tops)))
        style.quantity_axis(panel, quantity, count_label(result), top)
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
    return float(np.nanmax(median)), float(np.nanmax(limits[1]))


def _draw_thresholds(panel: Axes, edges: style.Floats, lines: Levels, top: float) -> float:
    """Gives the height that shows the next one above `top`. Higher ones would flatten the rest."""
    heights = []
    for (name, values), dashes in zip(lines.items(), cycle(("--", "-.", ":", "-"))):
        if not np.isnan(values).all():
            label = "Threshold" if name is None else legend_label(name)
            look = {"color": style.INK, "linewidth": 1, "linestyle": dashes, "zorder": 3}
            panel.stairs(values, edges, baseline=None, label=label, **look)  # type: ignore[arg-type]
            heights.append(float(np.nanmax(values)))
    return min((each for each in heights if each > top), default=top)
