from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

# The complete dates' values, and then open date x draw.
_Draws: TypeAlias = tuple[Sequence[float], NDArray[np.float64]]

# An estimate is its median, its lower and upper limits, and its probability of growth.
def growth_rate(
    counts: _Draws,
    exposure: _Draws,
    reported_shares: Sequence[float],
    daily: bool,
    sampling_variance: float,
    window: int,
    level: float,
    fewest_cases: float,
    /,
) -> list[float]: ...

class Renewal:
    reach: int
    first_date: int
    def __init__(
        self, generation_times: Sequence[Sequence[float]], lags_a_step: int, window: int, /
    ) -> None: ...
    def estimates(
        self,
        counts: _Draws,
        exposure: _Draws,
        reported_shares: Sequence[float],
        daily: bool,
        first: int,
        level: float,
        fewest_cases: float,
        /,
    ) -> list[list[float]]: ...
