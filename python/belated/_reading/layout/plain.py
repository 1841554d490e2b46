"""One export: dates and counts, with no word of when the cases were reported.

A table whose reports went unrecognised would give a wrong nowcast, so any sign of them is refused.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..checks.codes import check_codes
from ..checks.identifiers import first_listings
from ..checks.totals import rows_counted_once
from ..options import Options, option
from ..records import Records
from ..table import columns
from ..table.dates import MISSING, date_share
from ..table.measure import check_one_measure, find_measure
from ..table.numbers import read_counts
from ..table.table import Column, first_row, listing, quote

_NAME_REPORTS = f"Name the column of report dates with {option('report')}"


def plain_records(records: Records, used: Sequence[Column], options: Options) -> Records:
    """`records` has each row as a case, reported on its reference date."""
    reference = records.origins[0].column
    table = reference.table
    count = columns.find_count(table, options, used)
    others = [column for column in table.columns if column not in used and column is not count]
    if count is None and options.count is None and not _repeats(records, []).any():
        count = find_measure(records.reference, records.report, records.group, others, True, False)
        others = [column for column in others if column is not count]
    if count is None and options.count is None:
        raise no_reports(reference)
    _refuse_signs_of_reports(reference, others, options)
    counted = "one case a row" if count is None else f"counts from {quote(count.name)}"
    records.notes[0] = (
        f"Reference dates from {quote(reference.name)}, {counted}. There are no report dates, so "
        "this was read as one export, whose latest dates are incomplete."
    )
    if options.now is None:
        records.notes.insert(
            1,
            "The export is assumed to have been made at the end of its last date. If it was not, "
            f"give its date as {option('now')}.",
        )
    if count is None:
        records = records.where(rows_counted_once(records, others))
        return records.where(first_listings(records, others, within_report=False))

    if (
        options.cumulative is None
        and columns.is_cumulative_name(count)
        and count.words != ("confirm",)
    ):
        raise table.error(
            f"{quote(count.name)} seems to be a running total over the dates. Give each date's own "
            "cases. If the column already holds those, pass cumulative=False (--increments)."
        )
    check_one_measure(others)
    records = replace(records, count=read_counts([count], options.decimal)[0])
    check_codes(records, False, count)
    # Whatever has digits might be a report date or a delay, so only words may tell rows apart.
    strata = [each for each in others if _has_only_words(each)]
    if (repeated := _repeats(records, strata)).any():
        raise reference.error(
            first_row(repeated),
            "as an earlier row is, but one export has one count for each date and group. "
            f"{_NAME_REPORTS}, or those of the groups with {option('by')}"
            + (f": the others are {listing(each.name for each in others)}." if others else "."),
        )
    return records.where(rows_counted_once(records, others))


def no_reports(reference: Column) -> Exception:
    return reference.table.error(
        f"only {quote(reference.name)} seems to hold dates, but a nowcast needs to know when "
        f"each case was reported. Name that column with {option('report')}, or give several "
        f"dated snapshots. If this one export is all you have, give {option('max_delay')} and "
        f"{option('count')}, or count=False (--no-count) for a line list. Then supply the delay "
        "to ChainLadder(delay=...) (--delay-mean, --delay-sd)."
    )


def _refuse_signs_of_reports(reference: Column, others: Sequence[Column], options: Options) -> None:
    table = reference.table
    for name in ("cumulative", "backlog", "report_days", "closed_dates"):
        if getattr(options, name):
            raise table.error(
                f"{option(name)} describes reports, but only {quote(reference.name)} seems to hold "
                f"dates. {_NAME_REPORTS}, or leave that option out."
            )
    if columns.lateness(reference) and options.reference is None:
        raise table.error(
            f"the only dates, in {quote(reference.name)}, seem to be those of the reports. Name "
            f"the column of event dates with {option('reference')}, even if it is that one."
        )
    for column in others:
        named = columns.lateness(column) or {"delay", "lag"} & set(column.words)
        if (named and not _has_only_words(column)) or date_share(column, numbers=False) > 0:
            raise table.error(
                f"{quote(column.name)} may say when cases were reported, but it could not be read "
                f"as dates or delays. Correct it and name it with {option('report')}. If it holds "
                "something else, remove it, and the table is read as one export."
            )


def _repeats(records: Records, strata: Sequence[Column]) -> NDArray[np.bool_]:
    keys = [records.reference, records.group, *(column.distinct()[0] for column in strata)]
    repeated = pd.DataFrame(dict(enumerate(keys))).duplicated().to_numpy()
    return np.asarray(repeated & (records.reference != MISSING))


def _has_only_words(column: Column) -> bool:
    return bool(column.sample) and not re.search(r"\d", "".join(map(str, column.sample)))
