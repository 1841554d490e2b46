"""What the exports with a row for each quantile or sample have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import check_choice, check_levels, check_whole
from .._base.notices import warn
from .._base.quantiles import count_quantiles
from .._data.steps import Days, steps_since
from .._results.nowcast import Nowcast
from .._results.text import last_days, last_past_row

OUTPUT_TYPES = ("quantile", "sample", "mean", "median")
OUTPUT_COLUMNS = ["output_type", "output_type_id", "value"]

_LARGEST_OFFSET = 366


@dataclass(frozen=True)
class HubverseOptions:
    """The arguments of `to_hubverse`."""

    output_types: list[str]
    levels: list[float] | None
    horizons: int | None
    origin_date: object
    tasks: Mapping[str, object]
    rename: Mapping[str, str | None]
    horizon_offset: int | None

    @classmethod
    def of(
        cls,
        output_type: str | Sequence[str],
        levels: Sequence[float] | None,
        horizons: int | None,
        origin_date: object,
        tasks: Mapping[str, object] | None,
        rename: Mapping[str, str | None] | None,
        offset: int | None,
    ) -> Self:
        types = [output_type] if isinstance(output_type, str) else list(dict.fromkeys(output_type))
        for each in types or [""]:
            check_choice("output_type", each, OUTPUT_TYPES)
        if offset is not None:
            offset = check_whole("horizon_offset", offset, -_LARGEST_OFFSET, _LARGEST_OFFSET)
        levels = stated_levels(levels, types)
        return cls(types, levels, horizons, origin_date, tasks or {}, rename or {}, offset)


def stated_levels(levels: Sequence[float] | None, types: Sequence[str]) -> list[float] | None:
    if levels is not None and "quantile" not in types:
        raise ValueError('levels are for output_type="quantile"; leave them out.')
    return None if levels is None else sorted(set(check_levels(levels)))


def steps_from_origin(result: Nowcast, origin: int) -> Days:
    """For each date, the steps from the one that holds the day `origin`. The past is negative."""
    ends = last_days(result)
    steps = steps_since(int(ends[0]) + 1, np.append(ends, origin), result.step)
    return np.asarray(steps[:-1] - steps[-1])


def exported_rows(result: Nowcast, horizons: int | None) -> NDArray[np.intp]:
    """By default the dates that are still open. Forecasts are always among them."""
    dates = len(result.reference_dates)
    if horizons is None:
        return np.arange(dates - max(result._recent.shape[1], 1), dates)
    first = last_past_row(result) + 1 - check_whole("horizons", horizons, 1)
    return np.arange(max(first, 0), dates)


def ids_and_values(
    draws: NDArray[np.float64], output_type: str, levels: Sequence[float]
) -> tuple[NDArray[Any], NDArray[np.float64]]:
    """The ids, and the values by group, date and id."""
    if output_type == "quantile":
        return np.array(levels), count_quantiles(draws, levels)
    if output_type == "sample":
        return np.arange(1, draws.shape[2] + 1), draws
    if output_type == "mean":
        return np.array([np.nan]), draws.mean(axis=2, keepdims=True)
    return np.array([np.nan]), count_quantiles(draws, [0.5])


def without_failures(result: Nowcast, table: pd.DataFrame, value: str) -> pd.DataFrame:
    """Hubs refuse a file with missing values."""
    if result.failures:
        warn(
            "fits-failed",
            "Rows that depend on a failed fit are left out: see the result's `failures`.",
        )
    return table.dropna(subset=value, ignore_index=True)
