"""Cut each group's long series at its troughs, so that each season is a group of its own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from .._data.groups import with_groups
from .clock import YEAR, Clock
from .part import Cycle, Part
from .series import Series
from .troughs import Landscape

_FEWEST_TO_REFIT = 10
"""Distinct times. A shorter season says too little about its own smoothness."""
_WINTER_STARTS = range(4, 10)
"""A year that begins in one of these months peaks around New Year, and is named as 2024/25 is."""
_NOT_SPLIT = "all"

Outcome = Part | Exception
Refit = Callable[[pd.DataFrame, list[Series]], list[Outcome]]


def split_groups(
    groups: pd.DataFrame,
    outcomes: Sequence[Outcome],
    clock: Clock,
    length: float | None,
    refit: Refit,
) -> tuple[pd.DataFrame, list[Outcome]]:
    """The groups with a column `season`, and a fit for each. `length` is that of a cycle."""
    if length is None and _mostly_yearly(outcomes, clock):
        length = YEAR
    rows, names = [], []
    seasons: list[Outcome] = []
    for row, outcome in enumerate(outcomes):
        found = [outcome] if isinstance(outcome, Exception) else _seasons(outcome, clock, length)
        rows += [row] * len(found)
        names += [_name(each, clock) if isinstance(each, Part) else _NOT_SPLIT for each in found]
        seasons += found
    table = with_groups(groups.iloc[rows], pd.DataFrame({"season": names}))

    # The long curve has too few knots a season for a sharp peak. But near a nowcast's last date
    # it is the better guide, since it has learnt from earlier years how fast the curve can turn.
    pieces = {
        row: each
        for row, each in enumerate(seasons)
        if isinstance(each, Part)
        and each.series.uncertain is None
        and len(np.unique(each.series.times)) >= _FEWEST_TO_REFIT
    }
    if pieces:
        fits = refit(table.iloc[list(pieces)], [each.series for each in pieces.values()])
        for (row, piece), fit in zip(pieces.items(), fits, strict=True):
            seasons[row] = (
                replace(fit, earliest=None, troughs=piece.troughs, cycle=piece.cycle)
                if isinstance(fit, Part)
                else fit
            )
    return table, seasons


def _mostly_yearly(outcomes: Sequence[Outcome], clock: Clock) -> bool:
    """All groups are cut in the same way, so that their seasons can be compared."""
    wholes = [each.with_earlier_waves() for each in outcomes if isinstance(each, Part)]
    return 2 * sum(Landscape(each, clock).is_yearly() for each in wholes) >= len(wholes)


def _seasons(part: Part, clock: Clock, length: float | None) -> list[Outcome]:
    """One to a turn of the cycle, if there is one; else one to a wave."""
    whole = part.with_earlier_waves()
    landscape = Landscape(whole, clock)
    cycle = None if length is None else landscape.usual_cycle(length)
    troughs = landscape.season_starts(cycle) if cycle else landscape.wave_starts()
    edges = pairwise([whole.start, *troughs, whole.end])
    seasons = [
        replace(
            whole,
            series=whole.series.between(start, end),
            start=start,
            end=end,
            earliest=None,
            troughs=(start > whole.start, end < whole.end),
        )
        for start, end in edges
    ]
    return [
        replace(each, cycle=cycle and _turn_of(each, cycle))
        for each in seasons
        if len(each.series.times)
    ]


def _turn_of(season: Part, cycle: Cycle) -> Cycle:
    """A trough lies near the edge of a turn, whereas the data may begin and end anywhere."""
    if season.troughs[0]:
        return cycle.turn_to(season.start + cycle.length / 2)
    if season.troughs[1]:
        return cycle.turn_to(season.end - cycle.length / 2)
    return cycle.turn_to((season.start + season.end) / 2)


def _name(season: Part, clock: Clock) -> str:
    cycle = season.cycle
    if cycle is None or not clock.dates or abs(cycle.length - YEAR) > 7:
        return clock.text(season.start + clock.half_day)
    first, middle = pd.DatetimeIndex(clock.exact(cycle.start + np.array([0, YEAR / 2])))
    if first.month in _WINTER_STARTS:
        return f"{first.year}/{(first.year + 1) % 100:02}"
    return str(middle.year)
