"""Tell snapshots of percentages, proportions and rates from counts with stray fractions."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.limits import MAX_COUNT
from ..._data.measure import Kind, Measure
from .numbers import kind_named
from .table import Column

_DIGITS = 9
_MOST_DECIMALS = 18
_SERIES_NAME = re.compile(r"target|signal|metric|measure|indi[ck]at|variable")


def named_kind(column: Column, others: Sequence[Column]) -> Kind | None:
    """By its header, or else by the one target or signal that all rows have."""
    labels = [
        str(each.sample[0])
        for each in others
        if _SERIES_NAME.search("".join(each.words)) and len(set(map(str, each.sample))) == 1
    ]
    return next(filter(None, map(kind_named, [column.name, *labels])), None)


def find_level(values: NDArray[np.float64], kind: Kind | None, rates: bool) -> Measure | None:
    """None for counts. `rates` says that the source is known to publish them."""
    fractions = int((values > np.floor(values)).sum())
    # Of values with one decimal, a tenth are whole; but some groups may have none at all.
    needed = 0 if rates else 0.5 if kind is None else 0.1
    if fractions <= needed * (values > 0).sum() or np.nanmax(np.abs(values)) > MAX_COUNT:
        return None
    kind, highest = kind or ("rate" if rates else "level"), float(np.nanmax(np.abs(values)))
    if kind == "share" and highest > 1:
        kind = "percentage"
    if kind == "percentage" and highest > 100:
        kind = "level"
    exact_sums = math.log10(2**51 / np.nansum(np.abs(values)))
    decimals = min(_DIGITS - math.ceil(math.log10(highest)), exact_sums, _MOST_DECIMALS)
    return Measure(kind, max(int(decimals), 0))
