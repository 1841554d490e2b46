from enum import Enum

import numpy as np
from numpy.typing import NDArray

from . import hazard as hazard
from . import models as models
from . import season as season

class Step(Enum):
    day = 0
    week = 1
    month = 2

class Triangle:
    def __init__(
        self, counts: NDArray[np.float64], cells: NDArray[np.uint8], step: Step, first_weekday: int
    ) -> None: ...

class Fit:
    converged: bool

class Nowcast:
    draws: NDArray[np.float64]
    first_date: int
    fit: Fit
    warnings: list[str]

class Model:
    def nowcast(
        self, triangle: Triangle, draws: int, seed: int, stream: int, horizons: int, /
    ) -> Nowcast: ...
