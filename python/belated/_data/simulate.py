"""Simulated outbreaks, whose truth is known."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._base.arguments import check_positive, check_whole
from .date_text import as_dates
from .steps import date_range

_MOST_CASES = 100_000_000


def simulate(
    days: int = 120,
    *,
    cases: float | ArrayLike = 4000,
    mean_delay: float = 6,
    max_delay: int = 21,
    weekday_rates: Sequence[float] = (1, 1, 1, 1, 1, 0.3, 0.1),
    theta: float = 50,
    groups: int | Sequence[str] | None = None,
    start: object = "2024-01-01",
    seed: int | None = None,
) -> pd.DataFrame:
    """A line list with every report in: `reference_date`, `report_date` and perhaps `group`.

    Read it with an earlier `now` to see the data as they stood then. The truth is its number of
    rows for each reference date.

    Args:
        days: The number of reference dates.
        cases: The expected size of one wave in each group, or the expected cases of each day.
        mean_delay, max_delay: Delays are negative binomial of size 3, cut at max_delay.
        weekday_rates: The relative rates of reporting, Monday to Sunday.
        theta: The negative binomial size of the daily totals; `math.inf` for Poisson.
        groups: A number of independent groups, or their names.
        start: The first reference date.
        seed: Fixes the result.
    """
    days = check_whole("days", days, 1, 40_000)
    max_delay = check_whole("max_delay", max_delay, 0, 2_000)
    check_positive("theta", theta, infinite=True)
    names = _group_names(groups)
    curve = _expected_cases(cases, days)
    if curve.sum() * len(names) > _MOST_CASES or len(names) * days * (max_delay + 1) > _MOST_CASES:
        raise ValueError(f"That is over {_MOST_CASES:,} cases or cells; simulate fewer.")
    dates = date_range(as_dates("start", [start])[0], days + max_delay, "day")
    shares = _delay_shares(dates, days, check_positive("mean_delay", mean_delay), weekday_rates)

    random = np.random.default_rng(check_whole("seed", seed, 0) if isinstance(seed, Real) else seed)
    means = np.broadcast_to(curve, (len(names), days))
    if np.isfinite(theta):
        means = means * random.gamma(theta, 1 / theta, means.shape)
    counts = random.poisson(means[:, :, None] * shares)
    group, day, delay = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    table = pd.DataFrame({"reference_date": dates[day], "report_date": dates[day + delay]})
    return table if groups is None else table.assign(group=np.array(names, object)[group])


def _group_names(groups: int | Sequence[str] | None) -> list[str]:
    if groups is None or isinstance(groups, int | float | np.number):
        count = 1 if groups is None else check_whole("groups", groups, 1, 1_000_000)
        return [f"group {number:0{len(str(count))}}" for number in range(1, count + 1)]
    if isinstance(groups, str):
        return [groups]
    if not len(groups) or len(set(groups)) < len(groups):
        raise ValueError(f"groups is {groups!r}; give a number, or a list of different names.")
    return list(groups)


def _expected_cases(cases: float | ArrayLike, days: int) -> NDArray[np.float64]:
    values = np.asarray(cases, np.float64)
    if values.shape not in ((), (days,)) or not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(
            f"cases must be a total, or one number for each of the {days} days, none below 0."
        )
    if values.ndim:
        return values
    # The slope of a logistic curve: exponential growth, a peak halfway, exponential decline.
    wave = np.cosh(np.linspace(-2.75, 2.75, days)) ** -2
    return np.asarray(values * wave / wave.sum())


def _delay_shares(
    dates: pd.DatetimeIndex, days: int, mean: float, weekday_rates: Sequence[float]
) -> NDArray[np.float64]:
    """Day x delay."""
    rates = np.asarray(weekday_rates, np.float64)
    if rates.shape != (7,) or not (np.isfinite(rates) & (rates >= 0)).all():
        raise ValueError(f"weekday_rates is {weekday_rates!r}; give 7 numbers of 0 or more.")
    delays = np.arange(len(dates) - days + 1)
    smooth = (delays + 1) * (delays + 2) * (mean / (mean + 3)) ** delays
    weights = smooth * rates[dates.day_of_week.to_numpy()[np.add.outer(np.arange(days), delays)]]
    if not weights.sum(axis=1).all():
        raise ValueError(
            "Some days have no reporting day within max_delay. Give a longer max_delay, or fewer "
            "zeros in weekday_rates."
        )
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
