"""What the report says of each group: its latest period, its trend, R_t and its thresholds."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arguments import keep_whole
from ..._base.errors import BelatedWarning
from ..._base.quantiles import limits
from ..._base.text import group_name
from ..._data.cells import Cell
from ..._data.groups import group_keys
from ..._data.steps import Step, to_date
from ..._results.indicators.generation_time import GenerationTime
from ..._results.indicators.series import FEWEST_CASES, NO_ESTIMATE, Evidence, lacks_single_steps
from ..._results.indicators.thresholds import Threshold, chances_above, levels_of
from ..._results.indicators.trend import CUTOFFS, table_of, usual_window
from ..._results.lookup import rows_among
from ..._results.nowcast import Nowcast
from ..._results.quantity import Quantity
from ..._results.text import last_days, last_past_row, summed_steps, weeks_are_labels


@dataclass(frozen=True)
class Questions:
    """The arguments of the indicators."""

    level: float = 0.9
    window: int | None = None
    cutoffs: Sequence[float] = CUTOFFS
    threshold: Threshold | None = None
    generation_time: GenerationTime | None = None

    def __post_init__(self) -> None:
        if self.window is not None:
            keep_whole(self, "window", 2)


@dataclass(frozen=True)
class Exceedance:
    name: str
    """Empty for a single threshold."""
    threshold: float
    probability: float


@dataclass(frozen=True)
class Latest:
    """One group's latest period. The estimates are NaN if it has none."""

    name: str
    cases: int
    """Reported in the trend's window, as a measure of the group's size."""
    failed: bool
    reported: float
    median: float
    lower: float
    upper: float
    trend: Any
    """Its row of `trend()`."""
    reproduction: Any
    """Its last row of `reproduction_number()`, if that was asked for."""
    above: list[Exceedance]
    no_trend: str
    """Why it lacks a trend, if it does and its fit did not fail."""


@dataclass(frozen=True)
class Headline:
    groups: list[Latest]
    quantity: Quantity
    step: Step
    asked: Questions
    period: str
    """Such as "the 7 days to 10 August 2013"."""
    last_date: str
    """The period of the result's last value, to which thresholds apply."""
    window: int
    reproduction_window: int
    revised: bool
    """The data are published rates or shares, which may be revised either way."""

    def joined(self, others: Sequence["Headline"]) -> "Headline":
        return replace(self, groups=[group for each in (self, *others) for group in each.groups])


def headline(result: Nowcast, asked: Questions) -> Headline:
    """Single days are noisy and depend on the weekday, so daily values are summed to a week."""
    stop = max(last_past_row(result), 0) + 1
    steps = summed_steps(result)
    adds_up = result.triangle._measure is None
    rows = min(7, stop) if result.step == "day" and steps == 1 and adds_up else 1
    with warnings.catch_warnings(action="ignore", category=BelatedWarning):
        period = result._between(stop - rows, stop).rolling(rows)
    reported = period.reported if adds_up else published(period)
    figures = np.column_stack([reported, limits(period._latest(1)[:, 0], asked.level)])

    keys = group_keys(result.groups)
    window = asked.window or usual_window(result.step)
    # R_t compares its window with the counts before, so this one rests on the trend's own dates.
    reproduction_window = max(window // 14, 1) * 7 if result.step == "day" else window - 1
    sizes = result._sizes(max(stop - window, 0))
    if lacks_single_steps(result):
        trends = table_of(result.groups, np.array([NO_ESTIMATE] * len(keys)), CUTOFFS)
        no_trend = ["this stored result holds only rolling sums"] * len(keys)
    else:
        trends = result.trend(asked.window, asked.level, cutoffs=asked.cutoffs)
        no_trend = _why_no_trend(Evidence.behind(result), window, sizes)
    groups = zip(
        ["" if key is None else group_name(key) for key in keys],
        sizes.tolist(),
        map(result._has_failed, keys),
        *figures.T.tolist(),
        trends.iloc[:, -6:].itertuples(index=False),
        _reproduction(result, asked, reproduction_window),
        _exceedances(result, asked.threshold, stop - 1),
        no_trend,
        strict=True,
    )
    return Headline(
        groups=[Latest(*each) for each in groups],
        quantity=result._quantity,
        step=result.step,
        asked=asked,
        period=_period(result, steps * rows, stop - 1),
        last_date=_period(result, steps, stop - 1),
        window=window,
        reproduction_window=reproduction_window,
        revised=not adds_up,
    )


def published(result: Nowcast) -> NDArray[Any]:
    """As `reported`, but NaN where a rate or a share is 0 only because none has come."""
    triangle = result.triangle
    if triangle._measure is None or result.step != triangle.step:
        return result.reported
    rows = rows_among(result.groups, triangle.groups[result.groups.columns])
    dates = triangle.reference_dates.get_indexer(result.reference_dates)
    seen = (triangle._cells[np.ix_(rows, dates)] == Cell.OBSERVED.value).any(axis=2)
    return np.where(seen | (result.reported != 0), result.reported, np.nan)


def _why_no_trend(evidence: Evidence, window: int, sizes: NDArray[Any]) -> list[str]:
    if len(evidence.dates) < window:
        return ["the data are too short"] * len(sizes)
    counts = evidence.counts.triangle._measure is None
    gaps = (evidence.masked(window).sum(axis=1) > 0) & (sizes >= FEWEST_CASES if counts else True)
    small = f"the {'counts' if counts else 'values'} are too small"
    return ["too many recent dates are masked or blank" if each else small for each in gaps]


def long_date(date: Any) -> str:
    return f"{date.day} {date:%B %Y}"


def _period(result: Nowcast, steps: int, last: int) -> str:
    length = result.step if steps == 1 else f"{steps} {result.step}s"
    end = long_date(to_date(last_days(result)[last]))
    if weeks_are_labels(result.triangle):
        until = "dated" if steps == 1 else "up to the one dated"
    else:
        until = "to"
    return end if length == "day" else f"the {length} {until} {end}"


def _reproduction(result: Nowcast, asked: Questions, window: int) -> list[Any]:
    if asked.generation_time is None:
        return [None] * len(result.groups)
    dates = Evidence.behind(result).dates
    table = result.reproduction_number(
        asked.generation_time, asked.level, window=min(window, len(dates)), start=dates[-1]
    )
    return list(table.iloc[:, -4:].itertuples(index=False))


def _exceedances(result: Nowcast, threshold: Threshold | None, row: int) -> list[list[Exceedance]]:
    levels = {} if threshold is None else levels_of(result, threshold)
    chances = {name: chances_above(result, each)[:, row] for name, each in levels.items()}
    return [
        [
            Exceedance("" if name is None else str(name), each[group, row], chances[name][group])
            for name, each in levels.items()
        ]
        for group in range(len(result.groups))
    ]
