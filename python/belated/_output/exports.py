"""A nowcast in the forms that other tools take: scoringutils, the hubverse and xarray."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import __version__
from .._base.arguments import check_choice
from .._base.text import group_name
from .._data.date_text import check_date
from .._data.groups import group_keys, with_groups
from .._results.nowcast import Nowcast
from .._results.text import count_label, last_days, last_past_row, last_report_day
from .._results.truth import Truth, final_counts
from .hub.config import read_hub
from .hub.submission import submission
from .long_form import (
    OUTPUT_COLUMNS,
    HubverseOptions,
    exported_rows,
    ids_and_values,
    stated_levels,
    steps_from_origin,
    without_failures,
)

if TYPE_CHECKING:
    import xarray

HUB_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
"""The 23 quantile levels that most forecast hubs ask for."""


def scoringutils_table(
    result: Nowcast,
    truth: Truth | None,
    output_type: str,
    levels: Sequence[float] | None,
    horizons: int | None,
) -> pd.DataFrame:
    check_choice("output_type", output_type, ("quantile", "sample"))
    rows = exported_rows(result, horizons)
    levels = stated_levels(levels, [output_type]) or HUB_LEVELS
    ids, values = ids_and_values(result._latest(len(rows)), output_type, levels)
    final = np.full(result.reported.shape, np.nan) if truth is None else final_counts(result, truth)
    columns = {
        "model": type(result.model).__name__,
        "now": result.triangle.now.to_datetime64(),
        "reference_date": result.reference_dates.to_numpy()[rows, None],
        "horizon": last_past_row(result) - rows[:, None],
        "quantile_level" if output_type == "quantile" else "sample_id": ids,
        "observed": final[:, rows, None],
        "predicted": values,
    }
    return without_failures(result, _long(result, columns, values.shape), "predicted")


def hubverse_table(
    result: Nowcast, hub: str | PathLike[str] | None, *arguments: Any
) -> pd.DataFrame:
    """`arguments` are those of `HubverseOptions.of`."""
    options = HubverseOptions.of(*arguments)
    if hub is not None:
        return submission(result, read_hub(hub), options).table
    types, levels = options.output_types, options.levels or HUB_LEVELS
    rows = exported_rows(result, options.horizons)
    draws = result._latest(len(rows))
    origin = last_report_day(result.triangle)
    if options.origin_date is not None:
        origin = check_date("origin_date", options.origin_date)
    ends = last_days(result)[rows, None]
    horizons = steps_from_origin(result, origin)[rows, None] - (options.horizon_offset or 0)

    tables = []
    for each in types:
        ids, values = ids_and_values(draws, each, levels)
        if "sample" in types and "quantile" in types:
            # A column has one type, and sample 1 must not read 1.0.
            ids = np.array([None if np.isnan(one) else f"{one:.15g}" for one in ids], object)
        columns = {
            # Hubs want dates, which Parquet keeps apart from timestamps.
            "origin_date": np.array(origin, "M8[D]").astype(object),
            "horizon": horizons,
            "target_end_date": ends.astype("M8[D]").astype(object),
            **dict(zip(OUTPUT_COLUMNS, (each, ids, values), strict=True)),
        }
        tables.append(_long(result, columns, values.shape))
    table = without_failures(result, pd.concat(tables, ignore_index=True), "value")
    if "sample" in types and "quantile" not in types:
        table["output_type_id"] = table["output_type_id"].astype("Int64")
    return _name_tasks(table, options.tasks, options.rename)


def dataset(result: Nowcast) -> xarray.Dataset:
    try:
        import xarray
    except ImportError as error:
        raise ImportError("to_xarray needs xarray. Install it: pip install xarray") from error

    groups, axes = result.groups, ["group", "reference_date", "draw"]
    coordinates: dict[Any, Any] = {"reference_date": result.reference_dates.to_numpy()}
    if clashes := {*groups.columns} & {*axes[len(groups.columns) == 1 :], "predicted", "reported"}:
        raise ValueError(f'The group column "{clashes.pop()}" has a reserved name. Rename it.')
    if len(groups.columns) == 1:
        axes[0] = str(groups.columns[0])
    elif len(groups.columns):
        coordinates["group"] = [group_name(key) for key in group_keys(groups)]
    coordinates |= {str(name): (axes[0], column.to_numpy()) for name, column in groups.items()}
    data = xarray.Dataset(
        {"predicted": (axes, result.draws.copy()), "reported": (axes[:2], result.reported.copy())},
        coordinates,
        {
            "quantity": count_label(result),
            "now": f"{result.triangle.now:%Y-%m-%d}",
            "max_delay": result.triangle.max_delay,
            "model": repr(result.model),
            "seed": str(result.seed),
            "belated_version": __version__,
        },
    )
    return data.squeeze("group") if groups.columns.empty else data


def _long(result: Nowcast, columns: Mapping[str, Any], shape: tuple[int, ...]) -> pd.DataFrame:
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return with_groups(result.groups, pd.DataFrame(flat))


def _name_tasks(
    table: pd.DataFrame, tasks: Mapping[str, object], rename: Mapping[str, str | None]
) -> pd.DataFrame:
    own = list(table.columns.drop(OUTPUT_COLUMNS))
    for name in rename:
        check_choice("A key of rename", name, own)
    kept = [name for name in own if rename.get(name, name) is not None]
    names = [rename.get(name, name) for name in kept]
    every = [*names, *tasks, *OUTPUT_COLUMNS]
    if twice := [name for name in every if every.count(name) > 1]:
        raise ValueError(f"Two columns would be called {twice[0]!r}. Change rename or tasks.")
    dates = {"horizon", "target_end_date"}
    varying = [name for name in own if name not in {*kept, *dates} and table[name].nunique() > 1]
    if varying or dates.isdisjoint(kept):
        needed = repr(varying[0]) if varying else "both 'horizon' and 'target_end_date'"
        raise ValueError(f"rename drops {needed}, so that rows could not be told apart.")
    named = table[[*kept, *OUTPUT_COLUMNS]].set_axis([*names, *OUTPUT_COLUMNS], axis=1)
    for place, (name, value) in enumerate(tasks.items(), len(kept)):
        named.insert(place, name, value)  # type: ignore[arg-type]
    return named
