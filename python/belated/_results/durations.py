"""A duration as users give it: probabilities, or a mean and an SD in days that may be uncertain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import check_choice, check_positive
from .._base.text import counted

Floats = NDArray[np.float64]
Duration = Mapping[str, float] | Sequence[float] | Floats

_KEYS = ("mean", "sd", "mean_se", "sd_se")
# A lattice with these strides covers the two uncertain parameters evenly, as does any run of it.
_VARIANTS, _STRIDES = 64, (39, 37)
_TAIL = 1e-5
_LONGEST_DAYS = 3650


@dataclass(frozen=True, eq=False)
class Gammas:
    """Equally likely gamma distributions, in days. The parameters are variant x 1."""

    shape: Floats
    scale: Floats
    longest: float
    """Next to none of any variant lies beyond it."""

    def integral(self, days: Floats) -> Floats:
        """Variant x day: that of the distribution function, from 0."""
        from scipy import special

        shape, scale, days = self.shape, self.scale, np.maximum(days, 0)
        return np.asarray(
            days * special.gammainc(shape, days / scale)
            - shape * scale * special.gammainc(shape + 1, days / scale)
        )


def check_duration(name: str, given: object, first: int) -> Gammas | Floats:
    """The probability of each lag from `first` steps; or the part beyond `first` days."""
    if isinstance(given, Mapping):
        return _gammas(name, given, first)
    try:
        values = np.asarray(given, np.float64)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape == (2,) and values[0] > 1:
        return _gammas(name, {"mean": float(values[0]), "sd": float(values[1])}, first)
    if values.ndim != 1 or not (values >= 0).all() or not abs(values.sum() - 1) <= 0.02:
        raise ValueError(
            f'{name} is {given!r}; give {{"mean": 5, "sd": 2}} in days, or the '
            f"probability of each lag from {counted(first, 'step')}, with a sum of 1."
        )
    return np.asarray(np.trim_zeros(values, "b") / values.sum())


def _gammas(name: str, given: Mapping[str, object], least: int) -> Gammas:
    from scipy import special

    for key in given:
        check_choice(f"A key of {name}", key, _KEYS)
    mean, sd = (check_positive(f"{name}'s {key}", given.get(key)) for key in _KEYS[:2])
    errors = [check_positive(f"{name}'s {key}", given.get(key, 0), zero=True) for key in _KEYS[2:]]
    if mean <= least:
        raise ValueError(f"{name}'s mean is {mean:g}; give it in days, and above {least}.")

    count = _VARIANTS if any(errors) else 1
    points = (np.outer(_STRIDES, np.arange(count)) % count + 0.5) / count
    # Log-normal, with the means and standard errors given.
    centres = np.array([[mean - least], [sd]])
    spreads = np.sqrt(np.log1p((np.array(errors)[:, None] / centres) ** 2))
    means, sds = centres * np.exp(spreads * special.ndtri(points) - spreads**2 / 2)
    shape, scale = ((means / sds) ** 2)[:, None], (sds**2 / means)[:, None]

    longest = (scale * special.gammainccinv(shape, _TAIL)).max()
    if not max(longest, sds.max()) < _LONGEST_DAYS:
        raise ValueError(
            f"{name} is {dict(given)!r}, which reaches past {_LONGEST_DAYS:,} days. "
            "Give a smaller mean, SD or standard error."
        )
    return Gammas(shape, scale, float(longest))
