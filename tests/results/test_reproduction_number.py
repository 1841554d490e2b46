import numpy as np
import pytest
from scipy import integrate, stats

import belated
from support.indicators import certain, with_draws
from support.results import nowcast_of, outbreak, with_failure

LAGS = np.array([0.1, 0.2, 0.3, 0.25, 0.1, 0.05])
LIMITS = ["median", "lower", "upper"]


def epidemic(lags=LAGS, dates=70, seeds=30):
    random, cases = np.random.default_rng(4), [seeds] * len(lags)
    for date in range(dates):
        number = 1.05 + 0.2 * np.sin(date / 12)
        cases.append(random.poisson(number * np.dot(cases[: -len(lags) - 1 : -1], lags)))
    return np.array(cases)


def cori(cases, lags, date, window):
    """The posterior of Cori et al. (2013), web appendix 1, with their prior's mean and SD of 5."""
    days = range(date - window + 1, date + 1)
    infectiousness = sum(
        cases[day - lag] * weight
        for day in days
        for lag, weight in enumerate(lags, 1)
        if lag <= day
    )
    return stats.gamma(1 + sum(cases[day] for day in days), scale=1 / (1 / 5 + infectiousness))


def discretised(mean, sd):
    """Their web appendix 11, by quadrature."""
    density = stats.gamma(((mean - 1) / sd) ** 2, loc=1, scale=sd**2 / (mean - 1)).pdf
    return [
        integrate.quad(lambda x, k=k: (1 - abs(x - k)) * density(x), k - 1, k + 1, points=[k])[0]
        for k in range(1, 30)
    ]


@pytest.mark.parametrize(
    ("step", "window", "given"),
    [("day", 7, LAGS), ("day", 14, LAGS), ("day", 7, (4.7, 2.3)), ("week", 1, [0.3, 0.5, 0.2])],
)
def test_complete_data_agree_with_cori(step, window, given):
    lags = discretised(*given) if isinstance(given, tuple) else given
    cases = epidemic(lags)
    found = certain(cases, step).reproduction_number(given, window=window)
    assert len(found) == (28 if step == "day" else 8)
    for date, row in enumerate(found.itertuples(), len(cases) - len(found)):
        posterior = cori(cases, lags, date, window)
        assert row.median == pytest.approx(posterior.median(), rel=2e-4)
        # The limits also allow for what overdispersion these counts leave possible.
        assert [row.lower, row.upper] == pytest.approx(posterior.interval(0.9), rel=0.02)
        assert row.probability_above_one == pytest.approx(posterior.sf(1), abs=0.04)


def test_draws_give_a_mixture_of_coris_posteriors():
    cases = np.full(60, 200)
    last = np.random.default_rng(1).normal(260, 60, (2, 200)).round()
    found = with_draws(certain(cases), last[None]).reproduction_number(LAGS).iloc[-1]
    posteriors = [cori([*cases[:-2], *draw], LAGS, 59, 7) for draw in last.T]
    levels = np.mean([each.cdf(found[LIMITS].to_numpy(float)) for each in posteriors], axis=0)
    assert levels == pytest.approx([0.5, 0.05, 0.95], abs=0.005)


@pytest.mark.parametrize("rate", [-0.05, 0, 0.1])
@pytest.mark.parametrize("mean", [3, 12])
@pytest.mark.parametrize("step", ["day", "week"])
def test_steady_growth_gives_euler_and_lotkas_number(step, mean, rate):
    daily = 1e6 * np.exp(rate * np.arange(-83, 1))
    counts = daily if step == "day" else daily.reshape(-1, 7).sum(axis=1)
    expected = 1 / np.dot(discretised(mean, 2), np.exp(-rate * np.arange(1, 30)))
    found = certain(counts, step).reproduction_number({"mean": mean, "sd": 2})
    assert found["median"].iloc[-1] == pytest.approx(expected, rel=1e-3)


def test_an_uncertain_generation_time_widens_the_interval():
    result = certain(1e6 * np.exp(0.08 * np.arange(-69, 1)))
    found = result.reproduction_number({"mean": 5, "sd": 2, "mean_se": 0.5}).iloc[-1]
    means = 1 + stats.lognorm(0.1245, scale=4 / np.hypot(1, 0.125)).ppf([0.5, 0.05, 0.95])
    expected = [1 / np.dot(discretised(m, 2), np.exp(-0.08 * np.arange(1, 30))) for m in means]
    assert list(found[LIMITS]) == pytest.approx(expected, rel=0.005)


def test_overdispersion_widens_the_interval():
    random = np.random.default_rng(1)
    counts = random.poisson(500 * random.gamma(20, 1 / 20, (300, 56)))
    found = certain(dict(enumerate(counts))).reproduction_number(LAGS, start="2024-02-25")
    assert 0.85 < ((found["lower"] < 1) & (found["upper"] > 1)).mean() < 0.95


def test_the_first_dates_of_a_steady_series_are_not_taken_for_growth():
    found = certain(np.full(30, 100)).reproduction_number(LAGS, start="2024-01-01")["median"]
    assert found[:10].isna().all()
    assert found[12:].notna().all()
    assert found.dropna().between(0.99, 1.011).all()
    with pytest.warns(belated.BelatedWarning, match="needs 12 days, and the data have 9"):
        assert certain(np.full(9, 100)).reproduction_number(LAGS)["median"].isna().all()


def test_few_cases_imports_and_failures_have_no_estimate():
    result = certain({"few": [1] * 40, "imported": [0] * 39 + [50]})
    assert result.reproduction_number(LAGS)[LIMITS].isna().all(axis=None)
    failed = with_failure(nowcast_of(outbreak(["north", "south"])), "north")
    found = failed.reproduction_number(LAGS).groupby("group")["median"].count()
    assert found["north"] == 0 < found["south"]


def test_it_ends_at_now_and_is_that_of_the_counts():
    result = nowcast_of(outbreak(), belated.Additive(forecast=3))
    found = result.reproduction_number(LAGS)
    assert found["reference_date"].iloc[-1] == result.triangle.now
    assert result.per(1000).rolling(7).reproduction_number(LAGS).equals(found)
    with pytest.raises(ValueError, match="needs counts"):
        result.share(result).reproduction_number(LAGS)


def test_daily_probabilities_on_weekly_counts_are_doubted():
    with pytest.warns(belated.BelatedWarning, match="taken as weeks"):
        certain(np.full(30, 100), "week").reproduction_number(LAGS)


@pytest.mark.parametrize(
    "given",
    [
        5,
        [],
        "flu",
        [0.5, 0.2],
        [1.5, -0.25, -0.25],
        {"mean": 5},
        {"mean": 0.7, "sd": 1},
        {"mean": 5, "sd": 2, "shape": 1},
        {"mean": 5, "sd": 1e5},
    ],
)
def test_a_bad_generation_time_is_refused(given):
    with pytest.raises(ValueError, match="generation_time"):
        certain(np.full(30, 100)).reproduction_number(given)
