"""The sampled curves of every group, and how an outcome is measured on them."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._base.notices import HoldsWarnings
from .._core import season as core
from .clock import Clock, Floats
from .estimate import Estimate, by_group
from .fitting import tabulate
from .part import Part

Measure = Callable[[Part, core.Curves], Floats]


@dataclass(frozen=True, eq=False, repr=False)
class SampledCurves(HoldsWarnings):
    """The numbers of a `Season`."""

    _groups: pd.DataFrame
    level: float
    """That of the intervals."""
    seed: int
    _parts: Sequence[Part | None]
    _clock: Clock
    _draws: int
    _threads: int = 1
    warnings: tuple[str, ...] = ()
    failures: Mapping[Hashable, str] = field(default_factory=dict)
    """The reason for each group that has no curves. Its outcomes are NaN."""
    _tabulated: list[core.Curves] = field(default_factory=list)
    """The curves of a single group, once needed. Those of many are prepared on each call."""
    _split: bool = False
    """The last column of the groups names the seasons into which each series was cut."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tabulated": []}

    def _curves(self) -> Iterator[tuple[int, Part, core.Curves]]:
        """Each group that was fitted, with its position."""
        fitted = [(group, part) for group, part in enumerate(self._parts) if part is not None]
        for first in range(0, len(fitted), self._threads):
            batch = fitted[first : first + self._threads]
            curves = self._tabulated or tabulate([part for _, part in batch], self._threads)
            if len(fitted) == 1:
                self._tabulated[:] = curves
            for (group, part), each in zip(batch, curves, strict=True):
                yield group, part, each

    def _with_earlier_waves(self) -> Self:
        """For questions about a given time, which may lie before the current wave."""
        parts = [part and part.with_earlier_waves() for part in self._parts]
        return self if parts == list(self._parts) else replace(self, _parts=parts, _tabulated=[])

    def _measure(self, measure: Measure) -> Floats:
        """Group x whatever the measure gives; NaN for the groups that failed."""
        return self._stack({group: measure(part, each) for group, part, each in self._curves()})

    def _stack(self, found: Mapping[int, Floats]) -> Floats:
        if len(found) == len(self._parts):
            return np.array(list(found.values()))
        failed = np.full_like(next(iter(found.values())), np.nan)
        return np.array([found.get(group, failed) for group in range(len(self._parts))])

    def _estimate(self, name: str, measure: Measure, time: bool = False) -> Estimate:
        clock = self._clock if time else None
        return Estimate(name, self.level, self._measure(measure), self._groups, clock)

    def _probability(self, name: str, margins: Floats) -> Any:
        return by_group(self._groups, np.heaviside(margins, 0).mean(axis=1), name)
