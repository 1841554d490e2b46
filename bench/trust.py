"""The default on simulated faults: many small groups, a batch, a change of pace, long delays.

python bench/trust.py [groups] [batch] [pace] [delays]
"""

import sys
from itertools import product

import numpy as np
import pandas as pd

import belated
from measure import nowcast, peak_megabytes, seconds, timed

START = pd.Timestamp("2024-01-01")


def shares(max_delay, mean):
    delays = np.arange(max_delay + 1)
    weights = (delays + 1) * (mean / (mean + 2)) ** delays
    return weights / weights.sum()


def triangle_of(counts):
    """What is known on the last date, of date x delay or of group x date x delay."""
    dates, delays = counts.shape[-2:]
    known = np.add.outer(np.arange(dates), np.arange(delays)) < dates
    if counts.ndim == 2:
        return belated.read(np.where(known, counts, np.nan), start=START)
    group, date, delay = np.nonzero(counts * known)
    table = pd.DataFrame(
        {
            "group": group,
            "reference_date": START + pd.to_timedelta(date, "D"),
            "report_date": START + pd.to_timedelta(date + delay, "D"),
            "count": counts[group, date, delay],
        }
    )
    return belated.read(table, delays - 1, by="group")


def groups(repeats=6):
    """400 independent Poisson groups of 2 cases a day."""
    means, deviations, errors = 2 * shares(14, 3), [], []
    for seed in range(repeats):
        counts = np.random.default_rng(seed).poisson(means, (400, 90, 15))
        total = belated.nowcast(triangle_of(counts), seed=1).total().draws[0, -1]
        deviations.append(total.std())
        errors.append(total.mean() - counts[:, -1].sum())
    print(
        f"The latest date's total has an SD of {np.mean(deviations):.1f}. Its RMS error "
        f"is {np.sqrt(np.mean(np.square(errors))):.1f} over {repeats} seeds, and that of Poisson "
        f"noise alone {np.sqrt(400 * means[1:].sum()):.1f}."
    )


def batch(repeats=30):
    """For 12 days 30% of the reports are held back. They come together, three days before now."""
    for level, mean_delay in ((200, 3), (200, 6), (30, 6)):
        ratios, named = [], []
        for seed in range(repeats):
            random = np.random.default_rng(seed)
            counts = random.poisson(level * shares(21, mean_delay), (100, 22))
            truth = counts[-7:].sum()
            report = np.add.outer(np.arange(100), np.arange(22))
            held = random.binomial(counts, 0.3) * ((report >= 84) & (report < 96))
            counts += held.sum(axis=1, keepdims=True) * (report == 96) - held
            result = nowcast(triangle_of(counts), None)
            ratios.append(np.median(result.draws[0, -7:].sum(axis=0)) / truth)
            named.append("batch" in set(result.notices["code"]))
        print(
            f"{level} cases a day, mean delay {mean_delay}: the 7-day sum is off by "
            f"{np.mean(ratios) - 1:+.1%}, and the batch is named in {np.mean(named):.0%} of runs."
        )


def pace(repeats=30):
    """In the last few releases, each waiting case is `factor` times as likely to be reported."""
    waiting = shares(21, 4)[::-1].cumsum()[::-1]
    report = np.add.outer(np.arange(100), np.arange(22))
    print("cases a day, releases, factor: 7-day sum / truth, 95% coverage, warned, silent misses")
    for level, releases, factor in product((300, 30), (1, 3), (0.3, 0.6, 1, 1.6)):
        hazards = shares(21, 4) / waiting * np.where(report >= 100 - releases, factor, 1)
        hazards[:, -1] = 1
        reported = 1 - np.cumprod(1 - hazards.clip(max=1), axis=1)
        rows = []
        for seed in range(repeats):
            counts = np.random.default_rng(seed).poisson(level * np.diff(reported, prepend=0))
            result, truth = nowcast(triangle_of(counts), None), counts[-7:].sum()
            low, median, high = np.quantile(result.draws[0, -7:].sum(axis=0), [0.025, 0.5, 0.975])
            covered, warned = low <= truth <= high, len(result.notices) > 0
            rows.append([median / truth, covered, warned, not covered and not warned])
        figures = "{:.2f}, {:.0%}, {:.0%}, {:.0%}".format(*np.mean(rows, axis=0))
        print(f"{level}, {releases}, {factor}: {figures}")


def delays():
    """Each on 2.2 times as many dates as max_delay."""

    def job(max_delay):
        means = 200 * shares(max_delay, max_delay / 5)
        counts = np.random.default_rng(1).poisson(means, (int(2.2 * max_delay), max_delay + 1))
        triangle = triangle_of(counts)
        return lambda: nowcast(triangle, None)

    short, long = seconds(job(30)), seconds(job(300))
    print(f"max_delay 30 takes {short:.3f} s, and 300 takes {long / short:.1f} times as long.")
    print(f"2,000 takes {timed(job(2000))[1]:.1f} s, with a peak of {peak_megabytes():.0f} MB.")


if __name__ == "__main__":
    for part in (delays, batch, pace, groups):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
