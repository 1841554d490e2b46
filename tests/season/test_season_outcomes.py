"""Outcomes, against known truths and against sums over the sampled curves."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from season_reference import WEEKS, bell, counts_of, winter

import belated

pytestmark = pytest.mark.filterwarnings("error")
NORMAL = stats.norm(26.3, 4)


@pytest.fixture(scope="module")
def exact():
    """So many cases that the curve is known."""
    return belated.season(WEEKS, (1e9 * NORMAL.pdf(WEEKS)).round(), draws=200, seed=1)


@pytest.fixture(scope="module")
def noisy():
    return belated.season(WEEKS, counts_of(bell(WEEKS, floor=1)), draws=999, seed=1)


def test_outcomes_of_a_normal_curve(exact):
    assert exact.onset().median == pytest.approx(NORMAL.ppf(0.025), abs=0.005)
    assert exact.offset(0.8).median == pytest.approx(NORMAL.ppf(0.8), abs=0.005)
    assert exact.duration(0.25, 0.75).median == pytest.approx(8 * 0.67449, abs=0.005)
    assert exact.peak_time().median == pytest.approx(26.3, abs=0.005)
    assert exact.peak_height().median == pytest.approx(1e9 * NORMAL.pdf(26.3), rel=1e-3)
    assert exact.total().median == pytest.approx(1e9, rel=1e-4)
    assert exact.best_start(10).median == pytest.approx(21.3, abs=0.005)
    assert exact.growth(20).median == pytest.approx(6.3 / 16, abs=1e-3)
    assert exact.fraction(20, 30).median == pytest.approx(NORMAL.cdf(30) - NORMAL.cdf(20), abs=3e-4)
    assert exact.fraction(30, 20).median == pytest.approx(NORMAL.sf(30) + NORMAL.cdf(20), abs=3e-4)
    assert (exact.probability_growing(26), exact.probability_growing(27)) == (1, 0)
    assert (exact.probability_peaked(26), exact.probability_peaked(27)) == (0, 1)


def test_curves_of_a_normal_curve(exact):
    times = np.array([18.1, 26, 33.3])
    np.testing.assert_allclose(exact.curve(times)["median"], 1e9 * NORMAL.pdf(times), rtol=3e-3)
    np.testing.assert_allclose(exact.cumulative(times).lower, 1e9 * NORMAL.cdf(times), rtol=3e-3)
    relative = exact.cumulative(relative=True)
    np.testing.assert_allclose(relative.upper, NORMAL.cdf(relative.time), atol=3e-4)
    assert (relative.lower.iloc[0], relative.lower.iloc[-1]) == (0, 1)
    assert relative["median"].is_monotonic_increasing


def test_each_draw_is_measured_on_its_own_curve(noisy):
    def onset(times, curves):
        areas = integrate.cumulative_trapezoid(curves, times, initial=0)
        return [np.interp(0.025 * area[-1], area, times) for area in areas]

    np.testing.assert_allclose(noisy.outcome(onset).draws, noisy.onset().draws, atol=0.01)
    total = noisy.outcome(lambda times, curves: integrate.trapezoid(curves, times))
    np.testing.assert_allclose(total.draws, noisy.total().draws, rtol=1e-4)
    peak = noisy.outcome(lambda times, curves: times[curves.argmax(axis=1)])
    np.testing.assert_allclose(peak.draws, noisy.peak_time().draws, atol=0.131)
    np.testing.assert_array_equal(
        noisy.duration().draws, noisy.offset().draws - noisy.onset().draws
    )
    np.testing.assert_allclose(noisy.fraction(10, 25).draws + noisy.fraction(25, 10).draws, 1)


def test_intervals_are_quantiles_of_the_draws(noisy):
    onset = noisy.onset()
    expected = np.quantile(onset.draws, [0.5, 0.025, 0.975, 0.25], method="inverted_cdf")
    assert [onset.median, onset.lower, onset.upper, onset.summary(0.5).lower[0]] == list(expected)
    summary = noisy.summary().set_index("outcome")
    for name, row in summary.iterrows():
        assert list(row) == list(getattr(noisy, name)().summary().iloc[0])


def test_own_outcomes_may_be_curves_or_truths(noisy):
    doubled = noisy.outcome(lambda _, curves: 2 * curves)
    np.testing.assert_allclose(doubled.upper, 2 * noisy.curve().upper)
    median = noisy.peak_height().median
    assert noisy.outcome(lambda _, c: c.max(axis=1) > median).mean == pytest.approx(0.5, abs=0.03)


def test_own_outcomes_that_go_wrong_are_explained(noisy):
    with pytest.raises(ValueError, match=r"shape \(999, 201\), draw x time.*shape \(201,\)"):
        noisy.outcome(lambda _, curves: curves.max(axis=0))
    with pytest.raises(ValueError, match="not numbers"):
        noisy.outcome(lambda *_: None)
    with pytest.warns(belated.BelatedWarning, match="1 missing values"):
        assert np.isnan(noisy.outcome(lambda *_: np.r_[np.nan, np.ones(998)]).median)


def test_windows_are_compared_on_the_same_curves(noisy):
    table = noisy.compare({"late": (22, 36), "early": (21, 35)}).set_index("window")
    gain = noisy.fraction(21, 35).draws - noisy.fraction(22, 36).draws
    assert table.difference["early"] == np.median(gain)
    assert table.difference_lower["early"] < np.median(gain) < table.difference_upper["early"]
    assert table.probability_better["early"] == (gain > 0).mean()
    assert list(noisy.compare([(1, 2), (3, 4.5)]).window) == ["1 to 2", "3 to 4.5"]


@pytest.mark.parametrize("period", [None, 52])
@pytest.mark.parametrize("length", [2, 12, 30, 50])
def test_no_window_beats_the_best_start(period, length):
    means = bell(WEEKS, 14, 2, 300) + bell(WEEKS, 36, 6, 200, 2)
    season = belated.season(WEEKS, counts_of(means), period=period, draws=1, seed=2)
    best = season.best_start(length).median
    starts = np.linspace(0.5, 52.5 if period else 52.5 - length, 120)
    others = season.compare([(best, best + length), *((at, at + length) for at in starts)])
    assert others.difference.max() < 1e-5


def test_a_winter_season_wraps_around_the_year():
    counts = counts_of(winter(WEEKS, 0.5))
    with pytest.warns(belated.BelatedWarning, match=r"starts in mid-season.*lowest at 2\d"):
        cut = belated.season(WEEKS, counts, period=52, seed=1)
    whole = belated.season(WEEKS, counts, period=52, start=26.5, seed=1)
    true = integrate.quad(winter, -7, 9, (0.5,))[0] / integrate.quad(winter, 0, 52)[0]
    assert cut.fraction(45, 9).median == pytest.approx(true, abs=0.02)
    for window in [(45, 9), (45, 61), (-7, 9)]:
        np.testing.assert_allclose(whole.fraction(*window).draws, cut.fraction(45, 9).draws, 1e-4)
    assert whole.fraction(3, 55).lower == 1
    assert cut.peak_time().upper - cut.peak_time().lower < 3
    assert cut.best_start(16).median == pytest.approx(44.5, abs=0.5)
    assert whole.onset().median < 52.5 < whole.offset().median


def test_dates_give_the_same_outcomes_as_week_numbers(noisy):
    first = pd.Timestamp("2023-07-03")
    dates = pd.date_range(first, periods=52, freq="7D")
    season = belated.season(dates, noisy.observed["count"], draws=999, seed=1)
    days = (season.onset().draws - first.to_datetime64()) / np.timedelta64(1, "D")
    np.testing.assert_allclose(days, 7 * (noisy.onset().draws - 1), atol=1e-3)
    assert season.onset().median == first + pd.Timedelta(days=round(np.median(days)))
    np.testing.assert_allclose(season.total().draws, noisy.total().draws, rtol=1e-5)
    np.testing.assert_allclose(season.duration().draws, 7 * noisy.duration().draws, rtol=1e-5)
    # From the first moment of one day to the last of the other.
    window = season.fraction("2023-11-13", dates[29]).draws
    np.testing.assert_allclose(window, noisy.fraction(20 - 1 / 14, 30 + 1 / 14).draws, rtol=1e-5)
    assert season.summary()["median"][0] == season.onset().median
    peak = season.outcome(lambda times, curves: times[curves.argmax(axis=1)])
    assert abs(peak.median - season.peak_time().median) <= pd.Timedelta(days=1)


def test_years_of_dates_fold_and_take_windows_of_any_year():
    dates = pd.date_range("2019-01-06", "2023-12-31", freq="7D")
    counts = counts_of(winter(dates.day_of_year.to_numpy(), 15, 365.25))
    season = belated.season(dates, counts, period="year", start="2024-07-01", seed=1)
    assert abs(season.peak_time().median - pd.Timestamp("2025-01-15")) <= pd.Timedelta(days=3)
    best = season.best_start(pd.Timedelta(days=151)).median
    assert abs(best - pd.Timestamp("2024-11-01")) <= pd.Timedelta(days=2)
    fractions = [season.fraction(f"{year}-11-01", f"{year + 1}-03-31") for year in (2010, 2024)]
    assert fractions[0].median == pytest.approx(fractions[1].median, abs=1e-3)
    with pytest.warns(belated.BelatedWarning, match="as one season"):
        whole = belated.season(dates, counts, draws=10)
    one = belated.season(dates, counts, start="2021-07-01", end="2022-06-30", seed=1)
    assert one.total().median == pytest.approx(whole.total().median / 5, rel=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.onset(2.5), "threshold is 2.5; it must lie between 0 and 1"),
        (lambda s: s.duration(0.9, 0.1), "must be below offset"),
        (lambda s: s.fraction("2024-01-01", 3), "the times are numbers"),
        (lambda s: s.fraction(60, 70), "lies outside the season, 0.5 to 52.5"),
        (lambda s: s.compare([(1, 2)]), "two or more"),
        (lambda s: s.compare([1, 2]), r"give a \(start, end\) pair"),
        (lambda s: s.best_start(52), "shorter than the season"),
        (lambda s: s.best_start("month"), "the times are numbers"),
        (lambda s: s.curve([10, 99]), "times has 99, but the season runs"),
        (lambda s: s.growth(float("nan")), "give a finite number"),
        (lambda s: s.summary(95), "level is 95"),
    ],
)
def test_bad_questions_get_clear_errors(noisy, call, message):
    with pytest.raises(ValueError, match=message):
        call(noisy)
