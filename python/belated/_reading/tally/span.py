"""The first reference date and now."""

from __future__ import annotations

import numpy as np

from ..._data.date_text import check_date
from ..._data.steps import Days, Step, day_text
from ..options import Options, option
from ..records import Records

_DECADE = 3_653
_YEARS = (check_date("", "1700-01-01"), check_date("", "2199-12-31"))


def given_day(name: str, value: object, records: Records, options: Options) -> int:
    week_start = records.week_start if options.week_start is None else options.week_start
    return check_date(
        name,
        value,
        last=name == "now",
        order=records.order,
        week_start=week_start or 0,
        bare=_bare(value, records),
    )


def _bare(value: object, records: Records) -> Step:
    """202405 is a week where the table's dates are, and 2024 is a year."""
    text = str(value).removesuffix(".0")
    if len(text) == 4:
        return "year"
    return "week" if records.week_start is not None and text.isdigit() else "month"


def find_now(records: Records, reports: Days, options: Options) -> int:
    if options.now is None:
        now = int(reports.max())
    else:
        now = given_day("now", options.now, records, options)
        if (reports > now).all() and options.start is None:
            raise records.error(
                f"now is {day_text(now)}, but the first report is of {day_text(reports.min())}. "
                f"Give a later {option('now')}."
            )
        _check_near(records, "now", now, reports[reports <= now])
    return _check_year(records, now, report=True)


def find_start(records: Records, references: Days, now: int, options: Options) -> int:
    """`references` are those of the reports up to now."""
    if options.start is not None:
        start = given_day("start", options.start, records, options)
        if start > now + 6 * (records.reference_precision == "week"):
            raise records.error(
                f"start is {day_text(start)}, after now ({day_text(now)}). "
                f"Give an earlier {option('start')}."
            )
        _check_near(records, "start", start, np.append(references[references >= start], now))
    elif not len(references):
        raise records.error(
            f"no case reported by {day_text(now)} has a reference date on or before its report "
            f"date. Check {option('reference')}, {option('report')} and {option('now')}."
        )
    else:
        start = int(references.min())
    return _check_year(records, start, report=False)


def _check_near(records: Records, name: str, day: int, others: Days) -> None:
    if len(others) and (gap := int(np.abs(others - day).min())) > _DECADE:
        raise records.error(
            f"{name} is {day_text(day)}, {gap // 365:,} years from the nearest date in the data. "
            f"Check the year of {option(name)}."
        )


def _check_year(records: Records, day: int, report: bool) -> int:
    if not _YEARS[0] <= day <= _YEARS[1]:
        raise records.date_error(day, "outside the years 1700 to 2199. Correct the year.", report)
    return day
