"""Trend calls on the wide tasks, against the trend of the final counts.

    python bench/trend.py [TASK ...] [--model ChainLadder]

The truth is the sign of a Poisson regression's slope on the window's final counts, with weekday
effects in daily data. The baseline is `trend()` on the counts reported so far, taken as final.
Only the scored groups are nowcast, and a window counts if the nowcast's trend was estimated.
"""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

import belated
from measure import chosen_tasks, nowcast


def final_direction(counts, daily):
    """The sign of the regression's score at a slope of 0, which is that of its slope."""
    times = np.arange(len(counts), dtype=float)
    times = np.repeat([-1, 1], 7) if daily else times - times.mean()
    return np.sign(np.maximum(counts, 0) @ times)


def calls(series, model):
    task, counts = series.task, series.task.load()
    counts = counts[counts["group"].isin(series.scored_groups)]
    timely = counts[counts["report_date"] - counts["reference_date"] <= task.max_delay * task.unit]
    final = timely.pivot_table("count", "reference_date", "group", "sum", fill_value=0)
    daily = task.step == "day"
    for now in task.nows:
        known = counts[counts["report_date"] <= now]
        if known.empty:
            continue
        triangle = belated.read(
            known, count="count", by="group", step=task.step, max_delay=task.max_delay, now=now
        )
        start = time.process_time()
        result = nowcast(triangle, model)
        fitted = time.process_time()
        table = result.trend().assign(
            nowcast_time=(fitted - start) / len(result.groups),
            trend_time=(time.process_time() - fitted) / len(result.groups),
        )
        plain = replace(result, _recent=result._recent[:, :0]).trend()
        window = final.reindex(result.reference_dates[-14 if daily else -3 :], fill_value=0)
        table["plain_probability"] = plain["probability_growing"].fillna(0.5)
        table["plain_category"] = plain["category"]
        table = table[table["category"] != "not estimated"]
        truth = [final_direction(window[group].to_numpy(), daily) for group in table["group"]]
        yield table.assign(task=series.name, truth=truth)


def scores(rows):
    found = {"windows": len(rows)}
    for rule, category, probability in (
        ("", "category", "probability_growing"),
        ("plain_", "plain_category", "plain_probability"),
    ):
        called = rows[category].map({"growing": 1, "declining": -1})
        found[f"{rule}calls"] = called.count()
        found[f"{rule}right"] = (called == rows["truth"])[called.notna()].mean()
        found[f"{rule}brier"] = ((rows[probability] - (rows["truth"] > 0)) ** 2).mean()
    found["brier_ratio"] = found["brier"] / found["plain_brier"]
    found["added_time"] = rows["trend_time"].sum() / rows["nowcast_time"].sum()
    return pd.Series(found)


def main():
    chosen, model = chosen_tasks(__doc__)
    rows = pd.concat([table for series in chosen for table in calls(series, model())])
    by_task = pd.DataFrame({task: scores(own) for task, own in rows.groupby("task")}).T
    by_task.loc["all windows"] = scores(rows)
    print(by_task.to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
