"""The colours, axes and marks that all plots share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates as mdates
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_hex
from matplotlib.ticker import Formatter, FuncFormatter, MaxNLocator, StrMethodFormatter
from numpy.typing import ArrayLike, NDArray

from ..._base.text import printable
from ..._data.steps import STEP_DAYS, Step, day_numbers
from ..._results.quantity import Quantity

Floats = NDArray[np.float64]

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, RED, GREEN, PURPLE, SKY = (
    *("#0072B2", "#E69F00", "#D55E00"),
    *("#009E73", "#CC79A7", "#56B4E9"),
)
GREY, INK = "#999999", "#222222"
_SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK)
_MARKERS = "os^Dv"
_DARKEST = {BLUE: "#00304D", ORANGE: "#8A3D00", GREY: INK}

_LONGEST_NAME = 48
_LONGEST_AXIS_LINE = 30

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which a user's `$x^$` is not taken for mathematics."""


def label_text(name: object, longest: int = _LONGEST_NAME) -> str:
    text = printable(name)
    if len(text) <= longest:
        return text
    # Long names often differ only in their ends.
    return f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def series_style(number: int) -> dict[str, Any]:
    """Lines differ in their markers too, for print in grey."""
    marker = _MARKERS[number % len(_MARKERS)]
    return {"color": _SERIES[number % len(_SERIES)], "marker": marker, "markersize": 4}


def positions(dates: ArrayLike) -> Floats:
    """Dates on matplotlib's own scale, so that users can add to a plot by date."""
    return np.asarray(mdates.date2num(np.asarray(dates, "M8[s]")), np.float64)  # type: ignore[no-untyped-call]


def cell_edges(dates: pd.DatetimeIndex, step: Step) -> Floats:
    centres, half = positions(dates), STEP_DAYS[step] / 2
    between = centres[:-1] + np.diff(day_numbers(dates)) / 2
    return np.concatenate([centres[:1] - half, between, centres[-1:] + half])


class _DateLabels(Formatter):
    """The day only if some tick needs it, and the year only where it changes.

    Matplotlib's ConciseDateFormatter would label weekly ticks with a day and no month.
    """

    def __init__(self, years: bool) -> None:
        self._years = years

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{mdates.num2date(x):%Y-%m-%d}"  # type: ignore[no-untyped-call]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        dates = mdates.num2date(values)  # type: ignore[no-untyped-call]
        months = all(date.day == 1 for date in dates)
        if months and self._years and all(date.month == 1 for date in dates):
            return [str(date.year) for date in dates]
        labels, year = [], None
        for date in dates:
            label = f"{date:%b}" if months else f"{date.day} {date:%b}"
            labels.append(f"{label}\n{date.year}" if self._years and date.year != year else label)
            year = date.year
        return labels


def date_axis(ax: Axes, first: float, last: float, *, years: bool = True) -> None:
    ax.xaxis_date()
    locator: Any = mdates.AutoDateLocator(minticks=3, maxticks=6, interval_multiples=False)  # type: ignore[no-untyped-call]
    locator.intervald[mdates.DAILY] = [1, 2, 3, 7, 14, 21, 28]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(_DateLabels(years))
    # Over less than three days the ticks would fall on hours.
    ax.set_xlim(min(first, last - 3), last)


def step_axis(ax: Axes, edges: Floats, step: Step) -> None:
    """Where single weeks can be made out, the ticks fall on their labels."""
    date_axis(ax, edges[0], edges[-1])
    if step == "week" and len(edges) <= 16:
        ax.set_xticks((edges[1:] - 3.5)[:: -(len(edges) // 6 + 1)][::-1])


def count_axis(ax: Axes, label: str, top: float) -> None:
    ax.set_ylim(0, max(top, 1) * 1.06)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.set_ylabel(textwrap.fill(printable(label), _LONGEST_AXIS_LINE), **LITERAL)
    rule(ax)


def value_formatter(*, percent: bool) -> Formatter:
    scale, sign = (100, "%") if percent else (1, "")
    return FuncFormatter(lambda value, _: f"{scale * value:,.10g}{sign}")


def value_axis(ax: Axes, label: str, top: float, *, percent: bool) -> None:
    """For values that are not whole."""
    ax.set_ylim(0, (top or 1) * 1.06)
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(value_formatter(percent=percent))
    ax.set_ylabel(textwrap.fill(printable(label), _LONGEST_AXIS_LINE), **LITERAL)
    rule(ax)


def quantity_axis(ax: Axes, quantity: Quantity, label: str, top: float) -> None:
    if quantity.is_count:
        count_axis(ax, label, top)
    else:
        value_axis(ax, label, top, percent=quantity.is_share)


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def rule(ax: Axes) -> None:
    ax.grid(axis="y", color="#E4E4E4", linewidth=0.6)
    ax.set_axisbelow(True)


def bars(ax: Axes, edges: Floats, tops: ArrayLike, bottoms: ArrayLike = 0, **style: Any) -> None:
    """One outline for all the bars, which draws far faster than a rectangle each."""
    gaps = np.diff(edges) * (0.08 if len(edges) <= 150 else 0)
    sides = np.column_stack([edges[:-1] + gaps, edges[1:] - gaps]).ravel()
    heights = np.zeros((2, len(sides) - 1))
    heights[0, ::2], heights[1, ::2] = tops, bottoms
    ax.stairs(heights[0], sides, baseline=heights[1], fill=True, linewidth=0, **style)


def band(ax: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, **style: Any) -> None:
    ax.fill_between(x, lower, upper, **{"linewidth": 0, "alpha": 0.25, **style})


def mark_now(ax: Axes, position: float) -> None:
    ax.axvline(position, color=INK, linewidth=0.8, linestyle=":", label="Now")


def shade_cells(
    ax: Axes,
    edges: Floats,
    values: Floats,
    parts: Sequence[tuple[str, str, NDArray[np.bool_]]],
    norm: Normalize,
    step: Step,
) -> Any:
    """A date x delay table, each (label, colour, cells) in its own hue. Gives the colour bar."""
    delays = np.arange(values.shape[1] + 1) - 0.5
    meshes: list[Any] = []
    for label, colour, cells in parts:
        if meshes and not cells.any():
            continue
        palest = to_hex(LinearSegmentedColormap.from_list("", ["white", colour])(0.1))
        shades = LinearSegmentedColormap.from_list("", [palest, colour, _DARKEST[colour]])
        shown = np.ma.masked_array(values, ~cells).T
        meshes.append(ax.pcolormesh(edges, delays, shown, cmap=shades, norm=norm, rasterized=True))
        # A legend cannot show a mesh.
        ax.fill([], [], color=colour, label=label)
    step_axis(ax, edges, step)
    ax.set_ylim(delays[0], delays[-1])
    ax.set_ylabel(f"Delay ({step}s)")
    whole_ticks(ax.yaxis)
    scale = ax.figure.colorbar(meshes[0], cax=ax.inset_axes((1.02, 0, 0.025, 1)))
    scale.ax.set_frame_on(False)
    return scale


def say(ax: Axes, text: str) -> None:
    """In a panel that has nothing else to show."""
    ax.text(0.5, 0.9, text, transform=ax.transAxes, ha="center", va="top", color=RED, **LITERAL)


def say_no_fit(ax: Axes) -> None:
    ax.set_axis_off()
    say(ax, "No fit")
