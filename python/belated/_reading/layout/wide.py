"""Triangles with a row a reference date, and a column a delay or a column a snapshot."""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._data.date_text import Written, last_days, parse_date, plain
from ..._data.steps import STEPS, Days, Step
from ..checks.totals import rows_counted_once
from ..options import Options
from ..periods import after_delays, spacing
from ..records import Records
from ..table import columns
from ..table.calendar import is_date_part, settle_periods
from ..table.dates import MISSING, Dates, read_dates
from ..table.measure import check_one_measure
from ..table.numbers import read_counts
from ..table.strata import read_groups
from ..table.table import Column, Table, first_row, listing, quote, words
from .melt import melt

_NUMBERED = re.compile(r"(\D*?)(>=?|≥)?\s*(\d{1,4})(?:\.0)?(\D*)")
_MINUS = re.compile(r"([-.]|(minus|neg)[ _]?|(?<=[ _])m)$")
_FIRST_YEAR = 1700
_DELAY_WORDS = {"d", "w", "m", "x", "t", "delay", "lag", "value", *STEPS}
_UNITS: dict[str, Step] = {
    "w": "week",
    "wk": "week",
    "q": "quarter",
    "y": "year",
    **{step: step for step in STEPS},
}


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    delays: Days | None
    """None where the headers are report dates."""
    unit: Step | None = None
    open_ended: bool = False
    """The last column holds all longer delays."""


def find_layout(table: Table, options: Options) -> Layout | None:
    """The columns of counts, if the table is wide."""
    if options.report is not None or options.count is not None:
        return None
    families: dict[tuple[str, ...], list[tuple[int, bool, Column]]] = defaultdict(list)
    matches = {
        c: _NUMBERED.fullmatch(plain(c.name).lower().replace("\u2212", "-")) for c in table.columns
    }
    prefixes = {match[1].rstrip(" _+") for match in matches.values() if match}
    for column, match in matches.items():
        if match:
            prefix, beyond, number, suffix = match.groups()
            # A hyphen that the other columns lack is a minus. R turns it into a dot.
            stem = _MINUS.sub("", prefix)
            sign = -1 if stem != prefix and stem.rstrip(" _") in prefixes else 1
            prefix = stem if sign < 0 else prefix
            is_open = bool(beyond) or "+" in suffix or "plus" in suffix
            name = tuple(
                word.removesuffix("s") for word in words(f"{prefix} {suffix}") if word != "plus"
            )
            families[name].append((sign * int(number) + (beyond == ">"), is_open, column))
    years = [column for number, _, column in families.get((), ()) if number >= _FIRST_YEAR]
    if years:
        del families[()]
    layouts = [layout for name, members in families.items() if (layout := _numbered(name, members))]
    dated = [column for column in table.columns if _is_date(column.name)]
    if len(dated) < 2 and "year" in table.periods.values():
        dated = years
    if len(dated) > 1:
        layouts.append(Layout(dated, None))
    if not layouts:
        return None
    # A line list may have columns such as symptom0 and symptom1, but also has two dates.
    dates = columns.date_columns(table, [c for each in layouts for c in each.columns])
    if any(map(columns.lateness, dates)) and len(dates) > 1:
        return None
    if len(dates) > 1 and max(len(each.columns) for each in layouts) < 4:
        return None
    if len(layouts) > 1:
        firsts = listing(each.columns[0].name for each in layouts)
        raise table.error(f"the columns of delays could start at {firsts}. Keep one set only.")
    return layouts[0]


