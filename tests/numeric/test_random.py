"""The core's generators against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from belated import _core


@pytest.mark.parametrize("scalar", [False, True])
@pytest.mark.parametrize("theta", [0.02, 0.7, 1, 4, 300, 1e8, np.inf])
@pytest.mark.parametrize("mean", [1e-3, 0.4, 9.9, 10.1, 59, 61, 1e4, 1e9])
def test_negative_binomial(mean, theta, scalar):
    draws = _core.negative_binomials(np.full(100_000, mean), theta, 1, scalar)
    law = stats.poisson(mean) if np.isinf(theta) else stats.nbinom(theta, theta / (theta + mean))
    # The bins come from another sample, with extra ones in the tails.
    levels = [2e-4, 0.002, *np.linspace(0.02, 0.98, 25), 0.998, 0.9998]
    sample = law.rvs(30_000, random_state=2)
    edges = np.unique(np.quantile(sample, levels, method="lower"))
    expected = np.diff(law.cdf(edges), prepend=0, append=1) * len(draws)
    observed = np.bincount(np.searchsorted(edges, draws), minlength=len(expected))
    assert (draws == np.round(draws)).all()
    assert stats.chisquare(observed, expected).pvalue > 1e-4


def test_mixed_means_in_one_block():
    means = np.tile([0, 0.5, 30, 2000], 50_000).astype(float)
    draws = _core.negative_binomials(means, np.inf, 3, False).reshape(-1, 4)
    assert draws.mean(axis=0) == pytest.approx(means[:4], rel=0.02)
    assert draws.var(axis=0) == pytest.approx(means[:4], rel=0.03)


def test_normals():
    draws = _core.normals(1_024_000, 4)
    assert stats.kstest(draws, "norm").pvalue > 1e-3
    tail = stats.binomtest(int((np.abs(draws) > 3.5).sum()), len(draws), 2 * stats.norm.sf(3.5))
    assert tail.pvalue > 1e-3
    # Within a block, pairs share a radius and neighbours share a generator.
    for values in (draws, draws**2):
        correlations = np.corrcoef(values.reshape(-1, 256).T) - np.eye(256)
        assert np.abs(correlations).max() < 0.09
