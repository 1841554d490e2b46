"""Line lists, tables of counts with a row a report, and snapshots."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._data.date_text import last_days
from ..._data.steps import STEPS, Step
from ..checks import exports
from ..checks.codes import check_codes
from ..checks.identifiers import first_listings
from ..checks.totals import rows_counted_once
from ..options import Options, option
from ..periods import after_delays, spacing
from ..records import Records
from ..table import columns
from ..table.calendar import settle_periods, week_system
from ..table.dates import MISSING, Dates, read_dates, times_of_day
from ..table.levels import find_level, named_kind
from ..table.measure import check_one_measure, find_measure, numbers_cases
from ..table.numbers import check_counts, read_counts, read_numbers
from ..table.prepare import Prepared
from ..table.strata import read_groups
from ..table.table import Column, first_row, quote
from .cumulative import differenced, warn_if_cumulative
from .plain import no_reports, plain_records

_LONGEST_DELAY = 40_000


def long_records(prepared: Prepared) -> Records:
    table, options, source = prepared.table, prepared.options, prepared.source
    records, used, report, versions = _dated_rows(prepared)
    if records.one_export:
        return plain_records(records, used, options)
    by_files = report is None
    count = columns.find_count(table, options, used)
    if (
        count is not None
        and options.count is None
        and numbers_cases(count, records.reference, records.report)
    ):
        count = None
    others = [column for column in table.columns if column not in used and column is not count]
    if count is not None or source.counts_only:
        check_one_measure(others)
    if count is None and options.count is None:
        snapshots = report is None or columns.is_snapshot_name(report)
        count = find_measure(
            records.reference, records.report, records.group, others, source.counts_only, snapshots
        )
        if count is not None:
            others.remove(count)
            check_one_measure(others)
            records.notes.append(
                f"There is one row for each date and stratum, so {quote(count.name)} was taken "
                "for the counts. If each row is one case, pass count=False (--no-count)."
            )
    kind = None if count is None else named_kind(count, others)
    if count is not None:
        decimal = options.decimal or ("." if source.rates else None)
        records = replace(records, count=read_numbers([count], decimal, whole=kind is None)[0])
    cumulative = options.cumulative
    if cumulative is None:
        cumulative = report is None or _is_cumulative(records, count, report)
    counted = "one case a row"
    measure = None
    if count is not None and records.count is not None:
        if cumulative and not source.additive and not columns.is_cumulative_name(count):
            measure = find_level(records.count, kind, source.rates)
        check_counts(count, records.count, whole=measure is None)
        counted = f"{'cumulative' if cumulative else 'new'} counts from {quote(count.name)}"
        if measure is not None:
            span = f"from 0 to {measure.limit:g}" if measure.limit < np.inf else "of 0 or more"
            counted = f"{measure.plural} ({span}, not counts) from {quote(count.name)}"
    elif cumulative:
        counted += " in each snapshot"
    records.notes[0] += f", {counted}."
    check_codes(records, cumulative, count)
    if measure is not None and records.count is not None:
        units = np.rint(records.count * 10.0**measure.decimals)
        records = replace(records, count=units, measure=measure)

    if cumulative:
        if report is not None and len(records.origins) > 1:
            versions = times_of_day(report)
        listed_cases = count is None or source.additive
        if versions is not None:
            records = records.where(exports.latest_versions(records, versions, listed_cases))
        if count is None:
            records = records.where(rows_counted_once(records, others))
            records = records.where(first_listings(records, others, within_report=True))
        return differenced(records, count, others, by_files or listed_cases, source.additive)
    records = records.where(exports.latest_export(records, others, options.dayfirst))
    rows, all_exports = records, records.table_rows is None
    records = records.where(rows_counted_once(records, others))
    if count is None:
        listed = first_listings(records, others, within_report=False)
        records, all_exports = records.where(listed), all_exports and bool(listed.all())
    if all_exports:
        if table.parts is not None and not by_files:
            exports.check_overlap(rows, table.parts)
        records = records.where(records.of_rows(exports.last_of_joined(rows, table.columns)))
    if options.cumulative is None and (count or (report and columns.is_snapshot_name(report))):
        warn_if_cumulative(records)
    return records


def _dated_rows(
    prepared: Prepared,
) -> tuple[Records, list[Column], Column | None, NDArray[np.float64] | None]:
    """The rows as cases; the columns used; that of the reports, or else the files' versions."""
    table, options = prepared.table, prepared.options
    by = [table.column(name) for name in options.by]
    named = [] if options.count in (None, False) else [table.column(options.count)]
    if prepared.dated_by_files:
        reference, report, unsure = table.column(options.reference), None, False
    else:
        reference, report, unsure = columns.find_dates(table, options, [*by, *named])
    dated = [reference, *filter(None, [report])]
    settle_periods(dated, options.step)
    origins = read_dates(dated, options.dayfirst, options.week_start)
    if unsure:
        origins = _earlier_first(origins)
    references, used, versions = origins[0], [*by, *dated], None
    week_start = next((each.week_start for each in origins if each.week_start is not None), None)
    precision: Step = "day"
    if report is not None:
        report, reports, precision = origins[1].column, origins[1].days, origins[1].precision
        reported = quote(report.name)
    elif not prepared.dated_by_files and (report := columns.find_delay(table)):
        reports, precision = _after_delay(references, report, options), references.precision
        reported = f"the delays in {quote(report.name)}"
        used.append(report)
    elif table.parts is not None:
        system = options.week_start if week_start is None else week_start
        reports, versions = table.parts.by_row(week_system(dated) if system is None else system)
        reported = "the snapshots' dates"
    elif options.max_delay is None:
        raise no_reports(reference)
    else:
        reports, precision, reported = references.days, references.precision, ""
    if precision not in (references.precision, "day"):
        # A report of some week may be from its last day.
        ends = last_days(np.where(reports == MISSING, 0, reports), precision)
        reports = np.where(reports == MISSING, MISSING, ends)
    reports = reports.astype(np.int32, copy=False)
    group, groups = read_groups(by, options.by, table.rows)
    table.notes.insert(
        0, f"Reference dates from {quote(references.column.name)}, report dates from {reported}"
    )
    records = Records(
        table.name,
        references.days,
        reports,
        group,
        groups,
        None,
        references.precision,
        precision,
        tuple(origins),
        written_reports=reports,
        week_start=week_start,
        week_ends=prepared.source.week_ends,
        one_export=not reported,
        notes=table.notes,
        findings=table.findings,
    )
    return records, used, report, versions


def _is_cumulative(records: Records, count: Column | None, report: Column) -> bool:
    named_so = columns.is_snapshot_name(report)
    if count is not None and (named_so or columns.is_cumulative_name(count)):
        return named_so or "new" not in count.words
    if (count is not None and "new" in count.words) or not exports.are_snapshots(records, named_so):
        return False
    records.notes.append(
        "Each report lists the earlier cases again, so the reports were read as snapshots. "
        "If they are new cases, pass cumulative=False (--increments)."
    )
    return True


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
    unit = next((each for each in STEPS if {each, each + "s"} & set(column.words)), None)
    if unit is None:
        unit = spacing(days, references.precision, options.step)
        if unit in ("week", "fortnight") and steps.any() and not (steps % 7).any():
            unit = "day"
    column.table.notes.append(f"The delays were read as {unit}s.")
    reports = np.full(len(delays), MISSING, np.int32)
    reports[known] = after_delays(days, steps, unit)
    return reports
