"""The default on two published series that are not counts, against making no correction.

    python bench/revised_rates.py

Each is nowcast on every date from its sixth snapshot on whose truth is complete, for all locations.
The truth is the value four weeks on. Targets that had no value yet are scored apart: they flatter
any model, as no correction leaves them at 0.
"""

import pandas as pd

import belated
from measure import SHARED, need_shared

MAX_DELAY, FIRST_SNAPSHOT = 4, 5
SERIES = {
    "Share of emergency visits": (
        "covid_time_series.parquet",
        {"target": "wk inc covid prop ed visits"},
    ),
    "Influenza-like illness": ("respicast_ili", None),
}


def scores(rows):
    uncorrected = (rows["observed"] - rows["reported"]).abs().mean()
    return {
        "targets": len(rows),
        "wis / uncorrected": rows["wis"].mean() / uncorrected,
        **rows[["coverage_50", "coverage_95"]].mean(),
    }


def main():
    need_shared()
    found = {}
    for name, (path, where) in SERIES.items():
        triangle = belated.read(SHARED / "data/hubs" / path, MAX_DELAY, where=where)
        released = (triangle.counts[:, :, 0] > 0).any(axis=0)
        dates = triangle.report_dates[released][FIRST_SNAPSHOT:]
        rows = belated.backtest(triangle, dates=dates, seed=1, threads=1).table
        found[name, "all"] = scores(rows)
        found[name, "with a value"] = scores(rows[rows["reported"] > 0])
    print(pd.DataFrame(found).T.round(3).to_string())


if __name__ == "__main__":
    main()
