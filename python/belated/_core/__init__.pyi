from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from . import hazard as hazard
from . import indicators as indicators
from . import models as models
from . import season as season

class Step(Enum):
    day = 0
    week = 1
    month = 2
    fortnight = 3
    quarter = 4
    year = 5

class Triangle:
    def __init__(
        self,
        counts: NDArray[np.float64],
        cells: NDArray[np.uint8],
        step: Step,
        first_weekday: int,
        undated: NDArray[np.number],
        report_days: NDArray[np.int64],
        /,
    ) -> None: ...

class Sampling:
    draws: int
    seed: int
    threads: int
    def __init__(self, draws: int, seed: int, /) -> None: ...
    def stop_if_cancelled(self) -> None: ...

class Fit:
    converged: bool

class Nowcast:
    draws: NDArray[np.float64]
    first_date: int
    fit: Fit
    warnings: list[str]
    warning_codes: list[str]
    warning_is_shared: list[bool]

class Failure:
    reason: str
    bad_input: bool
    blames_options: bool

class Model: ...

def run(
    tasks: Sequence[tuple[Model, Triangle, int]],
    draws: int,
    seed: int,
    horizons: int,
    threads: int,
    advance: Callable[[int], object],
    /,
) -> list[Nowcast | Failure]: ...
def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def normals(count: int, seed: int, /) -> NDArray[np.float64]: ...
def negative_binomials(
    means: NDArray[np.float64], theta: float, seed: int, scalar: bool, /
) -> NDArray[np.float64]: ...
