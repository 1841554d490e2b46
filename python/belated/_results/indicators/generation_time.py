"""A generation time, as the probability of each lag."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..durations import Duration, Gammas, check_duration

GenerationTime = Duration


@dataclass(frozen=True)
class Lags:
    probabilities: NDArray[np.float64]
    """Equally likely variant x lag from 1."""
    in_days: bool
    """Otherwise in steps."""

    @property
    def mean(self) -> float:
        return float(self.probabilities.mean(axis=0) @ (1 + np.arange(self.probabilities.shape[1])))


def check_generation_time(given: object) -> Lags:
    duration = check_duration("generation_time", given, first=1)
    if not isinstance(duration, Gammas):
        return Lags(duration[None], in_days=False)
    # One day plus a gamma variate, shared between the nearest days, as in Cori et al. (2013).
    integral = duration.integral(np.arange(-1.0, duration.longest + 3))
    probabilities = np.maximum(np.diff(integral, 2), 0)
    return Lags(probabilities / probabilities.sum(axis=1, keepdims=True), in_days=True)