def wide_records(table: Table, layout: Layout, options: Options) -> Records:
    by = [table.column(name) for name in options.by]
    reference = columns.find_reference(table, options, [*by, *layout.columns])
    settle_periods([reference], options.step or layout.unit)
    (dates,) = read_dates([reference], options.dayfirst, options.week_start)
    others = [c for c in table.columns if c not in (*by, reference, *layout.columns)]
    check_one_measure(others)
    counts = np.column_stack(read_counts(layout.columns, options.decimal))
    if (undated := dates.days == MISSING).any():
        raise reference.error(first_row(undated), "but each row of a triangle needs its date.")
    days, row_day = np.unique(dates.days.astype(np.int64), return_inverse=True)
    group, groups = read_groups(by, options.by, table.rows)
    records = Records(
        table.name, dates.days, dates.days, group, groups, None, dates.precision, dates.precision,
        (dates,), week_start=dates.week_start, notes=table.notes, findings=table.findings,
    )  # fmt: skip
    if layout.delays is None:
        headers = _header_days(table, layout, options, dates)
        reports = np.broadcast_to(headers, (len(days), len(headers)))
        cumulative = options.cumulative is not False
    else:
        unit = layout.unit or spacing(days, dates.precision, options.step)
        delays = layout.delays - min(layout.delays[0], 0)
        if layout.delays[0] < 0:
            records.notes.append(f"Delays count from {quote(layout.columns[0].name)}, which is 0.")
        reports = after_delays(days[:, None], delays, unit)
        last = int(delays[-1]) - layout.open_ended
        records = replace(records, last_delay=(last, unit), open_ended=layout.open_ended)
        if unit != "day" and spacing(days, dates.precision, unit) == unit:
            records = replace(records, reference_precision=unit, report_precision=unit)
        cumulative = bool(options.cumulative)
    records.notes.insert(
        0,
        f"Reference dates from {quote(reference.name)}, {'cumulative' if cumulative else 'new'} "
        f"counts from {quote(layout.columns[0].name)} to {quote(layout.columns[-1].name)}.",
    )
    if not cumulative:
        _check_neighbours(layout, others, np.nansum(counts, axis=1))
        kept = rows_counted_once(replace(records, count=np.nansum(counts, axis=1)), others)
        dates_kept, row_day = np.unique(row_day[kept], return_inverse=True)
        records, counts, reports = records.where(kept), counts[kept], reports[dates_kept]
    return melt(records, counts, row_day, reports, cumulative, options)


def _check_neighbours(layout: Layout, others: list[Column], totals: NDArray[np.float64]) -> None:
    """A column of small counts just after the delays may hold the cases that came later still."""
    after = max(column.position for column in layout.columns) + 1
    for column in others:
        if column.position != after or not columns.could_be_counts(column) or is_date_part(column):
            continue
        with suppress(DataError):
            if 0 < np.nansum(read_counts([column])[0]) < totals.sum() / 2:
                column.table.warn(
                    "unused-column",
                    f"the numbers in {quote(column.name)} were not counted. If they are cases with "
                    'longer delays, name the column like the others, with "+" after its delay.',
                )


def _numbered(name: tuple[str, ...], members: list[tuple[int, bool, Column]]) -> Layout | None:
    members.sort(key=lambda member: member[:2])
    delays = np.array([delay for delay, _, _ in members])
    if len(members) < 2 or any(is_open for _, is_open, _ in members[:-1]):
        return None
    if 0 not in delays and not set(name) <= _DELAY_WORDS:
        return None
    found = [column for _, _, column in members]
    if (repeated := np.diff(delays) == 0).any():
        column = found[first_row(repeated) + 1]
        raise column.table.error(f"two columns hold the delay of {quote(column.name)}. Remove one.")
    unit = next((_UNITS[word] for word in name if word in _UNITS), None)
    if len(members) > 2 and not (delays % 7).any():
        unit = unit or "day"
    return Layout(found, delays, unit, members[-1][1])


def _is_date(header: str) -> bool:
    parsed = parse_date(header)
    return parsed is not None and not (isinstance(parsed, Written) and parsed.from_number)


def _header_days(table: Table, layout: Layout, options: Options, references: Dates) -> Days:
    precision = references.precision
    week_start = references.week_start if options.week_start is None else options.week_start
    names = pd.Series([column.name for column in layout.columns])
    header = Table(
        table.name, ["the header"], len(names), lambda _: names,
        lambda row: (table.name, f"column {layout.columns[row].position + 1}"),
    )  # fmt: skip
    if precision == "year":
        header.periods["the header"] = "year"
    dayfirst = options.dayfirst
    if dayfirst is None and (known := read_dates(columns.date_columns(table, layout.columns)[:1])):
        dayfirst = {"dmy": True, "mdy": False}.get(known[0].order or "")
    (dates,) = read_dates(header.columns, dayfirst, week_start)
    days = dates.days.astype(np.int64)
    return days if dates.precision == precision else last_days(days, dates.precision)
