import numpy as np
from numpy.typing import NDArray

from . import Fit, Model

class Covariates:
    def __init__(
        self, by_reference: NDArray[np.float64], by_report: NDArray[np.float64], /
    ) -> None: ...

class PSplineOptions:
    prior_delay: NDArray[np.float64]
    first_day_cases: float
    lambda_time: float | None
    lambda_delay: float | None
    theta: float | None
    aic: bool
    order_time: int
    order_delay: int
    window: int | None
    kappa_unimodal: float
    kappa_boundary: float
    kappa_effects: float
    kappa_surface: float
    weekdays: bool
    covariates: Covariates
    breaks: list[int]
    max_iterations: int

class PSpline(Model):
    def __init__(self, options: PSplineOptions, /) -> None: ...

class PSplineFit(Fit):
    first_date: int
    surface: NDArray[np.float64]
    expected: NDArray[np.float64]
    effects: NDArray[np.float64]
    effect_errors: NDArray[np.float64]
    time_splines: int
    delay_splines: int
    lambda_time: float
    lambda_delay: float
    theta: float
    edf: float
    log_likelihood: float
    penalised_log_likelihood: float
    bic: float
    aic: float
    iterations: int

def prior_delay(mean: float, tail_share: float, max_delay: int, /) -> NDArray[np.float64]: ...

class Additive(Model):
    def __init__(
        self, window: int | None, forecast: int, weekdays: bool, covariates: Covariates, /
    ) -> None: ...

class AdditiveFit(Fit):
    first_date: int
    surface: NDArray[np.float64]
    expected: NDArray[np.float64]
    terms: list[str]
    deviations: NDArray[np.float64]
    band_starts: list[int]
    thetas: NDArray[np.float64]
    effects: NDArray[np.float64]
    effect_errors: NDArray[np.float64]
    edf: float
    log_likelihood: float
    iterations: int

class ChainLadder(Model):
    def __init__(
        self,
        half_life: float,
        weekdays: bool,
        forecast: int,
        delay: NDArray[np.float64],
        delay_cases: float,
        delay_spread: float,
        /,
    ) -> None: ...

class ChainLadderFit(Fit):
    first_date: int
    expected: NDArray[np.float64]
    spread: NDArray[np.float64]
    past_nowcasts: int

class Ensemble(Model):
    def __init__(self, members: list[tuple[str, Model]], /) -> None: ...
    @staticmethod
    def anchored(
        second_name: str, second: Model, anchor_name: str, anchor: Model, /
    ) -> Ensemble: ...

class EnsembleFit(Fit):
    weights: NDArray[np.float64]
    members: list[Fit | None]
    past_nowcasts: int

class Unsuited(Model):
    def __init__(self, reason: str, /) -> None: ...
