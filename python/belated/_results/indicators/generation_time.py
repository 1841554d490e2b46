"""A generation time, as the probability of each lag."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.arguments import check_choice, check_positive

GenerationTime = Mapping[str, float] | Sequence[float] | NDArray[np.float64]

_KEYS = ("mean", "sd", "mean_se", "sd_se")
# A lattice with these strides covers the two uncertain parameters evenly, as does any run of it.
_VARIANTS, _STRIDES = 64, (39, 37)
_TAIL = 1e-5
_LONGEST_DAYS = 3650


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
    if isinstance(given, Mapping):
        return _gamma(given)
    try:
        values = np.asarray(given, np.float64)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape == (2,) and values[0] > 1:
        return _gamma({"mean": float(values[0]), "sd": float(values[1])})
    if values.ndim != 1 or not (values >= 0).all() or not abs(values.sum() - 1) <= 0.02:
        raise ValueError(
            f'generation_time is {given!r}; give {{"mean": 5, "sd": 2}} in days, or the '
            "probability of each lag from 1 step, with a sum of 1."
        )
    return Lags(np.trim_zeros(values, "b")[None] / values.sum(), in_days=False)


def _gamma(given: Mapping[str, object]) -> Lags:
    """One day plus a gamma variate, shared between the nearest days, as in Cori et al. (2013)."""
    from scipy import special

    for key in given:
        check_choice("A key of generation_time", key, _KEYS)
    mean, sd = (check_positive(f"generation_time's {key}", given.get(key)) for key in _KEYS[:2])
    errors = [
        check_positive(f"generation_time's {key}", given.get(key, 0), zero=True)
        for key in _KEYS[2:]
    ]
    if mean <= 1:
        raise ValueError(f"generation_time's mean is {mean:g}; give it in days, and above 1.")

    count = _VARIANTS if any(errors) else 1
    points = (np.outer(_STRIDES, np.arange(count)) % count + 0.5) / count
    # Log-normal, with the means and standard errors given.
    centres = np.array([[mean - 1], [sd]])
    spreads = np.sqrt(np.log1p((np.array(errors)[:, None] / centres) ** 2))
    means, sds = centres * np.exp(spreads * special.ndtri(points) - spreads**2 / 2)
    shape, scale = ((means / sds) ** 2)[:, None], (sds**2 / means)[:, None]

    longest = (scale * special.gammainccinv(shape, _TAIL)).max()
    if not max(longest, sds.max()) < _LONGEST_DAYS:
        raise ValueError(
            f"generation_time is {dict(given)!r}, which reaches past {_LONGEST_DAYS:,} days. "
            "Give a smaller mean, SD or standard error."
        )
    days = np.maximum(np.arange(-1, longest + 3), 0)
    integral = days * special.gammainc(shape, days / scale)
    integral -= shape * scale * special.gammainc(shape + 1, days / scale)
    probabilities = np.maximum(np.diff(integral, 2), 0)
    return Lags(probabilities / probabilities.sum(axis=1, keepdims=True), in_days=True)
