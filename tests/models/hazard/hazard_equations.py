"""The model's equations in plain NumPy and SciPy, and a simulator built on them.

Nothing here uses the package's hazard code. Arrays run over group, date and delay.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

from belated._data.steps import date_range
from belated._data.triangle import Cell, Triangle

MONDAY = pd.Timestamp("2024-01-01")


def delay_masses(distribution, location, log_scale, max_delay):
    """P(floor(U + X) = d) for U uniform, cut at max_delay and normalised; d is the last axis."""
    location, log_scale = np.broadcast_arrays(location, log_scale)
    centre, scale = np.exp(location)[..., None], np.exp(log_scale)[..., None]
    family, shape, unit = {
        "lognormal": (stats.lognorm, [scale], centre),
        "gamma": (stats.gamma, [scale**-2], centre * scale**2),
        "exponential": (stats.expon, [], centre),
        "loglogistic": (stats.fisk, [1 / scale], centre),
    }[distribution]
    delays = np.arange(max_delay + 1)

    def survival(x):
        return family.sf(x, *shape, scale=unit)

    def mass(root):
        # The event falls at 1 - root^6, which smooths the integrand where X is near zero.
        left = root[:, *[None] * centre.ndim] ** 6
        values = 6 * left ** (5 / 6) * (survival(delays - 1 + left) - survival(delays + left))
        return np.moveaxis(values, 0, -1)

    masses = integrate.fixed_quad(mass, 0, 1, n=80)[0]
    return masses / masses.sum(axis=-1, keepdims=True)


@dataclass
class Truth:
    """The value of each linear predictor."""

    max_delay: int
    log_seeds: np.ndarray  # group x seed
    log_r: np.ndarray  # group x latent step after the seeds
    generation_time: np.ndarray = field(default_factory=lambda: np.ones(1))
    latent_delay: np.ndarray = field(default_factory=lambda: np.ones(1))
    log_ascertainment: np.ndarray | float = 0.0
    distribution: str | None = "lognormal"
    location: np.ndarray | float = 1.0
    log_scale: np.ndarray | float = -0.3
    reference_logit: np.ndarray | float = 0.0  # group x date x delay below the maximum
    report_logit: np.ndarray | float = 0.0  # group x report date
    closed: np.ndarray | bool = False  # by report date
    missing_logit: np.ndarray | float = -np.inf
    phi: float = np.inf
    variance_power: float = 2

    def latent(self):
        """Equations 6 and 7."""
        seeds = self.log_seeds.shape[1]
        latent = np.hstack([np.exp(self.log_seeds), np.zeros_like(self.log_r)])
        kernel = np.broadcast_to(self.generation_time, (*latent.shape, seeds))
        for t in range(seeds, latent.shape[1]):
            infectious = sum(
                kernel[:, t - p, p - 1] * latent[:, t - p] for p in range(1, seeds + 1)
            )
            latent[:, t] = np.exp(self.log_r[:, t - seeds]) * infectious
        return latent

    def expected(self):
        """Equations 8 and 9."""
        latent, lags = self.latent(), self.latent_delay.shape[-1]
        kernel = np.broadcast_to(self.latent_delay, (*latent.shape, lags))
        t = np.arange(lags - 1, latent.shape[1])
        convolved = sum(kernel[:, t - lag, lag] * latent[:, t - lag] for lag in range(lags))
        return np.exp(self.log_ascertainment) * convolved

    def probabilities(self):
        """Equations 13 to 20."""
        groups, dates = self.expected().shape
        reports = np.add.outer(np.arange(dates), np.arange(self.max_delay + 1))
        report_logit = np.broadcast_to(self.report_logit, (groups, dates + self.max_delay))
        logit = report_logit[:, reports[:, :-1]] + self.reference_logit
        if self.distribution:
            p = delay_masses(self.distribution, self.location, self.log_scale, self.max_delay)
            not_before = p[..., ::-1].cumsum(axis=-1)[..., ::-1]
            logit = logit + special.logit((p / not_before)[..., :-1])
        hazard = np.concatenate([special.expit(logit), np.ones((groups, dates, 1))], axis=2)
        hazard[:, np.broadcast_to(self.closed, dates + self.max_delay)[reports]] = 0
        probabilities = np.zeros_like(hazard)
        for d in range(self.max_delay + 1):
            probabilities[..., d] = np.prod(1 - hazard[..., :d], axis=2) * hazard[..., d]
        return probabilities

    def means(self):
        """Of equation 21, by cell, and of equation 25, by report date."""
        share = special.expit(self.missing_logit)
        expected, probabilities = self.expected(), self.probabilities()
        unknown = (share * expected)[..., None] * probabilities
        by_report = np.zeros_like(expected)
        for d in range(min(self.max_delay + 1, expected.shape[1])):
            by_report[:, d:] += unknown[:, : expected.shape[1] - d, d]
        return ((1 - share) * expected)[..., None] * probabilities, by_report

    def log_probability(self, counts, means):
        if np.isinf(self.phi):
            return stats.poisson.logpmf(counts, means)
        shape = self.shape(means)
        return stats.nbinom.logpmf(counts, shape, shape / (shape + means))

    def shape(self, means):
        """That which makes the variance mean + mean^variance_power / phi."""
        return self.phi * np.maximum(means, 1e-200) ** (2 - self.variance_power)

    def pointwise(self, triangle):
        """The log likelihood of each observed cell, then of each usable count of missing dates."""
        cells, by_report = (means[:, : triangle.counts.shape[1]] for means in self.means())
        seen = triangle._cells == Cell.OBSERVED
        parts = [self.log_probability(triangle.counts[seen], cells[seen])]
        if np.isfinite(self.missing_logit).all():
            used = (np.arange(by_report.shape[1]) >= self.max_delay) & (by_report > 0)
            parts.append(self.log_probability(triangle._missing_reference[used], by_report[used]))
        return np.concatenate(parts)

    def simulate(self, rng):
        """A triangle that starts on a Monday, and the final counts with a reference date."""
        counts, missing = (
            rng.poisson(
                means
                if np.isinf(self.phi)
                else means * rng.gamma(self.shape(means), 1 / self.shape(means))
            )
            for means in self.means()
        )
        missing = missing if np.isfinite(self.missing_logit).all() else None
        return triangle_of(counts, self.closed, missing), counts.sum(axis=2)


def triangle_of(counts, closed=False, missing=None, step="day"):
    groups, dates, delays = counts.shape
    reports = np.add.outer(np.arange(dates), np.arange(delays))
    cells = np.where(reports >= dates, Cell.PENDING, Cell.OBSERVED)
    cells[np.broadcast_to(closed, dates + delays - 1)[reports]] = Cell.CLOSED
    labels = date_range(MONDAY, dates, step)
    names = {"region": [f"r{group:02}" for group in range(groups)]} if groups > 1 else {}
    return Triangle(
        counts=np.where(cells == Cell.OBSERVED, counts, 0),
        reference_dates=labels,
        groups=pd.DataFrame(names, index=range(groups)),
        step=step,
        now=labels[-1],
        _cells=np.broadcast_to(cells.astype(np.uint8), counts.shape).copy(),
        _missing_reference=missing,
    )
