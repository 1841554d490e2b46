"""Nowcasts of one export, with no report dates, on simulated epidemics with a known delay.

    python bench/one_export.py

Each row has 200 series of 70 days. Their growth drifts, their counts are overdispersed, and their
delays are gamma with an SD of 3 days. The mean is given as 5 days. It is exactly that, or else
each series' own is drawn around it. The last 7 days are scored.
"""

import numpy as np
import pandas as pd

import belated
from measure import nowcast

SERIES, DAYS, MAX_DELAY, SCORED = 200, 70, 28, 7
MEAN, SD = 5, 3


def simulate(rng, size, error):
    """The final counts, and those in an export at the end of the last day."""
    curve = rng.normal(0, 0.005, (SERIES, DAYS)).cumsum(axis=1).cumsum(axis=1)
    final = rng.poisson(size * np.exp(curve - curve[:, -1:]) * rng.gamma(100, 0.01, curve.shape))
    means = rng.normal(MEAN, error, (SERIES, 1)).clip(1)
    delays = rng.random(20_000) + rng.gamma((means / SD) ** 2, SD**2 / means, (SERIES, 20_000))
    shares = np.column_stack([(delays < DAYS - day).mean(axis=1) for day in range(DAYS)])
    return final, rng.binomial(final, shares)


def scores(size, error, stated_error):
    final, known = simulate(np.random.default_rng(1), size, error)
    axes = [range(SERIES), pd.date_range("2024-03-01", periods=DAYS)]
    table = pd.DataFrame(
        {"cases": known.ravel()}, pd.MultiIndex.from_product(axes, names=["series", "date"])
    )
    triangle = belated.read(table.reset_index(), MAX_DELAY, by="series")
    model = belated.ChainLadder(delay={"mean": MEAN, "sd": SD, "mean_se": stated_error})
    draws, final = nowcast(triangle, model).draws[:, -SCORED:], final[:, -SCORED:]
    found = {"cases a day": size, "error of the mean": error, "mean_se": stated_error}
    for level in (50, 90):
        lower, upper = np.percentile(draws, [50 - level / 2, 50 + level / 2], axis=2)
        found[f"coverage_{level}"] = ((lower <= final) & (final <= upper)).mean()
    found["median / final"] = np.median(draws, axis=2).sum() / final.sum()
    return found


if __name__ == "__main__":
    settings = [(10, 0, 0), (300, 0, 0), (300, 1, 0), (300, 1, 1)]
    print(pd.DataFrame([scores(*each) for each in settings]).round(3).to_string(index=False))
