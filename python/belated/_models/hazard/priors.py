"""Priors: their names, their defaults, and users' changes."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .design import Block

INITIAL = "initial"
OVERDISPERSION = "overdispersion"
SCALE_INTERCEPT = "delay_scale.Intercept"
_STANDARD = (0.0, 1.0)
_LARGEST = 1e6


@dataclass(frozen=True, eq=False)
class Priors:
    """As EffectPriors and HyperPriors in cpp/src/hazard/problem.hpp."""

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


class _Choices:
    """Looks up users' priors, whatever their spacing, and notes which ones the model has."""

    def __init__(self, given: Mapping[str, tuple[float, float]]) -> None:
        self._given = {_squeezed(name): (name, prior) for name, prior in given.items()}
        self._asked: set[str] = set()
        self.listing: dict[str, tuple[str, str, float, float]] = {}

    def get(
        self, name: str, distribution: str, default: tuple[float, float] = _STANDARD
    ) -> tuple[float, float]:
        self._asked.add(_squeezed(name))
        mean, sd = self._given.get(_squeezed(name), (name, default))[1]
        if distribution != "normal" and mean < -5 * sd:
            raise ValueError(
                f'The prior "{name}" is on a positive number, but its mean of {mean:g} lies more '
                "than 5 SDs below 0. Raise the mean."
            )
        self.listing[name] = (name, distribution, mean, sd)
        return mean, sd

    def has(self, name: str) -> bool:
        return _squeezed(name) in self._given

    def reject_unused(self) -> None:
        for key, (name, _) in self._given.items():
            if key not in self._asked:
                close = difflib.get_close_matches(name, list(self.listing), 1)
                hint = f' Did you mean "{close[0]}"?' if close else ""
                raise ValueError(
                    f'This model has no prior "{name}".{hint} Its priors are '
                    f"{'; '.join(self.listing)}."
                )


def _squeezed(name: str) -> str:
    return "".join(name.split())


def resolve_priors(
    given: Mapping[str, tuple[float, float]],
    log_seeds: NDArray[np.float64],
    blocks: Sequence[Block],
    negative_binomial: bool,
) -> Priors:
    """The effects are the seeds, whose priors are centred on `log_seeds`, then the blocks'."""
    choices = _Choices(given)
    size = len(log_seeds) + sum(len(block.labels) for block in blocks)
    mean, sd = np.zeros(size), np.ones(size)
    previous, pool = np.full((2, size), -1, np.int32)
    logarithm = -1
    hyperpriors: list[tuple[float, float]] = []
    terms: list[int] = []
    levels: list[str | None] = []

    seeds = slice(end := len(log_seeds))
    offset, sd[seeds] = choices.get(INITIAL, "normal")
    mean[seeds] = log_seeds + offset
    for block in blocks:
        first, end = end, end + len(block.labels)
        if block.pooling:
            pool[first:end] = len(hyperpriors) + block.pooling.sd_of_effect
            previous[first:end] = np.where(block.pooling.follows, np.arange(first, end) - 1, -1)
            count = len(block.pooling.sd_levels)
            hyperpriors += [choices.get(block.prior_name, "positive normal of the SD")] * count
            terms += [len(set(terms))] * count
            levels += block.pooling.sd_levels
        elif block.prior_name == SCALE_INTERCEPT:
            logarithm = first
            mean[first], sd[first] = choices.get(SCALE_INTERCEPT, "positive normal of the scale")
        else:
            mean[first:end], sd[first:end] = whole = choices.get(block.prior_name, "normal")
            for effect, label in enumerate(block.labels, first):
                if choices.has(name := f"{block.formula}.{label}"):
                    mean[effect], sd[effect] = choices.get(name, "normal", whole)
        if block.prior_name == "ascertainment.Intercept":
            mean[seeds] -= mean[first]
    if negative_binomial:
        hyperpriors.append(choices.get(OVERDISPERSION, "positive normal of 1 / sqrt(phi)"))
        terms.append(len(set(terms)))
        levels.append(None)
    choices.reject_unused()

    hyper_mean, hyper_sd = np.reshape(hyperpriors, (-1, 2)).T
    return Priors(
        mean,
        sd,
        previous,
        pool,
        logarithm,
        hyper_mean,
        hyper_sd,
        hyper_term=np.array(terms, np.int32),
        hyper_level=pd.factorize(np.array(levels, object))[0].astype(np.int32),
        listing=list(choices.listing.values()),
    )
