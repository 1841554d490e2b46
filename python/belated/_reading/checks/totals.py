"""A stratum that is the total of the others."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._data.verdicts import Flags, Verdict
from ..options import option
from ..records import Records
from ..table.strata import read_levels
from ..table.table import Column, quote

_TOTAL = re.compile(
    r"0+\+|all([ _-]?(ages?|age[ _]groups|persons|regions|sexes))?|(grand )?totale?s?|overall|both"
    r"|(ins)?gesamt|alle|totaal|totalt|tous|todos|ensemble|bundesgebiet|national",
    re.IGNORECASE,
)
# A total without such a name must match the sum of the others this closely, date by date.
_MISMATCH = 0.01
_ENOUGH_CASES = 50
_ENOUGH_DATES = 5
_MOST_LEVELS = 1_000


def total_level(
    names: Sequence[object],
    level: NDArray[np.integer],
    step: NDArray[np.integer],
    row: NDArray[np.integer],
    cases: NDArray[np.float64],
    steps: int,
) -> NDArray[np.intp]:
    """By report step: the level that the reports up to then show to be the total, or -1."""
    found = np.full(steps, -1, np.intp)
    if len(names) < 2 or len(names) * steps > 50_000_000:
        return found
    sums = np.bincount(level.astype(np.intp) * steps + step, cases, len(names) * steps)
    sums = sums.reshape(len(names), steps).cumsum(axis=1)
    largest, whole = sums.max(axis=0), sums.sum(axis=0)
    for index, name in enumerate(names):
        if isinstance(name, str) and _TOTAL.fullmatch(name):
            # The others may include a middle tier, such as regions between nation and districts.
            found[(sums[index] == largest) & (4 * largest >= whole) & (whole > 0)] = index
    halves = (found < 0) & (np.abs(2 * largest - whole) <= _MISMATCH * largest)
    halves &= (largest >= _ENOUGH_CASES) & ((sums > 0).sum(axis=0) > 2)
    for index in np.unique(sums.argmax(axis=0)[halves]):
        pair, keys = pd.factorize(row.astype(np.int64) * steps + step)
        own = np.bincount(pair, cases * (level == index))
        apart = np.abs(2 * own - np.bincount(pair, cases))
        mismatch, volume, dates = (
            np.bincount(keys % steps, each, steps).cumsum() for each in (apart, abs(own), own != 0)
        )
        agrees = (mismatch <= _MISMATCH * volume) & (dates >= _ENOUGH_DATES)
        found[halves & agrees & (sums[index] == largest)] = index
    return found


def total_groups(
    groups: pd.DataFrame,
    group: NDArray[np.integer],
    step: NDArray[np.integer],
    row: NDArray[np.integer],
    cases: NDArray[np.float64],
    steps: int,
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
        found = total_level(list(names), codes[group], step, row, cases * split[group], steps)
        for index in np.unique(found[found >= 0]):
            doubled = np.isin(strata, strata[codes == index]) & (codes != index)
            verdicts.append(Verdict(found == index, doubled=doubled))
        if found[-1] >= 0:
            notes.append(
                f"{quote(names[found[-1]])} is the total of the other groups in {quote(name)}, "
                "so it alone stands for them in a sum over the groups."
            )
    return verdicts, notes


def rows_counted_once(records: Records, others: Sequence[Column]) -> Flags:
    """Where strata are added up and one is their total, its rows stand for the others."""
    assert records.count is not None
    kept = np.ones(len(records.count), bool)
    for column in others:
        if not column.sample or len(set(column.sample)) > len(column.sample) // 2 + 5:
            continue
        if not all(isinstance(value, str) for value in column.sample):
            continue
        codes, levels = read_levels(column)
        if len(levels) > _MOST_LEVELS:
            continue
        codes, dates = records.of_rows(codes), pd.factorize(records.reference)[0]
        cases = np.nan_to_num(records.count) * kept
        (index,) = total_level(list(levels), codes, np.zeros_like(dates), dates, cases, 1)
        if index >= 0 and cases[codes != index].any():
            kept &= codes == index
            column.table.warn(
                "total-group",
                f"{quote(levels[index])} looks like the total of the other values of "
                f"{quote(column.name)}, so only its rows were counted. To keep the others too, "
                f"name the column in {option('by')}.",
            )
    return kept
