"""The series on which tuning.py scores the default: the wide set's and the suite's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import belated
from measure import shared_benchmarks

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


@dataclass
class Series:
    """One group of one task, with a row for each target: one horizon of one date."""

    task: str
    family: str
    triangle: belated.Triangle
    targets: pd.DataFrame  # now, horizon, history, reported, final
    additive: np.ndarray  # Target x level. `Additive`'s constants are not tuned here.


def tasks(dates):
    """A name, a family, the task and its scored groups."""
    suite, wide = shared_benchmarks()
    families = pd.read_csv(wide.FOLDER / "catalogue.csv", index_col="name")["family"]
    for each in wide.catalogue(dates=dates):
        yield each.name, families[each.name], each.task, each.scored_groups
    for name, task in suite.TASKS.items():
        groups = sorted(set(task.load()["group"]))
        # The hub's tasks are scored here on single dates, not on their sums.
        nows = wide.spread(task.nows, 30) if task.rolling > 1 else task.nows
        task = suite.Task(task.load, task.step, task.max_delay, nows, task.horizons)
        yield name, "covid" if name.startswith("hub") else name, task, groups[-3:]


def series_of(name, family, task, groups):
    counts = task.load()
    last = max(counts["report_date"].max(), task.nows[-1] + task.max_delay * task.unit)
    options = {"count": "count", "step": task.step, "max_delay": task.max_delay}
    for group in groups:
        own = counts[counts["group"] == group].drop(columns="group")
        triangle = belated.read(own, now=last, start=counts["reference_date"].min(), **options)
        rows, quantiles = [], []
        for now in task.nows[task.nows >= own["report_date"].min()]:
            result = belated.nowcast(triangle.as_of(now), belated.Additive(), 500, 1, threads=1)
            row = triangle.reference_dates.get_loc(now)
            history = max((now - own["report_date"].min()) // task.unit - 3, 0)
            for horizon in range(min(task.horizons, row + 1)):
                so_far, final = (
                    result.reported[0, -1 - horizon],
                    triangle.reported[0, row - horizon],
                )
                rows.append((row, horizon, history, so_far, final))
                draws = result.draws[0, -1 - horizon]
                quantiles.append(np.quantile(draws, LEVELS, method="inverted_cdf"))
        targets = pd.DataFrame(rows, columns=["now", "horizon", "history", "reported", "final"])
        yield Series(name, family, triangle, targets, np.array(quantiles, float))


def all_series(dates):
    return [series for task in tasks(dates) for series in series_of(*task)]
