"""A nowcast in words."""

import pandas as pd

from .._base.text import counted, printable
from .._data import date_text
from .._data.steps import Days, day_numbers
from .._data.triangle import Triangle
from .draws import JointDraws, listed
from .quantity import Quantity

_MOST_ROWS = 6


def summed_steps(result: JointDraws) -> int:
    """How many of its own steps each of the result's values spans."""
    steps = 1
    for method, options in result._derivation:
        if method == "rolling":
            steps += options["window"] - 1
        elif method == "resample":
            steps = 1
    return steps


def count_label(result: JointDraws) -> str:
    steps, name = summed_steps(result), result._quantity.name
    if steps > 1:
        return f"{name} in {steps} {result.step}s"
    return f"{name} {'a' if result._quantity.kind in ('number', 'rate') else 'by'} {result.step}"


def as_read(result: JointDraws, table: pd.DataFrame) -> pd.DataFrame:
    """A summary to print. Rates and shares are written out, as they may be of any size."""
    if result._quantity.is_count:
        return table
    values = table.columns.intersection(["reported", "mean", "median", "lower", "upper"])
    return table.assign(**{name: table[name].map(result._quantity.text) for name in values})


def last_past_row(result: JointDraws) -> int:
    """The latest date that is no forecast; -1 if all are."""
    latest = result.triangle.reference_dates[-1]
    return int(result.reference_dates.searchsorted(latest, side="right")) - 1


def weeks_are_labels(triangle: Triangle) -> bool:
    """The data gave one date for each week, which may be its first day or its last."""
    label = day_numbers(triangle.reference_dates[-1:])[0]
    dated_once = triangle._report_days()[-1] == label == triangle._period_starts()[-1]
    return bool(triangle.step == "week" and dated_once and not triangle.unfinished)


def last_report_day(triangle: Triangle) -> int:
    if weeks_are_labels(triangle):
        return int(triangle._report_days()[-1])
    return triangle._last_day()


def last_days(result: JointDraws) -> Days:
    """The last day of each date's day, week or month, or the label where that is unknown."""
    labels, history = day_numbers(result.reference_dates), result.triangle._history
    if weeks_are_labels(result.triangle):
        return labels
    return date_text.last_days(labels - (history.label_offset if history else 0), result.step)


def heading(result: JointDraws) -> str:
    dates, groups = result.reference_dates, result.groups
    if result._levels:
        failed = f", {len(result.failures):,} failed" if result.failures else ""
        return (
            f"Nowcast of {counted(len(dates), result.step)}, now {result.triangle.now:%Y-%m-%d}, "
            f"{counted(len(groups), 'group')}{failed}\n{result.model!r}, seed {result.seed}\n"
            f"Only the mean and the quantiles at {listed(result._levels)}"
        )
    facts = [
        f"Nowcast of {counted(len(dates), result.step)} "
        f"({dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d})",
        f"now {result.triangle.now:%Y-%m-%d}",
    ]
    if result._quantity != Quantity():
        facts.append(f'"{printable(result._quantity.name)}"')
    if (steps := summed_steps(result)) > 1:
        facts.append(f"{steps}-{result.step} sums")
    if not groups.columns.empty:
        by = ", ".join(map(printable, groups.columns))
        facts.append(f"{counted(len(groups), 'group')} by {by}")
    elif not result.triangle.groups.columns.empty:
        facts.append(f"total of {counted(len(result.triangle.groups), 'group')}")
    run = [repr(result.model), counted(result._recent.shape[2], "draw"), f"seed {result.seed}"]
    if result.failures:
        run.append(f"{counted(len(result.failures), 'group')} failed")
    if result.warnings:
        run.append(counted(len(result.warnings), "warning"))
    shown = "" if len(groups) <= _MOST_ROWS else f" of the first {_MOST_ROWS} groups"
    return f"{', '.join(facts)}\n{', '.join(run)}\nThe latest{shown}, with 90% intervals:"


def latest_rows(result: JointDraws) -> pd.DataFrame | None:
    """A few rows of the summary, at a cost that does not grow with the result."""
    if result._levels:
        return None
    few = result._select(slice(_MOST_ROWS))
    stop = max(last_past_row(result), 0) + 1
    dates = result.reference_dates[:stop][-(_MOST_ROWS // len(few.groups)) :]
    summary = few.summary()
    return as_read(result, summary[summary["reference_date"].isin(dates)].drop(columns="mean"))
