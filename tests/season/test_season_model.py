"""The fit and its draws, against the equations and the paper."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from season_reference import WEEKS, DenseModel, bell, counts_of, winter

import belated

# These counts have a baseline, which is rightly warned of.
pytestmark = pytest.mark.filterwarnings("error", "ignore:Cases do not fall to near zero")
COUNTS = counts_of(bell(WEEKS, floor=5))


def triple(estimate):
    return np.array([estimate.median, estimate.lower, estimate.upper])


@pytest.mark.parametrize("criterion", ["reml", "ubre"])
@pytest.mark.parametrize(
    ("size", "degree", "order", "period"),
    [(20, 3, 2, None), (20, 3, 2, 52), (13, 4, 3, 52), (30, 2, 1, None), (9, 1, 3, None)],
)
def test_smoothing_is_the_criterions_minimum(criterion, size, degree, order, period):
    options = {"basis_size": size, "degree": degree, "penalty_order": order, "period": period}
    season = belated.season(WEEKS, COUNTS, smoothing=criterion, family="poisson", **options)
    fit, model = season.fit.iloc[0], DenseModel(COUNTS, size, degree, order, period)
    there = model.fit(fit.smoothing)
    assert there[criterion] == pytest.approx(model.best_weight(criterion)[1], abs=2e-3)
    assert fit.edf == pytest.approx(there["edf"], abs=2e-3)
    assert fit.log_likelihood == pytest.approx(there["log_likelihood"], abs=2e-3)


def test_theta_is_the_reml_estimate():
    counts = counts_of(bell(WEEKS, floor=5), theta=8)
    model = DenseModel(counts)
    best = optimize.minimize_scalar(
        lambda at: model.best_weight("reml", np.exp(at))[1], bounds=(0, 5), options={"xatol": 0.01}
    )
    assert belated.season(WEEKS, counts).fit.theta[0] == pytest.approx(np.exp(best.x), rel=0.03)


def test_counts_with_no_noise_are_poisson():
    assert belated.season(WEEKS, bell(WEEKS, floor=5).round()).fit.theta[0] == np.inf


@pytest.mark.parametrize(("period", "theta"), [(None, np.inf), (52, 10.0)])
def test_bands_are_those_of_the_normal_posterior(period, theta):
    exposure = np.linspace(1e5, 2e5, 52)
    options = {"smoothing": 3.0, "theta": theta, "period": period, "exposure": exposure}
    curve = belated.season(WEEKS, COUNTS, draws=20_000, seed=1, level=0.9, **options).curve(WEEKS)
    model = DenseModel(COUNTS, period=period, exposure=exposure)
    fit = model.fit(3.0, theta)
    errors = np.sqrt(np.diag(model.design @ fit["covariance"] @ model.design.T))
    for name, share in {"lower": 0.05, "median": 0.5, "upper": 0.95}.items():
        scores = (np.log(curve[name]) - model.design @ fit["beta"]) / errors
        np.testing.assert_allclose(scores, stats.norm.ppf(share), atol=0.07)


@pytest.mark.parametrize(
    ("options", "onset", "offset"),
    [
        (
            {"degree": 4, "penalty_order": 3, "smoothing": "ubre"},
            (19.72, 16.52, 21.5),
            (41.61, 40.52, 43.26),
        ),
        ({"smoothing": "ubre"}, (19.84, 16.98, 21.42), (41.55, 40.46, 43.11)),
        ({"smoothing": "reml"}, (19.95, 17.55, 21.30), (41.48, 40.42, 42.96)),
    ],
    ids=["paper", "mgcv by UBRE", "mgcv by REML"],
)
def test_the_papers_season(shared, options, onset, offset):
    data = pd.read_csv(shared / "data/rsv_season.csv")
    season = belated.season(
        data.time, data.cases, period=52, family="poisson", draws=20_000, seed=1, **options
    )
    assert (abs(triple(season.onset()) - onset) <= [0.1, 0.25, 0.25]).all()
    assert (abs(triple(season.offset()) - offset) <= [0.1, 0.25, 0.25]).all()
    np.testing.assert_allclose(triple(season.fraction(20, 44)), [0.964, 0.946, 0.976], atol=0.003)


def test_the_papers_season_with_no_options(shared):
    data = pd.read_csv(shared / "data/rsv_season.csv")
    season = belated.season(data.time, data.cases)
    assert season.onset().median == pytest.approx(19.72, abs=0.5)
    assert season.offset().median == pytest.approx(41.61, abs=0.5)


MODELS = [
    {},
    {"period": 52},
    {"family": "poisson", "smoothing": "ubre"},
    {"period": 52, "family": "poisson", "smoothing": "ubre", "degree": 4, "penalty_order": 3},
]


@pytest.mark.parametrize("options", MODELS)
@pytest.mark.parametrize("height", [10, 200, 1e5])
def test_long_runs_of_zeros_hide_no_outbreaks(options, height):
    counts = counts_of(bell(WEEKS, width=2, height=height))
    assert (counts == 0).sum() > 30
    season = belated.season(WEEKS, counts, seed=1, **options)
    margin = 3 if height == 10 else 0.6
    np.testing.assert_allclose(triple(season.onset()), 26 - 1.96 * 2, atol=margin)
    np.testing.assert_allclose(triple(season.offset()), 26 + 1.96 * 2, atol=margin)
    cases = counts.sum()
    np.testing.assert_allclose(triple(season.total()), cases, atol=3 * cases**0.5 + 0.01 * cases)
    assert season.curve([1, 5, 10, 45, 52]).upper.max() < 0.5
    assert np.isfinite(season.total().draws).all()


@pytest.mark.parametrize("options", MODELS)
def test_an_abrupt_block_of_cases_stays_where_it_is(options):
    counts = np.where((WEEKS >= 20) & (WEEKS <= 27), 40, 0)
    season = belated.season(WEEKS, counts, seed=1, **options)
    np.testing.assert_allclose(triple(season.onset()), 19.7, atol=1)
    np.testing.assert_allclose(triple(season.offset()), 27.3, atol=1)


@pytest.mark.parametrize("options", MODELS)
@pytest.mark.parametrize("week", [1, 20, 52])
@pytest.mark.parametrize("cases", [1, 1000])
def test_cases_in_one_week_alone_give_finite_outcomes(options, week, cases):
    with warnings.catch_warnings(action="ignore", category=belated.BelatedWarning):
        season = belated.season(WEEKS, cases * (week == WEEKS), seed=1, draws=500, **options)
    assert season.fit.converged[0]
    assert np.isfinite(season.summary()[["median", "lower", "upper"]]).all(axis=None)
    # The negative binomial may take the spike for an outlier, and must then say so.
    noise = any(each.code == "overdispersed" for each in season.warnings)
    assert noise or cases / 5 < season.total().median < cases * 5


def test_years_fold_on_one_cycle():
    times = np.arange(1.0, 157)
    counts = counts_of(winter(times, 26))
    folded = belated.season(times, counts, period=52, seed=1)
    numbered = belated.season((times - 1) % 52 + 1, counts, period=52, seed=1)
    np.testing.assert_allclose(folded.onset().draws, numbered.onset().draws, atol=1e-3)
    assert folded.total().median == pytest.approx(counts.sum() / 3, rel=0.005)
    assert folded.observed.time.max() == 52


def test_exposure_removes_a_change_in_testing():
    tests = np.where(WEEKS < 26, 1000, 4000)
    season = belated.season(WEEKS, counts_of(bell(WEEKS) / 1000 * tests), exposure=tests, seed=1)
    assert season.peak_time().median == pytest.approx(26, abs=0.3)
    assert season.peak_height().median == pytest.approx(0.2, rel=0.05)


def test_weekdays_are_taken_out_of_daily_counts():
    days = pd.date_range("2024-01-01", periods=140)
    pattern = np.array([1.5, 1.3, 1.2, 1.1, 1.1, 0.5, 0.3])
    counts = counts_of(bell(np.arange(140), 70, 15, 300) * pattern[days.day_of_week])
    season = belated.season(days, counts, seed=1)
    np.testing.assert_allclose(season.fit.loc[0, "monday":].astype(float), pattern, atol=0.06)
    assert season.total().median == pytest.approx(counts.sum(), rel=0.01)
    plain = belated.season(days, counts, weekday=False, seed=1)
    assert season.peak_height().draws.std() < plain.peak_height().draws.std() / 3


def test_a_gap_is_not_a_run_of_zeros():
    kept = abs(WEEKS - 26) > 2
    absent = belated.season(WEEKS[kept], COUNTS[kept], seed=1)
    missing = belated.season(WEEKS, np.where(kept, COUNTS, np.nan), seed=1)
    np.testing.assert_array_equal(absent.total().draws, missing.total().draws)
    assert absent.peak_height().lower < 205 < absent.peak_height().upper


def test_a_gap_that_could_hide_anything_is_reported():
    times = np.r_[WEEKS, WEEKS + 300]
    with pytest.warns(belated.BelatedWarning, match="no counts from 52 to 301"):
        season = belated.season(times, np.r_[COUNTS, COUNTS], seed=1)
    assert np.isfinite(season.total().draws).all()
    times = np.r_[WEEKS, WEEKS + 52, WEEKS + 104, WEEKS + 220]
    with pytest.warns(
        belated.BelatedWarning, match=r"say little about the curve near (1[6-9]|2[01])\d"
    ):
        belated.season(times, np.tile(COUNTS, 4), seed=1)
