"""From a Nowcast to series whose last counts are uncertain."""

from itertools import compress

import numpy as np

from .._base.notices import Notice
from .._base.quantiles import count_quantiles
from .._data.groups import group_keys
from .._results.nowcast import Nowcast
from .._results.text import last_past_row
from .clock import Clock, days_of
from .series import Data, Series


def gather_nowcast(nowcast: Nowcast) -> Data:
    dates = nowcast.reference_dates
    if any(window > 1 for window in nowcast._rolling_windows()):
        raise ValueError(
            "This nowcast holds trailing sums, which share their cases, so its intervals would be "
            "too narrow. Give the nowcast before rolling(): season allows for weekdays itself."
        )
    # A forecast is the model's own trend carried on, and no evidence about that trend.
    kept = last_past_row(nowcast) + 1
    complete = len(dates) - nowcast._recent.shape[1]
    times = days_of(dates[:kept])
    negative = nowcast.reported[:, :complete].min(axis=1, initial=0) < 0
    notices = tuple(
        Notice(
            "negative-totals",
            "Corrections leave some dates with negative totals. The season takes those as 0.",
            key,
        )
        for key in compress(group_keys(nowcast.groups), negative)
    )
    series = []
    for reported, recent in zip(nowcast.reported, nowcast._recent, strict=True):
        uncertain = np.round(np.maximum(recent[: max(kept - complete, 0)], 0))
        counts = np.maximum(reported[:kept], 0).astype(np.float64)
        counts[complete:] = count_quantiles(uncertain, [0.5])[:, 0]
        series.append(Series(times, counts, None, uncertain))
    clock = Clock(dates=True, whole_days=True)
    return Data(clock, nowcast.groups, series, nowcast.failures, notices)
