"""Triangles with a known truth."""

import numpy as np
import pandas as pd

import belated

START = pd.Timestamp("2024-01-01")  # A Monday.


def as_triangle(counts, step="day", start=START, **options):
    """What is known of a date x delay matrix on its last date."""
    table, known = _long_table(counts[None], step, start)
    return belated.read(table.drop(columns="group"), **known, **options)


def as_groups(counts, step="day"):
    """Likewise of group x date x delay. The groups are numbered from 0."""
    table, known = _long_table(counts, step, START)
    return belated.read(table, by="group", **known)


def _long_table(counts, step, start):
    _, dates, delays = counts.shape
    group, date, delay = np.indices(counts.shape).reshape(3, -1)
    labels = pd.date_range(start, periods=dates + delays, freq={"day": "D", "week": "7D"}[step])
    table = pd.DataFrame(
        {
            "reference_date": labels[date],
            "report_date": labels[date + delay],
            "group": group,
            "n": counts.ravel(),
        }
    )
    return table, {"count": "n", "step": step, "max_delay": delays - 1, "now": labels[dates - 1]}


def delay_shares(max_delay, mean):
    """Log-concave, with its mode above 0."""
    delays = np.arange(max_delay + 1)
    weights = (delays + 1) * (mean / (mean + 2)) ** delays
    return weights / weights.sum()


def by_report_date(values, dates, delays):
    return np.asarray(values)[np.add.outer(np.arange(dates), np.arange(delays))]


def pending(counts):
    return by_report_date(np.arange(sum(counts.shape)) >= len(counts), *counts.shape)


def draw_counts(means, seed, theta=np.inf):
    random = np.random.default_rng(seed)
    return random.poisson(means if np.isinf(theta) else random.gamma(theta, means / theta))


def steady_counts(level, seed, dates=70, max_delay=14, theta=np.inf):
    return draw_counts(np.outer(np.full(dates, level), delay_shares(max_delay, 3)), seed, theta)
