"""What every nowcasting model owes its users."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import belated
from support.triangles import START, as_triangle, delay_shares, draw_counts, pending, steady_counts

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


@pytest.fixture(params=["PSpline", "Additive", "ChainLadder", "Ensemble", "Hazard"])
def model(request):
    return getattr(belated, request.param)()


def run(triangle, model, draws=400):
    return belated.nowcast(triangle, model, draws=draws, seed=1)


def assert_near(result, truth, tolerance, dates=5):
    assert result.summary()["median"][-dates:].mean() == pytest.approx(truth, rel=tolerance)


def single_case():
    counts = np.zeros((40, 15), int)
    counts[35, 2] = 1
    return counts


def without(counts, cells):
    counts[cells] = 0
    return counts


@pytest.mark.parametrize(
    ("counts", "most", "warning"),
    [
        (np.zeros((40, 15), int), 3, "hold 0 cases"),
        (single_case(), 15, "hold 1 case,"),
        (steady_counts(20, 1, dates=6), 400, "never been seen"),
        (steady_counts(20, 1, dates=1), 2000, "never been seen"),
        (without(steady_counts(20, 2), np.s_[:, 0]), 60, "at delay 0"),
        (without(steady_counts(20, 3), np.s_[-21:]), 10, "No case has been reported for"),
    ],
    ids=["zeros", "one case", "short", "one date", "no delay 0", "quiet weeks"],
)
def test_thin_data_give_a_plausible_nowcast_and_a_warning(model, counts, most, warning):
    result = run(as_triangle(counts, start=START), model)
    assert np.isfinite(result.draws).all()
    assert (result.draws >= result.reported[..., None]).all()
    assert (result.summary()["upper"] - result.reported[0]).max() <= most
    assert any(warning in each for each in result.warnings)
    assert result.fit.converged


@pytest.mark.parametrize("step", ["day", "week"])
@pytest.mark.parametrize("level", [50, 100_000, 10**9])
def test_recovers_a_steady_level(model, level, step):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = run(as_triangle(steady_counts(level, 4, theta=100), step), model)
    assert_near(result, level, 0.2)


@pytest.mark.parametrize("max_delay", [0, 1, 2])
def test_shortest_delays(model, max_delay):
    result = run(as_triangle(steady_counts(300, 5, max_delay=max_delay)), model)
    assert_near(result, 300, 0.15, dates=1)


def test_months(model):
    months = pd.date_range("2019-01-01", periods=53, freq="MS")
    date, delay = np.indices((48, 6)).reshape(2, -1)
    counts = draw_counts(400 * delay_shares(5, 2)[delay], seed=6)
    table = pd.DataFrame(
        {"reference_date": months[date], "report_date": months[date + delay], "count": counts}
    )
    assert_near(
        run(belated.read(table, step="month", max_delay=5, now=months[47]), model), 400, 0.15, 2
    )


def test_learns_nothing_from_masked_dates(model):
    counts = steady_counts(100, 7)
    faulty = counts.copy()
    faulty[np.add.outer(np.arange(70), np.arange(15)) == 66] += 5000
    faulty[50] += 5000
    masks = {
        "report_dates": START + pd.Timedelta(days=66),
        "reference_dates": START + pd.Timedelta(days=50),
    }
    clean, spoilt = (run(as_triangle(each).mask(**masks), model) for each in (counts, faulty))
    np.testing.assert_array_equal(
        *(each.draws - each.reported[..., None] for each in (clean, spoilt))
    )
    assert_near(spoilt, 100, 0.25, dates=3)


@pytest.mark.parametrize("now", ["2024-04-03", "2024-04-07"])
def test_daily_events_reported_weekly(model, now):
    cases = belated.simulate(110, cases=np.full(110, 200), mean_delay=4, theta=np.inf, seed=8)
    cases["report_date"] += pd.to_timedelta((2 - cases["report_date"].dt.day_of_week) % 7, "D")
    result = run(belated.read(cases, max_delay=28, now=now, report_days=["wed"]), model)
    assert_near(result, 200, 0.2, dates=10)


def test_a_window_must_hold_the_incomplete_dates():
    for model in (belated.PSpline, belated.Additive, belated.Hazard):
        with pytest.raises(ValueError, match="window is 13, but the last 14 dates are incomplete"):
            run(as_triangle(steady_counts(20, 1)), model(window=13))


@pytest.mark.parametrize("name", ["PSpline", "Additive", "ChainLadder", "Ensemble"])
def test_a_group_fitted_apart_keeps_its_draws_whichever_others_are_present(name):
    model = getattr(belated, name)()
    cases = belated.simulate(50, groups=["a", "b", "c"], max_delay=8, mean_delay=3, seed=9)
    options = {"by": "group", "max_delay": 8, "start": "2024-01-01", "now": "2024-02-10"}
    together = belated.nowcast(belated.read(cases, **options), model, 50, seed=3, threads=2)
    alone = belated.nowcast(
        belated.read(cases[cases["group"] == "b"], **options), model, 50, seed=3, threads=1
    )
    np.testing.assert_array_equal(together.draws[1], alone.draws[0])
    copy = pickle.loads(pickle.dumps(together))
    assert list(copy.fit) == ["a", "b", "c"]
    np.testing.assert_array_equal(copy.draws, together.draws)


@pytest.mark.parametrize("name", ["ChainLadder", "Ensemble"])
@pytest.mark.parametrize("factor", [0.25, 1, 3])
def test_a_sudden_change_may_be_one_of_cases_or_of_reporting(name, factor):
    shares = np.array([0.2, 0.3, 0.2, 0.15, 0.1, 0.05])
    counts = np.random.default_rng(1).poisson(1000 * shares, (70, 6))
    counts[-1, 0] = 200 * factor
    result = run(as_triangle(counts), getattr(belated, name)(), draws=2000)
    lower, upper = np.quantile(result.draws[0, -1], [0.005, 0.995])
    assert lower < 1000 * min(factor, 1)
    assert upper > 1000 * max(factor, 1)
    assert ("sudden-change" in set(result.notices["code"])) == (factor != 1)
    assert (upper - lower < 500) == (factor == 1)


@pytest.mark.parametrize("name", ["PSpline", "Additive", "ChainLadder", "Ensemble", "Hazard"])
@pytest.mark.parametrize("days", [4, 20])
def test_reports_that_have_just_begun_are_a_short_history(name, days):
    counts = np.random.default_rng(1).poisson(5, (40, 11))
    counts[np.add.outer(np.arange(40), np.arange(11)) < 40 - days] = 0
    result = run(as_triangle(counts), getattr(belated, name)())
    messages = result.notices.query("code == 'short-history'")["message"]
    assert ["last 4 steps" in message for message in messages] == [True] * (days == 4)


def counts_after_a_change(*, pace=1.0, cases=1.0):
    """From two days ago, each waiting case is `pace` times as likely to be reported."""
    report = np.add.outer(np.arange(70), np.arange(13))
    hazards = np.where(report >= 68, 0.25 * pace, 0.25)
    hazards[:, -1] = 1
    shares = np.diff(1 - np.cumprod(1 - hazards, axis=1), prepend=0)
    return np.random.default_rng(1).poisson(np.where(report[:, :1] >= 68, cases, 1) * 500 * shares)


@pytest.mark.parametrize("name", ["Additive", "ChainLadder", "Ensemble", "Hazard"])
@pytest.mark.parametrize(("pace", "word"), [(0.5, "too low"), (1.8, "too high")])
def test_a_change_in_the_pace_of_reporting_is_named(name, pace, word):
    counts = counts_after_a_change(pace=pace)
    result = run(as_triangle(counts), getattr(belated, name)(), draws=2000)
    (message,) = result.notices.query("code == 'reporting-changed'")["message"]
    assert word in message
    if name in ("ChainLadder", "Ensemble"):
        lower, upper = np.quantile(result.draws[0, -1], [0.025, 0.975])
        assert lower < counts[-1].sum() < upper


@pytest.mark.parametrize("cases", [0.5, 1, 1.8])
def test_a_change_in_cases_is_not_taken_for_one_in_reporting(cases):
    result = run(as_triangle(counts_after_a_change(cases=cases)), belated.ChainLadder())
    assert "reporting-changed" not in set(result.notices["code"])


@pytest.mark.parametrize("name", ["Additive", "ChainLadder", "Ensemble", "Hazard"])
@pytest.mark.parametrize("days_since", [0, 3])
def test_an_outage_is_not_taken_for_a_fall_in_cases(name, days_since):
    counts = steady_counts(300, 10)
    for report in (68 - days_since, 69 - days_since):
        for date in range(report - 13, report + 1):
            counts[date, report - date + 1] += counts[date, report - date]
            counts[date, report - date] = 0
    result = run(as_triangle(counts), getattr(belated, name)())
    assert_near(result, 300, 0.12, dates=3)
    assert any("outage" in each for each in result.warnings) == (days_since == 0)
    assert (result.reported[0] == (counts * ~pending(counts)).sum(axis=1)).all()
