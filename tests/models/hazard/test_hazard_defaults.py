"""The model as a newcomer runs it, with few options or none."""

import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hazard_equations import Truth, triangle_of
from hazard_scenarios import paper_hazard
from scipy import stats

from belated import Hazard, nowcast, read, simulate
from belated._cli import main
from belated._models.hazard.specification import specify

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def level(groups=1, step="day"):
    return triangle_of(np.random.default_rng(1).poisson(9, (groups, 21, 4)), step=step)


def test_only_daily_data_get_weekdays_and_a_given_formula_is_kept():
    assert "day_of_week" in Hazard().list_formulas(level())["report_hazard"]
    assert "day_of_week" not in str(Hazard().list_formulas(level(step="week")))
    formulas = Hazard(growth="1", report_hazard=None).list_formulas(level())
    assert (formulas["growth"], "report_hazard" in formulas) == ("1", False)
    assert paper_hazard().list_formulas(level()) == {
        "growth": "0 + iid(day, by=group)",
        "delay_location": "1",
        "delay_scale": "1",
    }


@pytest.mark.parametrize("step", ["day", "week"])
@pytest.mark.parametrize(
    "options", [{}, {"generation_time": [0.5, 0.5]}, {"distribution": None}, {"holidays": "NL"}]
)
def test_each_default_term_has_a_prior_of_its_own(step, options):
    model, triangle = Hazard(**options), level(2, step)
    listed = model.list_priors(triangle).set_index("name")[["mean", "sd"]]
    for name, prior in specify(model, triangle).priors.items():
        if name.partition(".")[0] in [*model.list_formulas(triangle), "overdispersion"]:
            assert tuple(listed.loc[name]) == prior


def test_priors_that_name_the_papers_terms_still_apply():
    priors = dict.fromkeys(paper_hazard().list_priors(level())["name"], (0.25, 0.125))
    listed = Hazard(generation_time=[0.5, 0.5], priors=priors).list_priors(level())
    assert listed.query("sd == 0.125")["name"].tolist() == list(priors)


def test_r_is_smooth_in_a_steady_decline(shared):
    counts = pd.read_csv(shared / "data" / "covid_hosp_de.csv").query("age_group == '00+'")
    model = Hazard(
        generation_time=np.diff(stats.gamma(2.5, scale=2).cdf(np.arange(16))),
        latent_delay=0.02 * np.diff(stats.lognorm(0.45, scale=5).cdf(np.arange(16))),
    )
    fit = nowcast(read(counts, count="count", max_delay=40, now="2021-07-01"), model, 200, 1).fit
    assert fit.reproduction_number()["median"].between(0.5, 1.1).all()


def stec_week(shared, now):
    """The draws of the last seven days' sum, its final value, and the warnings' codes."""
    cases = pd.read_csv(shared / "data" / "stec_de.csv", parse_dates=["dHosp"])
    triangle = read(cases, reference="dHosp", report="dReport", step="day", max_delay=15, now=now)
    result = nowcast(triangle, Hazard(), 400, seed=1)
    final = cases["dHosp"].isin(pd.date_range(end=now, periods=7)).sum()
    return result.draws[0, -7:].sum(axis=0), final, [each.code for each in result.warnings]


def test_an_outbreaks_first_weeks_do_not_explode_unannounced(shared):
    draws, final, _ = stec_week(shared, "2011-05-27")
    assert final / 3 < np.median(draws) < 3 * final
    draws, final, codes = stec_week(shared, "2011-05-30")
    assert np.median(draws) < 3 * final or "far-above-reports" in codes


def test_one_case_does_not_rule_out_more(shared):
    draws, _, codes = stec_week(shared, "2011-05-20")
    assert np.quantile(draws, 0.95) >= 10
    assert "few-cases" in codes


def test_a_runaway_fit_is_held_to_a_limit():
    priors = {"delay_location.Intercept": (5, 1e-3), "delay_scale.Intercept": (0.5, 1e-3)}
    counts = np.zeros((1, 3, 30), int)
    counts[0, :, 0] = 4
    model = paper_hazard(priors=priors | {"initial": (12, 0.1)})
    result = nowcast(triangle_of(counts), model, 200, seed=1)
    assert "held-to-limit" in [each.code for each in result.warnings]
    assert np.median(result.draws[0, -1]) < 30 * 20 * 5


