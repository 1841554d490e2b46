"""From the caller's arrays to a series for each group."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.errors import DataError
from .._base.limits import MAX_COUNT
from .._base.notices import Notice
from .._data.date_text import last_days
from .._reading.source.opening import open_table
from .._reading.table.dates import MISSING, read_dates
from .._reading.table.numbers import read_numbers
from .._reading.table.strata import read_groups
from .._reading.table.table import Column
from .clock import Clock, Floats, days_of

# Shared, because making a DataFrame takes a good part of the time of a fit.
NO_GROUPS = pd.DataFrame(index=range(1))


@dataclass(frozen=True, eq=False)
class Series:
    """One group's counts, in order of time and without the missing ones."""

    times: Floats
    counts: Floats
    exposures: Floats | None = None
    uncertain: Floats | None = None
    """Time x draw: a nowcast of the last counts."""

    def between(self, start: float, end: float) -> "Series":
        first, stop = np.searchsorted(self.times, [start, end])
        exposures, uncertain = self.exposures, self.uncertain
        if uncertain is not None:
            certain = len(self.times) - len(uncertain)
            reaches = stop > certain or stop == len(self.times)
            uncertain = uncertain[max(first - certain, 0) : stop - certain] if reaches else None
        kept = slice(first, stop)
        exposures = None if exposures is None else exposures[kept]
        return Series(self.times[kept], self.counts[kept], exposures, uncertain)


@dataclass(frozen=True, eq=False)
class Data:
    clock: Clock
    groups: pd.DataFrame
    series: list[Series]
    failures: Mapping[Hashable, str] = field(default_factory=dict)
    """The groups that are known to have failed already."""
    notices: tuple[Notice, ...] = ()
    incomplete_from: float | None = None
    """The first time whose count is known to lack reports, with no nowcast to supply them."""


def gather(time: Any, counts: Any, exposure: Any = None, by: Any = None) -> Data:
    clock, times = read_times(time)
    size = len(times)
    if not size:
        raise DataError("time is empty. Give a time for each count.")
    values = _numbers("counts", counts, size)
    known = ~np.isnan(values)
    if (lost := known & ~np.isfinite(times)).any():
        raise DataError(
            f"The count at position {np.argmax(lost):,} has no time. Give it one, or leave it out."
        )
    exposures = None
    if exposure is not None:
        one = np.ndim(exposure) == 0
        exposures = _numbers("exposure", np.full(size, exposure) if one else exposure, size)
        known &= (exposures != 0) | (values != 0)  # Nobody was watched, so nothing was learnt.
    codes, groups = _groups(by, size)
    (rows,) = known.nonzero()
    rows = rows[np.lexsort((values[rows], times[rows], codes[rows]))]
    ends = accumulate(np.bincount(codes[rows], minlength=len(groups)).tolist())
    series = [
        Series(times[own], values[own], None if exposures is None else exposures[own])
        for own in (rows[first:last] for first, last in pairwise([0, *ends]))
    ]
    return Data(clock, groups, series)


def check_values(series: Series, clock: Clock) -> None:
    """Each value by itself. The core judges the series as a whole."""
    counts, exposures = series.counts, series.exposures
    if not len(counts):
        raise DataError("All the counts are missing. Give a series that has cases.")
    rules = [
        ("count", counts, counts < 0, "Counts cannot be negative. Correct it, or leave it out."),
        ("count", counts, counts > MAX_COUNT, f"The limit is {MAX_COUNT:,}."),
        (
            "count",
            counts,
            counts != np.floor(counts),
            "Counts must be whole numbers. For a rate, give the counts and their exposure.",
        ),
    ]
    if exposures is not None:
        faulty = ~((exposures > 0) & (exposures < np.inf))
        rules.append(("exposure", exposures, faulty, "It must be finite and above 0."))
    for name, values, broken, rule in rules:
        if broken.any():
            at = np.argmax(broken)
            time = clock.text(series.times[at])
            raise DataError(f"The {name} at {time} is {values[at]:.12g}. {rule}")


