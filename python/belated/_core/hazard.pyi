from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from . import Fit, Model, Sampling, Triangle

_Floats = NDArray[np.float64]

class Distribution(Enum):
    none = 0
    lognormal = 1
    gamma = 2
    exponential = 3
    loglogistic = 4

class Part(Enum):
    growth = 0
    ascertainment = 1
    delay_location = 2
    delay_scale = 3
    reference_hazard = 4
    report_hazard = 5
    missing = 6

class Prior:
    mean: float
    sd: float
    def __init__(self, mean: float = ..., sd: float = ..., /) -> None: ...

class Term:
    def __init__(
        self,
        part: Part,
        matrix: csr_matrix[np.float64],
        priors: list[Prior],
        intercept: bool,
        sd_levels: list[int],
        sd_of_effect: list[int],
        follows: list[bool],
        length: Prior | None,
        frequencies: list[float],
        /,
    ) -> None: ...

class Design:
    def __init__(
        self,
        terms: list[Term],
        distribution: Distribution,
        negative_binomial: bool,
        generation_time: _Floats,
        latent_delay: _Floats,
        initial: Prior,
        overdispersion: Prior,
        variance_power: float,
        generation_time_variants: _Floats,
        /,
    ) -> None: ...

class Observations:
    first_date: int
    past_dates: int
    dates: int
    def assemble(self, design: Design, /) -> Problem: ...

class Options:
    def __init__(
        self,
        window: int | None,
        forecast: int,
        missing: bool,
        include_missing: bool,
        reporting_faults: bool,
        /,
    ) -> None: ...
    def observe(self, groups: list[Triangle], /) -> Observations: ...

class Hazard(Model): ...

class FormulaHazard(Hazard):
    def __init__(
        self,
        options: Options,
        estimate: Callable[[Observations, Sampling], object],
        data_error: type,
        /,
    ) -> None: ...

class FormulaFit(Fit):
    findings: object

class Laplace:
    hyperparameters: _Floats
    sds: _Floats
    mode: _Floats
    precision: csr_matrix[np.float64]
    prior_precisions: _Floats
    innovations: _Floats
    innovation_slopes: csr_matrix[np.float64]

class Draws:
    states: _Floats
    hyperparameters: _Floats
    converged: bool

class Problem:
    def __init__(self, fields: dict[str, Any], distribution: Distribution, /) -> None: ...
    def arrays_and_designs(self) -> tuple[dict[str, Any], dict[str, Any]]: ...
    def log_density(
        self, position: _Floats, hyperparameters: _Floats, /
    ) -> tuple[float, _Floats, _Floats, _Floats]: ...
    def fit_laplace(self, sampling: Sampling, /) -> Laplace: ...
    def draw_laplace(self, sampling: Sampling, /) -> Draws: ...
    def draw_prior(self, draws: int, seed: int, /) -> Draws: ...
    def draw_outstanding(
        self,
        states: _Floats,
        hyperparameters: _Floats,
        include_missing: bool,
        sampling: Sampling,
        /,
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
