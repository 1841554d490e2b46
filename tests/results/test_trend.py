import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import belated
from support.indicators import certain, with_draws
from support.results import nowcast_of, outbreak, with_failure

WEEKDAYS = np.array([1.5, 1.2, 1.1, 1, 1, 0.3, 0.1])
ESTIMATES = ["growth_rate", "lower", "upper", "probability_growing"]


def curve(rate, dates=56, last=500, weekdays=1):
    return last * np.exp(rate * np.arange(1 - dates, 1)) * np.resize(weekdays, dates)


def poisson_regression(counts, cycle, noisy_shares=1):
    """The slope and its standard error, from the full design."""
    times = np.arange(len(counts))
    design = np.column_stack([times - times.mean(), np.eye(cycle)[times % cycle]])
    start = np.append(0, np.full(cycle, np.log(counts.mean())))
    fitted = optimize.root(lambda b: design.T @ (counts - np.exp(design @ b)), start).x
    means = np.exp(design @ fitted)
    influences = np.linalg.solve(design.T @ (means[:, None] * design), design.T)[0]
    return fitted[0], np.sqrt(influences**2 @ (means * noisy_shares))


@pytest.mark.parametrize(
    ("step", "window", "cycle"), [("day", 14, 7), ("day", 17, 7), ("week", 3, 1), ("month", 5, 1)]
)
def test_counts_with_no_scatter_give_a_poisson_regression(step, window, cycle):
    counts = curve(0.03, weekdays=WEEKDAYS if step == "day" else 1).round()
    slope, error = poisson_regression(counts[-window:], cycle)
    found = certain(counts, step).trend(window).iloc[0]
    assert found["growth_rate"] == pytest.approx(slope, rel=2e-3)
    assert found["upper"] - found["lower"] == pytest.approx(2 * 1.645 * error, rel=0.08)
    assert found["doubling_time"] == pytest.approx(np.log(2) / slope, rel=2e-3)


def test_the_nowcasts_uncertainty_adds_to_the_noise_of_the_reported_counts():
    last = np.random.default_rng(1).normal(450, 25, 300).round()
    shares = np.array([1, 1, 100 / last.mean()])
    fits = np.array([poisson_regression(np.array([400, 400, each]), 1, shares) for each in last])
    result = with_draws(certain(np.full(30, 400), "week"), last[None, None])
    found = replace(result, reported=np.append(np.full(29, 400), 100)[None]).trend().iloc[0]
    for column, level in (("growth_rate", 0.5), ("lower", 0.05), ("upper", 0.95)):
        assert stats.norm.cdf(found[column], *fits.T).mean() == pytest.approx(level, abs=0.01)
    assert found["probability_growing"] == pytest.approx(stats.norm.sf(0, *fits.T).mean(), abs=0.01)


def test_a_window_with_no_report_has_no_trend():
    result = certain(np.append(np.full(27, 400), [0, 0, 0]), "week")
    extrapolated = with_draws(result, np.random.default_rng(1).poisson(400, (1, 3, 100)))
    assert extrapolated.trend()["category"].tolist() == ["not estimated"]


@pytest.mark.parametrize(
    ("step", "window", "size", "last"),
    [
        ("day", None, 1e9, 5),
        ("day", None, 10, 300),
        ("day", 7, 30, 300),
        ("week", None, 1e9, 100),
        ("week", None, 30, 2000),
    ],
)
def test_intervals_hold_the_true_rate(step, window, size, last):
    random = np.random.default_rng(2)
    means = curve(0.02, last=last, weekdays=WEEKDAYS if step == "day" else 1)
    counts = random.poisson(means * random.gamma(size, 1 / size, (400, len(means))))
    found = certain(dict(enumerate(counts)), step).trend(window)
    assert 0.86 <= ((found["lower"] < 0.02) & (found["upper"] > 0.02)).mean() <= 0.945


@pytest.mark.parametrize("window", [5, 7, 10, 14, 20])
@pytest.mark.parametrize("dates", [56, 59])
def test_a_weekday_pattern_is_no_trend(window, dates):
    found = certain(curve(0, dates, weekdays=WEEKDAYS)).trend(window).iloc[0]
    assert found["category"] == "not changing"
    assert abs(found["growth_rate"]) < 0.002


