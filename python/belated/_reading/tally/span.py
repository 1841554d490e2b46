"""The first reference date and now, guarded against a mistyped year."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..._base.notices import warn
from ..._data.date_text import check_date
from ..._data.steps import Days, day_text
from ..options import Options, option
from ..records import Records

_DECADE = 3_653
_SUSPICIOUS_GAP = 180
_YEARS = (check_date("", "1700-01-01"), check_date("", "2199-12-31"))


def given_day(name: str, value: object, records: Records, options: Options) -> int:
    return check_date(
        name, value, last=name == "now", order=records.order, week_start=options.week_start or 0
    )


def find_now(records: Records, reports: Days, weights: NDArray[np.int64], options: Options) -> int:
    if options.now is None:
        _check_strays(records, reports, weights, "now")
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


def find_start(
    records: Records, references: Days, weights: NDArray[np.int64], now: int, options: Options
) -> int:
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
        _check_strays(records, references, weights, "start")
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


def _check_strays(records: Records, days: Days, weights: NDArray[np.int64], name: str) -> None:
    """Look for a gap between the bulk of the dates and those that would set `now` or `start`."""
    outward = 1 if name == "now" else -1
    distinct, index = np.unique(outward * days, return_inverse=True)
    gaps = np.diff(distinct)
    if gaps.max(initial=0) <= _SUSPICIOUS_GAP:
        return
    beyond = np.cumsum(np.bincount(index, np.maximum(weights, 1))[::-1])[::-1]
    share = beyond[1:] / beyond[0]
    absurd = (gaps > _DECADE) & (share <= 0.5)
    lone = (gaps > _SUSPICIOUS_GAP) & (beyond[1:] <= 3) & (share < 0.05)
    if not (absurd | lone).any():
        return
    at = int(np.argmax(absurd if absurd.any() else lone))
    distance = f"{gaps[at] // 365:,} years" if absurd.any() else f"{gaps[at]:,} days"
    side, effect = ("after", "moves now") if name == "now" else ("before", "stretches the triangle")
    error = records.date_error(
        int(outward * distinct[at + 1]),
        f"{distance} {side} the other dates, which {effect}. Correct it if it is mistyped, or "
        f"give {option(name)}, such as {day_text(outward * distinct[at])}, to set it aside.",
        report=name == "now",
    )
    if absurd.any():
        raise error
    warn("outlying-dates", str(error))
