"""Forecasts a week ahead on the wide tasks, against carrying the last nowcast forward.

    python bench/forecast.py [TASK ...] [--model ChainLadder]

The baseline is the same model's median for the latest date, times the quantiles of its own past
errors: the ratios of final count + 1 to carried median + 1, on the last 60 dates whose truth was
complete by then. Both are scored on the task's dates that have 5 such errors and a complete truth.
Monthly tasks have no week ahead, and are left out.
"""

import numpy as np
import pandas as pd

import belated
from measure import chosen_tasks

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
AHEAD = {"day": 7, "week": 1}
MOST_ERRORS, FEWEST_ERRORS = 60, 5


def wis(quantiles, observed):
    errors = observed - quantiles
    return 2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean()


def targets(series, model):
    task, counts = series.task, series.task.load()
    ahead, counts = AHEAD[task.step], counts[counts["group"].isin(series.scored_groups)]
    last = max(counts["report_date"].max(), task.nows[-1] + task.max_delay * task.unit)
    triangle = belated.read(
        counts, count="count", by="group", step=task.step, max_delay=task.max_delay, now=last
    )
    dates, lag = triangle.report_dates, ahead + task.max_delay
    rows = np.flatnonzero(dates.isin(task.nows))
    earlier = np.subtract.outer(rows, lag + np.arange(MOST_ERRORS))
    options = {"horizons": 1, "seed": 1, "threads": 1}
    forecasts = belated.backtest(triangle, model(forecast=ahead), dates[rows], **options).forecasts
    needed = dates[np.union1d(rows, earlier[earlier >= 0])]
    carried = belated.backtest(triangle, model(), needed, draws=200, **options).table
    medians = carried.pivot(index="now", columns="group", values="median").reindex(dates)
    final = pd.DataFrame(triangle.reported.T, dates, triangle.groups["group"])
    ratios = (final.shift(-ahead) + 1) / (medians + 1)
    for target in forecasts[forecasts["horizon"] == -ahead].itertuples():
        known = max(dates.get_loc(target.now) - lag + 1, 0)
        errors = ratios[target.group].iloc[:known].tail(MOST_ERRORS).dropna()
        if len(errors) >= FEWEST_ERRORS:
            scaled = (medians.loc[target.now, target.group] + 1) * np.quantile(errors, LEVELS)
            quantiles = np.maximum(np.round(scaled - 1), 0)
            yield {
                "task": series.name,
                "wis": target.wis,
                "carried_wis": wis(quantiles, target.observed),
                "coverage_95": target.coverage_95,
                "carried_coverage_95": quantiles[0] <= target.observed <= quantiles[-1],
            }


def main():
    chosen, model = chosen_tasks(__doc__)
    chosen = [one for one in chosen if one.task.step in AHEAD]
    rows = pd.DataFrame([row for series in chosen for row in targets(series, model)])
    table = rows.groupby("task").mean().assign(targets=rows.groupby("task").size())
    table["ratio"] = table["wis"] / table["carried_wis"]
    print(table.to_string(float_format="{:.3f}".format))
    print(
        f"Geometric mean of the ratio: {np.exp(np.log(table['ratio']).mean()):.3f}; below 1 on "
        f"{(table['ratio'] < 1).sum()} of {len(table)} tasks, of {len(chosen)} tried. "
        f"Mean 95% coverage: {table['coverage_95'].mean():.1%}, "
        f"carried {table['carried_coverage_95'].mean():.1%}."
    )


if __name__ == "__main__":
    main()
