"""The seasons of a long series: the latest beside the earlier ones."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._base.text import percent
from ..._data.groups import Groups, group_keys
from ..._season.part import Part
from ..._season.result import Season
from ..._season.series import NO_GROUPS
from . import style
from .panels import choose_groups, draw_panels, titles_of

_RECENT_COLOURS = (style.RED, style.GREEN, style.PURPLE, style.ORANGE)
"""Those of the seasons before the latest, going back. Any older ones are grey."""
_RECENT_LINES = ("--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
_MOST_NAMES = 12


@dataclass(frozen=True)
class _Row:
    name: str
    part: Part
    season: Season
    """This season alone."""
    shift: float
    """Added to its times, it lays this season over the latest."""
    line: dict[str, Any]


def plot_seasons(season: Season, onset: float, offset: float, groups: Groups, ax: Any) -> Any:
    if not season._split:
        raise ValueError('The plot "seasons" needs a series that was cut up: give split=True.')
    table = season.groups
    owners = group_keys(table.iloc[:, :-1])
    members: dict[Any, list[int]] = {}
    for row, owner in enumerate(owners):
        members.setdefault(owner, []).append(row)
    own_rows = list(members.values())
    series = table.iloc[[rows[0] for rows in own_rows], :-1]
    sizes = [0 if part is None else part.series.counts.sum() for part in season._parts]
    chosen, note = choose_groups(series, groups, [np.take(sizes, rows).sum() for rows in own_rows])
    seasons = [_overlaid(season, own_rows[each], named=len(chosen) == 1) for each in chosen]

    def draw(panel: Axes, number: int) -> None:
        if not (rows := seasons[number // 2]):
            style.say_no_fit(panel)
            return
        if number % 2:
            _timings(panel, rows, onset, offset)
        else:
            _curves(panel, rows)
        _time_axis(panel, rows)

    titles = [title for title in titles_of(series, chosen) for _ in range(2)]
    return draw_panels(ax, titles, draw, note, columns=2)


def _overlaid(season: Season, rows: list[int], named: bool) -> list[_Row]:
    """Seasons of a cycle are lined up by their place in it, and waves by their starts."""
    parts = {row: part for row in rows if (part := season._parts[row]) is not None}
    found: list[_Row] = []
    for age, (row, part) in enumerate(reversed(parts.items())):
        name = str(season._groups["season"].iloc[row])
        alone = replace(season, _groups=NO_GROUPS, _parts=[part], _tabulated=[])
        latest = found[0].part if found else part
        shift = (
            latest.cycle.start - part.cycle.start if latest.cycle and part.cycle else -part.start
        )
        # Groups share a legend, but their latest seasons may have different names.
        label = name if named else f"{age} before" if age else "Latest"
        found.append(_Row(name, part, alone, shift, _line(age, label)))
    return found[::-1]


def _line(age: int, name: str) -> dict[str, Any]:
    if age == 0:
        return {"color": style.BLUE, "linewidth": 2.2, "label": name}
    if age > len(_RECENT_COLOURS):
        return {"color": style.GREY, "linewidth": 0.6, "label": "Earlier"}
    colour, dashes = _RECENT_COLOURS[age - 1], _RECENT_LINES[age - 1]
    return {"color": colour, "linestyle": dashes, "linewidth": 1.2, "label": name}


def _positions(row: _Row, times: Any) -> style.Floats:
    shifted = np.asarray(times, np.float64) + row.shift
    clock = row.season._clock
    return style.positions(clock.exact(shifted)) if clock.dates and row.part.cycle else shifted


def _curves(panel: Axes, rows: list[_Row]) -> None:
    top = 0.0
    for row in rows:
        curve = row.season.curve()
        x = _positions(row, np.linspace(row.part.start, row.part.end, len(curve)))
        panel.plot(x, curve["median"], **row.line)
        top = max(top, curve["median"].max())
    label = f"{percent(row.season.level)} interval"
    style.band(panel, x, curve["lower"], curve["upper"], color=style.BLUE, label=label)
    top = max(top, min(curve["upper"].max(), 1.5 * top))
    if isinstance(row.part.above, float):
        panel.axhline(row.part.above, color=style.INK, linewidth=0.6, label="Threshold")
    if row.part.series.exposures is None:
        style.count_axis(panel, "Cases", top)
    else:
        panel.set(ylim=(0, 1.06 * top), ylabel="Cases per unit of exposure")
        style.rule(panel)


def _timings(panel: Axes, rows: list[_Row], onset: float, offset: float) -> None:
    """A bar for each season from onset to offset, with its peak and the intervals of all three."""
    for place, row in enumerate(rows):
        one, part, colour = row.season, row.part, row.line["color"]
        estimates = (one.onset(onset), one.offset(offset), one.peak_time())
        times = np.array([each._limits[0] for each in estimates])
        median, lower, upper = _positions(row, times.clip(part.start, part.end)).T
        panel.barh(place, median[1] - median[0], 0.7, median[0], color=colour, alpha=0.45)
        known = np.isfinite(times[:, 0])
        if part.unfinished and part.above is None:
            known[1] = False  # The offset so far is merely the last date.
        panel.hlines(np.full(3, place)[known], lower[known], upper[known], style.INK, linewidth=0.8)
        panel.plot(median[2], place, "o", color=style.INK, markersize=3, label="Peak")
        if not (part.troughs[1] or known[1]) and times[0, 0] < np.inf:
            panel.plot(median[1], place, ">", color=colour, markersize=5, label="Not over")
    panel.fill([], [], color=style.GREY, alpha=0.45, label="Onset to offset")
    named = range(len(rows))[:: -math.ceil(len(rows) / _MOST_NAMES)]
    panel.set_yticks(named, [rows[place].name for place in named], fontsize="small")
    panel.set_ylim(len(rows) - 0.4, -0.6)


def _time_axis(panel: Axes, rows: list[_Row]) -> None:
    edges = pd.DataFrame([_positions(row, [row.part.start, row.part.end]) for row in rows])
    first, last = edges[0].min(), edges[1].max()
    dates, cycle = rows[-1].season._clock.dates, rows[-1].part.cycle
    if dates and cycle:
        style.date_axis(panel, first, last, years=False)
    else:
        since = f"{'Days' if dates else 'Time'} since the wave began"
        panel.set(xlim=(first, last), xlabel="Time in the latest cycle" if cycle else since)
