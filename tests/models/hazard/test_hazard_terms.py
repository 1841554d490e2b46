"""What epinowcast has gained since its paper, and holidays, give back a simulated truth."""

import numpy as np
import pandas as pd
import pytest
from hazard_equations import MONDAY, Truth, triangle_of
from hazard_scenarios import inside, paper_hazard
from scipy import stats

from belated import DataError, nowcast

DAYS = np.arange(150)
GAPS = np.abs(DAYS[:, None] - DAYS)


def matern(gaps, length):
    scaled = np.sqrt(3) * gaps / length
    return (1 + scaled) * np.exp(-scaled)


@pytest.mark.parametrize(
    ("term", "length", "correlations"),
    [("ar", 3, np.exp(-GAPS / 3)), ("gp", 20, matern(GAPS, 20))],
)
def test_a_correlated_series_with_its_sd_and_length(term, length, correlations, rng):
    series = 0.3 * rng.normal(size=(4, len(DAYS))) @ np.linalg.cholesky(correlations).T
    level = np.zeros((4, len(DAYS) - 1))
    truth = Truth(2, np.full((4, 1), 6.0), level, log_ascertainment=series, location=-0.5)
    formula = f"0 + {term}(day, by=group, shared_sd=True)"
    model = paper_hazard(growth="0", ascertainment=formula, family="poisson", window=len(DAYS))
    fit = nowcast(truth.simulate(rng)[0], model, 200, seed=1).fit
    found = fit.effects(0.99).set_index("effect").loc[["sd", "length"]]
    assert fit.converged
    assert inside(found, [0.3, length]) == 1
    np.testing.assert_allclose(found["median"], [0.3, length], rtol=0.3)
    assert 0.83 < inside(fit.expected(), truth.expected()) < 0.97


@pytest.mark.parametrize(
    ("term", "correlation"),
    [("ar", lambda gap: np.exp(-gap / 8)), ("gp", lambda gap: matern(gap, 8))],
)
def test_the_prior_has_the_covariance_that_it_is_named_for(term, correlation):
    name = f"ascertainment.{term}(day)"
    priors = {name: (0.5, 1e-4), f"{name}.length": (8, 1e-4)}
    model = paper_hazard(ascertainment=f"0 + {term}(day)", priors=priors)
    problem = model._problem(triangle_of(np.ones((1, 30, 2), int)))
    series = problem.ascertainment.predictor(problem.compile().draw_prior(8000, 1).states)
    np.testing.assert_allclose(np.cov(series.T), 0.25 * correlation(GAPS[:30, :30]), atol=0.015)


@pytest.mark.parametrize(("family", "power", "phi"), [("nb1", 1, 0.2), ("nb1.5", 1.5, 2)])
def test_a_variance_that_grows_more_slowly_than_the_squared_mean(family, power, phi, rng):
    seeds = np.log(np.geomspace(20, 2000, 12))[:, None]
    truth = Truth(8, seeds, np.zeros((12, 39)), phi=phi, variance_power=power)
    triangle, final = truth.simulate(rng)
    result = nowcast(triangle, paper_hazard(growth="0", family=family), 400, seed=1)
    found = result.fit.effects(0.99).query("formula != 'growth'")
    assert inside(found, [truth.location, truth.log_scale, phi**-0.5]) == 1
    assert found["median"].iloc[-1] == pytest.approx(phi**-0.5, rel=0.05)
    latest = result.summary().groupby("region").tail(6)
    assert 0.82 < inside(latest, final[:, -6:]) < 0.98


def test_an_uncertain_generation_time_widens_r_as_euler_and_lotka_say(rng):
    growth, lags = 0.08, np.arange(1, 9)
    variants = stats.binom.pmf(lags - 1, 7, np.linspace(0.2, 0.7, 20)[:, None])
    triangle = Truth(3, np.log([[1000]]), np.full((1, 39), growth)).simulate(rng)[0]
    model = paper_hazard(growth="1", generation_time=variants)
    draws = nowcast(triangle, model, 400, seed=1).fit.draws("reproduction_number").iloc[-1]
    expected = 1 / (variants @ np.exp(-growth * lags))
    np.testing.assert_allclose(np.sort(draws).reshape(20, -1).mean(axis=1), expected, rtol=0.01)


def test_a_generation_time_by_its_mean_and_sd(rng):
    triangle = Truth(3, np.log([[1000]]), np.full((1, 49), 0.08)).simulate(rng)[0]
    fixed, uncertain = (
        nowcast(triangle, paper_hazard(growth="1", generation_time=given), 200, seed=1)
        .fit.reproduction_number()
        .iloc[-1]
        for given in ({"mean": 5, "sd": 2}, {"mean": 5, "sd": 2, "mean_se": 1})
    )
    # One day, plus a gamma variate of shape 4 and scale 1.
    assert fixed["median"] == pytest.approx(np.exp(0.08) * 1.08**4, rel=0.01)
    assert uncertain["upper"] - uncertain["lower"] == pytest.approx(3.3 * 0.08 * 1.47, rel=0.25)
    weekly = triangle_of(np.ones((1, 40, 2), int), step="week")
    with pytest.raises(DataError, match="is in days, but the data's step is a week"):
        nowcast(weekly, paper_hazard(generation_time={"mean": 5, "sd": 2}))


def test_the_effects_of_holidays(rng):
    holiday = np.isin(np.arange(60), [9, 22, 23, 40, 54])
    parts = {"log_ascertainment": -0.5 * holiday[:55], "report_logit": -0.7 * holiday}
    triangle = Truth(5, np.log([[1000]]), np.zeros((1, 54)), **parts).simulate(rng)[0]
    model = paper_hazard(holidays=pd.date_range(MONDAY, periods=60)[holiday])
    found = nowcast(triangle, model, 200, seed=1).fit.effects().query("term == 'holiday'")
    np.testing.assert_allclose(found["median"], [-0.5, -0.7], atol=0.08)


def test_a_longer_step_counts_a_countrys_holidays():
    triangle = triangle_of(np.ones((1, 20, 2), int), step="week")
    problem = paper_hazard(holidays="DE")._problem(triangle)
    counts = problem.ascertainment.predictor(np.ones((1, problem.effects)))[0]
    # New Year, Good Friday, Easter Monday, May Day and Ascension.
    assert np.flatnonzero(counts).tolist() == [0, 12, 13, 17, 18]


@pytest.mark.parametrize(("family", "power"), [("nb1", 1), ("nb1.5", 1.5)])
def test_the_likelihood_and_its_slopes_hold_at_a_large_shape(family, power, rng):
    truth = Truth(3, np.log([[1e5]]), np.zeros((1, 9)), phi=500, variance_power=power)
    triangle = truth.simulate(rng)[0]
    core = paper_hazard(growth="0", family=family)._problem(triangle).compile()
    point = np.array([np.log(1e5), truth.location, truth.log_scale, -0.5 * np.log(truth.phi)])
    _, *slopes, state = core.log_density(point[:3], point[3:])
    own = core.pointwise_log_likelihood(state[None], point[None, 3:])[0]
    np.testing.assert_allclose(own, truth.pointwise(triangle), rtol=1e-4)
    up, down = (
        np.array([core.log_density(*np.split(each, [3]))[0] for each in point + step * np.eye(4)])
        for step in (1e-5, -1e-5)
    )
    np.testing.assert_allclose(np.concatenate(slopes), (up - down) / 2e-5, rtol=1e-4, atol=1e-3)
