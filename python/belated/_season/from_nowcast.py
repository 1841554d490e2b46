"""From a Nowcast to series whose last counts are uncertain."""

import numpy as np
from numpy.typing import NDArray

from .._base.quantiles import count_quantiles
from .._results.nowcast import Nowcast
from .._results.text import last_past_row
from .clock import Clock, days_of
from .from_triangle import negative_totals, unobserved
from .series import Data, Series


def gather_nowcast(nowcast: Nowcast) -> Data:
    nowcast._require_counts("season")
    dates = nowcast.reference_dates
    if any(window > 1 for window in nowcast._rolling_windows()):
        raise ValueError(
            "This nowcast holds trailing sums. Neighbouring sums share cases, so the season's "
            "intervals would be too narrow. Give the nowcast without rolling(): season allows for "
            "weekdays itself."
        )
    # A forecast is the model's own trend carried on, and no evidence about that trend.
    kept = last_past_row(nowcast) + 1
    complete = len(dates) - nowcast._recent.shape[1]
    times = days_of(dates[:kept])
    notices = tuple(negative_totals(nowcast.groups, nowcast.reported[:, :complete]))
    known = ~_gaps(nowcast)[:, :kept]
    known[:, complete:] = True
    series = []
    for reported, recent, own in zip(nowcast.reported, nowcast._recent, known, strict=True):
        uncertain = np.round(np.maximum(recent[: max(kept - complete, 0)], 0))
        counts = np.maximum(reported[:kept], 0).astype(np.float64)
        counts[complete:] = count_quantiles(uncertain, [0.5])[:, 0]
        series.append(Series(times[own], counts[own], None, uncertain))
    clock = Clock(dates=True, whole_days=True)
    return Data(clock, nowcast.groups, series, nowcast.failures, notices)


def _gaps(nowcast: Nowcast) -> NDArray[np.bool_]:
    """Group x date. A sum over dates or groups is a gap if it is empty and its first part is."""
    triangle = nowcast.triangle
    gaps = unobserved(triangle)
    if not nowcast.groups.equals(triangle.groups):
        gaps = np.asarray(gaps.all(axis=0, keepdims=True))
    firsts = triangle.reference_dates.searchsorted(nowcast.reference_dates)
    return np.asarray(gaps[:, np.minimum(firsts, gaps.shape[1] - 1)] & (nowcast.reported == 0))
