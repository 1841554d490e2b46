"""Find what each group's counts are to be divided by: its population, or other counts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.text import group_name
from .._data.groups import group_keys
from .draws import JointDraws
from .lookup import DATE, as_table, check_found, is_number, line_up, rows_among, value_columns


def population_of(result: JointDraws, given: object) -> NDArray[np.float64]:
    """By group. That of a total is the sum over the groups that were added up."""
    if result.groups.columns.empty and not is_number(given):
        summed = result.triangle.groups.loc[result.triangle._in_total()]
        return np.array([populations(summed, given).sum()])
    return populations(result.groups, given)


def populations(groups: pd.DataFrame, given: object) -> NDArray[np.float64]:
    table = as_table("population", given, groups)
    if DATE in table.columns:
        raise ValueError("population has dates; give one number for each group.")
    # A column left out would give a region's population to each of its age groups.
    if lacking := [name for name in groups if name not in table and groups[name].nunique() > 1]:
        raise ValueError(
            f"population must tell the groups apart, but has no {lacking[0]!r}. Give a dict by "
            f"group, or a table with the columns {[*groups.columns, 'population']}."
        )
    columns = ["population"] if "population" in table.columns else value_columns(table, groups)
    if len(columns) != 1:
        raise ValueError(f'population has the columns {list(table)}; call one "population".')
    sizes = line_up("population", table, columns[0], groups, pd.DatetimeIndex([]))[:, 0]
    if (sizes <= 0).any():
        key = group_keys(groups)[sizes.argmin()]
        whose = "" if key is None else f' of "{group_name(key)}"'
        raise ValueError(f"The population{whose} is {sizes.min():g}; it must be above 0.")
    return sizes


def own_rows(groups: pd.DataFrame, of: object) -> NDArray[np.intp]:
    """For each group, the row of the group that `of` names as its denominator."""
    if isinstance(of, Mapping):
        named = dict(of)
    elif isinstance(of, tuple) and len(of) == len(groups.columns):
        named = dict(zip(groups.columns, of, strict=True))
    else:
        named = {name: of for name in groups if (groups[name].astype(str) == str(of)).any()}
        if len(named) > 1:
            raise ValueError(
                f"of is {of!r}, which is in the columns {list(named)}. Say which, as in "
                f"{dict([named.popitem()])!r}."
            )
    candidates = np.zeros(0, np.intp)
    if named and set(named) <= set(groups.columns):
        candidates = np.flatnonzero(rows_among(groups, pd.DataFrame([named])) == 0)
    if not candidates.size:
        shown = f"a {type(of).__name__}" if hasattr(of, "shape") else repr(of)
        raise ValueError(
            f"of is {shown}, which is not a group. Give a key such as {group_keys(groups)[0]!r}, "
            "or another nowcast."
        )
    return candidates[rows_in(groups, groups.iloc[candidates].drop(columns=list(named)))]


def rows_in(groups: pd.DataFrame, denominators: pd.DataFrame) -> NDArray[np.intp]:
    """For each group, the row of the denominator that agrees with it in all its columns."""
    if len(denominators) == 1 and groups.columns.intersection(denominators.columns).empty:
        return np.zeros(len(groups), np.intp)
    if not set(denominators.columns) <= set(groups.columns):
        raise ValueError(
            f"The denominator is grouped by {list(denominators.columns)}, and the counts by "
            f"{list(groups.columns)}. Read both with the same by=, or give its total()."
        )
    rows = rows_among(groups, denominators)
    check_found("The denominator", rows, groups, denominators)
    return rows


def align(counts: JointDraws, base: JointDraws) -> tuple[JointDraws, JointDraws]:
    """Both on the dates that they share."""
    for what, own, other in (
        ("step", counts.step, base.step),
        ("rolling windows", counts._rolling_windows(), base._rolling_windows()),
        ("draws", counts._recent.shape[2], base._recent.shape[2]),
    ):
        if own != other:
            raise ValueError(
                f"The counts have {what} {own!r}, and the denominator {other!r}. They must be the "
                "same."
            )
    shared = counts.reference_dates.intersection(base.reference_dates)
    if shared.empty:
        raise ValueError(
            f"The counts, which end on {counts.reference_dates[-1]:%Y-%m-%d}, share no date with "
            f"the denominator, which ends on {base.reference_dates[-1]:%Y-%m-%d}. Read both with "
            "the same now and week_start."
        )

    def cut(result: JointDraws) -> JointDraws:
        first = int(result.reference_dates.searchsorted(shared[0]))
        return result._between(first, first + len(shared))

    return cut(counts), cut(base)
