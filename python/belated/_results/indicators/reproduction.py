"""The reproduction number, by reference date."""

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import check_level, check_whole
from ..._base.notices import warn
from ..._base.text import counted
from ..._data.date_text import check_date
from ..._data.groups import with_groups
from ..._data.steps import STEP_DAYS, day_numbers
from ..ratios import Divisible
from .generation_time import check_generation_time
from .series import FEWEST_CASES, NO_ESTIMATE, Evidence

_USUAL_DAYS, _USUAL_STEPS = 28, 8
# Few infections have a generation time of over 17 days, and most have one of over 2.5.
_LONGEST_USUAL_STEPS = 2.5
_COLUMNS = ["median", "lower", "upper", "probability_above_one"]


def reproduction_table(
    result: Divisible, generation_time: object, level: float, window: int | None, start: object
) -> pd.DataFrame:
    if result._quantity.is_share or result.triangle._measure is not None:
        result._require_counts("reproduction_number")
    level, lags = check_level(level), check_generation_time(generation_time)
    evidence = Evidence.behind(result)
    dates, step = evidence.dates, result.step
    if window is None:
        window = 7 if evidence.daily else 1
    else:
        window = check_whole("window", window, 1, len(dates))
    shown = _dates_shown(evidence, start)

    if not (evidence.daily or lags.in_days) and lags.mean > _LONGEST_USUAL_STEPS:
        warn(
            "generation-time-unsure",
            f"The generation time's lags were taken as {step}s, which gives it a mean of "
            f"{lags.mean:.1f} {step}s. If they are days, give its mean and SD instead.",
        )
    lags_a_step = round(STEP_DAYS[step]) if lags.in_days else 1
    renewal = _core.indicators.Renewal(lags.probabilities.tolist(), lags_a_step, window)
    if renewal.first_date >= len(dates):
        warn(
            "too-short-to-estimate",
            f"With this generation time, the reproduction number needs "
            f"{counted(renewal.first_date + 1, step)}, and the data have {len(dates)}. If there "
            "were no cases before, read them with an earlier start.",
        )
    span = evidence.span(shown + renewal.reach)
    found = [
        [NO_ESTIMATE] * shown
        if each is None
        else renewal.estimates(
            each.counts,
            each.exposure,
            each.reported_shares,
            evidence.daily,
            span - shown,
            level,
            FEWEST_CASES,
        )
        for each in evidence.series(span, min(shown + renewal.first_date, span))
    ]
    table = pd.DataFrame(np.reshape(found, (-1, len(_COLUMNS))), columns=_COLUMNS)
    table.insert(0, "reference_date", np.tile(dates[-shown:], len(result.groups)))
    return with_groups(result.groups, table)


def _dates_shown(evidence: Evidence, start: object) -> int:
    dates = evidence.dates
    if start is None:
        usual = _USUAL_DAYS if evidence.daily else _USUAL_STEPS
        return min(max(usual, int(evidence.counts._recent.shape[1])), len(dates))
    shown = int((day_numbers(dates) >= check_date("start", start)).sum())
    if not shown:
        raise ValueError(f"start is {start!r}; give a date up to {dates[-1]:%Y-%m-%d}.")
    return shown
