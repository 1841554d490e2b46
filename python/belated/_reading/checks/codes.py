"""Numbers that stand for a suppressed or unknown count."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ..._base.text import counted
from ..._data.steps import day_text
from ..records import Records
from ..table.table import Column, first_row

_CODE = re.compile(r"-?(9{2,}[89]?|8{3,}|7{3,})")
# A code such as 999 is this many times the largest true count. A lone 99 must be four times that.
_OUT_OF_SCALE = 5
# A small negative code, such as -1, leaves this many dates with fewer than no cases.
_ENOUGH_DATES = 3
# Publishers suppress the counts below some limit, which is at most this.
_LEAST_SHOWN = 11
_FIX = "Replace it with an estimate, or leave it empty to have it taken as unobserved."


def check_codes(records: Records, cumulative: bool, column: Column | None = None) -> None:
    """`column` holds the counts, row for row. Suppressed counts are small, but not zero."""
    counts = records.count
    if counts is None or np.isnan(counts).all():
        return
    code = np.nanmin(counts)
    if code < 0 and cumulative:
        why = "but a running total is never negative"
    elif code < 0 and _leaves_dates_negative(records, code):
        why = "which withdraws more cases than were reported"
    elif code < 0 and _replace_small_counts(counts):
        why = "while no count is 1 or 2"
    elif _is_high_code(counts, code := np.nanmax(counts)):
        why = "far above every other count"
    else:
        return
    found = counts == code
    rows = counted(int(found.sum()), "row")
    problem = f"{why}. It looks like a code for a suppressed count, in {rows}. {_FIX}"
    if column is not None:
        raise column.error(first_row(found), problem)
    day = day_text(records.reference[first_row(found)])
    raise records.error(f"a count of {day} is {code:.0f}, {problem}")


def _is_high_code(counts: NDArray[np.float64], highest: float) -> bool:
    if highest < 99 or not _CODE.fullmatch(f"{highest:.0f}"):
        return False
    # Codes come in runs, such as 9997 for "refused", 9998 for "suppressed" and 9999 for "unknown".
    rest = counts[counts < highest - 2]
    telling = highest > 99 or (counts == highest).sum() >= _ENOUGH_DATES
    return len(rest) > 10 and highest > _OUT_OF_SCALE * (1 if telling else 4) * max(rest.max(), 1)


def _replace_small_counts(counts: NDArray[np.float64]) -> bool:
    """Where single cases are withdrawn again and again, single cases are reported too."""
    negative, positive = counts[counts < 0], counts[counts > 0]
    if len(negative) < 2 * _ENOUGH_DATES or not 2 < positive.min(initial=np.inf) <= _LEAST_SHOWN:
        return False
    rounded = np.gcd.reduce(positive.astype(np.int64)) > 1
    return not rounded and len(np.unique(negative)) <= 2 and len(np.unique(positive)) > 10


def _leaves_dates_negative(records: Records, lowest: float) -> bool:
    """A true withdrawal takes away only cases that were reported before it."""
    assert records.count is not None
    negative = records.count < 0
    huge = -lowest > 4 * _OUT_OF_SCALE * np.nanmax(records.count)
    spelt = huge or _CODE.fullmatch(f"{lowest:.0f}")
    if not spelt and (records.count[negative] != lowest).any():
        return False
    series = records.group.astype(np.int64) << 32 | records.reference.view(np.uint32)
    coded = np.unique(series[records.count == lowest])
    rows = np.isin(series, coded)
    nets = np.bincount(np.searchsorted(coded, series[rows]), np.nan_to_num(records.count[rows]))
    if spelt:
        return bool((nets < 0).any() or (len(nets) >= _ENOUGH_DATES and _is_alone(records, lowest)))
    return bool((nets < 0).sum() >= max(_ENOUGH_DATES, len(nets) / 10))


def _is_alone(records: Records, lowest: float) -> bool:
    assert records.count is not None
    return bool((records.count[records.count < 0] == lowest).all())
