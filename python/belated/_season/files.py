"""From a file to the arguments of `season`: a table of counts, or a line list to be tallied.

Files, columns, dates, numbers and groups are read as `read` reads them. Only the last step differs:
a Triangle is built around report dates, and cannot hold times that are numbers, or exposures.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._base.notices import warn
from .._data.steps import STEP_DAYS, STEP_MONTHS, check_weekday, first_days, period_numbers
from .._reading.layout.wide import find_layout
from .._reading.options import Options
from .._reading.source.opening import open_table
from .._reading.table import columns as roles
from .._reading.table.dates import date_share
from .._reading.table.numbers import is_whole, read_counts, read_numbers
from .._reading.table.strata import read_groups
from .._reading.table.table import Column, Table, first_row, listing, quote
from .clock import Clock, Floats
from .series import usual_step, written_days

_TIME = re.compile(
    r"t|(epi|iso|mmwr|calendar)?(time|week|wk|day|month)(no|number|ofyear)?|[ck]w|woche"
)
_MOST_CELLS = 50_000_000
_FEWEST_CELLS = 100


class HasReportsError(Exception):
    """The table gives each count by its report date or delay, which is for `read` to add up."""


def read_counted(
    file: Any, exposure: str | None, zeros: bool, **given: Any
) -> tuple[dict[str, Any], str]:
    """The data as keywords of `season`, and a note on how they were read.

    `given` is as for `read`, where `reference` names the times. With `zeros`, absent times had no
    cases.
    """
    table = open_table(file, given.pop("encoding", None), given.pop("sheet", None))
    if "week_start" in given:
        given["week_start"] = check_weekday("--week-start", given["week_start"])
    options = Options(**given)
    if exposure is None and find_layout(table, options):
        raise HasReportsError
    by = [table.column(name) for name in options.by]
    exposures = None if exposure is None else table.column(exposure)
    taken = [*by, *filter(None, [exposures])]
    count = roles.find_count(table, options, taken)
    time = _find_time(table, options, [*taken, *filter(None, [count])])
    clock, times = _read_time(time, options)
    codes, groups = read_groups(by, [column.name for column in by], table.rows)
    rows = pd.DataFrame({"group": codes, "time": times})
    if count is None and options.count is None:
        count = _unnamed_count(table, rows, [*taken, time])
    if exposure is None and _by_report(table, rows, [*taken, time], count is not None):
        raise HasReportsError
    rows["count"] = 1.0 if count is None else read_counts([count], options.decimal)[0]
    if exposures is not None:
        rows["exposure"] = read_numbers([exposures], options.decimal)[0]
    rows = _with_times(rows, time)

    source = "one case a row" if count is None else f"counts from {quote(count.name)}"
    notes = [f"{table.name}: times from {quote(time.name)}, {source}.", *table.notes]
    cumulative = options.cumulative
    if count is not None and (
        roles.is_cumulative_name(count) if cumulative is None else cumulative
    ):
        rows = _increments(rows, count)
        notes.append(
            "The counts are running totals, so their increases from the second time on are used."
        )
    if options.step is not None:
        if not clock.dates:
            raise table.error(f"--step needs dates, but {quote(time.name)} holds numbers.")
        rows = _resampled(rows, options, table, line_list=count is None)
    # Week numbers that come round again are other years, whereas a date is one day's cases.
    if (clock.dates or count is None) and rows.duplicated(["group", "time"]).any():
        if count is not None:
            notes.append("Rows of the same date were added up.")
        rows = _added(rows)
    if zeros or count is None:
        rows = _with_zeros(rows, clock, table)
    data = {
        "time": clock.exact(rows["time"].to_numpy()),
        "counts": rows["count"].to_numpy(),
        "exposure": rows.get("exposure"),
        "by": groups.iloc[rows["group"].to_numpy()],
    }
    return data, " ".join(notes)


def _find_time(table: Table, options: Options, taken: list[Column]) -> Column:
    if options.reference is not None:
        return table.column(options.reference)
    free = [column for column in table.columns if column not in taken]
    found = roles.date_columns(table, taken)
    found = [column for column in found if not roles.lateness(column)] or found
    found = found or [column for column in free if _TIME.fullmatch("".join(column.words))]
    found = found or [column for column in free if not roles.is_serial(column)]
    if len(found) != 1:
        raise table.error(
            f"the times could be in {listing([column.name for column in found] or table.headers)}. "
            "Say which with --time."
        )
    return found[0]


def _read_time(column: Column, options: Options) -> tuple[Clock, Floats]:
    numbers = all(re.fullmatch(r"\s*[-+]?\d*[.,]?\d*\s*", str(value)) for value in column.sample)
    if numbers and date_share(column, numbers=True) < 1:
        return Clock(), read_numbers([column], options.decimal)[0]
    return Clock(True, True), written_days(column, options.dayfirst, options.week_start)


def _unnamed_count(table: Table, rows: pd.DataFrame, taken: list[Column]) -> Column | None:
    """A table with equally many rows at step after step is no line list, whatever its headers."""
    times, sizes = np.unique(rows["time"].dropna(), return_counts=True)
    alike = (np.diff(sizes) == 0) & (np.diff(times) < 1.5 * usual_step(times))
    if alike.sum() < 0.8 * len(alike):
        return None
    found = [
        column
        for column in table.columns
        if column not in taken and not roles.is_serial(column) and any(map(is_whole, column.sample))
    ]
    if len(found) > 1:
        raise table.error(
            f"the counts could be in {listing(column.name for column in found)}. "
            "Say which with --count, or give --no-count if each row is one case."
        )
    return found[0] if found else None


def _by_report(table: Table, rows: pd.DataFrame, taken: list[Column], counted: bool) -> bool:
    """Such rows may be snapshots, which must not simply be added up."""
    reports = [column for column in roles.date_columns(table, taken) if roles.lateness(column)]
    snapshots = [column for column in reports if roles.is_snapshot_name(column)]
    reports = snapshots or reports or list(filter(None, [roles.find_delay(table)]))
    if len(reports) != 1:
        return False
    cells = rows.assign(report=reports[0].values.to_numpy()).drop_duplicates()
    # A line list has many cases in some cell. Otherwise the counts may have an unknown header.
    tabular = counted or bool(snapshots) or len(cells) == len(rows) >= _FEWEST_CELLS
    return tabular and bool(cells.duplicated(["group", "time"]).any())


def _with_times(rows: pd.DataFrame, time: Column) -> pd.DataFrame:
    missing = rows["time"].isna().to_numpy()
    if missing.all():
        raise time.table.error(f"{quote(time.name)} is empty. Name another column with --time.")
    if cases := rows["count"][missing].abs().sum():
        warn(
            "cases-set-aside",
            f"{time.table.name}: {cases:,.0f} cases have no {quote(time.name)}, and are left "
            f"out; the first such row is {time.table.locate(first_row(missing))[1]}.",
        )
    return rows[~missing]


def _increments(rows: pd.DataFrame, count: Column) -> pd.DataFrame:
    if rows.duplicated(["group", "time"]).any():
        raise count.table.error(
            f"{quote(count.name)} holds running totals, but some times have several. Give --by "
            "for groups, --nowcast for report dates, or --increments if they are new cases."
        )
    rows = rows.sort_values("time")
    return rows.assign(count=rows.groupby("group")["count"].diff())


def _added(rows: pd.DataFrame) -> pd.DataFrame:
    """A sum with an unknown part is unknown."""
    keys = [rows["group"], rows["time"]]
    values = rows.drop(columns=["group", "time"])
    return values.groupby(keys).sum().mask(values.isna().groupby(keys).any()).reset_index()


def _resampled(rows: pd.DataFrame, options: Options, table: Table, line_list: bool) -> pd.DataFrame:
    """Each date moves to the middle of its step."""
    step, week_start = options.step or "day", options.week_start or 0
    if not line_list:
        raise table.error("--step is for a line list, but this table has counts. Leave it out.")
    periods = period_numbers(rows["time"].to_numpy(), step, week_start)
    middles = (
        first_days(periods, step, week_start) + first_days(periods + 1, step, week_start) - 1
    ) // 2
    return rows.assign(time=middles.astype(np.float64))


def _with_zeros(rows: pd.DataFrame, clock: Clock, table: Table) -> pd.DataFrame:
    """Every group at every step from the first time to the last."""
    if "exposure" in rows:
        raise table.error("times without a row have no exposure. Give a row for every time.")
    known = np.unique(rows["time"])
    spaces = np.diff(known)
    step = usual_step(known)
    by_months = any(abs(step - STEP_DAYS[each]) < 2.5 for each in STEP_MONTHS)
    if clock.dates and not by_months:
        step = next(days for days in (14, 7, 1) if days == 1 or (spaces % days == 0).all())
    elif (known % 1 == 0).all() and not clock.dates:
        step = max(np.gcd.reduce(spaces.astype(np.int64)), 1)
    pieces = np.maximum(np.round(spaces / step), 1)
    if pieces.sum() * rows["group"].nunique() > _MOST_CELLS:
        raise table.error(
            f"the times run from {clock.text(known[0])} to {clock.text(known[-1])}, which is too "
            "many steps. Check them for mistakes."
        )
    places = np.r_[0, pieces.cumsum()]
    times = np.interp(np.arange(places[-1] + 1), places, known)
    every = pd.MultiIndex.from_product(
        [rows["group"].unique(), times.round() if clock.dates else times], names=["group", "time"]
    )
    absent = every.difference(pd.MultiIndex.from_frame(rows[["group", "time"]]))
    return pd.concat([rows, absent.to_frame(index=False).assign(count=0.0)])
