"""Scores of predictive draws. Each function works along the last axis."""

import numpy as np
from numpy.typing import NDArray

from .._base.quantiles import count_quantiles

Floats = NDArray[np.float64]

WIS_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
"""The median and the 50%, 80% and 95% intervals, as in the German nowcast hub."""
COVERED = (50, 90, 95)


def _weighted_sum(values: Floats, weights: Floats) -> Floats:
    """A matrix product would round each target's score by its place among the others."""
    return np.asarray((values * weights).sum(axis=-1))


def interval_score_parts(quantiles: Floats, observed: Floats) -> dict[str, Floats]:
    """The weighted interval score's three parts (Bracher, Ray, Gneiting and Reich 2021)."""
    middle = len(WIS_LEVELS) // 2
    lower, upper = quantiles[..., : middle + 1], quantiles[..., : middle - 1 : -1]
    # The median is an interval of no width, and counts half.
    weights = np.append(np.ones(middle), 0.5) / (middle + 0.5)
    return {
        "dispersion": _weighted_sum(upper - lower, weights * WIS_LEVELS[: middle + 1]),
        "overprediction": _weighted_sum(np.maximum(lower - observed[..., None], 0), weights),
        "underprediction": _weighted_sum(np.maximum(observed[..., None] - upper, 0), weights),
    }


def crps(draws: Floats, observed: Floats) -> Floats:
    """E|X - y| - E|X - X'| / 2, with the second term from the order statistics."""
    count = draws.shape[-1]
    errors = np.sort(draws, axis=-1) - observed[..., None]
    ranks = (2 * np.arange(count) + 1 - count) / count**2
    return np.asarray(np.abs(errors).mean(axis=-1) - _weighted_sum(errors, ranks))


def score_draws(draws: Floats, observed: Floats) -> dict[str, Floats]:
    """Every score of each target, with the quantiles and the PIT's range behind them."""
    tails = [level for share in COVERED for level in (0.5 - share / 200, 0.5 + share / 200)]
    quantiles = count_quantiles(draws, [*WIS_LEVELS, *tails])
    median = quantiles[..., len(WIS_LEVELS) // 2]
    limits = quantiles[..., len(WIS_LEVELS) :]
    parts = interval_score_parts(quantiles[..., : len(WIS_LEVELS)], observed)
    below = (draws < observed[..., None]).mean(axis=-1)
    up_to = (draws <= observed[..., None]).mean(axis=-1)
    inside = (limits[..., ::2] <= observed[..., None]) & (observed[..., None] <= limits[..., 1::2])
    return {
        "median": median,
        "lower": limits[..., 2 * COVERED.index(90)],
        "upper": limits[..., 2 * COVERED.index(90) + 1],
        "wis": np.sum(list(parts.values()), axis=0),
        **parts,
        "crps": crps(draws, observed),
        "bias": 1 - below - up_to,
        "absolute_error": np.abs(median - observed),
        **{f"coverage_{share}": inside[..., k].astype(float) for k, share in enumerate(COVERED)},
        "pit_lower": below,
        "pit_upper": up_to,
    }


def pit_density(lower: Floats, upper: Floats, bins: int) -> Floats:
    """The non-randomised PIT histogram of counts (Czado, Gneiting and Held 2009).

    Each target spreads its unit evenly from P(X < y) to P(X <= y).
    """
    edges = np.linspace(0, 1, bins + 1)[1:-1, None]
    spread = np.clip((edges - lower) / np.where(upper > lower, upper - lower, 1), 0, 1)
    cumulative = np.where(upper > lower, spread, edges >= lower).mean(axis=1)
    return np.asarray(np.diff(cumulative, prepend=0, append=1) * bins)
