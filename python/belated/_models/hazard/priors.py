"""Priors: their names, and users' changes."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import _core
from .design import Block

INITIAL = "initial"
LENGTH = "length"
OVERDISPERSION = "overdispersion"
SCALE_INTERCEPT = "delay_scale.Intercept"
_LARGEST = 1e6


@dataclass(frozen=True, eq=False)
class Priors:
    """As EffectPriors and HyperPriors in cpp/src/models/hazard/problem.hpp."""

    mean: NDArray[np.float64]
    sd: NDArray[np.float64]
    previous: NDArray[np.int32]
    pool: NDArray[np.int32]
    logarithm: int
    hyper_mean: NDArray[np.float64]
    hyper_sd: NDArray[np.float64]
    hyper_term: NDArray[np.int32]
    hyper_level: NDArray[np.int32]
    listing: list[tuple[str, str, float, float]]
    """Each prior's name, what it is on, its mean and its SD."""
    length: NDArray[np.int32] | None = None
    frequency: NDArray[np.float64] | None = None
    """These two are None in a pickle of release 0.1.0, which had no length scales."""

    def arrays(self) -> dict[str, object]:
        if self.length is not None:
            return vars(self)
        unset = {"length": np.full_like(self.pool, -1), "frequency": np.zeros_like(self.mean)}
        return vars(self) | unset

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.listing, columns=["name", "distribution", "mean", "sd"])


def checked_priors(priors: object) -> dict[str, tuple[float, float]]:
    if not isinstance(priors, Mapping):
        raise ValueError(f'priors is {priors!r}; give a dict, as {{"overdispersion": (0, 0.5)}}.')
    checked = {}
    for name, prior in priors.items():
        pair = list(prior) if isinstance(prior, Sequence | np.ndarray) else []
        numbers = [float(x) for x in pair if isinstance(x, Real) and abs(float(x)) <= _LARGEST]
        if len(pair) != 2 or len(numbers) != 2 or numbers[1] < 1 / _LARGEST:
            raise ValueError(
                f'The prior "{name}" is {prior!r}; give a mean and an SD, as (0, 0.5). The SD '
                f"must be {1 / _LARGEST:g} or more, and neither may exceed {_LARGEST:g}."
            )
        checked[str(name)] = (numbers[0], numbers[1])
    return checked


class PriorLookup:
    """Looks up users' priors, whatever their spacing, and notes which ones the model has."""

    def __init__(
        self, given: Mapping[str, tuple[float, float]], usual: Mapping[str, tuple[float, float]]
    ) -> None:
        self._usual = {without_spaces(name): prior for name, prior in usual.items()}
        self._given = {without_spaces(name): (name, prior) for name, prior in given.items()}
        self._asked: set[str] = set()
        self.listing: dict[str, tuple[str, str, float, float]] = {}

    def get(
        self, name: str, distribution: str, default: _core.hazard.Prior | None = None
    ) -> _core.hazard.Prior:
        self._asked.add(without_spaces(name))
        default = default or _core.hazard.Prior(*self._usual.get(without_spaces(name), ()))
        mean, sd = self._given.get(without_spaces(name), (name, (default.mean, default.sd)))[1]
        if distribution != "normal" and mean < -5 * sd:
            raise ValueError(
                f'The prior "{name}" is on a positive number, but its mean of {mean:g} lies more '
                "than 5 SDs below 0. Raise the mean."
            )
        self.listing[name] = (name, distribution, mean, sd)
        return _core.hazard.Prior(mean, sd)

    def of_block(self, block: Block) -> list[_core.hazard.Prior]:
        """One for each effect or, if they are pooled, for each SD."""
        if block.pooling:
            prior = self.get(block.prior_name, "positive normal of the SD")
            return [prior] * len(block.pooling.sd_levels)
        if block.prior_name == SCALE_INTERCEPT:
            return [self.get(SCALE_INTERCEPT, "positive normal of the scale")]
        whole = self.get(block.prior_name, "normal")
        names = [f"{block.formula}.{label}" for label in block.labels]
        return [
            self.get(name, "normal", whole) if without_spaces(name) in self._given else whole
            for name in names
        ]

    def of_length(self, block: Block) -> _core.hazard.Prior | None:
        if block.pooling is None or block.pooling.length is None:
            return None
        usual = _core.hazard.Prior(*block.pooling.length)
        return self.get(f"{block.prior_name}.{LENGTH}", "positive normal of the length", usual)

    def reject_unused(self) -> None:
        for key, (name, _) in self._given.items():
            if key not in self._asked:
                close = difflib.get_close_matches(name, list(self.listing), 1)
                hint = f' Did you mean "{close[0]}"?' if close else ""
                raise ValueError(
                    f'This model has no prior "{name}".{hint} Its priors are '
                    f"{'; '.join(self.listing)}."
                )


def without_spaces(name: str) -> str:
    return "".join(name.split())
