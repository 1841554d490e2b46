"""What a triangle holds in place of counts: a percentage, a proportion, a rate or another level."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["percentage", "share", "rate", "level"]

_LIMITS = {"percentage": 100.0, "share": 1.0}


@dataclass(frozen=True)
class Measure:
    """The reader and the triangle's history work in whole units, so that their sums are exact."""

    kind: Kind
    decimals: int
    """A unit is 1 at this decimal place."""

    @property
    def limit(self) -> float:
        return _LIMITS.get(self.kind, np.inf)

    @property
    def plural(self) -> str:
        return f"{self.kind}s"

    def units(self, values: NDArray[Any]) -> NDArray[np.int64]:
        return np.asarray(np.rint(values * 10.0**self.decimals), np.int64)

    def values(self, units: Any) -> Any:
        return units / 10.0**self.decimals

    def per_last_digit(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """For each row: 1 if its values are whole, 10 if they have one decimal, and so on."""
        common = np.gcd.reduce(self.units(values), axis=1)
        zeros = (common[:, None] % 10 ** np.arange(1, self.decimals + 1) == 0).sum(axis=1)
        return np.asarray(10.0 ** (self.decimals - zeros))
