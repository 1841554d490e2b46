"""Simulated data give back their truth. bench/hazard_coverage.py checks that at length."""

import numpy as np
import pandas as pd
import pytest
from hazard_equations import Truth, triangle_of
from hazard_scenarios import DATES, MAX_DELAY, SCENARIOS, coverage, fitted, inside, paper_hazard
from scipy import special, stats

from belated import _core, nowcast


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def test_intervals_cover_about_nine_in_ten(rng):
    shares = pd.DataFrame([coverage(name, rng, 200) for name in SCENARIOS for _ in range(3)])
    assert 0.85 <= shares["nowcast, ties spread"].mean() <= 0.95
    assert 0.85 <= shares["R"].mean() <= 0.95


def test_the_reproduction_number_and_the_latent_counts(rng):
    truth, _, result = fitted("renewal", rng, 400)
    settled = slice(7, -7)
    estimate = result.fit.reproduction_number()
    assert estimate["reference_date"].iloc[-1] == result.reference_dates[-1]
    np.testing.assert_allclose(estimate["median"][settled], np.exp(truth.log_r[0, settled]), 0.1)
    np.testing.assert_allclose(result.fit.expected()["median"], truth.expected()[0], 0.25)
    assert inside(result.fit.latent(0.99), truth.latent()) > 0.9
    assert inside(result.fit.growth_rate(0.99), np.diff(np.log(truth.latent()))) > 0.9
    factors = result.fit.ascertainment()["median"]
    assert np.corrcoef(np.log(factors), truth.log_ascertainment)[0, 1] > 0.95


@pytest.mark.parametrize("name", ["default", "weekdays", "nonparametric", "regions"])
def test_the_delay_distribution(name, rng):
    truth, _, result = fitted(name, rng, 200)
    expected = truth.probabilities()
    for cumulative, values in [(False, expected), (True, expected.cumsum(axis=2))]:
        table = result.fit.delays(cumulative=cumulative)
        assert np.abs(table["median"] - values.ravel()).mean() < 0.015


def test_the_delay_parameters_weekday_effects_and_overdispersion(rng):
    errors = []
    for _ in range(8):
        truth, _, result = fitted("weekdays", rng, 100)
        medians = result.fit.effects().set_index(["formula", "effect"])["median"]
        weekdays = medians["report_hazard"][["Tuesday", "Saturday", "Monday"]].to_numpy()
        estimates = [*medians[["delay_location", "delay_scale", "family"]], *np.diff(weekdays)]
        contrasts = np.diff(truth.report_logit[[1, 5, 0]])
        errors.append(
            np.subtract(estimates, [truth.location, truth.log_scale, truth.phi**-0.5, *contrasts])
        )
    # The weekday contrasts have an SD of 0.7, and the overdispersion is 0.22.
    assert (np.sqrt(np.mean(np.square(errors), axis=0)) < [0.15, 0.1, 0.06, 0.15, 0.15]).all()


def test_the_missing_share_and_a_nowcast_that_counts_those_cases(rng):
    truth, _, result = fitted("missing", rng, 400, include_missing=True)
    share = special.expit(truth.missing_logit)
    np.testing.assert_allclose(result.fit.missing_share()["median"], share, atol=0.04)
    assert result.summary()["mean"].sum() == pytest.approx(truth.expected().sum(), rel=0.05)


@pytest.mark.parametrize("cases", [5, 3000])
def test_reported_cases_without_a_date_are_shared_out_multinomially(cases):
    missing = np.zeros((1, 8), int)
    missing[0, 4] = cases
    triangle = triangle_of(np.ones((1, 8, 3), int), missing=missing)
    model = paper_hazard(missing="1")
    problem = model._problem(triangle)
    core, hyperparameters = problem.compile(), np.zeros((4000, 2))
    states = np.tile(core.log_density(problem.start, hyperparameters[0])[3], (4000, 1))
    shared = core.draw_outstanding(states, hyperparameters, True, _core.Sampling(4000, 1))[:, 2:5]

    assert (shared.sum(axis=1) == cases).all()
    chances = core.delay_probabilities(states[:1], np.zeros(1, np.int32))[0, ::-1]
    spread = np.random.default_rng(1).random(len(shared))
    for counts, chance in zip(shared.T, chances, strict=True):
        law = stats.binom(cases, chance)
        assert stats.kstest(law.cdf(counts) - spread * law.pmf(counts), "uniform").pvalue > 0.001


@pytest.mark.filterwarnings("ignore:.*reported at delay 0")
def test_groups_with_few_cases_borrow_the_delay_of_the_others(rng):
    seeds = np.log([[300], [300], [300], [0.3]])
    truth = Truth(MAX_DELAY, seeds, np.zeros((4, DATES - 1)), location=1.5)
    triangle = truth.simulate(rng)[0]

    def width(formula):
        fit = nowcast(triangle, paper_hazard(delay_location=formula), 400, seed=1).fit
        table = fit.delays(cumulative=True).query("region == 'r03' and delay == 3")
        return (table["upper"] - table["lower"]).iloc[0]

    assert width("1 + (1 | region)") < 0.5 * width("0 + region")


def test_the_uncertainty_of_the_sds_reaches_the_draws(rng):
    fit = fitted("default", rng, 400)[2].fit
    walk = fit.effects().query("effect == 'sd'").iloc[0]
    assert 0.03 < walk["lower"] < 0.1 < walk["upper"] < 0.25
