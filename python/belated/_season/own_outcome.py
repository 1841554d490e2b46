"""The caller's own outcome, as a function of the times and the sampled curves."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._base.notices import warn
from .clock import Clock, Floats, days_of
from .curves import SampledCurves
from .estimate import Estimate
from .tables import band_columns, stacked

_ADVICE = (
    "Return a value for each curve, as curves.max(axis=1) does, or an array shaped like curves."
)


def evaluate_own(
    season: SampledCurves, function: Callable[[Any, Floats], Any]
) -> Estimate | pd.DataFrame:
    if not callable(function):
        raise TypeError(f"function is {function!r}; give a function of the times and the curves.")
    clock = season._clock
    numbers, bands, missing = {}, {}, 0
    for group, _, curves in season._curves():
        times = curves.times()
        heights = curves.heights(times).T
        returned = np.asarray(function(clock.exact(times.copy()), heights))
        values = _as_numbers(returned)
        missing += int(np.isnan(values).sum())
        if values.shape == heights.shape[:1]:
            numbers[group] = values
        elif values.shape == heights.shape and returned.dtype.kind != "M":
            bands[group] = band_columns(clock, times, values.T, season.level)
        else:
            raise ValueError(
                f"The function was given curves of shape {heights.shape}, draw x time, and "
                f"returned {returned.dtype} values of shape {values.shape}. {_ADVICE}"
            )
    if numbers and bands:
        raise ValueError("The function gave numbers for some groups, and curves for others.")
    if missing:
        warn(
            "missing-outcomes",
            f"The function returned {missing:,} missing values, so some medians and limits are "
            "missing too. For an event that never comes, return infinity or the last time.",
        )
    if bands:
        return stacked(season._groups, bands)
    name = getattr(function, "__name__", "")
    return Estimate(
        name if name.isidentifier() else "outcome",
        season.level,
        season._stack(numbers),
        season._groups,
        Clock(True, clock.whole_days) if returned.dtype.kind == "M" else None,
    )


def _as_numbers(values: np.ndarray[Any, Any]) -> Floats:
    if values.dtype.kind == "M":
        return days_of(values)
    if values.dtype.kind == "m":
        return np.asarray(values / np.timedelta64(1, "D"), np.float64)
    if values.dtype.kind not in "iufb":
        raise ValueError(f"The function returned {values.dtype} values, not numbers. {_ADVICE}")
    return values.astype(np.float64)
