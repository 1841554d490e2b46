import numpy as np
import pytest
import scoringrules

from belated._evaluation.scores import WIS_LEVELS, pit_density, score_draws


@pytest.fixture
def targets():
    random = np.random.default_rng(1)
    means = random.gamma(1, 20, 300)
    draws = random.negative_binomial(4, 4 / (4 + means[:, None]), (300, 201))
    return draws.astype(float), random.poisson(means * random.lognormal(0, 0.7, 300)).astype(float)


def test_agree_with_scoringrules(targets):
    draws, observed = targets
    scores = score_draws(draws, observed)
    crps = scoringrules.crps_ensemble(observed, draws, estimator="nrg", backend="numpy")
    np.testing.assert_allclose(scores["crps"], crps, atol=1e-9)
    quantiles = np.quantile(draws, WIS_LEVELS, axis=1, method="inverted_cdf").T
    pinball = scoringrules.quantile_score(
        observed[:, None], quantiles, np.array(WIS_LEVELS), backend="numpy"
    )
    np.testing.assert_allclose(scores["wis"], 2 * pinball.mean(axis=1))
    alphas = 2 * np.array(WIS_LEVELS[:3])
    intervals = scoringrules.interval_score(
        observed, quantiles[:, :3], quantiles[:, :3:-1], alphas, backend="numpy"
    )
    np.testing.assert_allclose(scores["wis"], (intervals @ alphas + scores["absolute_error"]) / 7)


def test_parts_and_bias_point_the_right_way():
    scores = score_draws(np.tile(np.arange(101.0, 201), (3, 1)), np.array([0.0, 150, 1000]))
    assert list(scores["overprediction"] > 0) == [True, False, False]
    assert list(scores["underprediction"] > 0) == [False, False, True]
    assert scores["bias"] == pytest.approx([1, 0.01, -1])
    assert list(scores["coverage_95"]) == [0, 1, 0]


def test_pit_is_flat_for_calibrated_small_counts():
    random = np.random.default_rng(2)
    scores = score_draws(random.poisson(0.7, (8000, 300)), random.poisson(0.7, 8000))
    assert pit_density(scores["pit_lower"], scores["pit_upper"], 10) == pytest.approx(
        np.ones(10), abs=0.08
    )


def test_pit_by_hand():
    lower, upper = np.array([0, 1, 0.25]), np.array([0, 1, 0.75])
    assert pit_density(lower, upper, 4) == pytest.approx(np.array([1, 0.5, 0.5, 1]) * 4 / 3)
