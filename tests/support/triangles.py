"""Triangles with a known truth."""

import numpy as np
import pandas as pd

import belated

START = pd.Timestamp("2024-01-01")  # A Monday.


def as_triangle(counts, step="day", start=START, **options):
    """What is known of a date x delay matrix on its last date."""
    dates, delays = counts.shape
    date, delay = np.indices(counts.shape).reshape(2, -1)
    labels = pd.date_range(start, periods=dates + delays, freq={"day": "D", "week": "7D"}[step])
    table = pd.DataFrame(
        {"reference_date": labels[date], "report_date": labels[date + delay], "n": counts.ravel()}
    )
    return belated.read(
        table, count="n", step=step, max_delay=delays - 1, now=labels[dates - 1], **options
    )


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
