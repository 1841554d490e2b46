"""How often the 90% intervals of the growth rate and of R_t hold the truth, in renewal epidemics.

    python bench/renewal.py [--model ChainLadder] [--epidemics 400]

Each epidemic has its own size, from 10 to 300 cases a day now, and its own R, from 0.8 to 1.3,
which in one scenario drifts. The generation time has a mean of 5 days and an SD of 2, and the
delay a mean of 4 days, with few reports at weekends. The true growth rate is the slope of the log
of the expected cases over the window, and the true R_t the mean of R over the last 7 days.

The same indicators on the final counts, and the nowcast's own interval for the last week's count,
show whether a miss is the indicator's or the model's.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

import belated
from measure import nowcast

DAYS, MAX_DELAY, MEAN, SD = 112, 14, 5, 2
FIRST = pd.Timestamp("2024-01-01")
WEEKDAYS = np.array([1.3, 1.2, 1.1, 1.1, 1, 0.7, 0.6])
SCENARIOS = {
    "Poisson": {},
    "overdispersed transmission": {"transmission_size": 30},
    "weekdays and noisy counts": {"count_size": 30},
    "drifting R": {"drift": 0.004},
    "noisy counts, uneven reporting": {"count_size": 30, "unevenness": 0.3},
    "weekly": {"step": "week"},
    "weekly, noisy counts": {"step": "week", "count_size": 30},
}


def generation_time():
    """A day plus a gamma variate, with each value shared between the two nearest days."""
    shape = ((MEAN - 1) / SD) ** 2
    times = 1 + stats.gamma.ppf((np.arange(20_000) + 0.5) / 20_000, shape, scale=(MEAN - 1) / shape)
    return np.maximum(1 - np.abs(np.arange(1, 29)[:, None] - times), 0).mean(axis=1)


def renew(seeds, reproduction, draw):
    lags = generation_time()[::-1]
    cases = np.hstack([seeds, np.zeros(reproduction.shape)])
    for day in range(reproduction.shape[1]):
        infectiousness = cases[:, day : day + len(lags)] @ lags
        cases[:, day + len(lags)] = draw(reproduction[:, day] * infectiousness)
    return cases[:, len(lags) :]


def simulate(random, epidemics, transmission_size=None, count_size=None, drift=0.0):
    """The cases, their expected values and R, each by epidemic and day."""

    def noisy(means, size):
        return random.poisson(means * (random.gamma(size, 1 / size, means.shape) if size else 1))

    # R is 1 until eight weeks ago, so that no epidemic starts from next to nothing.
    ago = np.arange(DAYS)[::-1]
    slopes = drift * random.uniform(-1, 1, (epidemics, 1))
    recent = random.uniform(0.8, 1.3, (epidemics, 1)) - slopes * ago
    reproduction = 1 + (recent - 1) * np.clip((56 - ago) / 21, 0, 1)
    expected = renew(np.ones((epidemics, 28)), reproduction, lambda means: means)
    seeds = 10 * 30 ** random.random((epidemics, 1)) / expected[:, -1:] * np.ones(28)
    if count_size:
        cases = noisy(expected * seeds[:, :1] * np.resize(WEEKDAYS, DAYS), count_size)
    else:
        cases = renew(seeds, reproduction, lambda means: noisy(means, transmission_size))
    return cases.astype(int), expected, reproduction


def reported(random, cases, step, unevenness):
    """`unevenness` is the SD of the log of each day's chance of passing on a waiting report."""
    delays = np.arange(MAX_DELAY + 1)
    report_days = np.add.outer(np.arange(DAYS), delays)
    shares = stats.nbinom.pmf(delays, 3, 3 / 7) * np.where(report_days % 7 < 5, 1, 0.3)
    hazards = shares / np.cumsum(shares[:, ::-1], axis=1)[:, ::-1]
    paces = random.lognormal(0, unevenness, (len(cases), DAYS + MAX_DELAY))[:, report_days]
    waiting = np.cumprod((1 - hazards) ** paces, axis=2)
    counts = random.multinomial(cases, -np.diff(waiting, prepend=1))
    epidemic, day, delay = np.nonzero(counts * (report_days < DAYS))
    table = pd.DataFrame(
        {
            "group": epidemic,
            "reference_date": FIRST + pd.to_timedelta(day, "D"),
            "report_date": FIRST + pd.to_timedelta(day + delay, "D"),
            "count": counts[epidemic, day, delay],
        }
    )
    max_delay = MAX_DELAY if step == "day" else MAX_DELAY // 7
    return belated.read(table, max_delay, by="group", count="count", step=step)


def held(table, truth):
    """Among the epidemics that have an estimate."""
    return ((table["lower"] <= truth) & (truth <= table["upper"]))[table["lower"].notna()].mean()


def coverage(model, epidemics, step="day", unevenness=0, **options):
    random = np.random.default_rng(1)
    cases, expected, reproduction = simulate(random, epidemics, **options)
    result = nowcast(reported(random, cases, step, unevenness), model)
    rows = result.groups["group"].to_numpy(int)
    window, days = (14, 1) if step == "day" else (21, 7)
    growth = days * np.polyfit(np.arange(window), np.log(expected[rows, -window:]).T, 1)[0]
    final = cases[rows].reshape(len(rows), -1, days).sum(axis=2)[:, -result.reported.shape[1] :]
    complete = replace(result, reported=final, _recent=result._recent[:, :0])

    found = {}
    for name, own in (("nowcast", result), ("final counts", complete)):
        numbers = own.reproduction_number((MEAN, SD), start=own.reference_dates[-1])
        found[name, "growth rate"] = held(own.trend(), growth)
        found[name, "R_t"] = held(numbers, reproduction[rows, -7:].mean(axis=1))
    week = result.rolling(7 // days).summary().groupby("group").tail(1)
    found["nowcast", "last week's count"] = held(week, cases[rows, -7:].sum(axis=1))
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="Ensemble")
    parser.add_argument("--epidemics", type=int, default=400)
    arguments = parser.parse_args()
    model = getattr(belated, arguments.model)()
    found = {name: coverage(model, arguments.epidemics, **own) for name, own in SCENARIOS.items()}
    print(pd.DataFrame(found).sort_index().T.to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
