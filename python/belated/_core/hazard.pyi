from enum import Enum

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from .._models.hazard import problem
from . import Triangle

_Floats = NDArray[np.float64]

class Distribution(Enum):
    none = 0
    lognormal = 1
    gamma = 2
    exponential = 3
    loglogistic = 4

def without_downward_revisions(triangle: Triangle, /) -> tuple[_Floats, list[str]]: ...

class Laplace:
    converged: bool
    hyperparameters: _Floats
    sd_below: _Floats
    sd_above: _Floats
    mode: _Floats
    precision: csr_matrix[np.float64]
    innovations: _Floats
    innovation_slopes: csr_matrix[np.float64]

class Draws:
    states: _Floats
    hyperparameters: _Floats
    converged: bool

class Problem:
    def __init__(self, source: problem.Problem, distribution: Distribution, /) -> None: ...
    def log_density(
        self, position: _Floats, hyperparameters: _Floats, /
    ) -> tuple[float, _Floats, _Floats, _Floats]: ...
    def fit_laplace(self, start: _Floats, /) -> Laplace: ...
    def draw_laplace(self, fit: Laplace, draws: int, seed: int, /) -> Draws: ...
    def draw_prior(self, draws: int, seed: int, /) -> Draws: ...
    def draw_outstanding(
        self, states: _Floats, hyperparameters: _Floats, include_missing: bool, seed: int, /
    ) -> _Floats: ...
    def delay_probabilities(self, states: _Floats, rows: NDArray[np.int32], /) -> _Floats: ...
    def replicate(self, states: _Floats, hyperparameters: _Floats, seed: int, /) -> _Floats: ...
    def pointwise_log_likelihood(self, states: _Floats, hyperparameters: _Floats, /) -> _Floats: ...

class Whitening:
    def __init__(
        self,
        mode: _Floats,
        basis: _Floats,
        hyperparameters: _Floats,
        hyper_scales: _Floats,
        shares: _Floats,
        pulls: _Floats,
        /,
    ) -> None: ...

class WhitenedDensity:
    def __init__(self, problem: Problem, whitening: Whitening, /) -> None: ...
    def __call__(self, point: _Floats, /) -> tuple[float, _Floats]: ...
    def draws_at(self, points: _Floats, /) -> Draws: ...
