"""What a user gets back, on ordinary triangles and on awkward ones."""

import _thread
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hazard_equations import Truth, triangle_of
from hazard_scenarios import fitted, inside, paper_hazard
from scipy import stats

from belated import BelatedWarning, Hazard, _core, nowcast
from belated._data.triangle import Cell
from belated._models.base import core_triangle

SHARES = np.array([0.15, 0.4, 0.25, 0.13, 0.07])


def steady(level=100, groups=1, dates=30, **options):
    counts = np.random.default_rng(1).poisson(level * SHARES, (groups, dates, len(SHARES)))
    return triangle_of(counts, **options)


@pytest.fixture(scope="module")
def result():
    return fitted("missing", np.random.default_rng(2), 300)[2]


@pytest.mark.parametrize("step", ["day", "week", "month"])
@pytest.mark.parametrize("defaults", ["paper", "auto"])
@pytest.mark.parametrize("level", [20, 100_000, 10**11])
def test_the_default_works_at_any_step_and_size(step, defaults, level):
    triangle = steady(level, dates=1000, step=step)
    result = nowcast(triangle, Hazard(defaults=defaults), 200, seed=1)
    summary = result.summary(0.99)
    assert result.fit.converged
    assert summary["reference_date"].tolist() == triangle.reference_dates.tolist()
    assert (summary["upper"][:-4] == summary["reported"][:-4]).all()
    assert summary["median"].iloc[-1] == pytest.approx(level, rel=0.25)
    fitted_dates = result.fit.expected()["reference_date"]
    assert fitted_dates.tolist() == triangle.reference_dates[-len(fitted_dates) :].tolist()
    assert len(fitted_dates) == {"day": 56, "week": 30, "month": 24}[step]


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 1, 4), (2, 2, 4), (1, 20, 1), (1, 3, 30)])
@pytest.mark.parametrize("count", [0, 3])
@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_tiny_triangles(shape, count):
    triangle = triangle_of(np.full(shape, count))
    result = nowcast(triangle, Hazard(), 50, seed=1)
    assert result.fit.converged
    assert (result.draws >= triangle.reported[..., None]).all()
    assert len(result.fit.growth_rate()) == len(result.fit.reproduction_number())
    assert len(result.fit.growth_rate()) == shape[0] * (shape[1] - 1)


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_a_run_of_zeros_has_no_wild_draws():
    latest = nowcast(triangle_of(np.zeros((1, 56, 7), int)), Hazard(), 2000, seed=1).draws[0, -1]
    assert latest.mean() < 0.2


@pytest.mark.parametrize("delay", [0, 3, 6])
@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_every_case_at_one_delay(delay):
    counts = np.zeros((1, 30, 7), int)
    counts[..., delay] = 1000
    result = nowcast(triangle_of(counts), Hazard(), 200, seed=1)
    assert result.fit.converged
    assert result.summary()["median"].iloc[-1] == pytest.approx(1000, rel=0.03)


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_data_that_say_little_are_flagged():
    model = paper_hazard(priors={"initial": (0, 6), "delay_location.Intercept": (3, 0.1)})
    with pytest.warns(BelatedWarning, match="say little"):
        nowcast(triangle_of(np.zeros((1, 1, 60), int)), model, 200, seed=1)


def test_masked_cells_count_as_reported_but_teach_nothing():
    triangle = steady()
    triangle._cells[0, -2, 1] = Cell.MASKED
    dumped = replace(triangle, counts=triangle.counts.copy())
    dumped.counts[0, -2, 1] += 5000
    plain, moved = (nowcast(each, Hazard(), 500, seed=1).summary() for each in (triangle, dumped))
    expected = np.where(np.arange(30) == 28, 5000, 0)
    np.testing.assert_allclose(moved["mean"] - plain["mean"], expected, atol=1)


