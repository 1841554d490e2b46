"""The caller's choices of model, checked."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._base.arguments import check_choice, check_positive, check_whole
from .._core import season as core
from .clock import YEAR
from .part import Above
from .series import Data

Family = Literal["negative_binomial", "poisson"]
Smoothing = Literal["reml", "ubre"] | float

_SPLINES_A_CYCLE = 8
"""With fewer, a curve cannot follow the seasons of a long series."""
_MOST_SPLINES = 500


@dataclass(frozen=True)
class Options:
    """As the arguments of `season`."""

    period: object = None
    start: object = None
    end: object = None
    step: object = None
    basis_size: int | None = None
    degree: int = 3
    penalty_order: int | None = None
    smoothing: Smoothing = "reml"
    family: Family = "negative_binomial"
    theta: float | None = None
    weekday: bool | None = None
    above: Above = None


@dataclass(frozen=True)
class Settings:
    """The options in the core's terms, which depend on whether the times are dates."""

    model: core.Options
    period: float | None
    start: float | None
    end: float | None
    step: float | None
    weekday: bool | None
    above: Above


def settle(options: Options, data: Data, cycle: float | None = None) -> Settings:
    """`cycle` is the length of a season in a series that is to be split."""
    clock = data.clock
    period = None if options.period is None else clock.length("period", options.period)
    start = None if options.start is None else clock.number("start", options.start) - clock.half_day
    end = None if options.end is None else clock.number("end", options.end) + clock.half_day
    step = None if options.step is None else clock.length("step", options.step)
    if start is not None and end is not None and start >= end:
        raise ValueError(f"end is {options.end!r}; it must come after start, {options.start!r}.")
    check_choice("weekday", options.weekday, (None, True, False))
    if options.weekday and not clock.dates:
        raise ValueError("weekday is True, but the times are numbers. Give them as dates.")
    order = options.penalty_order
    if order is None:
        # Order 2 straightens a curve's ends, and so would go on showing growth well past a peak.
        order = 2 if data.series[0].uncertain is None else 3
    if options.basis_size is None and period is None and (cycle or clock.dates):
        options = replace(options, basis_size=_basis_for_seasons(data, cycle or YEAR))
    model = _model(options, order, period)
    return Settings(model, period, start, end, step, options.weekday, _check_above(options.above))


def _basis_for_seasons(data: Data, cycle: float) -> int | None:
    """None where the core's own choice is enough, as it is for up to 25 years of weeks."""
    times = max((each.times for each in data.series), key=len)
    if not len(times):
        return None
    steps, cycles = len(np.unique(times)), (times[-1] - times[0]) / cycle
    wanted = min(round(_SPLINES_A_CYCLE * cycles), steps, _MOST_SPLINES)
    # Fewer than three counts a cycle show no seasons, however many splines there are.
    return wanted if steps >= 3 * cycles and wanted > np.clip(steps / 5, 20, 200) else None


def _check_above(above: object) -> Above:
    if above is None:
        return None
    if not isinstance(above, str):
        return check_positive("above", above)
    if above != "baseline":
        raise ValueError(f'above is {above!r}; give a number of cases per step, or "baseline".')
    return "baseline"


def _model(options: Options, order: int, period: float | None) -> core.Options:
    check_choice("family", options.family, ("negative_binomial", "poisson"))
    theta = options.theta
    if theta is not None:
        if options.family == "poisson":
            raise ValueError("The Poisson family has no theta. Leave out one of the two options.")
        theta = check_positive("theta", theta, infinite=True)
    smoothing, size = options.smoothing, options.basis_size
    if isinstance(smoothing, str):
        smoothing = smoothing.lower()  # type: ignore[assignment]
        check_choice("smoothing", smoothing, ("reml", "ubre"))
    return core.Options(
        None if size is None else check_whole("basis_size", size, 2, 2000),
        check_whole("degree", options.degree, 0, 10),
        check_whole("penalty_order", order, 0, 6),
        period,
        smoothing == "ubre",
        None if isinstance(smoothing, str) else check_positive("smoothing", smoothing),
        float("inf") if options.family == "poisson" else theta,
    )
