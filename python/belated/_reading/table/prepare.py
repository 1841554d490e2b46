"""Settle what the columns mean before any is read: from the caller, the source and the headers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..options import Options, option
from .calendar import with_joined_dates
from .columns import date_columns, lateness
from .known import UNKNOWN, Source, first_of, recognise
from .numbers import read_numbers
from .strata import group_label, read_levels
from .table import Column, Table, listing, quote


@dataclass(frozen=True)
class Prepared:
    table: Table
    options: Options
    source: Source = UNKNOWN
    dated_by_files: bool = False
    """The files' dates are the report dates, whatever other dates their columns hold."""


def prepare(table: Table, options: Options) -> Prepared:
    for name, values in options.where:
        table = table.take(_matching(table.column(name), values))
    source = recognise(table)
    if source is not UNKNOWN and (prepared := _as_source(table, options, source)):
        return prepared
    roles = {"reference": options.reference, "report": options.report}
    named = {role: table.column(name) for role, name in roles.items() if name is not None}
    dated = date_columns(table, [table.column(name) for name in options.by])
    snapshots = table.parts is not None and table.parts.are_dated
    if len(dated) < 2 - snapshots or any(column not in dated for column in named.values()):
        events = not all(map(lateness, dated))
        table, renamed = with_joined_dates(table, dated, list(named.values()), options.by, events)
        names: dict[str, Any] = {role: renamed.get(c.name, c.name) for role, c in named.items()}
        options = replace(options, **names)
    return Prepared(table, options)


def _matching(column: Column, values: tuple[Any, ...]) -> NDArray[np.intp]:
    codes, levels = read_levels(column)
    names = [str(level) for level in levels]
    # R gives the code 1 as 1.0.
    values = tuple(group_label(each) if isinstance(each, float) else each for each in values)
    for value in values:
        if str(value).strip() not in names:
            raise column.table.error(
                f"no row has {quote(value)} in {quote(column.name)}. "
                f"Give {option('where')} one of {listing(names)}."
            )
    column.table.notes.append(f"Only the rows with {quote(column.name)} {listing(values)} count.")
    return np.flatnonzero(np.isin(codes, [names.index(str(value).strip()) for value in values]))


def _as_source(table: Table, options: Options, source: Source) -> Prepared | None:
    """None if the table has the source's columns, but is laid out in some other way."""

    def choose(given: Any, names: tuple[str, ...], but: Column | None = None) -> Column | None:
        return first_of(table, names, but) if given is None else table.column(given)

    count = None if options.count is False else choose(options.count, source.count)
    version = first_of(table, source.versions)
    by_files = table.parts is not None and table.parts.are_dated
    if source.report and (version is None or not _varies(version)):
        version = None
    snapshots = version is not None or (by_files and bool(source.versions))
    report = choose(options.report, source.versions if version else ())
    names = source.snapshot_reference if snapshots and options.report is None else ()
    reference = choose(options.reference, names or source.reference, report)
    if report is None and not snapshots:
        report = first_of(table, source.report, reference)
    if reference is None or (report is None and not snapshots):
        return None
    by = options.by
    if not by and snapshots:
        strata = filter(None, map(table.find, source.strata))
        by = tuple(column.name for column in strata if _varies(column))
    table.notes.append(f"The columns are those of {source.name}.")
    table.week_start = source.week_start
    for column in filter(None, map(table.find, source.week_columns)):
        table.periods[column.name] = "week"
    options = replace(
        options,
        reference=reference.name,
        report=report and report.name,
        count=count.name if count else options.count,
        by=by,
    )
    if count is not None:
        table = _without_withdrawn(table, count, source)
    return Prepared(table, options, source, dated_by_files=report is None)


def _varies(column: Column) -> bool:
    return len(read_levels(column)[1]) > 1


def _without_withdrawn(table: Table, count: Column, source: Source) -> Table:
    for name, flag in source.withdrawn.items():
        if table.find(name) is count and (flags := table.find(flag)):
            counted = ~(read_numbers([flags])[0] < 0)
            if counted.any() and not counted.all():
                table.notes.append(
                    f"Rows with a negative {quote(flags.name)} are not in the total."
                )
                return table.take(np.flatnonzero(counted))
    return table
