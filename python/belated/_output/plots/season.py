"""A season's curve, with its onset and offset."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..._base.arguments import check_choice
from ..._base.text import percent
from ..._data.groups import Groups
from ..._season.part import Part
from ..._season.result import Season
from . import style
from .panels import choose_groups, draw_panels, titles_of
from .seasons import plot_seasons

_SAMPLED_CURVES = 5
_COLOURS = {"Onset": style.RED, "Offset": style.GREEN, "Offset so far": style.GREEN}
_LINES = {"Onset": "--", "Offset": "-.", "Offset so far": "-."}
_OBSERVED_MARKS = {"label": "Observed", "markersize": 3}
_NOWCAST_MARKS = {"label": "Nowcast median", "markersize": 4, "fillstyle": "none"}


def plot_season(
    season: Season, kind: str, onset: float, offset: float, groups: Groups, ax: Any
) -> Any:
    check_choice("kind", kind, ("curve", "cumulative", "draws", "outcomes", "seasons"))
    if kind == "seasons":
        return plot_seasons(season, onset, offset, groups, ax)
    sizes = [0 if part is None else part.series.counts.sum() for part in season._parts]
    rows, note = choose_groups(season.groups, groups, sizes)

    def draw(panel: Axes, number: int) -> None:
        if (part := season._parts[rows[number]]) is None:
            style.say_no_fit(panel)
            return
        # Outcomes are measured for every group of a season, so take this one out.
        one = replace(season, _groups=pd.DataFrame(index=range(1)), _parts=[part], _tabulated=[])
        # A share of the cases up to now moves on for as long as the wave does.
        last = "Offset so far" if part.unfinished and part.above is None else "Offset"
        limits = {"Onset": one.onset(onset), last: one.offset(offset)}
        curve = one.cumulative(relative=True) if kind == "cumulative" else one.curve()
        x = _positions(curve["time"])
        if kind == "outcomes":
            _histograms(panel, limits)
        elif kind == "draws":
            _counts(panel, one, part, _sampled_curves(panel, one, x, limits))
        else:
            _band(panel, x, curve, limits, season.level)
            if kind == "curve":
                if isinstance(part.above, float):
                    panel.axhline(part.above, color=style.GREY, linestyle=":", label="Threshold")
                _counts(panel, one, part, min(curve["upper"].max(), 4 * curve["median"].max()))
            else:
                panel.set(ylim=(0, 1.02), ylabel="Share of the season's cases")
                panel.yaxis.set_major_formatter(PercentFormatter(1))
        if curve["time"].dtype.kind == "M":
            # Folded seasons stand for every year.
            style.date_axis(panel, x[0], x[-1], years=part.period is None)
        else:
            panel.set(xlim=(x[0], x[-1]), xlabel="Time")
        style.rule(panel)

    return draw_panels(ax, titles_of(season.groups, rows), draw, note)


def _positions(times: Any) -> style.Floats:
    values = pd.Series(times).to_numpy()
    return style.positions(values) if values.dtype.kind in "MO" else values.astype(np.float64)


def _counts(panel: Axes, season: Season, part: Part, top: float) -> None:
    seen, uncertain = season.observed, part.series.uncertain
    seen["nowcast"] = np.arange(len(seen)) >= len(seen) - (
        0 if uncertain is None else len(uncertain)
    )
    seen = seen[seen["time"].between(*season.fit.loc[0, ["start", "end"]])]
    marks: dict[str, Any] = {"color": style.INK, "alpha": 0.7, "clip_on": False}
    for nowcast, rows in seen.groupby("nowcast"):
        own: dict[str, Any] = _NOWCAST_MARKS if nowcast else _OBSERVED_MARKS
        panel.plot(_positions(rows["time"]), rows["rate"], "o", **marks, **own)
    top = seen["rate"].to_numpy().max(initial=top)
    if (seen["exposure"] == 1).all():
        style.count_axis(panel, "Cases", top)
    else:
        panel.set(ylim=(0, 1.06 * top), ylabel="Cases per unit of exposure")


def _band(
    panel: Axes, x: style.Floats, curve: pd.DataFrame, limits: dict[str, Any], level: float
) -> None:
    panel.plot(x, curve["median"], color=style.BLUE, label="Fitted curve")
    label = f"{percent(level)} interval"
    style.band(panel, x, curve["lower"], curve["upper"], color=style.BLUE, label=label)
    for name, estimate in limits.items():
        median, lower, upper = _positions([estimate.median, estimate.lower, estimate.upper])
        if not np.isfinite(median):
            continue
        panel.axvline(median, color=_COLOURS[name], linestyle=_LINES[name], label=name)
        # A limit that the curves do not reach lies beyond the season.
        lower, upper = np.where(np.isfinite([lower, upper]), [lower, upper], x[[0, -1]])
        panel.axvspan(lower, upper, color=_COLOURS[name], alpha=0.15, linewidth=0)


def _sampled_curves(panel: Axes, season: Season, x: style.Floats, limits: dict[str, Any]) -> float:
    """Gives their highest point."""
    _, _, curves = next(season._curves())
    heights = curves.heights(curves.times())[:, :_SAMPLED_CURVES]
    panel.plot(x, heights, color=style.BLUE, linewidth=0.9)[0].set_label("Sampled curves")
    for name, estimate in limits.items():
        times = _positions(estimate.draws[:_SAMPLED_CURVES])
        if not len(times := times[np.isfinite(times)]):
            continue
        line: dict[str, Any] = {"colors": _COLOURS[name], "linestyles": _LINES[name]}
        across = panel.get_xaxis_transform()
        panel.vlines(times, 0, 1, transform=across, linewidth=0.8, label=name, **line)
    return float(heights.max())


def _histograms(panel: Axes, limits: dict[str, Any]) -> None:
    for name, estimate in limits.items():
        times = _positions(estimate.draws)
        if not (known := np.isfinite(times)).any():
            continue
        density, edges = np.histogram(times[known], 30, density=True)
        density *= known.mean()
        hatch = None if name == "Onset" else "////"
        panel.stairs(
            density, edges, fill=True, color=_COLOURS[name], alpha=0.7, hatch=hatch, label=name
        )
    panel.set_ylabel("Density")
