"""Keep less than a whole nowcast, a batch of groups at a time, so that memory stays bounded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .._data.triangle import Triangle
from .draws import check_sums
from .nowcast import Nowcast


@dataclass(frozen=True)
class Reduction:
    """What the caller wants of each batch. By default, everything."""

    rolling: int = 1
    total: bool = False
    fit: bool = True
    levels: Sequence[float] | None = None
    """Only the mean and these quantiles. Not with `total`, whose batches add up as draws."""

    def check(self, triangle: Triangle) -> None:
        """Refuse sums that make no sense, before any fit."""
        if self.total:
            check_sums(triangle, over="groups")
        if self.rolling > 1:
            check_sums(triangle, over="dates")

    def sums(self, result: Nowcast) -> Nowcast:
        result = result.total() if self.total else result
        return replace(result.rolling(self.rolling), _unrolled=None) if self.rolling > 1 else result

    def of(self, result: Nowcast) -> Nowcast:
        result = self.sums(result)
        if self.levels is not None:
            return result._keep_only(self.levels)
        return result if self.fit else replace(result, fit=None)
