"""Whether each group is growing, and how fast."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import _core
from ..._base.arguments import check_level, check_whole
from ..._base.notices import warn
from ..._base.text import counted
from ..._data.groups import with_groups
from ..._data.steps import Step
from ..lookup import is_number
from ..ratios import Divisible
from .series import FEWEST_CASES, NO_ESTIMATE, Evidence

CUTOFFS = (0.75, 0.9)
"""Those of the US CDC's epidemic trends."""
NOT_ESTIMATED = "not estimated"
CATEGORIES = ("growing", "likely growing", "not changing", "likely declining", "declining")


def usual_window(step: Step) -> int:
    return 14 if step == "day" else 3


def trend_table(
    result: Divisible, window: int | None, level: float, cutoffs: Sequence[float]
) -> pd.DataFrame:
    level, cutoffs = check_level(level), check_cutoffs(cutoffs)
    evidence = Evidence.behind(result)
    dates = len(evidence.dates)
    if window is None:
        window = usual_window(result.step)
    else:
        window = check_whole("window", window, 2, max(dates, 2))

    if window > dates:
        warn(
            "too-short-to-estimate",
            f"The trend needs {counted(window, result.step)}, and the data have {dates}. Give a "
            "shorter window (--trend-window), or earlier data.",
        )
        found = [NO_ESTIMATE] * len(result.groups)
    else:
        found = [
            NO_ESTIMATE
            if each is None
            else _core.indicators.growth_rate(
                each.counts,
                each.exposure,
                each.reported_shares,
                evidence.daily,
                each.sampling_variance,
                window,
                level,
                FEWEST_CASES,
            )
            for each in evidence.series(evidence.span(window), window)
        ]
    return table_of(result.groups, np.array(found), cutoffs)


def table_of(
    groups: pd.DataFrame, estimates: NDArray[np.float64], cutoffs: Sequence[float]
) -> pd.DataFrame:
    # Rounding error would give level counts a doubling time of 1e17, of either sign.
    rate, lower, upper, chance = estimates.round(12).T + 0.0
    strength = np.maximum(chance, 1 - chance)
    places = 2 - np.sign(chance - 0.5) * np.searchsorted(cutoffs, strength)
    names = np.array([*CATEGORIES, NOT_ESTIMATED], object)
    with np.errstate(divide="ignore"):
        doubling_time = np.log(2) / rate
    columns: dict[Hashable, Any] = {
        "growth_rate": rate,
        "lower": lower,
        "upper": upper,
        "doubling_time": doubling_time,
        "probability_growing": chance,
        "category": names[np.where(np.isnan(chance), -1, places).astype(int)],
    }
    if columns.keys() & set(groups.columns):
        return with_groups(groups, pd.DataFrame(columns))
    # Joining two tables would take longer than estimating one group's trend.
    return pd.DataFrame({**{name: column.array for name, column in groups.items()}, **columns})


def check_cutoffs(cutoffs: object) -> tuple[float, float]:
    pair = list(cutoffs) if isinstance(cutoffs, Sequence | np.ndarray) else []
    if len(pair) == 2 and all(is_number(each) and 0.5 <= each < 1 for each in pair):
        return float(min(pair)), float(max(pair))
    raise ValueError(
        f'cutoffs is {cutoffs!r}; give two probabilities of at least 0.5 and below 1, for "likely '
        'growing" and "growing". The default is (0.75, 0.9).'
    )
