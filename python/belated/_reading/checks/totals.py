"""A stratum that is the total of the others."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arguments import is_whole
from ..._data.verdicts import Flags, Verdict
from ..options import option
from ..records import Records
from ..table.strata import read_levels
from ..table.table import Column, quote

_TOTAL = re.compile(
    r"0+\+|all([ _-]?(ages?|age[ _]groups|persons|regions|sexes))?|(grand )?totale?s?|overall"
    r"|(ins)?gesamt|summe|all[ae]|totaal|totalt|i alt|yhteensä|tous|todos|ensemble|ogółem|razem"
    r"|celkem|összesen|toplam|σύνολο|итого|всего|合計|合计|总计|總計|합계|全国|bundesgebiet|national",
    re.IGNORECASE,
)
# A total without such a name must match the sum of the others this closely, date by date.
_MISMATCH = 0.01
# Or it also holds up to this share of cases of no group, and yet follows the sum so closely that
# the variance of the difference is this share of what chance would give, over so many counts.
_UNASSIGNED, _CHANCE_VARIANCE, _ENOUGH_COUNTS = 0.15, 0.2, 20
_ENOUGH_CASES = 50
_ENOUGH_DATES = 5
_MOST_LEVELS = 1_000
_MANY_ROWS = 100_000


def total_level(
    names: Sequence[object],
    level: NDArray[np.integer],
    step: NDArray[np.integer],
    row: NDArray[np.integer],
    cases: NDArray[np.float64],
    steps: int,
    line_list: bool,
) -> NDArray[np.intp]:
    """By report step: the level that the reports up to then show to be the total, or -1."""
    found = np.full(steps, -1, np.intp)
    if len(names) < 2 or len(names) * steps > 50_000_000:
        return found
    sums = np.bincount(level.astype(np.intp) * steps + step, cases, len(names) * steps)
    sums = sums.reshape(len(names), steps).cumsum(axis=1)
    largest, whole = sums.max(axis=0), sums.sum(axis=0)
    named = np.zeros(steps, bool)
    for index, name in enumerate(names):
        if isinstance(name, str) and _TOTAL.fullmatch(name):
            # The others may include a middle tier, such as regions between nation and districts.
            fits = (sums[index] == largest) & (4 * largest >= whole) & (whole > 0)
            named |= fits
            # Of a single case, such a name may as well be a category: "total" vaccination.
            found[fits & (not line_list)] = index
    excess = 2 * largest - whole
    halves = (found < 0) & (excess >= -_MISMATCH * largest) & (excess <= _UNASSIGNED * largest)
    halves &= named | ((largest >= _ENOUGH_CASES) & ((sums > 0).sum(axis=0) > 2))
    for index in np.unique(sums.argmax(axis=0)[halves]):
        pair, keys = pd.factorize(row.astype(np.int64) * steps + step, sort=True)
        own, rest = (np.bincount(pair, cases * part) for part in (level == index, level != index))
        found[halves & _follows(own, rest, keys, steps) & (sums[index] == largest)] = index
    return found


def _follows(own: NDArray[Any], rest: NDArray[Any], keys: NDArray[np.integer], steps: int) -> Flags:
    """By report step: one level's counts so far are the sum of the others. `keys` are sorted."""
    row, step = np.divmod(keys, steps)

    def so_far(values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.bincount(step, values, steps).cumsum())

    volume, counts = so_far(abs(own)), so_far(own != 0)
    # A group that one snapshot lacks catches up in the next, so compare each date's running total.
    apart = pd.Series(own - rest).groupby(row).cumsum().to_numpy()
    mismatch = so_far(abs(apart) - abs(apart - (own - rest)))
    equal = (mismatch <= _MISMATCH * volume) & (counts >= _ENOUGH_DATES)
    covers = so_far(np.maximum(abs(rest) - abs(own), 0)) <= _MISMATCH * volume
    residual = so_far(own**2) - so_far(own * rest) ** 2 / so_far(rest**2).clip(1)
    close = (residual <= _CHANCE_VARIANCE * 2 * volume) & (counts >= _ENOUGH_COUNTS)
    return np.asarray(equal | (covers & close))


def total_groups(
    groups: pd.DataFrame,
    group: NDArray[np.integer],
    step: NDArray[np.integer],
    row: NDArray[np.integer],
    cases: NDArray[np.float64],
    steps: int,
    line_list: bool,
) -> tuple[list[Verdict], list[str]]:
    """Which groups a sum over the groups must leave out; and the totals, in words."""
    verdicts, notes = [], []
    for name in groups.columns:
        codes, names = pd.factorize(groups[name])
        # Where only some strata are split further, only those can show a total.
        rest = groups.drop(columns=name)
        strata: NDArray[np.integer] = np.zeros(len(groups), np.intp)
        if len(rest.columns):
            strata = rest.groupby(list(rest.columns), sort=False).ngroup().to_numpy(np.intp)
        split = (np.bincount(strata) > 1)[strata]
        telling = cases if split.all() else cases * split[group]
        level = codes.astype(np.int32)[group]
        found = total_level(list(names), level, step, row, telling, steps, line_list)
        for index in np.unique(found[found >= 0]):
            doubled = np.isin(strata, strata[codes == index]) & (codes != index)
            verdicts.append(Verdict(found == index, doubled=doubled))
        if found[-1] >= 0:
            notes.append(
                f"{quote(names[found[-1]])} is the total of the other groups in {quote(name)}, "
                "so a sum over the groups counts only that group."
            )
    return verdicts, notes


def rows_counted_once(records: Records, others: Sequence[Column]) -> Flags:
    """Where strata are added up and one is their total, its rows stand for the others."""
    kept = np.ones(len(records.report), bool)
    if not (strata := list(filter(_could_hold_strata, others))):
        return kept
    rows = _telling_rows(records)
    dates = records.reference[rows].astype(np.int64) << 32 | records.report[rows].view(np.uint32)
    dates, step = pd.factorize(dates)[0], np.zeros(len(rows), np.intp)
    for column in strata:
        codes, levels = read_levels(column)
        if len(levels) > _MOST_LEVELS:
            continue
        codes, cases = records.of_rows(codes), records.cases(rows) * kept[rows]
        (index,) = total_level(
            list(levels), codes[rows], step, dates, cases, 1, records.count is None
        )
        if index >= 0 and cases[codes[rows] != index].any():
            kept &= codes == index
            column.table.warn(
                "total-group",
                f"{quote(levels[index])} looks like the total of the other values of "
                f"{quote(column.name)}, so only its rows were counted. To keep the others too, "
                f"name the column in {option('by')}.",
            )
    return kept


def _could_hold_strata(column: Column) -> bool:
    distinct = len(set(column.sample))
    plain = all(isinstance(value, str) or is_whole(value) for value in column.sample)
    return plain and 0 < distinct <= len(column.sample) // 2 + 5


def _telling_rows(records: Records) -> NDArray[np.intp]:
    """Of a long line list, all the rows of one pair of dates in 16 tell as much as the whole."""
    if records.count is None and len(records.report) > _MANY_ROWS:
        rows = np.flatnonzero((2 * records.reference + 3 * records.report) & 15 == 0)
        if len(pd.unique(records.reference[rows])) >= _ENOUGH_COUNTS:
            return rows
    return np.arange(len(records.report))
