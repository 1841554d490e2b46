"""From a file or a table to a Triangle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._steps import Step, date_range
from .._triangle import Triangle


def read(
    source: Any,
    max_delay: int | None = None,
    *,
    reference: str | None = None,
    report: str | None = None,
    count: str | None = None,
    by: str | Sequence[str] | None = None,
    step: Step = "day",
    start: Any = None,
    now: Any = None,
) -> Triangle:
    """Make a reporting triangle of a line list or a table of counts."""
    table = source
    if not isinstance(source, pd.DataFrame):
        table = pd.read_csv(source, sep="\t" if str(source).endswith(".tsv") else ",")
    names = [str(name) for name in table.columns]
    report = report or next(name for name in names if "rep" in name.lower())
    reference = reference or next(name for name in names if name != report)
    count = count or ("count" if "count" in names else None)
    references, reports = pd.to_datetime(table[reference]), pd.to_datetime(table[report])
    start, now = pd.Timestamp(start or references.min()), pd.Timestamp(now or reports.max())
    days = 7 if step == "week" else 1
    row = ((references - start).dt.days // days).to_numpy()
    delay = ((reports - references).dt.days // days).to_numpy()
    longest = int(np.nanquantile(delay, 0.99)) if max_delay is None else max_delay
    used = (row >= 0) & (delay >= 0) & (delay <= longest) & (reports <= now).to_numpy()
    codes, groups = np.zeros(len(table), int), pd.DataFrame(index=range(1))
    if by:
        grouped = table.groupby([by] if isinstance(by, str) else list(by))
        codes, groups = grouped.ngroup().to_numpy(), grouped.size().index.to_frame(index=False)
    dates = (now - start).days // days + 1
    counts = np.zeros((len(groups), dates, longest + 1), np.int32)
    weights = table[count].to_numpy()[used] if count else 1
    np.add.at(counts, (codes[used], row[used].astype(int), delay[used].astype(int)), weights)
    pending = np.add.outer(np.arange(dates), np.arange(longest + 1)) >= dates
    cells = np.broadcast_to(pending.astype(np.uint8), counts.shape)
    return Triangle(counts, date_range(start, dates, step), groups, step, now, cells)
