"""The P-spline paper's equations, with dense matrices and nothing from the package."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import brentq
from scipy.stats import nbinom


def basis(points):
    size = max(4, points // 5)
    knots = (np.arange(size + 4) - 3) * (points - 1) / (size - 3)
    return BSpline.design_matrix(np.arange(points), knots, 3, extrapolate=True).toarray()


def differences(size, order):
    return np.diff(np.eye(size), order, axis=0)


def fit(counts, prior, lambdas, theta, orders=(2, 2), kappas=(1e6, 1e6), first=True, extra=()):
    """`counts` starts on a Monday, and `extra` holds covariates as date x delay arrays."""
    time, delay = basis(counts.shape[0]), basis(counts.shape[1])
    t, d = np.indices(counts.shape).reshape(2, -1)
    effects = np.column_stack([*((t + d) % 7 == k for k in range(1, 7)), *map(np.ravel, extra)])
    surface = np.kron(time, delay)
    design, seen = np.hstack([surface, effects]), t + d < len(counts)
    x, y = design[seen], counts.ravel()[seen]

    def wide(rows):
        return np.pad(rows, [(0, 0), (0, effects.shape[1])])

    k_time, k_delay = time.shape[1], delay.shape[1]
    by_time = wide(np.kron(differences(k_time, orders[0]), np.eye(k_delay)))
    by_delay = wide(np.kron(np.eye(k_time), differences(k_delay, orders[1])))
    ridge = np.diag(np.repeat([1e-6, 0.01], [surface.shape[1], effects.shape[1]]))
    penalty = lambdas[0] * by_time.T @ by_time + lambdas[1] * by_delay.T @ by_delay + ridge
    concave = wide(np.kron(np.eye(k_time), differences(k_delay, 2)))
    bounded = (d == d.max()) | ((t == 0) & first)
    rows = np.vstack([concave, wide(surface[bounded])])
    bounds = np.append(np.zeros(len(concave)), np.log(prior[d[bounded]]))
    final = np.repeat(kappas, [len(concave), bounded.sum()])

    def gradient(beta, kappa):
        mean = np.exp(np.minimum(x @ beta, 50))
        push = rows.T @ (kappa * np.maximum(rows @ beta - bounds, 0))
        return penalty @ beta + push - x.T @ ((y - mean) / (1 + mean / theta))

    def matrices(beta, kappa):
        mean = np.exp(x @ beta)
        information = x.T * (mean / (1 + mean / theta)) @ x
        return information, information + penalty + rows.T * (
            kappa * (rows @ beta >= bounds)
        ) @ rows

    def improve(beta, kappa):
        step = -np.linalg.solve(matrices(beta, kappa)[1], gradient(beta, kappa))

        def slope(share):
            return gradient(beta + share * step, kappa) @ step

        if slope(0) > -1e-11:
            return None
        return beta + step * (1 if slope(1) < 0 else brentq(slope, 0, 1))

    beta = np.zeros(design.shape[1])
    for cap in 10.0 ** np.arange(7):
        while (better := improve(beta, np.minimum(final, cap))) is not None:
            beta = better
    information, precision = matrices(beta, final)
    means, covariance = np.exp(design @ beta), np.linalg.inv(precision)
    return {
        "expected": means.reshape(counts.shape),
        "log_likelihood": nbinom.logpmf(y, theta, theta / (theta + means[seen])).sum(),
        "edf": np.trace(covariance @ information),
        "effects": beta[surface.shape[1] :],
        "errors": np.sqrt(np.diag(covariance))[surface.shape[1] :],
    }