def test_the_total_of_groups_that_share_their_shocks_is_as_wide_as_the_whole():
    rng = np.random.default_rng(1)
    shocks = {"log_ascertainment": rng.normal(0, 0.15, 35), "report_logit": rng.normal(0, 0.4, 41)}
    truth = Truth(6, np.full((12, 1), 4.0), np.zeros((12, 34)), **shocks)
    parts = truth.simulate(rng)[0]
    whole = triangle_of(parts.counts.sum(axis=0, keepdims=True))

    def spread(triangle, model):
        return nowcast(triangle, model, 400, seed=1).draws[:, -7:].sum(axis=(0, 1)).std()

    shocked = {"ascertainment": "0 + (1 | date)", "report_hazard": "(1 | date)"}
    expected = spread(whole, paper_hazard(growth="0", family="poisson", **shocked))
    # The default's terms without its allowance for reporting faults, which these data lack.
    usual = specify(Hazard(), parts)
    terms = paper_hazard(family="nb1.5", priors=usual.priors, **usual.formulas)
    shared = spread(parts, terms)
    assert shared == pytest.approx(expected, rel=0.35)
    assert spread(parts, paper_hazard()) < shared < spread(parts, Hazard())


@pytest.mark.parametrize("part", ["growth", "ascertainment", "report_hazard"])
@pytest.mark.parametrize("term", ["bs(day, df=5)", "cr(day, df=4)", "scale(day) + C(week)"])
def test_a_forecast_moves_no_knots(part, term):
    def columns(forecast):
        problem = paper_hazard(forecast=forecast, **{part: term})._problem(level())
        values = getattr(problem, part).predictor(np.eye(problem.effects))
        return {
            name: row for name, row in zip(problem.parameters, values, strict=False) if row.any()
        }

    plain, longer = columns(0), columns(14)
    for name, values in plain.items():
        np.testing.assert_allclose(longer[name][: len(values)], values, atol=1e-12)


def test_a_forecast_does_not_move_todays_nowcast(rng):
    rates = 0.15 * np.sin(np.arange(34) / 5)
    triangle = Truth(6, np.full((1, 1), 4.0), rates[None], phi=50).simulate(rng)[0]

    def today(forecast):
        model = Hazard(growth="bs(day, df=5)", forecast=forecast)
        return np.quantile(nowcast(triangle, model, 2000, seed=1).draws[0, 34], [0.25, 0.5, 0.75])

    np.testing.assert_allclose(today(14), today(0), rtol=0.04)


@pytest.mark.parametrize(("defaults", "dates"), [("auto", 64), ("paper", 100)])
def test_the_window_of_daily_data_with_long_delays(defaults, dates):
    triangle = triangle_of(np.ones((1, 120, 51), int))
    assert Hazard(defaults=defaults)._problem(triangle).past_dates == dates


def test_a_spline_keeps_its_last_value_in_a_forecast():
    fit = nowcast(level(), paper_hazard(growth="bs(day, df=5)", forecast=5), 20, seed=1).fit
    assert np.ptp(fit.growth_rate()["median"][-6:]) < 1e-9


@pytest.fixture
def command(tmp_path, capsys):
    simulate(50, cases=900, mean_delay=2, max_delay=5, seed=1).to_csv(tmp_path / "cases.csv")
    fixed = "--max-delay 5 --step day --seed 1 --draws 40 --threads 1 --format csv"

    def run(flags):
        with suppress(SystemExit):
            main(["nowcast", str(tmp_path / "cases.csv"), *f"{fixed} {flags}".split()])
        return capsys.readouterr()

    return tmp_path / "cases.csv", run


@pytest.mark.parametrize(
    ("table", "method"), [("hazard-rt", "reproduction_number"), ("hazard-growth", "growth_rate")]
)
def test_the_command_gives_the_fits_own_rates(command, table, method):
    path, run = command
    done = run(
        f"--model hazard --table {table} --generation-mean 4,0.5 --generation-sd 1 --holidays NL"
    )
    model = Hazard(generation_time={"mean": 4, "mean_se": 0.5, "sd": 1}, holidays="NL")
    expected = getattr(nowcast(read(path, 5, step="day"), model, 40, seed=1).fit, method)()
    found = pd.read_csv(io.StringIO(done.out))
    assert list(found) == list(expected)
    np.testing.assert_allclose(found.iloc[:, 1:], expected.iloc[:, 1:], atol=1e-3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--table hazard-growth", "needs --model hazard"),
        ("--model hazard --table hazard-rt", "needs --generation-mean"),
        ("--model hazard --table hazard-growth --rolling 7", "each group's own counts"),
    ],
)
def test_the_command_refuses_rates_that_it_cannot_give(command, flags, message):
    assert message in command[1](flags).err
