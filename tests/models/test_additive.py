import numpy as np
import pandas as pd
import pytest
from scipy import stats

import belated
from belated import Additive
from support.triangles import (
    START,
    as_triangle,
    by_report_date,
    delay_shares,
    draw_counts,
    pending,
    steady_counts,
)


def fit_of(counts, **options):
    return belated.nowcast(as_triangle(counts), Additive(**options), draws=1, seed=1).fit


def test_recovers_delays_weekdays_and_a_holiday():
    rates = np.array([1, 0.9, 0.8, 0.8, 0.9, 0.3, 0.2])
    holidays = np.isin(np.arange(90), [22, 38, 52, 72])
    by_report = np.resize(rates, 90) * np.where(holidays, 0.3, 1)
    means = 2000 * delay_shares(14, 4) * by_report_date(by_report, 70, 15)
    fit = fit_of(
        draw_counts(means, 1), holidays=START + pd.to_timedelta(np.flatnonzero(holidays), "D")
    )
    assert np.abs(fit.delay_distribution().to_numpy() - delay_shares(14, 4)).max() < 0.02
    assert fit.weekday_effects()["rate_ratio"].to_numpy() == pytest.approx(rates, rel=0.1)
    assert fit.covariate_effects()["rate_ratio"].to_numpy() == pytest.approx([1, 0.3], rel=0.12)
    assert fit.expected[-1, 3] == pytest.approx(means[-1, 3], rel=0.25)  # A holiday after now.


def test_marginal_likelihood_recovers_the_variances():
    random = np.random.default_rng(2)
    shocks = np.exp(random.normal(0, 0.4, 220))
    means = 3000 * delay_shares(14, 4) * by_report_date(shocks, 200, 15)
    fit = fit_of(draw_counts(means, 3, theta=15), window=200)
    assert fit.deviations["report date"] == pytest.approx(0.4, rel=0.15)
    assert fit.deviations["reference date"] < 0.1
    assert fit.theta[4] == pytest.approx(15, rel=0.2)
    assert fit.theta[8] == pytest.approx(15, rel=0.2)


def test_log_likelihood_is_that_of_the_fitted_means():
    counts = steady_counts(3000, 4, dates=56, theta=30)
    fit = fit_of(counts)
    theta = pd.Series(fit.theta).reindex(range(15)).ffill().to_numpy()
    terms = stats.nbinom.logpmf(counts, theta, theta / (theta + fit.expected))
    assert fit.log_likelihood == pytest.approx(terms[~pending(counts)].sum(), abs=1)


def test_follows_a_change_in_the_delays():
    means = np.array([500 * delay_shares(14, mean) for mean in np.linspace(6, 2, 70)])
    result = belated.nowcast(as_triangle(draw_counts(means, 5)), Additive(), seed=1)
    assert result.summary()["median"][-5:].mean() == pytest.approx(500, rel=0.2)
    mean_delays = result.fit.delay_distribution() @ np.arange(15)
    assert mean_delays.iloc[0] > mean_delays.iloc[-10] + 1.5


def test_forecasts_carry_on_with_wider_intervals():
    result = belated.nowcast(as_triangle(steady_counts(400, 6)), Additive(forecast=5), seed=1)
    ahead = result.summary()[-5:]
    assert list(ahead["reference_date"]) == list(pd.date_range("2024-03-11", periods=5))
    assert (ahead["reported"] == 0).all()
    assert ahead["median"].to_numpy() == pytest.approx(np.full(5, 400), rel=0.2)
    widths = (result.summary()["upper"] - result.summary()["lower"]).to_numpy()
    assert widths[-1] > widths[-6] > widths[-10]
    assert len(result.fit.reference_dates) == len(result.fit.expected) == 61


def test_says_that_it_moved_downward_revisions():
    counts = steady_counts(100, 7)
    counts[60, 5] = -4
    with pytest.warns(belated.BelatedWarning, match="Downward revisions of 4 cases"):
        result = belated.nowcast(as_triangle(counts), Additive(), seed=1)
    assert result.reported[0, 60] == counts[60, :10].sum()


@pytest.mark.parametrize("options", [{"forecast": -1}, {"window": 0}, {"weekdays": "no"}])
def test_impossible_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Additive(**options)
