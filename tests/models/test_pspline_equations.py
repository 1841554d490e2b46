"""The core's P-spline optimum against the published data's and against dense NumPy."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import belated
from support import dense_pspline
from support.triangles import (
    START,
    as_triangle,
    by_report_date,
    delay_shares,
    draw_counts,
    pending,
    steady_counts,
)

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def fit_of(triangle, *arguments, **options):
    return belated.nowcast(triangle, belated.PSpline(*arguments, **options), draws=1, seed=1).fit


@pytest.mark.parametrize("now", ["2013-06-10", "2013-07-10", "2013-08-10"])
def test_measles_optimum(shared, now):
    reference = json.loads((shared / "reference/measles.json").read_text())
    settings, optimum = reference["settings"], reference["fits"][now]["optimum"]
    triangle = belated.read(
        shared / "data/measles_nl.tsv", max_delay=42, start=settings["start"], now=now
    )
    fixed = {name: optimum[name] for name in ("lambda_time", "lambda_delay", "theta")}
    fit = fit_of(triangle, settings["prior_delay_pmf"], **fixed)
    assert fit.converged
    assert list(fit.basis_size) == reference["fits"][now]["basis_size"]
    assert fit.log_likelihood == pytest.approx(optimum["log_likelihood"], abs=1e-3)
    assert fit.penalised_log_likelihood == pytest.approx(
        optimum["penalised_log_likelihood"], abs=1e-3
    )
    assert fit.edf == pytest.approx(optimum["edf"], abs=1e-3)
    unreported = (fit.expected * pending(fit.expected)).sum(axis=1)[-14:]
    assert unreported == pytest.approx(optimum["expected_unreported_last_14"], rel=1e-3)
    ratios = fit.weekday_effects()["rate_ratio"].to_numpy()
    assert np.log(ratios[1:]) == pytest.approx(optimum["weekday_tue_to_sun"], abs=1e-3)


@pytest.mark.parametrize(
    ("dates", "max_delay", "orders", "kappas"),
    [
        (30, 14, (2, 2), (1e6, 1e6)),
        (35, 24, (1, 2), (1e6, 1e6)),
        (28, 9, (2, 1), (1e3, 10.0)),
        (16, 30, (2, 2), (1e6, 1e6)),
        (300, 6, (2, 2), (1e6, 1e6)),
        (33, 20, (1, 1), (0.0, 1e6)),
        (31, 10, (2, 2), (1e6, 0.0)),
        (31, 10, (2, 2), (0.0, 0.0)),
    ],
)
def test_agrees_with_dense_equations(dates, max_delay, orders, kappas):
    prior = delay_shares(max_delay, max_delay / 4)
    counts = draw_counts(np.outer(np.geomspace(2, 60, dates), prior), seed=dates, theta=5)
    dense = dense_pspline.fit(counts, prior, (5, 0.05), 5, orders, kappas)
    fit = fit_of(
        as_triangle(counts),
        *(prior, 5, 0.05, 5, orders[0], max(dates, max_delay)),
        order_delay=orders[1],
        kappa_unimodal=kappas[0],
        kappa_boundary=kappas[1],
    )
    assert fit.log_likelihood == pytest.approx(dense["log_likelihood"], abs=1e-4)
    assert fit.edf == pytest.approx(dense["edf"], abs=1e-3)
    np.testing.assert_allclose(fit.expected, dense["expected"], rtol=1e-3, atol=1e-8)
    upper = np.exp(dense["effects"] + stats.norm.ppf(0.975) * dense["errors"])
    np.testing.assert_allclose(fit.weekday_effects()["upper"][1:], upper, rtol=1e-3)
    price = np.log((~pending(counts)).sum())
    assert fit.bic == pytest.approx(-2 * dense["log_likelihood"] + price * dense["edf"], abs=0.01)


def test_window_and_covariates_agree_with_dense_equations():
    counts, prior = steady_counts(30, seed=1, dates=42), delay_shares(14, 3)
    values = np.random.default_rng(2).normal(size=(56, 4))
    table = pd.DataFrame(values, pd.date_range(START, periods=56), list("abcd"))
    extra = [np.repeat(values[14:42, :1], 15, axis=1)]
    extra += [by_report_date(values[14:, k], 28, 15) for k in (1, 2, 3)]
    dense = dense_pspline.fit(counts[14:], 20 * prior, (5, 0.05), 9, first=False, extra=extra)
    fit = fit_of(
        as_triangle(counts),
        *(prior, 5, 0.05, 9),
        first_day_cases=20,
        reference_covariates=table["a"],
        report_covariates=table[["b", "c", "d"]],
    )
    np.testing.assert_allclose(fit.expected, dense["expected"], rtol=1e-3)
    effects = fit.covariate_effects()
    assert list(effects["date"]) == ["reference", "report", "report", "report"]
    np.testing.assert_allclose(np.log(effects["rate_ratio"]), dense["effects"][6:], atol=1e-4)


@pytest.mark.parametrize("theta", [0.5, 8, 300])
def test_theta_maximises_the_likelihood(theta):
    counts = steady_counts(3000, seed=3, dates=28, theta=theta)
    fit = fit_of(as_triangle(counts), lambda_time=100, lambda_delay=0.01)
    y, means = counts[~pending(counts)], fit.expected[~pending(counts)]
    best = optimize.minimize_scalar(
        lambda x: -stats.nbinom.logpmf(y, np.exp(x), 1 / (1 + means / np.exp(x))).sum(), (-1, 5)
    )
    assert fit.theta == pytest.approx(np.exp(best.x), rel=1e-3)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-5)


def test_theta_reaches_the_poisson_limit():
    counts = np.round(np.outer(np.full(28, 200), delay_shares(14, 3))).astype(int)
    fit = fit_of(as_triangle(counts))
    assert fit.converged
    assert fit.theta == np.inf
    seen = ~pending(counts)
    poisson = stats.poisson.logpmf(counts[seen], fit.expected[seen]).sum()
    assert fit.log_likelihood == pytest.approx(poisson, abs=1e-5)


@pytest.mark.parametrize("criterion", ["bic", "aic"])
def test_search_ends_where_no_neighbour_on_the_grid_is_better(criterion):
    wave = 40 * np.exp(np.sin(np.arange(60) / 7))
    triangle = as_triangle(draw_counts(np.outer(wave, delay_shares(30, 7)), seed=4, theta=10))
    best = fit_of(triangle, criterion=criterion)
    for time, delay in [(1, 0), (-1, 0), (0, 1), (0, -1)]:
        lambdas = best.lambda_time * 10 ** (time / 5), best.lambda_delay * 10 ** (delay / 5)
        if 0.099 < lambdas[0] < 1001 and 0.99e-6 < lambdas[1] < 0.0101:
            neighbour = fit_of(triangle, None, *lambdas)
            assert getattr(neighbour, criterion) > getattr(best, criterion) - 0.05


def test_prior_from_a_mean_and_a_tail_share():
    size = optimize.brentq(lambda r: stats.nbinom.sf(42, r, r / (r + 12)) - 0.01, 0.5, 50)
    expected = stats.nbinom.pmf(np.arange(43), size, size / (size + 12)) / 0.99
    triangle = as_triangle(draw_counts(np.outer(np.geomspace(1, 30, 40), expected), seed=5))
    fits = [fit_of(triangle, prior, 10, 0.01, 4) for prior in (expected, (12, 0.01), 12)]
    for fit in fits[1:]:
        np.testing.assert_allclose(fit.expected, fits[0].expected, rtol=1e-5)
