"""Numbers that stand for a suppressed or unknown count."""

from __future__ import annotations

import re

import numpy as np

from ..._base.text import counted
from ..._data.steps import day_text
from ..records import Records
from ..table.table import Column, first_row

_CODE = re.compile(r"-?(9{2,}[89]?|8{3,}|7{3,})")
# A code such as 9999 is this many times the largest true count, or a quarter so if repeated.
_OUT_OF_SCALE = 20
# A small negative code, such as -1, leaves this many dates with fewer than no cases.
_ENOUGH_DATES = 3
_FIX = "Replace it with an estimate, or leave it empty to have it taken as unobserved."


def check_codes(records: Records, cumulative: bool, column: Column | None = None) -> None:
    """`column` holds the counts, row for row. Suppressed counts are small, but not zero."""
    counts = records.count
    if counts is None or np.isnan(counts).all():
        return
    lowest, highest = np.nanmin(counts), np.nanmax(counts)
    code, why = None, ""
    if lowest < 0 and (cumulative or _leaves_dates_negative(records, lowest)):
        code = lowest
        why = (
            "but a running total is never negative" if cumulative else "more than is ever reported"
        )
    elif highest >= 99 and _CODE.fullmatch(f"{highest:.0f}"):
        rest = counts[counts < highest]
        repeated = (counts == highest).sum() >= _ENOUGH_DATES
        if len(rest) > 10 and highest > _OUT_OF_SCALE / (4 if repeated else 1) * max(rest.max(), 1):
            code, why = highest, "far above every other count"
    if code is None:
        return
    found = counts == code
    rows = counted(int(found.sum()), "row")
    problem = f"{why}. It looks like a code for a suppressed count, in {rows}. {_FIX}"
    if column is not None:
        raise column.error(first_row(found), problem)
    day = day_text(records.reference[first_row(found)])
    raise records.error(f"a count of {day} is {code:.0f}, {problem}")


def _leaves_dates_negative(records: Records, lowest: float) -> bool:
    """A true withdrawal takes away only cases that were reported before it."""
    assert records.count is not None
    negative = records.count < 0
    spelt = _CODE.fullmatch(f"{lowest:.0f}") or -lowest > _OUT_OF_SCALE * np.nanmax(records.count)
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
