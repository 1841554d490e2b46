from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import Failure

_Floats: TypeAlias = NDArray[np.float64]

class Options:
    def __init__(
        self,
        basis_size: int | None,
        degree: int,
        penalty_order: int,
        period: float | None,
        ubre: bool,
        lambda_: float | None,
        theta: float | None,
        /,
    ) -> None: ...

class Counts:
    def __init__(
        self,
        times: _Floats,
        counts: _Floats,
        step: float,
        exposures: _Floats,
        weekdays: Sequence[int],
        uncertain: _Floats,
        /,
    ) -> None: ...

class Curves:
    wraps: bool
    def __init__(
        self, heights: _Floats, start: float, end: float, step: float, wraps: bool, /
    ) -> None: ...
    def times(self) -> _Floats: ...
    def heights(self, times: _Floats, /) -> _Floats: ...
    def cumulative(self, times: _Floats, /) -> _Floats: ...
    def total(self) -> _Floats: ...
    def time_of_share(self, share: float, /) -> _Floats: ...
    def growth(self, time: float, /) -> _Floats: ...
    def best_start(self, length: float, /) -> _Floats: ...
    def peak(self) -> tuple[_Floats, _Floats]: ...

class Fit:
    smoothing: float
    theta: float
    edf: float
    log_likelihood: float
    weekday_effects: list[float]
    converged: bool
    unbounded_at: float | None
    basis_size: int
    def central_curve(self, start: float, end: float, step: float, /) -> Curves: ...

def fit(
    tasks: Sequence[tuple[Counts, int]],
    options: Options,
    draws: int,
    seed: int,
    threads: int,
    advance: Callable[[int], None],
    /,
) -> list[Fit | Failure]: ...
def tabulate(tasks: Sequence[tuple[Fit, float, float, float]], threads: int, /) -> list[Curves]: ...