def usual_step(times: Floats) -> float:
    """The spacing of sorted times, whatever their gaps. Months give their mean length."""
    spaces = times[1:] - times[:-1]
    spaces.sort()
    if len(spaces) and 0 < spaces[0] == spaces[-1]:
        return float(spaces[0])
    spaces = spaces[spaces > 0]
    if not len(spaces):
        return 1.0
    short = spaces[len(spaces) // 4]
    return float(spaces[abs(spaces - short) <= 0.2 * short].mean())


def read_times(time: Any) -> tuple[Clock, Floats]:
    values = _flat("time", time)
    if values.dtype.kind in "iuf":
        return Clock(), _numbers("time", values, len(values))
    column = pd.Series(values).infer_objects()
    if column.dtype.kind in "iuf" or column.empty:
        return Clock(), column.to_numpy(np.float64, na_value=np.nan)
    if column.dtype.kind in "mb":
        raise DataError(f"time holds {column.dtype} values. Give numbers or dates.")
    if isinstance(column.dtype, pd.PeriodDtype):
        first = days_of(pd.DatetimeIndex(column.dt.start_time))
        days = _middles(first, days_of(pd.DatetimeIndex(column.dt.end_time)))
    elif isinstance(column.dtype, pd.DatetimeTZDtype) or column.dtype.kind == "M":
        days = days_of(pd.DatetimeIndex(column))
    else:
        days = written_days(_columns(pd.DataFrame({"time": column}))[0])
    known = days[~np.isnan(days)]
    return Clock(dates=True, whole_days=bool((known == np.floor(known)).all())), days


def written_days(
    column: Column, dayfirst: bool | None = None, week_start: int | None = None
) -> Floats:
    """A column's dates, NaN where missing. A week or a month stands at its middle."""

    (dates,) = read_dates([column], dayfirst, week_start)
    missing = dates.days == MISSING
    first = np.where(missing, 0, dates.days).astype(np.int64)
    return np.where(missing, np.nan, (first + last_days(first, dates.precision)) // 2)


def _middles(first: Floats, last: Floats) -> Floats:
    """Whole days for periods of a day or more."""
    return np.where(last - first > 0.99, np.floor((first + np.floor(last)) / 2), first)


def _flat(name: str, values: Any) -> Any:
    if isinstance(values, pd.Series | pd.Index):
        values = values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
    if isinstance(values, pd.api.extensions.ExtensionArray):
        return values
    array = np.asarray(values)
    if array.ndim != 1:
        raise DataError(
            f"{name} is a {type(values).__name__} of {array.ndim} dimensions. "
            "Give the values of one column. For several series, put them in one column, and give "
            "the group of each value as by."
        )
    if np.ma.is_masked(values):
        return np.where(values.mask, None, array.astype(object))  # type: ignore[call-overload]
    return array


def _numbers(name: str, given: Any, size: int) -> Floats:
    values = _flat(name, given)
    _check_size(name, len(values), size)
    if isinstance(values, np.ndarray) and values.dtype.kind in "iufb":
        return values.astype(np.float64)

    return read_numbers(_columns(pd.DataFrame({name: values})), ".")[0]


def _groups(by: Any, size: int) -> tuple[NDArray[np.int32], pd.DataFrame]:
    if by is None:
        return np.zeros(size, np.int32), NO_GROUPS

    if isinstance(by, list | tuple) and by and all(isinstance(each, pd.Series) for each in by):
        by = {each.name or f"group{number + 1}": each for number, each in enumerate(by)}
    elif hasattr(by, "columns"):
        by = {name: by[name] for name in getattr(by, "column_names", by.columns)}
    elif not isinstance(by, Mapping):
        by = {getattr(by, "name", None) or "group": by}
    columns = {name: _flat("by", values) for name, values in by.items()}
    for values in columns.values():
        _check_size("by", len(values), size)
    if not columns:
        return _groups(None, size)
    return read_groups(_columns(pd.DataFrame(columns)), list(columns), size)


def _columns(frame: pd.DataFrame) -> list[Column]:

    return open_table(frame).columns


def _check_size(name: str, size: int, times: int) -> None:
    if size != times:
        raise DataError(
            f"time has {times:,} values, but {name} has {size:,}. Give one for each time."
        )
