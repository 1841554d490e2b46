"""Accuracy on tasks outside the suite: other columns, groups, periods and delays of its files.

    python bench/unseen.py

The models' constants were chosen on the suite's tasks, so these show how well they carry over.
The last row scores the sum over age groups that were nowcast apart.
"""

import pandas as pd

import belated
from measure import MODELS, SHARED, need_shared


def ages(name):
    return pd.read_csv(SHARED / "data" / name).query("age_group != '00+'")


def tasks():
    """A name, a source, the options of `read`, the nowcast dates, and those of `backtest`."""
    data, dates = SHARED / "data", pd.date_range
    onset = {"reference": "onset_date", "report": "onset_report_date", "max_delay": 20}
    yield (
        "mpox by onset",
        data / "mpox_nyc.csv",
        onset,
        dates("2022-08-01", "2022-09-28", freq="2D"),
        {},
    )
    bavaria = {"reference": "disease_start", "report": "rep_date_reg", "max_delay": 14}
    yield (
        "covid, Bavaria",
        data / "covid_bavaria_missing_onset.tsv",
        bavaria,
        dates("2020-03-10", "2020-03-24"),
        {},
    )
    yield (
        "measles, decline",
        data / "measles_nl.tsv",
        {"max_delay": 28},
        dates("2013-11-01", "2014-02-20", freq="4D"),
        {},
    )
    yield (
        "dengue, D = 6",
        data / "dengue_pr.csv",
        {"max_delay": 6},
        dates("1991-03-04", "2010-09-01", freq="119D"),
        {"horizons": 3},
    )
    covid = (
        ages("covid_hosp_de.csv"),
        {"by": "age_group", "max_delay": 21},
        dates("2021-05-20", "2022-06-20", freq="13D"),
    )
    yield "covid by age", *covid, {}
    yield "their 7-day total", *covid, {"total": True, "rolling": 7}


def main():
    need_shared()
    models = [getattr(belated, name)() for name in MODELS]
    rows = {}
    for name, source, reading, dates, options in tasks():
        result = belated.backtest(belated.read(source, **reading), models, dates, seed=1, **options)
        scores = result.scores().set_index("model")
        rows[name] = scores["wis"].map("{:.2f}".format) + scores["coverage_95"].map(
            " ({:.0%})".format
        )
    print("WIS (coverage of the 95% intervals)")
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
