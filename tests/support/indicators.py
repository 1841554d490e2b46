"""Nowcasts with chosen counts and draws, for the tests of indicators."""

from dataclasses import replace

import numpy as np
import pandas as pd

import belated

FIRST = pd.Timestamp("2024-01-01")


def certain(counts, step="day", by="group", draws=20):
    """A nowcast of complete data: one series, or a dict of them by group."""
    grouped = isinstance(counts, dict)
    frequency = {"day": "D", "week": "7D", "month": "MS"}[step]
    series = counts if grouped else {"all": counts}
    dates = pd.date_range(FIRST, periods=len(next(iter(series.values()))), freq=frequency)
    names = [by] if isinstance(by, str) else by
    keys = pd.DataFrame(
        [key if isinstance(key, tuple) else (key,) for key in series], columns=names
    )
    values = np.array(list(series.values()), np.int64)
    triangle = belated.Triangle(
        values[:, :, None],
        dates,
        keys if grouped else pd.DataFrame(index=range(1)),
        step,
        dates[-1],
        np.zeros((*values.shape, 1), np.uint8),
    )
    empty = np.zeros((len(values), 0, draws))
    model = belated.ChainLadder()
    return belated.Nowcast(dates, triangle.groups, values, empty, step, triangle, model, seed=1)


def with_draws(result, recent):
    """`recent` is group x latest dates x draw."""
    return replace(result, _recent=np.asarray(recent, np.float64))
