"""Cases with a known truth, in the shapes in which they reach the reader."""

import io
import warnings

import numpy as np
import pandas as pd

import belated

FIRST = pd.Timestamp("2024-01-01")  # A Monday.


def days(numbers, first=FIRST):
    return first + pd.to_timedelta(numbers, unit="D")


def line_list(seed=0, dates=50, daily=30, mean_delay=3, first=FIRST, regions=("a", "b")):
    """Those reported by the last date, in the order of their reports."""
    rng = np.random.default_rng(seed)
    onset = np.append(0, rng.integers(0, dates, dates * daily))
    report = onset + rng.negative_binomial(3, 3 / (3 + mean_delay), len(onset))
    cases = pd.DataFrame({"onset": days(onset, first), "report": days(report, first)})
    cases["region"] = rng.choice(regions, len(cases))
    return cases[report < dates].sort_values("report", kind="stable", ignore_index=True)


def increments(cases, name="cases"):
    return cases.groupby(["region", "onset", "report"]).size().rename(name).reset_index()


def snapshot_table(cases, on):
    """`region`, `onset`, `as_of` and `cases`, without zeros."""
    tables = {
        day: cases[cases.report <= day].groupby(["region", "onset"]).size().rename("cases")
        for day in on
    }
    return pd.concat(tables, names=["as_of"]).reset_index()


def weekly(cases, label=5):
    """With each onset moved to one weekday of its Sunday-to-Saturday week: Saturday is 5."""
    into = (cases.onset.dt.day_of_week + 1) % 7
    return cases.assign(onset=cases.onset + pd.to_timedelta((label + 1) % 7 - into, "D"))


def as_file(table, **options):
    return io.StringIO(table.to_csv(index=False, **options))


def read_noting(source, *arguments, **options):
    """The triangle, and the warnings that reading it raised, by code."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        triangle = belated.read(source, *arguments, **options)
    raised = {}
    for each in caught:
        notice = each.message.args[0]
        raised[notice.code] = raised.get(notice.code, "") + notice
    return triangle, raised


def read_quietly(source, *arguments, **options):
    triangle, raised = read_noting(source, *arguments, **options)
    assert not raised.keys() - {"max-delay-cuts", "max-delay-unsure"}, raised
    return triangle


def by_onset(cases, triangle):
    """The number of cases on each of the triangle's reference dates."""
    return cases.onset.value_counts().reindex(triangle.reference_dates, fill_value=0).tolist()
