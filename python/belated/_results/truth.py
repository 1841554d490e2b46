"""Line up what was reported later with a nowcast's groups and dates."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.errors import BelatedWarning
from .._data.date_text import as_dates
from .._data.groups import group_keys
from .._data.triangle import Triangle
from .draws import JointDraws
from .ratios import Divisible, Share

if TYPE_CHECKING:
    Truth: TypeAlias = Triangle | pd.DataFrame | pd.Series[float]
else:
    Truth = Triangle | pd.DataFrame | pd.Series


def final_counts(result: Divisible, truth: Truth) -> NDArray[np.float64]:
    """Group x reference date; NaN where the final count, rate or share is not known."""
    if isinstance(truth, Triangle):
        if (ratio := result._ratio) is None:
            return _from_triangle(result, truth)
        if isinstance(ratio, Share) and ratio.other_data:
            raise ValueError(
                "These shares are of another nowcast, whose final counts the truth does not hold. "
                "Give a table of reference_date and observed, with the final shares."
            )
        later = truth
        return ratio.values(lambda counts: _from_triangle(counts, later)[:, :, None])[:, :, 0]
    if isinstance(truth, pd.Series):
        names = [*truth.index.names[:-1], "reference_date"]
        truth = truth.rename_axis(names).rename("observed").reset_index()
    if not isinstance(truth, pd.DataFrame):
        raise TypeError(
            f"truth is a {type(truth).__name__}; give a Triangle read at a later date, or a table "
            "of reference_date and observed."
        )
    return _from_table(result, truth)


def check_later(triangle: Triangle, truth: Triangle) -> None:
    if not isinstance(truth, Triangle):
        raise TypeError(f"truth is a {type(truth).__name__}; give a Triangle read at a later date.")
    if truth.step != triangle.step or truth.max_delay < triangle.max_delay:
        raise ValueError(
            f"truth has step={truth.step!r} and max_delay={truth.max_delay}. Read it with "
            f"step={triangle.step!r} and max_delay={triangle.max_delay}, as the data were."
        )
    _check_overlap(triangle.reference_dates.isin(truth.reference_dates), triangle.reference_dates)


def matching_rows(groups: pd.DataFrame, others: pd.DataFrame) -> NDArray[np.intp]:
    """Each group's row among the others, or -1."""
    if set(groups.columns) != set(others.columns):
        raise ValueError(
            f"truth is grouped by {list(others.columns)}, and the data by {list(groups.columns)}. "
            "Read both with the same by=."
        )
    places = {key: row for row, key in enumerate(group_keys(others[groups.columns]))}
    keys = group_keys(groups)
    if places.keys().isdisjoint(keys):
        raise ValueError(f"truth has none of the groups. Name them as the data do: {keys[0]!r}.")
    return np.array([places.get(key, -1) for key in keys])


def _from_triangle(result: JointDraws, truth: Triangle) -> NDArray[np.float64]:
    triangle = result.triangle
    check_later(triangle, truth)
    final = truth.counts[:, :, : triangle.max_delay + 1].sum(axis=2, dtype=np.float64)
    final[np.isnan(truth._final())] = np.nan
    final[:, max(final.shape[1] - triangle.max_delay, 0) :] = np.nan
    if result.groups.columns.empty:
        final = final[truth._in_total()].sum(axis=0, keepdims=True)
    else:
        rows = matching_rows(result.groups, truth.groups)
        final = np.where(rows[:, None] >= 0, final[rows], np.nan)
    # As a nowcast of one draw, the truth goes through the very sums that the result did.
    summed = replace(
        result,
        reference_dates=truth.reference_dates,
        step=truth.step,
        reported=np.zeros(final.shape, np.int64),
        _recent=final[:, :, None],
        _unrolled=None,
    )
    with warnings.catch_warnings(action="ignore", category=BelatedWarning):
        for method, options in result._derivation:
            summed = getattr(summed, method)(**options)
    columns = summed.reference_dates.get_indexer(result.reference_dates)
    return np.where(columns >= 0, summed.draws[:, columns, 0], np.nan)


def _from_table(result: JointDraws, table: pd.DataFrame) -> NDArray[np.float64]:
    names = list(result.groups.columns)
    if lacking := [name for name in (*names, "reference_date", "observed") if name not in table]:
        raise ValueError(
            f"truth lacks the columns {lacking}. Give a row for each group and reference date, "
            "or a Triangle read at a later date."
        )
    table = table.dropna(subset="reference_date")
    codes, dates = pd.factorize(table["reference_date"])
    columns = result.reference_dates.get_indexer(as_dates("truth's reference_date", dates))[codes]
    _check_overlap(columns >= 0, result.reference_dates)
    rows = matching_rows(table[names], result.groups)
    kept = (rows >= 0) & (columns >= 0)
    cells = np.ravel_multi_index((rows[kept], columns[kept]), result.reported.shape)
    if len(np.unique(cells)) < len(cells):
        raise ValueError("truth has several rows for one group and reference date; add them up.")
    final = np.full(result.reported.shape, np.nan)
    final.flat[cells] = table["observed"].to_numpy(np.float64, na_value=np.nan)[kept]
    return final


def _check_overlap(shared: NDArray[np.bool_], dates: pd.DatetimeIndex) -> None:
    if not shared.any():
        raise ValueError(
            f"truth has none of the reference dates, {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}. "
            "Label its dates in the same way."
        )
