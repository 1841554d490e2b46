"""Formulas, covariates, lags and priors: what they mean, and the errors that they give."""

import re
from dataclasses import replace

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hazard_equations import MONDAY, triangle_of
from hazard_scenarios import paper_hazard

from belated import BelatedWarning, DataError, _core, nowcast
from belated._cli.hazard import hazard_options

TRIANGLE = triangle_of(np.random.default_rng(1).poisson(9, (2, 21, 4)))
DATES = pd.date_range(MONDAY, periods=24)


def problem_of(triangle=TRIANGLE, **options):
    model = paper_hazard(**options)
    return model._problem(triangle)


def labels(formula, triangle=TRIANGLE, **options):
    parameters = problem_of(triangle, ascertainment=formula, **options).parameters
    return [label for part, _, label in parameters if part == "ascertainment"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("~ 1", ["Intercept"]),
        ("0", []),
        ("region * day", ["Intercept", "region[T.r01]", "day", "region[T.r01]:day"]),
        ("0 + day:C(week)", ["day:C(week)[0]", "day:C(week)[1]", "day:C(week)[2]"]),
        ("0 + I((day > 3) | (week > 1))", ["I((day > 3) | (week > 1))"]),
        ("(1|group) - 1", ["r00", "r01", "sd"]),
        ("0 + (0 + day | region)", ["day: r00", "day: r01", "sd: day"]),
        ("0 + (day || region)", ["r00", "r01", "day: r00", "day: r01", "sd", "sd: day"]),
        ("0 + (1 | region / month)", ["r00", "r01", "r00, 0", "r01, 0", "sd", "sd"]),
        ("rw(week)", ["Intercept", "1", "2", "sd"]),
        ("0 + rw(month)", []),
        ("0 + ar(week)", ["0", "1", "2", "sd", "length"]),
        ("0 + day:rw(week)", ["day: 1", "day: 2", "sd: day"]),
        ("0 + rw(week, by=group)", ["r00, 1", "r00, 2", "r01, 1", "r01, 2", "sd: r00", "sd: r01"]),
        ("0 + iid(month, by=[region], shared_sd=True)", ["r00, 0", "r01, 0", "sd"]),
    ],
)
def test_a_formula_gives_these_effects(formula, expected):
    assert labels(formula) == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 + day_of_wek", '"day_of_wek" in growth uses "day_of_wek", which is unknown there. Did'),
        ("1 + delay", '"delay" in growth uses "delay"'),
        ("(1 | county)", '"(1 | county)" in growth uses "county"'),
        ("(rain | region)", '"(rain | region)" in growth uses "rain"'),
        ("rw(week, by=county)", '"rw(week, by=county)" in growth uses "county"'),
        ("day + wiggle(day)", '"wiggle(day)" in growth cannot be evaluated'),
        ("np.log(week)", '"np.log(week)" in growth is not finite for group r00, date 2024-01-02'),
        ("gp(day_of_week)", '"gp(day_of_week)" in growth needs a variable that is a number'),
        ("rw(week, 2)", '"rw(week, 2)" in growth must read rw(week)'),
        ("rw(week + 1)", '"rw(week + 1)" in growth must read'),
        ("rw(week, per=group)", '"rw(week, per=group)" in growth must read'),
        ("rw(week):rw(day)", '"rw(week):rw(day)" in growth multiplies two pooled terms'),
        ("day:(1 | region)", '"(1 | region)" in growth is in an interaction'),
        ("(0 | region)", '"(0 | region)" in growth needs plain terms'),
        ("(rw(week) | region)", '"(rw(week) | region)" in growth needs plain terms'),
        ("np.ones(3)", '"np.ones(3)" in growth cannot be evaluated'),
        ("(1 | )", '"(1 | )" in growth'),
        ("date", '"date" in growth'),
        ("1 | region", "stands in brackets"),
        ("cases ~ day", 'nothing before its "~"'),
        ("1 + (day", 'growth has a fault at "(" in "1 + (day"'),
        ("day week", 'in "day week"'),
        ("rw(week", 'in "rw(week"'),
        ("", "it must be a formula"),
        (None, "it must be a formula"),
    ],
)
def test_a_bad_formula_is_named(formula, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        problem_of(growth=formula)


@pytest.mark.parametrize("columns", [["age band", "sex"], ["group", "week"], ["scale", "C"]])
def test_group_columns_of_any_name(columns):
    groups = pd.DataFrame([[5, "f"], [5, "m"]], columns=columns)
    variable = "week_" if columns[1] == "week" else columns[1]
    triangle = replace(TRIANGLE, groups=groups)
    assert labels(f"0 + (1 | `{variable}`)", triangle) == ["f", "m", "sd"]
    assert labels("0 + iid(group)", triangle) == ["5, f", "5, m", "sd"]
    fit = nowcast(triangle, paper_hazard(), 20, seed=1).fit
    assert list(fit.posterior_predictive())[:3] == [*columns, "reference_date"]


def test_each_distinct_delay_distribution_is_computed_once():
    assert problem_of().delay_location.matrix.shape[0] == 1
    both = problem_of(delay_location="region", delay_scale="I(day > 9)")
    assert both.delay_location.matrix.shape[0] == both.delay_scale.matrix.shape[0] == 4


@pytest.mark.parametrize("growth", ["0 + iid(day, by=group)", "1 + rw(day, by=group)"])
def test_the_precision_matrix_grows_linearly(growth):
    def entries(groups, dates):
        triangle = triangle_of(np.random.default_rng(1).poisson(9, (groups, dates, 3)))
        problem = problem_of(triangle, growth=growth, window=dates)
        return problem.compile().fit_laplace(_core.Sampling(1, 0)).precision.nnz

    assert max(entries(4, 40), entries(1, 160)) < 4.3 * entries(1, 40)


def test_covariates_join_by_the_formulas_own_date_and_by_group():
    holidays = pd.DataFrame({"date": DATES.astype(str), "holiday": DATES.day == 10})
    sizes = pd.DataFrame({"region": ["r01", "r00", "r09"], "size": [2.0, 3.0, 4.0]})
    problem = problem_of(
        covariates=[holidays, sizes], ascertainment="0 + holiday + size", report_hazard="holiday"
    )
    ones = np.ones((1, problem.effects))
    holiday = np.tile(np.arange(24) == 9, (2, 1))
    expected = holiday[:, :21] + np.array([[3], [2]])
    np.testing.assert_array_equal(problem.ascertainment.predictor(ones)[0], expected.ravel())
    np.testing.assert_array_equal(problem.report_hazard.predictor(ones)[0], holiday.ravel())


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"date": DATES[:21], "x": 1}, 'no value of "x" for group r00, date 2024-01-22'),
        ({"date": DATES.repeat(2), "x": 1}, "several rows for date 2024-01-01"),
        ({"date": DATES, "week": 1}, '"week" has the name of another variable'),
        ({"when": DATES, "x": 1}, "no column to join on"),
        ({"date": ["03/04/2024"], "x": 1}, "must hold dates, but one is '03/04/2024'"),
    ],
)
def test_faulty_covariates(covariates, message):
    with pytest.raises(DataError, match=re.escape(message)):
        problem_of(covariates=pd.DataFrame(covariates), report_hazard="x")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"generation_time": [0.5, 0.2]}, "sum to 0.7"),
        ({"generation_time": "short"}, "the probability of each lag from 1"),
        ({"generation_time": np.full(25, 0.04)}, "needs 26 reference dates"),
        ({"generation_time": {"mean": 5}}, "generation_time's sd"),
        ({"generation_time": [[1, 0], [0.5, 0.2]]}, "sum to 0.7"),
        ({"generation_time": [[1, 0], [0, 1]], "method": "nuts"}, 'needs method="laplace"'),
        ({"holidays": "Atlantis"}, "no known country"),
        ({"latent_delay": [0.5, -0.1]}, "must be 0 or more"),
        ({"latent_delay": pd.DataFrame({"lag": [0.5], "probability": 1})}, "whole numbers from 0"),
        ({"latent_delay": pd.DataFrame({"lag": [1, 1], "probability": 1})}, "several rows"),
        ({"latent_delay": pd.DataFrame({"lag": [1], "probability": 1, "x": 1})}, 'the column "x"'),
        (
            {"latent_delay": pd.DataFrame({"lag": [1], "probability": 1, "region": "r00"})},
            "no rows for region r01",
        ),
        ({"distribution": "weibull"}, "choose from 'lognormal'"),
        ({"distribution": "exponential", "delay_scale": "region"}, "there is no scale"),
        ({"distribution": None, "delay_location": "region"}, "needs a distribution"),
        ({"include_missing": True}, 'missing="1"'),
        ({"window": 2}, "the last 3 dates are incomplete"),
        ({"forecast": -1}, "forecast is -1"),
        ({"priors": {"overdispersal": (0, 1)}}, 'Did you mean "overdispersion"'),
        ({"priors": {"overdispersion": (0, 0)}}, "give a mean and an SD"),
        ({"priors": {"overdispersion": 0.5}}, "give a mean and an SD"),
        ({"priors": {"overdispersion": (-9, 1)}}, "more than 5 SDs below 0"),
    ],
)
def test_faulty_options(options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        problem_of(**options)


def test_a_model_of_missing_dates_says_when_it_has_nothing_to_learn_from():
    with pytest.warns(BelatedWarning, match="No case in the triangle lacks a reference date"):
        (notice,) = nowcast(TRIANGLE, paper_hazard(missing="1"), 20, seed=1).warnings
    assert (notice.code, notice.group) == ("no-undated-cases", None)
    with pytest.raises(DataError, match="more dates than max_delay, 5, but the fit has 4"):
        problem_of(triangle_of(np.ones((1, 4, 6), int)), missing="1")


def test_every_listed_prior_can_be_changed():
    model = paper_hazard(report_hazard="(1 | day_of_week)", ascertainment="0 + region")
    listed = model.list_priors(TRIANGLE)
    assert list(listed["name"]) == [
        "initial",
        "growth.iid(day, by=group)",
        "delay_location.Intercept",
        "delay_scale.Intercept",
        "ascertainment.region",
        "report_hazard.(1 | day_of_week)",
        "overdispersion",
    ]
    assert (listed[["mean", "sd"]] == [0, 1]).all(axis=None)
    priors = {name.replace(" ", ""): (0.3, 1e-4) for name in listed["name"]}
    priors["ascertainment.region[r01]"] = (0.1, 1e-4)
    fit = nowcast(TRIANGLE, replace(model, priors=priors), 100, seed=1).fit
    medians = fit.effects().set_index("effect")["median"]
    np.testing.assert_allclose(
        medians[["sd: r00", "sd", "1 / sqrt(phi)", "region[r00]"]], 0.3, 0.01
    )
    np.testing.assert_allclose(medians["Intercept"], [0.3, np.log(0.3)], 0.01)
    assert medians["region[r01]"] == pytest.approx(0.1, rel=0.01)
    assert len(fit.priors) == len(listed) + 1


def run_command(*arguments):
    given = []
    command = click.command()(hazard_options(lambda hazard: given.append(hazard)))
    result = CliRunner().invoke(command, arguments)
    return given[0] if given else result.output


def test_flags_become_the_models_keywords(tmp_path):
    assert run_command() == {}
    (tmp_path / "x.csv").write_text("region,code,size\nNA,01,2\nr01,02,\n")
    given = run_command(
        *("--growth", "rw(week, by=group)", "--generation-time", "0.4,0.6"),
        *("--prior", "growth.rw(week, by=group)=0,0.1", "--distribution", "none"),
        *("--missing", "1", "--include-missing", "--covariates", str(tmp_path / "x.csv")),
    )
    paper_hazard(**given)
    (table,) = given.pop("covariates")
    assert table.fillna(-1).to_numpy().tolist() == [["NA", "01", 2], ["r01", "02", -1]]
    assert given == {
        "growth": "rw(week, by=group)",
        "generation_time": [0.4, 0.6],
        "distribution": None,
        "missing": "1",
        "include_missing": True,
        "priors": {"growth.rw(week, by=group)": [0, 0.1]},
    }
    assert "NAME=MEAN,SD" in run_command("--prior", "overdispersion")
    assert "not a list of numbers" in run_command("--latent-delay", "a,b")
