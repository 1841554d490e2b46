"""An outcome's draws, with their median and interval."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.notices import about
from .._base.quantiles import limits
from .._base.text import Printed, percent
from .._data.groups import group_keys, with_groups
from .clock import Clock, Floats

_GROUPS_SHOWN = 6


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Printed):
    """One outcome of a season. With groups, each figure is a pandas Series by group."""

    name: str
    level: float
    """That of `lower` and `upper`."""
    _values: Floats
    """Group x draw; NaN for a group that failed."""
    _groups: pd.DataFrame
    _clock: Clock | None = None
    """Present if the values are points in time."""

    @property
    def draws(self) -> NDArray[Any]:
        """A value for each sampled curve, in the same order for every outcome; or group x draw."""
        values = self._clock.exact(self._values) if self._clock else self._values
        return values[0] if self._groups.columns.empty else values

    @property
    def median(self) -> Any:
        return by_group(self._groups, self._shown(self._limits[:, 0]), "median")

    @property
    def lower(self) -> Any:
        return by_group(self._groups, self._shown(self._limits[:, 1]), "lower")

    @property
    def upper(self) -> Any:
        return by_group(self._groups, self._shown(self._limits[:, 2]), "upper")

    @property
    def mean(self) -> Any:
        """For an outcome that is true or false, its probability."""
        with np.errstate(invalid="ignore"):  # Times may be infinite in both directions.
            return by_group(self._groups, self._shown(self._values.mean(axis=1)), "mean")

    def summary(self, level: float | None = None) -> pd.DataFrame:
        """A row for each group: the median, and the limits of a central interval."""
        found = self._limits if level is None else limits(self._values, level)
        return with_groups(self._groups, pd.DataFrame(limit_columns(self._shown(found))))

    def __repr__(self) -> str:
        title = f"{self.name}, with {percent(self.level)} interval:"
        if self._groups.columns.empty:
            return f"{title} {self._text(0)}"
        keys = group_keys(self._groups)
        lines = [about(key, self._text(at)) for at, key in enumerate(keys[:_GROUPS_SHOWN])]
        if len(keys) > _GROUPS_SHOWN:
            lines.append(f"and {len(keys) - _GROUPS_SHOWN:,} more groups")
        return "\n  ".join([title, *lines])

    @cached_property
    def _limits(self) -> Floats:
        return limits(self._values, self.level)

    def _shown(self, values: Floats) -> NDArray[Any]:
        return self._clock.rounded(values) if self._clock else values

    def _text(self, group: int) -> str:
        show = self._clock.text if self._clock else number_text
        return "{} ({} to {})".format(*map(show, self._limits[group]))


def limit_columns(found: NDArray[Any], prefix: str = "") -> dict[str, NDArray[Any]]:
    names = (prefix.rstrip("_") or "median", f"{prefix}lower", f"{prefix}upper")
    return dict(zip(names, found.reshape(-1, 3).T, strict=True))


def by_group(groups: pd.DataFrame, values: NDArray[Any], name: str) -> Any:
    """A plain value where there are no groups."""
    if groups.columns.empty:
        return pd.Timestamp(values[0]) if values.dtype.kind == "M" else float(values[0])
    return pd.Series(values, groups.set_index(list(groups.columns)).index, name=name)


def number_text(number: float) -> str:
    if np.isinf(number):
        return "unknown"
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e15 else f"{number:.4g}"
