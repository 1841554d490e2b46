"""A season as tidy tables."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.quantiles import limits
from .._core import season as core
from .._data.groups import with_groups
from .._data.steps import WEEKDAYS
from .clock import Clock, Floats
from .curves import SampledCurves
from .estimate import limit_columns
from .series import read_times

_OUTCOMES = ("onset", "offset", "duration", "peak_time", "peak_height", "total")
_TIMES = [_OUTCOMES.index(name) for name in ("onset", "offset", "peak_time")]


def outcomes(found: Floats, clock: Clock) -> pd.DataFrame:
    """From group x outcome x limit. With dates, the columns hold both dates and numbers."""
    values: Any = found
    if clock.dates:
        values = found.astype(object)
        stamps = pd.DatetimeIndex(clock.rounded(found[:, _TIMES]).ravel())
        values[:, _TIMES] = stamps.to_numpy(object).reshape(len(found), len(_TIMES), 3)
    return pd.DataFrame({"outcome": np.tile(_OUTCOMES, len(found)), **limit_columns(values)})


def comparison(names: Sequence[Any], fractions: Floats, level: float) -> pd.DataFrame:
    """From group x window x draw. Windows are compared on the same curve, so most error cancels."""
    gains = fractions - fractions[:, :1]
    better = np.heaviside(gains, 0).mean(axis=2)
    better[:, 0] = np.nan
    return pd.DataFrame(
        {
            "window": [*names] * len(fractions),
            **limit_columns(limits(fractions, level)),
            **limit_columns(limits(gains, level), "difference_"),
            "probability_better": better.ravel(),
        }
    )


def band(
    season: SampledCurves,
    measure: Callable[[core.Curves, Floats], Floats],
    times: Any,
    level: float | None,
) -> pd.DataFrame:
    """`measure` gives time x draw."""
    clock = season._clock
    wanted = None
    if times is not None:
        given, wanted = read_times([times] if np.ndim(times) == 0 else times)
        if given.dates != clock.dates or not np.isfinite(wanted).all():
            kind = "dates" if clock.dates else "numbers"
            raise ValueError(f"times must be {kind}, as the season's are, with none missing.")
    pieces = {}
    for group, part, curves in season._curves():
        shown = curves.times() if wanted is None else wanted
        values = measure(curves, shown if wanted is None else part.locate("times", shown, clock))
        pieces[group] = band_columns(clock, shown, values, season.level if level is None else level)
    return stacked(season._groups, pieces)


def band_columns(clock: Clock, times: Floats, values: Floats, level: float) -> dict[str, Any]:
    return {"time": clock.exact(times), **limit_columns(limits(values, level))}


def observed(season: SampledCurves) -> pd.DataFrame:
    pieces = {}
    for group, part in enumerate(season._parts):
        if part is not None:
            series = part.series
            exposures = (
                np.ones_like(series.counts) if series.exposures is None else series.exposures
            )
            pieces[group] = {
                "time": season._clock.exact(part.fold(series.times)),
                "given_time": season._clock.exact(series.times),
                "count": series.counts.astype(np.int64),
                "exposure": exposures,
                "rate": series.counts / exposures,
            }
    return stacked(season._groups, pieces)


def findings(season: SampledCurves) -> pd.DataFrame:
    clock = season._clock
    rows = [
        {"converged": False}
        if part is None
        else {
            "start": clock.rounded(np.array([part.start + clock.half_day]))[0],
            "end": clock.rounded(np.array([part.end - clock.half_day]))[0],
            "step": part.step,
            "basis_size": part.fit.basis_size,
            "smoothing": part.fit.smoothing,
            "edf": part.fit.edf,
            "theta": part.fit.theta,
            "log_likelihood": part.fit.log_likelihood,
            "converged": part.fit.converged,
            **dict(zip(map(str.lower, WEEKDAYS), part.fit.weekday_effects, strict=False)),
        }
        for part in season._parts
    ]
    return with_groups(season._groups, pd.DataFrame(rows, columns=list(max(rows, key=len))))


def stacked(groups: pd.DataFrame, pieces: Mapping[int, Mapping[str, Any]]) -> pd.DataFrame:
    """One table from some groups' columns, which may differ in length."""
    names = list(next(iter(pieces.values())))
    table = pd.DataFrame(
        {name: np.concatenate([piece[name] for piece in pieces.values()]) for name in names}
    )
    rows = np.repeat(list(pieces), [len(piece[names[0]]) for piece in pieces.values()])
    return table if table.empty else with_groups(groups.iloc[rows], table)
