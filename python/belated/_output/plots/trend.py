"""The groups, ranked by how fast they grow."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..._base.text import counted, percent
from ..._data.steps import Step
from ..._results.indicators.trend import CATEGORIES, NOT_ESTIMATED
from . import style
from .panels import Sheet, draw_panels, titles_of

_MOST_ROWS = 60
_ROWS_AT_EACH_END = 20
_ROW_INCHES, _MARGIN_INCHES, _WIDTH_INCHES = 0.19, 1.0, 7
_LONGEST_NAME = 24
# The markers repeat what the colours say, for print in grey.
_MARKS = dict(
    zip(
        CATEGORIES,
        zip((style.RED, style.ORANGE, style.GREY, style.SKY, style.BLUE), ">>o<<", strict=True),
        strict=True,
    )
)


def named_trends(trends: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """With `name` in place of the group columns."""
    return trends.iloc[:, len(groups.columns) :].assign(name=titles_of(groups, range(len(groups))))


def plot_trends(table: pd.DataFrame, step: Step, level: float, ax: Any) -> Any:
    """`table` has the columns of `trend()`, and each group's `name`."""
    ranked = table[table["category"] != NOT_ESTIMATED]
    lacking = len(table) - len(ranked)
    notes = [f"{counted(lacking, 'group')} not estimated"] if lacking else []
    if len(ranked) > _MOST_ROWS:
        # By the estimate alone, both ends would be filled by the smallest and noisiest groups.
        rising = ranked.nlargest(_ROWS_AT_EACH_END, "lower")
        falling = ranked.drop(rising.index).nsmallest(_ROWS_AT_EACH_END, "upper")
        notes.insert(0, f"The {_ROWS_AT_EACH_END} at each end of {len(ranked):,} groups")
        ranked = pd.concat([rising, falling])
    ranked = ranked.sort_values("growth_rate", kind="stable").reset_index(drop=True)

    def draw(panel: Axes, number: int) -> None:
        if ranked.empty:
            panel.set_axis_off()
            style.say(panel, "No trend was estimated")
            return
        for category, (colour, marker) in _MARKS.items():
            own = ranked[ranked["category"] == category]
            if len(own):
                panel.hlines(own.index, own["lower"], own["upper"], color=colour, linewidth=1.6)
                label = category.capitalize()
                panel.plot(own["growth_rate"], own.index, marker, color=colour, label=label)
        names = [style.label_text(name, _LONGEST_NAME) for name in ranked["name"]]
        panel.set_yticks(np.arange(len(ranked)), names, fontsize="small", **style.LITERAL)
        panel.set_ylim(-0.7, len(ranked) - 0.3)
        panel.axvline(0, color=style.INK, linewidth=0.8, zorder=1)
        _percent_changes(panel)
        panel.set_xlabel(f"Change a {step}, with {percent(level)} interval")
        panel.grid(color="#E4E4E4", linewidth=0.6)
        panel.set_axisbelow(True)

    height = _MARGIN_INCHES + _ROW_INCHES * max(len(ranked), 3)
    if isinstance(ax, Sheet) and ax.panel_size:
        ax.panel_size = (ax.panel_size[0], height)
    return draw_panels(ax, [""], draw, "; ".join(notes), size=(_WIDTH_INCHES, height))


def _percent_changes(panel: Axes) -> None:
    """The axis is that of the growth rate, and its ticks fall on round changes."""
    low, high = panel.get_xlim()
    if high - low < 1:
        changes = np.asarray(
            MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(np.expm1(low), np.expm1(high))
        )
        ticks = np.log1p(changes[changes > -1])
    else:
        ticks = np.log(2) * np.asarray(
            MaxNLocator(5, integer=True).tick_values(low / np.log(2), high / np.log(2))
        )
    panel.set_xticks(ticks[(low <= ticks) & (ticks <= high)])
    panel.xaxis.set_major_formatter(
        FuncFormatter(lambda rate, _: f"{round(100 * np.expm1(rate), 3):+g}%" if rate else "0")
    )
