"""Line lists, tables of counts with a row a report, and snapshots."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.date_text import last_days
from ..._data.steps import Step
from ..checks.doubts import check_line_list, check_pooling
from ..options import Options, option
from ..periods import after_delays, spacing
from ..records import Records
from ..source.several import Parts
from ..table import columns
from ..table.dates import MISSING, Dates, read_dates
from ..table.numbers import read_counts
from ..table.strata import read_groups
from ..table.table import Column, Table, first_row, quote
from .cumulative import differenced, warn_if_cumulative

_LONGEST_DELAY = 40_000


def long_records(table: Table, options: Options, parts: Parts | None) -> Records:
    by = [table.column(name) for name in options.by]
    named = [] if options.count in (None, False) else [table.column(options.count)]
    reference, report, unsure = columns.find_dates(table, options, [*by, *named])
    used = [*by, reference, *filter(None, [report])]
    count = columns.find_count(table, options, used)
    origins = read_dates(used[len(by) :], options.dayfirst, options.week_start)
    if unsure:
        origins = _earlier_first(origins)
    references = origins[0]
    precision: Step = "day"
    snapshots = False
    if report is not None:
        reports, precision, source = (
            origins[1].days,
            origins[1].precision,
            quote(origins[1].column.name),
        )
    elif delay := columns.find_delay(table):
        reports, precision = _after_delay(references, delay, options), references.precision
        source = f"the delays in {quote(delay.name)}"
        used.append(delay)
    elif parts is not None:
        reports, source, snapshots = parts.snapshot_days(), "the snapshots' dates", True
    else:
        raise table.error(
            f"only {quote(reference.name)} seems to hold dates, but a nowcast needs to know when "
            f"each case was reported. Name that column with {option('report')}, or give several "
            "dated snapshots."
        )
    if precision != references.precision:
        # A report of some week may be from its last day.
        reports = np.where(
            reports == MISSING, MISSING, last_days(reports.astype(np.int64), precision)
        )
    group, groups = read_groups(by, options.by, table.rows)
    records = Records(
        table.name,
        references.days,
        reports.astype(np.int32, copy=False),
        group,
        groups,
        None if count is None else read_counts([count], options.decimal)[0],
        references.precision,
        precision,
        tuple(origins),
        notes=table.notes,
    )
    cumulative = options.cumulative
    if cumulative is None:
        cumulative = snapshots or (
            count is not None and _named_cumulative(count, origins[-1].column)
        )
    kind = "cumulative" if cumulative else "new"
    records.notes.insert(
        0,
        f"Reference dates from {quote(references.column.name)}, report dates from {source}, "
        + (f"{kind} counts from {quote(count.name)}." if count else "one case a row."),
    )
    others = [column for column in table.columns if column not in used and column is not count]
    if count is None and options.count is None:
        check_line_list(records, others)
    if cumulative:
        return differenced(records, count, others, snapshots)
    if parts is not None and not snapshots:
        _check_overlap(records, parts)
    if count is not None:
        check_pooling(records, records.count, others)
    if options.cumulative is None and (count or columns.is_snapshot_name(origins[-1].column)):
        warn_if_cumulative(records)
    return records


def _named_cumulative(count: Column, report: Column) -> bool:
    if "new" in count.words and not columns.is_snapshot_name(report):
        return False
    return columns.is_cumulative_name(count) or columns.is_snapshot_name(report)


def _earlier_first(pair: list[Dates]) -> list[Dates]:
    first, second = pair
    both = (first.days != MISSING) & (second.days != MISSING)
    forward, backward = (
        (both & (first.days < second.days)).sum(),
        (both & (first.days > second.days)).sum(),
    )
    if 4 * min(forward, backward) > max(forward, backward):
        raise first.column.table.error(
            f"either of {quote(first.column.name)} and {quote(second.column.name)} could be the "
            f"report date. Say which with {option('report')}."
        )
    return pair if forward >= backward else [second, first]


def _after_delay(references: Dates, column: Column, options: Options) -> NDArray[np.int32]:
    delays = read_counts([column], options.decimal)[0]
    if (absurd := np.abs(delays) > _LONGEST_DELAY).any():
        raise column.error(first_row(absurd), "which is too long for a delay. Correct it.")
    known = ~np.isnan(delays) & (references.days != MISSING)
    steps, days = delays[known].astype(np.int64), references.days[known].astype(np.int64)
    units: tuple[Step, ...] = ("day", "week", "month")
    unit = next((each for each in units if {each, each + "s"} & set(column.words)), None)
    if unit is None:
        unit = spacing(days, references.precision, options.step)
        if unit == "week" and steps.any() and not (steps % 7).any():
            unit = "day"
    column.table.notes.append(f"The delays were read as {unit}s.")
    reports = np.full(len(delays), MISSING, np.int32)
    reports[known] = after_delays(days, steps, unit)
    return reports


def _check_overlap(records: Records, parts: Parts) -> None:
    """Successive full exports, added up, would count their cases several times."""
    if None in parts.days or len(set(parts.days)) < 2:
        return
    reports = np.where(records.report == MISSING, np.nan, records.report)
    firsts, lasts = (edge.reduceat(reports, parts.starts[:-1]) for edge in (np.fmin, np.fmax))
    order = np.argsort(np.array(parts.days))
    overlap = firsts[order[1:]] < lasts[order[:-1]]
    if overlap.any():
        earlier, later = order[first_row(overlap) :][:2]
        raise DataError(
            f"{parts.names[later]}: its report dates overlap those of {parts.names[earlier]}, so "
            "cases would count twice. The files have their own report dates: give the latest."
        )
