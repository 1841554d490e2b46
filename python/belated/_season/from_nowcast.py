"""From a Nowcast to series whose last counts are uncertain."""

from __future__ import annotations

import numpy as np

from .._base.notices import warn
from .._results.nowcast import Nowcast
from .clock import Clock, days_of
from .series import Data, Series


def gather_nowcast(nowcast: Nowcast) -> Data:
    dates, triangle = nowcast.reference_dates, nowcast.triangle
    if nowcast.step == triangle.step and dates[0] > triangle.reference_dates[0]:
        raise ValueError(
            "This nowcast holds trailing sums, which share their cases, so its intervals would be "
            "too narrow. Give the nowcast before rolling(): season allows for weekdays itself."
        )
    # A forecast is the model's own trend carried on, and no evidence about that trend.
    kept = int(dates.searchsorted(triangle.reference_dates[-1], side="right"))
    complete = len(dates) - nowcast._recent.shape[1]
    times = days_of(dates[:kept])
    if (nowcast.reported[:, :complete] < 0).any():
        warn(
            "negative-totals",
            "Corrections leave some dates with negative totals. The season takes those as 0.",
        )
    series = []
    for reported, recent in zip(nowcast.reported, nowcast._recent, strict=True):
        uncertain = np.round(np.maximum(recent[: max(kept - complete, 0)], 0))
        counts = np.maximum(reported[:kept], 0).astype(np.float64)
        counts[complete:] = np.ceil(np.median(uncertain, axis=1))
        series.append(Series(times, counts, None, uncertain))
    return Data(Clock(dates=True, whole_days=True), nowcast.groups, series, nowcast.failures)
