"""Keep less than a whole nowcast, a batch of groups at a time, so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._data.triangle_text import counted
from .nowcast import Nowcast, count_quantiles

_LEVEL_DIGITS = 12


@dataclass(frozen=True)
class Reduction:
    """What the caller wants of each batch. By default, everything."""

    rolling: int = 1
    total: bool = False
    fit: bool = True
    levels: Sequence[float] | None = None
    """Only the mean and these quantiles. Not with `total`, whose batches add up as draws."""

    def sums(self, result: Nowcast) -> Nowcast:
        result = result.total() if self.total else result
        return result.rolling(self.rolling) if self.rolling > 1 else result

    def of(self, result: Nowcast) -> Nowcast:
        result = self.sums(result)
        if self.levels is not None:
            return summarise(result, self.levels)
        return result if self.fit else replace(result, fit=None)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Summaries(Nowcast):
    """A nowcast that kept only its mean and some quantiles."""

    # Never set, so that whatever needs them ends in __getattr__.
    _recent: NDArray[np.float64] = field(init=False)
    fit: Any = field(init=False)

    _levels: tuple[float, ...]
    _statistics: NDArray[np.float64]
    """Group x latest reference dates x the mean and then each level."""

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name in ("_recent", "fit"):
                raise ValueError(
                    f"That needs the nowcast's {'fit' if name == 'fit' else 'draws'}, but it kept "
                    "only what summary() and quantiles() give. Run it without only_quantiles."
                )
            raise AttributeError(f"A Nowcast has no attribute {name!r}.")

    def _means(self) -> NDArray[np.float64]:
        return self._after_complete(self._statistics[:, :, :1])

    def _quantiles(self, levels: Sequence[float]) -> NDArray[np.float64]:
        wanted = _rounded(levels)
        if missing := sorted(set(wanted).difference(self._levels)):
            raise ValueError(
                f"That needs the quantiles at {_listed(missing)}, but the nowcast kept only those "
                f"at {_listed(self._levels)}. Add them to only_quantiles, and run it again."
            )
        columns = [1 + self._levels.index(level) for level in wanted]
        return self._after_complete(self._statistics[:, :, columns])

    def __repr__(self) -> str:
        failed = f", {len(self.failures):,} failed" if self.failures else ""
        return (
            f"Nowcast of {counted(len(self.reference_dates), self.step)}, "
            f"now {self.triangle.now:%Y-%m-%d}, {counted(len(self.groups), 'group')}{failed}\n"
            f"{self.model!r}, seed {self.seed}\n"
            f"Only the mean and the quantiles at {_listed(self._levels)}"
        )

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def summarise(result: Nowcast, levels: Sequence[float]) -> Summaries:
    kept = sorted({0.5, *_rounded(levels)})
    draws = result._recent
    return Summaries(
        **{each.name: getattr(result, each.name) for each in fields(Summaries)[:-2] if each.init},
        _levels=tuple(kept),
        _statistics=np.dstack([draws.mean(axis=2), count_quantiles(draws, kept)]),
    )


def _rounded(levels: Sequence[float]) -> list[float]:
    """So that (1 - 0.9) / 2 is 0.05."""
    return [round(level, _LEVEL_DIGITS) for level in levels]


def _listed(levels: Sequence[float]) -> str:
    return ", ".join(f"{level:.12g}" for level in levels)
