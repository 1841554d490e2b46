"""The season model in plain NumPy and SciPy, and some known truths."""

import numpy as np
from scipy import optimize, stats
from scipy.interpolate import BSpline

WEEKS = np.arange(1.0, 53)


def bell(times, centre=26.0, width=4.0, height=200.0, floor=0.0):
    return floor + height * np.exp(-0.5 * ((times - centre) / width) ** 2)


def winter(times, centre=1.0, period=52.0):
    return 20 * np.exp(2.5 * np.cos(2 * np.pi * (times - centre) / period))


def waves(times, centres, heights, width=4.0, floor=0.0):
    pairs = zip(centres, heights, strict=True)
    return floor + sum(bell(times, centre, width, height) for centre, height in pairs)


def codes(season):
    return [each.code for each in season.warnings]


def counts_of(means, seed=0, theta=None):
    rng = np.random.default_rng(seed)
    return rng.poisson(means if theta is None else rng.gamma(theta, means / theta))


class DenseModel:
    """For counts in WEEKS."""

    def __init__(self, counts, size=20, degree=3, order=2, period=None, exposure=1.0):
        self.counts, self.size, self.degree, self.period = counts, size, degree, period
        self.offset = np.log(exposure)
        self.design = self.basis(WEEKS)
        differences = np.eye(size)
        for _ in range(order):
            around = np.roll(differences, 1, axis=0) - differences
            differences = around if period else np.diff(differences, axis=0)
        self.penalty = differences.T @ differences
        self.rank = np.linalg.matrix_rank(differences)

    def basis(self, times):
        intervals = self.size if self.period else self.size - self.degree
        place = (times - 1) % self.period / self.period if self.period else (times - 0.5) / 52
        knots = np.arange(-self.degree, intervals + self.degree + 1) / intervals
        splines = BSpline.design_matrix(place, knots, self.degree).toarray()
        return splines @ np.eye(self.size)[np.arange(splines.shape[1]) % self.size]

    def fit(self, weight, theta=np.inf):
        x, y, penalty = self.design, self.counts, weight * self.penalty
        beta = np.linalg.solve(x.T @ x + penalty, x.T @ (np.log(y + 0.5) - self.offset))
        for _ in range(100):
            mean = np.exp(x @ beta + self.offset)
            spread = 1 + mean / theta
            observed = x.T * (mean * (1 + y / theta) / spread**2) @ x
            step = np.linalg.solve(observed + penalty, x.T @ ((y - mean) / spread) - penalty @ beta)
            beta += step / max(1, abs(step).max())
            if abs(step).max() < 1e-9:
                break
        information = x.T * (mean / spread) @ x
        law = stats.poisson if np.isinf(theta) else stats.nbinom
        likelihood = law.logpmf(y, *([mean] if np.isinf(theta) else [theta, 1 / spread])).sum()
        covariance = np.linalg.inv(information + penalty)
        edf = np.trace(covariance @ information)
        volume = np.linalg.slogdet(observed + penalty)[1] - self.rank * np.log(weight)
        return {
            "beta": beta,
            "covariance": covariance,
            "edf": edf,
            "log_likelihood": likelihood,
            "ubre": edf - likelihood,
            "reml": (beta @ penalty @ beta + volume) / 2 - likelihood,
        }

    def best_weight(self, criterion, theta=np.inf):
        def score(at):
            return self.fit(np.exp(at), theta)[criterion]

        at = min(np.arange(-5, 12.0), key=score)
        found = optimize.minimize_scalar(score, bounds=(at - 1, at + 1), options={"xatol": 1e-3})
        return np.exp(found.x), found.fun