def test_categories_follow_the_chances_and_the_cutoffs():
    result = certain({k: curve(k / 1000, last=100).round() for k in range(-20, 21)})
    for cutoffs in ((0.75, 0.9), (0.6, 0.99)):
        found = result.trend(cutoffs=cutoffs)
        edges = [1 - cutoffs[1], 1 - cutoffs[0], *cutoffs]
        names = ["declining", "likely declining", "not changing", "likely growing", "growing"]
        expected = np.take(names, np.digitize(found["probability_growing"], edges))
        assert list(found["category"]) == list(expected)
        assert set(expected) == set(names)
    assert ((found["lower"] > 0) == (found["probability_growing"] > 0.95)).all()
    assert (np.sign(found["doubling_time"][:20]) == -1).all()
    assert found["doubling_time"][20] == np.inf


def test_few_cases_and_failures_are_not_estimated():
    few = {"none": [0] * 28, "nine": [50] * 14 + [1] * 9 + [0] * 5, "new": [0] * 25 + [3, 9, 30]}
    found = certain(few).trend()
    assert list(found["category"]) == ["not estimated", "not estimated", "growing"]
    assert found[ESTIMATES][:2].isna().all(axis=None)
    result = nowcast_of(outbreak(["north", "south"]))
    found = with_failure(result, "north").trend()
    assert found["category"][0] == "not estimated"
    assert found[1:].equals(result.trend()[1:])
    assert with_failure(result, "north").total().trend()["category"].item() == "not estimated"


def test_a_short_history_says_so():
    result = certain(curve(0.2, 10))
    with pytest.warns(belated.BelatedWarning, match="needs 14 days, and the data have 10"):
        assert result.trend()["category"].item() == "not estimated"
    assert result.trend(10)["growth_rate"].item() == pytest.approx(0.2, abs=0.002)


def test_negative_counts_are_taken_as_zero_with_a_warning():
    counts = curve(0).round()
    counts[-3] = -40
    with pytest.warns(belated.BelatedWarning, match="below 0, such as 2024-02-23"):
        found = certain(counts).trend()
    assert found.equals(certain(np.maximum(counts, 0)).trend())


def test_masked_dates_are_left_out():
    counts = curve(0)
    counts[-2] = 9000
    result = certain(counts)
    masked = replace(result, triangle=result.triangle.mask(reference_dates="2024-02-24"))
    with pytest.warns(belated.BelatedWarning, match="masked"):
        assert masked.trend()["growth_rate"].item() == pytest.approx(0, abs=1e-4)


def test_forecasts_are_no_evidence():
    result = nowcast_of(outbreak(), belated.Additive(forecast=3))
    changed = result._recent.copy()
    changed[:, -3:] *= 50
    assert with_draws(result, changed).trend().equals(result.trend())


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
@pytest.mark.parametrize("max_delay", [0, 1])
def test_an_unfinished_week_is_no_decline(max_delay):
    cases = outbreak(cases=np.full(80, 200), mean_delay=0.01, weekday_rates=[1] * 7, theta=np.inf)
    result = nowcast_of(
        cases, belated.ChainLadder(), "2024-03-05", step="week", max_delay=max_delay
    )
    assert result.triangle.unfinished
    assert abs(result.trend()["growth_rate"].item()) < 0.1


def test_sums_and_rates_keep_the_trend_of_their_counts():
    result = nowcast_of(outbreak(["north", "south"]))
    people = {"north": 1e5, "south": 3e5}
    for derived in (result.rolling(7), result.per(people).rolling(3).rolling(2)):
        assert pickle.loads(pickle.dumps(derived)).trend().equals(result.trend())
        assert derived.total().trend().equals(result.total().trend())
    with pytest.raises(ValueError, match="before rolling"):
        replace(result.rolling(7), _unrolled=None).trend()


def test_a_shares_trend_is_that_of_the_share():
    tests = curve(0.05, last=5000, weekdays=WEEKDAYS)
    result = certain({"positive": tests * curve(-0.02, last=0.1), "tests": tests})
    found = result.share("tests").trend()
    assert found["growth_rate"][0] == pytest.approx(-0.02, abs=5e-4)
    assert list(found["category"]) == ["declining", "not changing"]


@pytest.mark.parametrize(
    "options",
    [{"window": 1}, {"window": 57}, {"level": 90}, {"cutoffs": (75, 90)}, {"cutoffs": 0.9}],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is"):
        certain(curve(0)).trend(**options)
