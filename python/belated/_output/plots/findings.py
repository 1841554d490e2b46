"""What a model found: delays, weekday effects, growth and an ensemble's weights."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from ..._base.arguments import check_level
from ..._base.text import percent
from ..._data.groups import Groups, group_keys
from ..._data.triangle import Triangle
from ..._models.fit import Fit
from ..._results.nowcast import Nowcast
from . import style
from .panels import choose_groups, draw_panels, first_shown, legend_label, titles_of

# A weekday with no reports has a ratio near 0, and limits that span many powers of ten.
_RATIO_RANGE = (0.01, 100)
_NEEDS = {
    "delays": "Additive or PSpline",
    "weekdays": "Additive or PSpline with daily data and weekdays=True",
    "growth": "Hazard",
    "rt": "Hazard with a generation time",
    "weights": "Ensemble",
}


@dataclass(frozen=True)
class _View:
    triangle: Triangle
    level: float
    start: object

    def since_start(self, table: pd.DataFrame) -> pd.DataFrame:
        dates = pd.DatetimeIndex(table.index)
        return table.iloc[first_shown(dates, self.start, self.triangle.step, len(dates)) :]


def plot_finding(
    result: Nowcast, kind: str, level: float | None, groups: Groups, start: object, ax: Any
) -> Any:
    triangle = result.triangle
    usual = 0.95 if kind == "weekdays" else 0.9
    view = _View(triangle, usual if level is None else check_level(level), start)
    rows, note = choose_groups(triangle.groups, groups, triangle.reported.sum(axis=1))
    fits, keys = fits_of(result), group_keys(triangle.groups)
    shown = [fits[keys[row]] for row in rows if keys[row] in fits]
    if any(kind not in fit._findings(result.model) for fit in shown):
        raise ValueError(
            f'This {type(result.model).__name__} has no "{kind}" plot. Use {_NEEDS[kind]} for that.'
        )
    table_of = cache(lambda fit: fit._findings(result.model)[kind](view.level))

    def draw(panel: Axes, number: int) -> None:
        if (fit := fits.get(keys[row := rows[number]])) is None:
            style.say_no_fit(panel)
            return
        table = table_of(fit)
        if fit is result.fit:
            size = len(table) // len(keys)
            table = table.iloc[row * size : (row + 1) * size]
        FINDINGS[kind](panel, table, view)

    return draw_panels(ax, titles_of(triangle.groups, rows), draw, note)


def fits_of(result: Nowcast) -> Mapping[Hashable, Fit]:
    """By group, leaving out those that failed. Groups that were fitted together share theirs."""
    if isinstance(result.fit, Mapping):
        return result.fit
    return dict.fromkeys(group_keys(result.triangle.groups), result.fit or Fit())


def _delays(panel: Axes, table: pd.DataFrame, view: _View) -> None:
    table, triangle = view.since_start(table), view.triangle
    dates, shares = pd.DatetimeIndex(table.index), np.nan_to_num(table.to_numpy(np.float64))
    delays = np.arange(shares.shape[1])
    rows = triangle.reference_dates.searchsorted(dates)
    seen = np.add.outer(rows, delays) < len(triangle.reference_dates)
    parts = [("Fitted to reports", style.BLUE, seen), ("Extrapolated", style.ORANGE, ~seen)]
    edges, x = style.cell_edges(dates, triangle.step), style.positions(dates)
    norm = Normalize(0, shares.max() or 1)
    scale = style.shade_cells(panel, edges, shares, parts, norm, triangle.step)
    scale.ax.yaxis.set_major_formatter(
        PercentFormatter(1, decimals=0 if shares.max() > 0.06 else 1)
    )
    scale.set_label("Share of cases")
    if min(shares.shape) > 5 and np.ptp(shares) > 0:
        panel.contour(x, delays, shares.T, levels=5, colors=style.INK, linewidths=0.4, alpha=0.5)
    mean = np.where(shares.any(axis=1), shares @ delays, np.nan)
    panel.plot(x, mean, color="white", linewidth=2.6)
    panel.plot(x, mean, color=style.INK, linewidth=1.2, label="Mean delay")


def _weekdays(panel: Axes, table: pd.DataFrame, view: _View) -> None:
    ratio, lower, upper = np.clip(table[["rate_ratio", "lower", "upper"]].T.values, *_RATIO_RANGE)
    x = np.arange(len(table))
    label = f"By day of report, with {percent(view.level)} interval"
    panel.errorbar(
        x, ratio, [ratio - lower, upper - ratio], ls="none", label=label, **style.series_style(0)
    )
    for beyond in np.flatnonzero(table["rate_ratio"] < _RATIO_RANGE[0]):
        panel.annotate("  or less", (x[beyond], ratio[beyond]), fontsize="x-small")
    panel.set_xticks(x, [name[:3] for name in table["weekday"]])
    panel.set_xlim(-0.5, len(table) - 0.2)
    panel.axhline(1, color=style.GREY, linewidth=0.8, zorder=0)
    panel.set_yscale("log")
    lowest, highest = panel.get_ylim()
    panel.set_ylim(min(lowest, 0.45), max(highest, 2.2))
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if highest < 300 * lowest else (1,)))
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    panel.yaxis.set_minor_formatter(NullFormatter())
    panel.set_ylabel("Rate ratio to Monday")
    style.rule(panel)


def _rate(panel: Axes, table: pd.DataFrame, view: _View, *, label: str, steady: float) -> None:
    table, triangle = view.since_start(table.set_index("reference_date")), view.triangle
    x = style.positions(table.index)
    panel.plot(x, table["median"], color=style.BLUE, label="Median")
    interval = f"{percent(view.level)} interval"
    style.band(panel, x, table["lower"], table["upper"], color=style.BLUE, label=interval)
    panel.axhline(steady, color=style.INK, linewidth=0.8, linestyle="--")
    if table.index[-1] > triangle.reference_dates[-1]:
        style.mark_now(panel, style.positions(triangle.reference_dates[-1:])[0])
    panel.set_ylabel(label.format(step=triangle.step))
    style.date_axis(panel, x[0], x[-1])
    style.rule(panel)


def _weights(panel: Axes, table: pd.DataFrame, view: _View) -> None:
    for number, (name, weights) in enumerate(table.items()):
        panel.plot(table.index, weights, label=legend_label(name), **style.series_style(number))
    panel.set(xlabel=f"Horizon ({view.triangle.step}s before now)", ylabel="Weight")
    panel.set_ylim(-0.03, 1.03)
    style.whole_ticks(panel.xaxis)
    style.rule(panel)


FINDINGS: dict[str, Callable[[Axes, pd.DataFrame, _View], None]] = {
    "delays": _delays,
    "weekdays": _weekdays,
    "growth": partial(_rate, label="Growth rate a {step}", steady=0),
    "rt": partial(_rate, label="Reproduction number", steady=1),
    "weights": _weights,
}
