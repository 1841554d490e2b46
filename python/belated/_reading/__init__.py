"""From a file or a table to a Triangle.

source/ -> Table (table/) -> Records (layout/) -> Triangle (tally/), with checks/ on the way
"""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arguments import check_choice, check_whole
from .._base.limits import MAX_DELAY
from .._data.steps import STEPS, Step, check_weekday
from .._data.triangle import Triangle
from .layout.long import long_records
from .layout.matrix import matrix_records
from .layout.wide import find_layout, wide_records
from .options import Options, as_tuple, check_report_days, check_where
from .records import Records
from .source.opening import open_table
from .source.several import folder_files, open_several
from .table.prepare import prepare
from .table.table import Table
from .tally.triangle import tally


def read(
    source: Any,
    max_delay: int | None = None,
    *,
    reference: Hashable | None = None,
    report: Hashable | None = None,
    count: Hashable | None = None,
    cumulative: bool | None = None,
    by: Hashable | Sequence[Hashable] | None = None,
    step: Step | None = None,
    start: object = None,
    now: object = None,
    week_start: str | int | None = None,
    report_days: str | Iterable[str | int] | None = None,
    closed_dates: object = None,
    backlog: bool | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    where: Mapping[Hashable, Any] | None = None,
) -> Triangle:
    """Make a reporting triangle of a line list, a table of counts, a wide triangle or snapshots.

    Options that you leave out are inferred from the data. Print the triangle to see how.

    Args:
        source: A path (text, compressed, Excel, Parquet, Stata, SPSS, SAS, R or DBF; "-" is
            standard input), an open file, a pandas, polars or Arrow table, a NumPy matrix, or
            snapshots: a folder or a list of files with dates in their names, or a dict by date.
        max_delay: The longest delay to count, in steps. By default it covers 99% of cases.
            With it, a plain table of dates and counts is read too, for `ChainLadder(delay=...)`.
        reference: The column of event dates: onset, test, admission.
        report: The column of the dates on which cases entered the data.
        count: The column of counts, or False if each row is one case whatever else it holds.
            Snapshots may hold percentages, proportions or rates instead.
        cumulative: True if the counts are running totals, not new cases. That is the default for
            snapshots, and for a column with a name such as `confirm` or `cumulative`.
        by: A group column, or several.
        step: "day", "week", "fortnight", "month", "quarter" or "year". By default days, unless
            the reference dates are coarser.
        start: The first reference date. By default the earliest.
        now: The last report date to use. By default the latest.
        week_start: The first day of a week: "monday" (ISO), "sunday" (MMWR) or any other.
        report_days: The only weekdays on which reports come out, such as "mon-fri".
        closed_dates: Further days on which no report comes out, such as holidays.
        backlog: Whether the first report holds old cases whose delays are unknown.
        dayfirst: Whether 03/04/2024 is the 3rd of April, where no date in the file shows it.
        decimal: The decimal mark, "." or ",", where a count such as 1.000 leaves it open.
        encoding: The encoding of a text file that is neither UTF-8 nor UTF-16.
        sheet: The sheet of a workbook in which several hold data, or the table of an R file.
        where: Read only the rows with these values, one or several by column: `{"target": "flu"}`.

    Raises:
        DataError: The data are faulty or ambiguous. The message names the place and the fix.
    """
    for name, flag in (("cumulative", cumulative), ("backlog", backlog), ("dayfirst", dayfirst)):
        check_choice(name, flag, (True, False, None))
    check_choice("step", step, (*STEPS, None))
    check_choice("decimal", decimal, (".", ",", None))
    options = Options(
        max_delay=None if max_delay is None else check_whole("max_delay", max_delay, 0, MAX_DELAY),
        reference=reference,
        report=report,
        count=count,
        cumulative=cumulative,
        by=tuple(dict.fromkeys(as_tuple(by))),
        step=step,
        start=start,
        now=now,
        week_start=None if week_start is None else check_weekday("week_start", week_start),
        report_days=None if report_days is None else check_report_days(report_days),
        closed_dates=as_tuple(closed_dates),
        backlog=backlog,
        dayfirst=dayfirst,
        decimal=decimal,
        where=() if where is None else check_where(where),
    )
    if isinstance(source, np.ndarray):
        return tally(matrix_records(source, options), options)
    if isinstance(source, str | os.PathLike) and source and Path(source).expanduser().is_dir():
        source = folder_files(Path(source).expanduser())
    opener = open_several if isinstance(source, list | tuple | Mapping) else open_table
    return tally(_records(opener(source, encoding, sheet), options), options)


def _records(table: Table, options: Options) -> Records:
    prepared = prepare(table, options)
    if layout := find_layout(prepared.table, prepared.options):
        return wide_records(prepared.table, layout, prepared.options)
    return long_records(prepared)