def test_closed_days_get_no_reports_in_the_nowcast_or_the_forecast():
    truth = Truth(3, np.log([[200]]), np.zeros((1, 34)), closed=np.arange(38) % 7 >= 5)
    result = nowcast(truth.simulate(np.random.default_rng(1))[0], Hazard(forecast=7), 300, seed=1)
    delays = result.fit.delays()
    reports = delays["reference_date"] + pd.to_timedelta(delays["delay"], "D")
    assert ((delays["upper"] == 0) == (reports.dt.day_of_week >= 5)).all()
    weekly = 200 * truth.probabilities()[0, :7].sum(axis=1)
    np.testing.assert_allclose(result.summary()["median"][-14:], np.tile(weekly, 2), rtol=0.2)


def test_downward_revisions_keep_the_reported_totals():
    triangle = steady(groups=2)
    triangle.counts[1, -3, 2] = -4
    with pytest.warns(BelatedWarning, match="^r01: Downward revisions of 4 cases"):
        result = nowcast(triangle, Hazard(), 100, seed=1)
    np.testing.assert_array_equal(result.reported, triangle.reported)


def test_a_forecast_carries_growth_on_and_widens():
    truth = Truth(4, np.log([[100]]), np.full((1, 29), 0.05))
    triangle = truth.simulate(np.random.default_rng(1))[0]
    model = paper_hazard(growth="1 + iid(day)", forecast=5)
    future = nowcast(triangle, model, 1000, seed=1).summary()[-5:]
    assert future["reference_date"].iloc[0] == triangle.now + pd.Timedelta(days=1)
    assert (future["reported"] == 0).all()
    np.testing.assert_allclose(future["median"], 100 * np.exp(0.05 * np.arange(30, 35)), rtol=0.1)
    assert np.diff(future.eval("upper - lower")[::2]).min() > 0


def test_a_nowcast_with_the_missing_cases_starts_with_the_window():
    triangle = steady(missing=np.full((1, 30), 100))
    result = nowcast(triangle, Hazard(missing="1", include_missing=True, window=20), 200, seed=1)
    assert result.reference_dates.tolist() == triangle.reference_dates[10:].tolist()
    np.testing.assert_allclose(result.summary()["median"], 200, rtol=0.15)


