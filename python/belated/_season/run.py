"""Fit a season to counts, or to a nowcast."""

from typing import Any, cast

import pandas as pd

from .._base.arguments import check_level
from .._base.limits import MAX_DRAWN
from .._base.notices import Notice, about
from .._base.progress import progress
from .._data.groups import group_keys, group_stream
from .._engine.outcomes import failure_notices, failures_of
from .._engine.run import make_request, raise_warnings
from .._models.base import Request
from .._results.nowcast import Nowcast
from .doubts import doubts
from .fitting import fit_parts
from .from_nowcast import gather_nowcast
from .options import Family, Options, Settings, Smoothing, settle
from .part import Part
from .result import Season
from .series import Data, gather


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
) -> Season:
    """Fit a smooth curve to counts, and sample it for onset, offset and other outcomes.

    Args:
        time: Numbers or dates, in any order and with any gaps. Or, in place of both `time` and
            `counts`, a pandas Series of counts indexed by time, or a `Nowcast`.
        counts: The cases at each time. A missing count is a gap, not a zero.
        exposure: The population or the tests behind each count. The curve is then a rate.
        by: Each count's group; for several columns, a table. Groups are fitted apart.
        period: Makes the curve cyclic and folds all times on one cycle: a number, or "year".
        start, end: The range of the outcomes. By default that of the data, or one cycle.
        step: The time that a count covers. By default, the usual spacing of the times.
        basis_size: The number of B-splines. By default one for every 5 steps, from 20 to 200.
        degree: That of the splines.
        penalty_order: That of the penalised differences: by default 2, or 3 for a nowcast.
        smoothing: "reml" or "ubre" to choose the penalty's weight, or the weight itself.
        family: "poisson" rules out overdispersion.
        theta: Fixes the negative binomial's variance at mean + mean² / theta.
        weekday: Whether to allow for the day of the week. By default, for daily dates.
        draws: The number of sampled curves.
        level: That of the intervals.
    """
    request, level = make_request(draws, seed, threads), check_level(level)
    data = _gather(time, counts, exposure, by)
    options = Options(
        period,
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
    )
    settings = settle(options, data)
    if len(data.series) * max(basis_size or 0, 20) * draws > MAX_DRAWN:
        raise ValueError(
            f"{len(data.series):,} groups with {draws:,} draws each are too many to hold. "
            "Ask for fewer draws, or take fewer groups at a time."
        )
    result = _fit(data, settings, request, level)
    raise_warnings(result.warnings)
    return result


def _gather(time: Any, counts: Any, exposure: Any, by: Any) -> Data:
    if isinstance(time, Nowcast):
        if any(each is not None for each in (counts, exposure, by)):
            raise ValueError("A nowcast has its own counts and groups, and takes no exposure.")
        return gather_nowcast(time)
    if counts is not None:
        return gather(time, counts, exposure, by)
    if isinstance(time, pd.Series) and time.index.nlevels == 1 and time.dtype.kind != "M":
        return gather(time.index, time, exposure, by)
    raise TypeError(
        f"season was given a {type(time).__name__} and no counts. Give times and counts, as in "
        'season(table["week"], table["cases"]), a Series of counts indexed by time, or a Nowcast.'
    )


def _fit(data: Data, settings: Settings, request: Request, level: float) -> Season:
    keys = group_keys(data.groups)
    wanted = {
        key: each for key, each in zip(keys, data.series, strict=True) if key not in data.failures
    }
    streams = [group_stream(key) for key in wanted]
    with progress("Fitting seasons", len(wanted)) as advance:
        fits = fit_parts(list(wanted.values()), streams, data.clock, settings, request, advance)
    parts = {key: fit for key, fit in zip(wanted, fits, strict=True) if isinstance(fit, Part)}
    if not parts:
        key, error = next(iter(wanted)), cast(Exception, fits[0])
        if key is not None:
            error.args = (f"No group has a season. {about(key, str(error))}",)
        raise error

    failures = {**data.failures, **failures_of(wanted, fits)}
    notices = failure_notices("no-season", "It has no season.", failures)
    for key, part in parts.items():
        notices += [
            Notice(each.code, each.message, key) for each in doubts(part, settings, data.clock)
        ]
    return Season(
        _groups=data.groups,
        level=level,
        seed=request.seed,
        _parts=tuple(parts.get(key) for key in keys),
        _clock=data.clock,
        _draws=request.draws,
        _threads=request.threads,
        warnings=(*notices, *data.notices),
        failures=failures,
    )
