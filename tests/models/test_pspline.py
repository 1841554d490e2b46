import numpy as np
import pandas as pd
import pytest

import belated
from belated import PSpline
from support.triangles import (
    START,
    as_triangle,
    by_report_date,
    delay_shares,
    draw_counts,
    pending,
    steady_counts,
)

pytestmark = pytest.mark.filterwarnings("ignore:No case has been reported")


def test_recovers_the_delay_distribution_and_weekday_ratios():
    rates = np.array([1, 0.8, 0.7, 0.7, 0.9, 0.2, 0.1])
    bell = np.exp(-0.5 * ((np.arange(29) - 7) / 6) ** 2)
    shares = bell / bell.sum()
    means = 2000 * shares * by_report_date(np.resize(rates, 90), 60, 29)
    fit = belated.nowcast(as_triangle(draw_counts(means, seed=1)), PSpline(), seed=1).fit
    assert np.abs(fit.delay_distribution().to_numpy() - shares).max() < 0.006
    with_weekdays = (means / means.sum(axis=1, keepdims=True))[-56:]
    assert np.abs(fit.delay_distribution(weekdays=True).to_numpy() - with_weekdays).max() < 0.02
    ratios = fit.weekday_effects(0.999)
    assert ((ratios["lower"] <= rates) & (rates <= ratios["upper"])).all()
    assert (ratios["upper"] < 1.25 * ratios["lower"]).all()


def test_draws_have_the_fitted_mean_and_move_together():
    counts = steady_counts(300, seed=2, theta=20)
    result = belated.nowcast(as_triangle(counts), PSpline(), draws=20_000, seed=1)
    unreported = result.draws[0, -14:] - result.reported[0, -14:, None]
    means = (result.fit.expected * pending(result.fit.expected))[-14:]
    assert unreported.mean(axis=1) == pytest.approx(means.sum(axis=1), rel=0.04)
    noise = (means + means**2 / result.fit.theta).sum(axis=1)
    assert (unreported.var(axis=1) > 0.93 * noise).all()
    assert np.corrcoef(unreported[-2:])[0, 1] > 0.1


@pytest.mark.parametrize("level", [100, 100_000])
def test_default_bounds_leave_endemic_data_alone(level):
    triangle = as_triangle(steady_counts(level, seed=3))
    bounded, free = (
        belated.nowcast(triangle, PSpline(None, 100, 0.01, kappa_boundary=kappa), seed=1).fit
        for kappa in (1e6, 0)
    )
    assert bounded.expected.sum(axis=1) == pytest.approx(free.expected.sum(axis=1), rel=0.01)


def test_unbiased_on_small_endemic_counts():
    results = [
        belated.nowcast(as_triangle(steady_counts(5, seed)), PSpline(), seed=1)
        for seed in range(40)
    ]
    assert np.mean([each.summary()["median"][-3:] for each in results]) == pytest.approx(
        5, rel=0.15
    )


def test_a_break_lets_the_surface_jump():
    level = np.where(np.arange(60) < 50, 300, 60)
    triangle = as_triangle(draw_counts(np.outer(level, delay_shares(14, 3)), seed=4))
    errors = [
        np.abs(
            np.log(belated.nowcast(triangle, model).fit.expected.sum(axis=1) / level[-28:])
        ).max()
        for model in (PSpline(breaks=[START + pd.Timedelta(days=50)]), PSpline())
    ]
    assert errors[0] < 0.25
    assert errors[1] > 0.4


def test_a_break_on_the_last_date_stays_plausible():
    triangle = as_triangle(steady_counts(200, seed=5))
    last = belated.nowcast(triangle, PSpline(breaks=[triangle.now]), seed=1).summary().iloc[-1]
    assert 30 < last["lower"] < 200 < last["upper"] < 1500


def test_holidays_by_country():
    dates = pd.date_range("2024-03-20", periods=75)
    closed = dates.isin(
        pd.to_datetime(["2024-03-29", "2024-04-01", "2024-05-01", "2024-05-09", "2024-05-20"])
    )
    means = 1000 * delay_shares(14, 3) * by_report_date(np.where(closed, 0.25, 1), 60, 15)
    triangle = as_triangle(draw_counts(means, seed=6), start=dates[0])
    fit = belated.nowcast(triangle, PSpline(holidays="DE", window=60), seed=1).fit
    assert fit.covariate_effects()["rate_ratio"].to_numpy() == pytest.approx([1, 0.25], rel=0.08)
    # Whit Monday lies after now, at delay 2 of the last date.
    assert fit.expected[-1, 2] == pytest.approx(means[-1, 2], rel=0.2)


def test_long_delays():
    counts = draw_counts(np.outer(np.full(400, 50), delay_shares(200, 40)), seed=7)
    result = belated.nowcast(as_triangle(counts), PSpline(), draws=100, seed=1)
    assert result.fit.converged
    assert 5 < result.fit.edf < 150
    assert result.summary()["mean"][-30:].mean() == pytest.approx(50, rel=0.15)


def test_says_when_it_did_not_converge():
    with pytest.warns(belated.BelatedWarning, match="did not converge"):
        result = belated.nowcast(
            as_triangle(steady_counts(50, seed=8)), PSpline(None, 10, 0.01, max_iterations=1)
        )
    assert not result.fit.converged
    assert "NOT converged" in repr(result.fit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 3}, "order is 3"),
        ({"theta": 0}, "theta is 0"),
        ({"lambda_time": float("nan")}, "lambda_time is nan"),
        ({"criterion": "gcv"}, "choose from 'bic', 'aic'"),
        ({"window": 5}, "last 14 dates are incomplete"),
        ({"prior_delay": [0.2, 0.5, 0.3]}, "has 3 probabilities; it needs 15"),
        ({"prior_delay": np.ones(15)}, "sum to 15"),
        ({"prior_delay": (20, 0.01)}, "between 0 and max_delay"),
        ({"prior_delay": (3, 0.5)}, "Choose a tail share between"),
        ({"prior_delay": "short"}, "give the probabilities"),
        ({"first_day_cases": 5}, "give prior_delay too"),
        ({"breaks": ["soon"]}, "breaks must hold dates"),
        ({"holidays": "Atlantis"}, "no known country"),
        (
            {"report_covariates": pd.Series(1.0, pd.date_range(START, periods=70))},
            "no value for 2024-03-11",
        ),
        ({"report_covariates": pd.Series([1.0, 2.0])}, "must hold dates"),
    ],
)
def test_impossible_options(options, message):
    with pytest.raises(ValueError, match=message):
        belated.nowcast(as_triangle(steady_counts(20, seed=9)), PSpline(**options))