def test_the_seed_fixes_the_draws():
    first, again, other = (nowcast(steady(), Hazard(), 30, seed).draws for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert (first != other).any()
    assert nowcast(steady(), Hazard(), 1, seed=1).draws.shape == (1, 30, 1)


def test_results_pickle_and_print_briefly(result):
    copy = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(copy.fit.delays(), result.fit.delays())
    assert repr(copy.model) == "Hazard(missing='1', defaults='paper')"
    assert repr(copy.fit) == "<HazardFit by laplace: 49 dates, 54 parameters, converged>"


@pytest.mark.parametrize(
    ("quantity", "chance", "steady_value"),
    [
        ("reproduction_number", "probability_above_one", 1),
        ("growth_rate", "probability_growing", 0),
    ],
)
def test_the_draws_of_rates_are_those_behind_their_tables(quantity, chance, steady_value):
    truth = Truth(4, np.log([[300], [900]]), np.outer([0.06, -0.06], np.ones(29)))
    model = Hazard(generation_time=[0.5, 0.5])
    fit = nowcast(truth.simulate(np.random.default_rng(1))[0], model, 101, seed=1).fit
    table = getattr(fit, quantity)().set_index(["region", "reference_date"])
    draws = fit.draws(quantity)
    assert draws.index.equals(table.index)
    np.testing.assert_allclose(draws.median(axis=1), table["median"])
    np.testing.assert_allclose((draws > steady_value).mean(axis=1), table[chance])
    assert table[chance]["r00"].iloc[-10] > 0.95
    assert table[chance]["r01"].iloc[-10] < 0.05


def test_tables_by_date_are_tidy():
    fit = nowcast(steady(groups=2), Hazard(), 50, seed=1).fit
    columns = ["region", "reference_date", "median", "lower", "upper"]
    assert list(fit.latent()) == list(fit.expected()) == columns
    assert list(fit.growth_rate()) == [*columns, "probability_growing"]
    assert list(fit.reproduction_number()) == [*columns, "probability_above_one"]
    with pytest.raises(ValueError, match='missing="1"'):
        fit.missing_share()


@pytest.mark.parametrize("by", ["reference_date", "report_date", "cell"])
def test_posterior_predictions_hold_the_data(result, by):
    table = result.fit.posterior_predictive(by=by)
    undated = 0 if by == "reference_date" else result.triangle._missing_reference[0, 10:].sum()
    assert table["observed"].sum() == result.reported.sum() + undated
    assert inside(table, table["observed"]) > 0.85
    assert inside(result.fit.posterior_predictive(0.2, by=by), table["observed"]) < 0.5


def test_prior_predictions_follow_the_priors():
    priors = {"initial": (1, 0.5), "growth.rw(day)": (0.1, 1e-4), "growth.Intercept": (0.2, 1e-4)}
    model = paper_hazard(growth="1 + rw(day)", family="poisson", priors=priors)
    fit = nowcast(triangle_of(np.full((1, 5, 1), 9999)), model, 4000, seed=1).fit
    days = np.arange(5)
    sds = np.sqrt(0.5**2 + 0.1**2 * np.cumsum(np.maximum(days - 1, 0) ** 2))
    expected = stats.lognorm(sds, scale=10_000 * np.exp(1 + 0.2 * days)).ppf(
        [[0.5], [0.05], [0.95]]
    )
    np.testing.assert_allclose(
        fit.prior_predictive()[["median", "lower", "upper"]].T, expected, 0.06
    )


def test_pointwise_log_likelihoods_are_labelled():
    triangle = steady(groups=2)
    model = Hazard(family="poisson")
    fit = nowcast(triangle, model, 1, seed=1).fit
    table = fit.log_likelihood()
    assert table.shape == ((triangle._cells == Cell.OBSERVED).sum(), 1)
    row = 30 + 4
    mean = fit.expected()["median"][row] * fit.delays()["median"][row * len(SHARES) + 2]
    own = table[0]["r01", pd.Timestamp("2024-01-05"), pd.Timestamp("2024-01-07"), False]
    assert own == pytest.approx(stats.poisson.logpmf(triangle.counts[1, 4, 2], mean))


@pytest.mark.parametrize("groups", [1, 3])
def test_the_cores_default_is_the_papers(groups):
    triangle, model = steady(groups=groups), _core.hazard.Hazard()
    tasks = [(model, core_triangle(triangle, group), 0) for group in range(groups)]
    own = [each.draws for each in _core.run(tasks, 100, 1, 0, 1, lambda done: None)]
    np.testing.assert_array_equal(own, nowcast(triangle, paper_hazard(), 100, seed=1).draws[:, -4:])


def test_too_many_draws_are_refused_before_the_fit():
    with pytest.raises(ValueError, match=r"draws is 10000000.* Ask for \d+ draws or fewer"):
        nowcast(steady(), Hazard(), 10**7)


def test_each_warning_names_its_own_group():
    undated = np.full((2, 30), 50)
    undated[1, 20] = -2
    with pytest.warns(BelatedWarning, match="^r01: 1 negative counts"):
        result = nowcast(steady(groups=2, missing=undated), Hazard(missing="1"), 20, seed=1)
    assert [(each.code, each.group) for each in result.warnings] == [
        ("negative-undated-cases", "r01")
    ]


def test_a_masked_first_date_does_not_drag_the_first_count_down():
    triangle = steady(10_000).mask(reference_dates="2024-01-01")
    first = nowcast(triangle, Hazard(growth="1 + (1 | date)", priors={"initial": (0, 0.1)}), 100, 1)
    assert first.fit.expected()["median"][0] == pytest.approx(10_000, rel=0.1)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_stops_the_core(monkeypatch):
    estimate, finished = Hazard._estimate, []

    def interrupted(*arguments):
        _thread.interrupt_main()
        finished.append(estimate(*arguments))

    monkeypatch.setattr(Hazard, "_estimate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        nowcast(steady(), Hazard(), 1_000_000, seed=1)
    assert not finished
