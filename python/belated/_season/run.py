"""Fit a season to counts, or to a nowcast."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

import pandas as pd

from .._base.arguments import check_choice, check_level
from .._base.errors import FitError
from .._base.limits import MAX_DRAWN
from .._base.notices import Notice, about
from .._base.progress import progress
from .._data.groups import group_keys, group_stream
from .._data.triangle import Triangle
from .._engine.outcomes import failure_notices, failures_of
from .._engine.run import make_request, raise_warnings
from .._models.base import Request
from .._results.nowcast import Nowcast
from .clock import Clock
from .doubts import doubts, still_reporting, with_one_echo
from .fitting import fit_parts
from .from_nowcast import gather_nowcast
from .from_triangle import gather_triangle
from .options import Family, Options, Settings, Smoothing, settle
from .part import Above, Part
from .result import Season
from .series import Data, Series, gather
from .splitting import Outcome, split_groups


def season(
    time: Any,
    counts: Any = None,
    *,
    exposure: Any = None,
    by: Any = None,
    period: Any = None,
    start: Any = None,
    end: Any = None,
    step: Any = None,
    basis_size: int | None = None,
    degree: int = 3,
    penalty_order: int | None = None,
    smoothing: Smoothing = "reml",
    family: Family = "negative_binomial",
    theta: float | None = None,
    weekday: bool | None = None,
    draws: int = 5000,
    level: float = 0.95,
    seed: int | None = None,
    threads: int | None = None,
    above: Above = None,
    split: bool = False,
) -> Season:
    """Fit a smooth curve to counts, and sample it for onset, offset and other outcomes.

    Args:
        time: Numbers or dates, in any order and with any gaps. Or, in place of both `time` and
            `counts`, a pandas Series of counts indexed by time, a `Triangle` or a `Nowcast`.
        counts: The cases at each time. A missing count is a gap, not a zero.
        exposure: The population or the tests behind each count. The curve is then a rate.
        by: Each count's group; for several columns, a table. Each group has its own fit.
        period: A number, or "year". All cycles of this length then share one repeating curve.
        start, end: The time range of the outcomes. By default it is the range of the data, one
            cycle, or a nowcast's current wave.
        step: The time that a count covers. By default, the usual spacing of the times.
        basis_size: The number of B-splines. By default one for every 5 steps, from 20 to 200.
        degree: The degree of the splines.
        penalty_order: The order of the difference penalty: by default 2, or 3 for a nowcast.
        smoothing: "reml" or "ubre" to estimate the penalty's weight, or a number to fix it.
        family: The distribution of the counts. "poisson" assumes no overdispersion.
        theta: Fixes the negative binomial's variance at mean + mean² / theta.
        weekday: Whether to allow for the day of the week. By default, yes for daily dates.
        draws: The number of sampled curves.
        level: The probability that an interval covers.
        above: A number of cases per step. Onset and offset are then the times at which the curve
            crosses it. For "baseline", the level is 15% of the way from the baseline to the peak.
        split: Cut the series at its troughs, and make each season a group. With a `period`, the
            series is cut once in each cycle, and the cycles are not combined.
    """
    request, level = make_request(draws, seed, threads), check_level(level)
    data = _gather(time, counts, exposure, by)
    check_choice("split", split, (True, False))
    options = Options(
        None if split else period,
        start,
        end,
        step,
        basis_size,
        degree,
        penalty_order,
        smoothing,
        family,
        theta,
        weekday,
        above,
    )
    cycle = data.clock.length("period", period) if split and period is not None else None
    settings = settle(options, data, cycle)
    groups, outcomes = data.groups, _fit(data, settings, options, request)
    _require_a_fit(data, outcomes)
    if split:
        refit = partial(_refit, data.clock, replace(options, start=None, end=None), request)
        groups, outcomes = split_groups(groups, outcomes, data.clock, cycle, refit)
    result = _assemble(data, groups, outcomes, settings, request, level, split)
    raise_warnings(result.warnings)
    return result


def _gather(time: Any, counts: Any, exposure: Any, by: Any) -> Data:
    if isinstance(time, Nowcast | Triangle):
        if any(each is not None for each in (counts, exposure, by)):
            kind = type(time).__name__.lower()
            raise ValueError(f"A {kind} has its own counts and groups, and takes no exposure.")
        return gather_nowcast(time) if isinstance(time, Nowcast) else gather_triangle(time)
    if counts is not None:
        return gather(time, counts, exposure, by)
    if isinstance(time, pd.Series) and time.index.nlevels == 1 and time.dtype.kind != "M":
        return gather(time.index, time, exposure, by)
    raise TypeError(
        f"season was given a {type(time).__name__} and no counts. Give times and counts, as in "
        'season(table["week"], table["cases"]), a Series of counts indexed by time, a Triangle '
        "or a Nowcast."
    )


def _fit(data: Data, settings: Settings, options: Options, request: Request) -> list[Outcome]:
    """For each group its fit, or the reason why it has none."""
    if len(data.series) * max(options.basis_size or 0, 20) * request.draws > MAX_DRAWN:
        raise ValueError(
            f"{len(data.series):,} groups with {request.draws:,} draws each are too many for "
            "memory. Ask for fewer draws, or take fewer groups at a time."
        )
    keys = group_keys(data.groups)
    wanted = {
        key: each for key, each in zip(keys, data.series, strict=True) if key not in data.failures
    }
    streams = [group_stream(key) for key in wanted]
    with progress("Fitting seasons", len(wanted)) as advance:
        fits = fit_parts(list(wanted.values()), streams, data.clock, settings, request, advance)
    found = dict(zip(wanted, fits, strict=True))
    return [found[key] if key in found else FitError(data.failures[key]) for key in keys]


def _refit(
    clock: Clock, options: Options, request: Request, groups: pd.DataFrame, series: list[Series]
) -> list[Outcome]:
    data = Data(clock, groups, series)
    return _fit(data, settle(options, data), options, request)


def _require_a_fit(data: Data, outcomes: list[Outcome]) -> None:
    if any(isinstance(each, Part) for each in outcomes):
        return
    errors = zip(group_keys(data.groups), cast(list[Exception], outcomes), strict=True)
    key, error = min(errors, key=lambda pair: pair[0] in data.failures)
    if key is not None:
        error.args = (f"No group has a season. {about(key, str(error))}",)
    raise error


def _assemble(
    data: Data,
    groups: pd.DataFrame,
    outcomes: list[Outcome],
    settings: Settings,
    request: Request,
    level: float,
    split: bool,
) -> Season:
    keys = group_keys(groups)
    parts = {key: fit for key, fit in zip(keys, outcomes, strict=True) if isinstance(fit, Part)}
    if not parts:
        raise cast(Exception, outcomes[0])
    failures = failures_of(keys, outcomes)
    notices = failure_notices("no-season", "It has no season.", failures)
    notices += still_reporting(parts.values(), data.incomplete_from, data.clock)
    for key, part in parts.items():
        notices += [
            Notice(each.code, each.message, key) for each in doubts(part, settings, data.clock)
        ]
    if split:
        notices = with_one_echo(notices, len(parts))
    return Season(
        _groups=groups,
        level=level,
        seed=request.seed,
        _parts=tuple(parts.get(key) for key in keys),
        _clock=data.clock,
        _draws=request.draws,
        _threads=request.threads,
        warnings=(*notices, *data.notices),
        failures=failures,
        _split=split,
    )
