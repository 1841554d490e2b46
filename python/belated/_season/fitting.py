"""Fit many series at once, each with a season's range of its own."""

from collections.abc import Sequence

import numpy as np

from .._base.errors import DataError
from .._base.progress import Advance
from .._core import Failure
from .._core import season as core
from .._data.steps import weekdays
from .._engine.outcomes import attempt, run_tasks
from .._models.base import Request
from .clock import Clock
from .options import Settings
from .part import Part
from .series import Series, check_values, usual_step
from .waves import wave_at

_FEWEST_DAYS_FOR_WEEKDAYS = 21

_Task = tuple[core.Counts, int]


def fit_parts(
    series: Sequence[Series],
    streams: Sequence[int],
    clock: Clock,
    settings: Settings,
    request: Request,
    advance: Advance,
) -> list[Part | Exception]:
    """A fit for each series, or the error that stands in its way."""
    steps = [settings.step or usual_step(each.times) for each in series]
    # All groups share a cycle's start, so that their times can be compared.
    firsts = (
        each.times[0] - h / 2 for each, h in zip(series, steps, strict=True) if each.times.size
    )
    earliest = float(min(firsts, default=0))
    ranges = {}

    def task(index: int) -> _Task:
        each, step = series[index], steps[index]
        check_values(each, clock)
        ranges[index] = _season_range(each, step, earliest, settings, clock)
        return _core_counts(each, step, settings, clock), streams[index]

    def run(ready: list[_Task]) -> list[core.Fit | Failure]:
        return core.fit(
            ready, settings.model, request.draws, request.seed, request.threads, advance
        )

    def part(index: int, fit: core.Fit) -> Part:
        start, end = ranges[index]
        chosen = settings.start is not None or settings.period is not None
        whole = Part(
            *(series[index], steps[index], start, end, settings.period, fit),
            above=settings.above,
            earliest=None if chosen else start,
        )
        return wave_at(whole, whole.latest, clock) if whole.unfinished else whole

    fits = run_tasks(run, [attempt(task, index) for index in range(len(series))], advance)
    return [fit if isinstance(fit, Exception) else part(k, fit) for k, fit in enumerate(fits)]


def tabulate(parts: Sequence[Part], threads: int) -> list[core.Curves]:
    return core.tabulate([(part.fit, part.start, part.end, part.step) for part in parts], threads)


def _season_range(
    series: Series, step: float, earliest: float, settings: Settings, clock: Clock
) -> tuple[float, float]:
    start, end, period = settings.start, settings.end, settings.period
    if period is not None:
        if start is None:
            start = earliest if end is None else end - period
        end = start + period if end is None else end
        # A step more lets a year of 52 weeks run to the end of week 53.
        if end - start > period + step:
            raise DataError(
                f"From start to end is {end - start:g}, but the period is {period:g}. "
                "A season is one cycle at most: give an earlier end."
            )
        return start, end
    first, last = series.times[0] - step / 2, series.times[-1] + step / 2
    start, end = (
        first if start is None else max(start, first),
        min(np.inf if end is None else end, last),
    )
    if start >= end:
        raise DataError(
            f"The counts run from {clock.text(series.times[0])} to {clock.text(series.times[-1])}, "
            "so there are none between start and end. Give a wider range, or a period."
        )
    return float(start), float(end)


def _core_counts(series: Series, step: float, settings: Settings, clock: Clock) -> core.Counts:
    times = series.times
    by_weekday = settings.weekday
    if by_weekday is None:
        daily = clock.dates and abs(step - 1) < 0.01
        weekly_cycle = settings.period is not None and settings.period < _FEWEST_DAYS_FOR_WEEKDAYS
        long_enough = times[-1] - times[0] + 1 >= _FEWEST_DAYS_FOR_WEEKDAYS
        by_weekday = daily and long_enough and not weekly_cycle
    days = weekdays(np.floor(times)).tolist() if by_weekday else []
    return core.Counts(
        times,
        series.counts,
        step,
        np.empty(0) if series.exposures is None else series.exposures,
        days if len(set(days)) > 1 else [],
        np.empty((0, 0)) if series.uncertain is None else series.uncertain,
    )
