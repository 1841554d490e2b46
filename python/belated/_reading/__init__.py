"""From a file or a table to a Triangle."""

import numpy as np
import pandas as pd

from .._steps import date_range
from .._triangle import Triangle


def read(
    source,
    max_delay,
    reference=None,
    report=None,
    count=None,
    by=None,
    step="day",
    start=None,
    now=None,
):
    table = (
        source
        if isinstance(source, pd.DataFrame)
        else pd.read_csv(source, sep=None, engine="python")
    )
    references = pd.to_datetime(table[reference or table.columns[0]])
    reports = pd.to_datetime(table[report or table.columns[1]])
    start = pd.Timestamp(start or references.min())
    now = pd.Timestamp(now or reports.max())
    days = 7 if step == "week" else 1
    row = ((references - start).dt.days // days).to_numpy()
    delay = ((reports - references).dt.days // days).to_numpy()
    used = (row >= 0) & (delay >= 0) & (delay <= max_delay) & (reports <= now).to_numpy()
    codes, names = pd.factorize(table[by], sort=True) if by else (np.zeros(len(table), int), [0])
    dates = (now - start).days // days + 1
    counts = np.zeros((len(names), dates, max_delay + 1), np.int64)
    weights = table[count].to_numpy()[used] if count else 1
    np.add.at(counts, (codes[used], row[used].astype(int), delay[used].astype(int)), weights)
    pending = np.add.outer(np.arange(dates), np.arange(max_delay + 1)) >= dates
    groups = pd.DataFrame({by: names}) if by else pd.DataFrame(index=range(1))
    cells = np.broadcast_to(pending.astype(np.uint8), counts.shape)
    return Triangle(counts, date_range(start, dates, step), groups, step, now, cells)
