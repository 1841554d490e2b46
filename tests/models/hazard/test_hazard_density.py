"""The core's log density against the equations, and its gradient against differences."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from hazard_equations import MONDAY, Truth, delay_masses, triangle_of
from hazard_scenarios import paper_hazard
from scipy import stats

from belated import _core
from belated._data.triangle import Cell
from belated._models.hazard.nuts import whitening

GROUPS, DATES, MAX_DELAY = 2, 17, 5
DAYS, REPORTS = np.arange(DATES), np.arange(DATES + MAX_DELAY)
SUNDAYS = REPORTS % 7 == 6
HEAT = np.sin(REPORTS)
WEATHER = pd.DataFrame({"date": pd.date_range(MONDAY, periods=len(REPORTS)), "heat": HEAT})
GENERATION_TIME = np.array([0.2, 0.5, 0.3])


class Reader:
    """Hands out the effects by term, and sums their log priors as the paper gives them."""

    def __init__(self, problem, values):
        self.values, self.sds = defaultdict(list), defaultdict(list)
        for index, (formula, term, _) in enumerate(problem.parameters):
            kind = self.values if index < problem.effects else self.sds
            kind[f"{formula}.{term}"].append(values[index])
        self.log_prior = 0.0

    def positive(self, logs, mean=0, sd=1):
        law = stats.truncnorm(-mean / sd, np.inf, mean, sd)
        self.log_prior += np.sum(law.logpdf(np.exp(logs)) + logs)
        return np.exp(logs)

    def fixed(self, name, mean=0):
        values = np.array(self.values.pop(name))
        self.log_prior += stats.norm.logpdf(values, mean).sum()
        return values

    def pooled(self, name, rows=1, walk=False):
        values = np.reshape(self.values.pop(name), (rows, -1))
        sds = self.positive(np.array(self.sds.pop(name)))[:, None]
        values = np.pad(values, [(0, 0), (1, 0)]) if walk else values
        self.log_prior += stats.norm.logpdf(np.diff(values) if walk else values, 0, sds).sum()
        return values

    def seeds(self, guesses):
        return self.fixed("growth.initial", np.log(guesses).ravel()).reshape(GROUPS, -1)

    def daily_walk(self, reported, factor=1):
        return {
            "log_seeds": self.seeds((reported[:, :1] + 1) * factor),
            "log_r": self.pooled("growth.iid(day, by=group)", GROUPS),
        }

    def delay(self):
        log_scale = np.log(self.positive(self.values.pop("delay_scale.Intercept")[0]))
        return {"location": self.fixed("delay_location.Intercept")[0], "log_scale": log_scale}


def guessed(triangle):
    """The counts so far, with each masked cell taken to be like the next date's."""
    masked = triangle._cells == Cell.MASKED
    return np.where(masked, np.roll(triangle.counts, -1, axis=1), triangle.counts).sum(axis=2)


def default(read, triangle):
    return read.daily_walk(guessed(triangle)) | read.delay()


def exponential(read, triangle):
    return read.daily_walk(guessed(triangle)) | {"location": read.fixed("delay_location.Intercept")}


def delay_formulas(read, triangle):
    parts = default(read, triangle)
    intercepts, slopes = read.pooled("delay_location.(1 + heat | region)", 2)[..., None]
    parts["location"] += intercepts + slopes * HEAT[DAYS]
    parts["log_scale"] += read.fixed("delay_scale.heat") * HEAT[DAYS] + np.zeros((GROUPS, 1))
    return parts


def nonparametric(read, triangle):
    by_delay = read.fixed("reference_hazard.Intercept") + read.pooled(
        "reference_hazard.(1 | delay)"
    )
    by_week = read.pooled("reference_hazard.rw(week, by=region)", GROUPS, walk=True)
    crossed = read.fixed("reference_hazard.heat:delay") * np.outer(HEAT[DAYS], range(MAX_DELAY))
    logit = by_delay + by_week[:, DAYS // 7, None] + crossed
    return read.daily_walk(guessed(triangle)) | {"reference_logit": logit}


def report_effects(read, triangle):
    weekday = np.append(0, read.fixed("report_hazard.day_of_week"))[REPORTS % 7]
    logit = weekday + read.fixed("report_hazard.heat") * HEAT
    return default(read, triangle) | {"report_logit": logit}


def weekly_renewal(read, triangle):
    weekly = read.pooled("growth.rw(week)", walk=True)[:, DAYS[3:] // 7]
    return read.delay() | {
        "log_seeds": read.seeds(guessed(triangle)[:, :3] + 1),
        "log_r": read.fixed("growth.Intercept") + weekly + read.pooled("growth.(1 | group)").T,
        "generation_time": GENERATION_TIME,
    }


def changing_latent_delay():
    """Group x latent step x lag, and the same as a table. It changes on day 8, in one region."""
    first, later = [0.1, 0.4, 0.2], [0.5, 0.0, 0.1]
    kernel = np.tile(first, (GROUPS, DATES + 2, 1))
    kernel[1, 8 + 2 :] = later
    table = pd.DataFrame(
        {
            "region": np.repeat(["r01", "r00", "r01"], 3),
            "date": np.repeat(["2024-01-09", "2024-01-01", "2024-01-01"], 3),
            "lag": [0, 1, 2] * 3,
            "probability": later + first + first,
        }
    )
    return kernel, table


def daily_renewal(read, triangle):
    walk = read.pooled("growth.rw(day, by=group, shared_sd=True)", GROUPS, walk=True)
    weekday = read.pooled("ascertainment.(1 | day_of_week)")[:, DAYS % 7]
    return read.delay() | {
        "log_seeds": read.seeds((guessed(triangle)[:, [0, 0, 0]] + 1) / 0.7),
        "log_r": read.fixed("growth.Intercept") + walk + read.fixed("growth.heat") * HEAT[DAYS[1:]],
        "generation_time": GENERATION_TIME,
        "latent_delay": changing_latent_delay()[0],
        "log_ascertainment": read.fixed("ascertainment.Intercept") + weekday,
    }


def missing(read, triangle):
    used = (DAYS >= MAX_DELAY) & ~SUNDAYS[DAYS]
    unknown, known = (x[:, used].sum(1) for x in (triangle._missing_reference, guessed(triangle)))
    weekly = read.pooled("missing.rw(week)", walk=True)[:, DAYS // 7]
    return {
        **read.daily_walk(guessed(triangle), 1 + (unknown / (known + 1))[:, None]),
        **read.delay(),
        "report_logit": read.pooled("report_hazard.(1 | day_of_week)")[:, REPORTS % 7],
        "missing_logit": read.fixed("missing.Intercept") + weekly,
    }


def autoregressive(read, triangle):
    name = "growth.ar(day, by=group)"
    log_r, (*log_sds, log_length) = (
        np.reshape(read.values.pop(name), (GROUPS, -1)),
        read.sds.pop(name),
    )
    correlations = np.exp(-np.abs(DAYS[1:, None] - DAYS[1:]) / read.positive(log_length, 2, 4))
    for values, sd in zip(log_r, read.positive(np.array(log_sds)), strict=True):
        read.log_prior += stats.multivariate_normal.logpdf(values, cov=sd**2 * correlations)
    return read.delay() | {"log_seeds": read.seeds(guessed(triangle)[:, :1] + 1), "log_r": log_r}


def gaussian_process(read, triangle):
    name = "ascertainment.gp(day)"
    weights, (log_sd, log_length) = np.array(read.values.pop(name)), read.sds.pop(name)
    sd, length = read.positive(log_sd), read.positive(log_length, 4, 2)
    frequencies = np.arange(1, 61) * np.pi / 32
    spectrum = 4 * 3**1.5 / length**3 / (3 / length**2 + frequencies**2) ** 2
    read.log_prior += stats.norm.logpdf(weights, 0, sd * np.sqrt(spectrum)).sum()
    sines = np.sin(np.outer(DAYS + 8, frequencies)) / 4
    return default(read, triangle) | {"log_ascertainment": sines @ weights}


def holidays(read, triangle):
    holiday = np.isin(REPORTS, [2, 18])
    return default(read, triangle) | {
        "log_ascertainment": read.fixed("ascertainment.holiday") * holiday[DAYS],
        "report_logit": read.fixed("report_hazard.holiday") * holiday,
    }


CASES = {
    "ar": ({"growth": "0 + ar(day, by=group)"}, autoregressive),
    "gp": ({"ascertainment": "0 + gp(day)"}, gaussian_process),
    "holidays": ({"holidays": ["2023-12-25", "2024-01-03", "2024-01-19"]}, holidays),
    "nb1": ({"family": "nb1"}, default),
    "nb1.5": ({"family": "nb1.5"}, default),
    "default": ({}, default),
    "poisson": ({"family": "poisson"}, default),
    "gamma": ({"distribution": "gamma"}, default),
    "loglogistic": ({"distribution": "loglogistic"}, default),
    "exponential": ({"distribution": "exponential"}, exponential),
    "delay formulas": (
        {"delay_location": "1 + (1 + heat | region)", "delay_scale": "~ heat"},
        delay_formulas,
    ),
    "nonparametric": (
        {
            "distribution": None,
            "reference_hazard": "(1 | delay) + rw(week, by=region) + heat:delay",
        },
        nonparametric,
    ),
    "report effects": ({"report_hazard": "day_of_week + heat"}, report_effects),
    "weekly renewal": (
        {"growth": "rw(week) + (1 | group)", "generation_time": GENERATION_TIME},
        weekly_renewal,
    ),
    "daily renewal": (
        {
            "growth": "heat + rw(day, by=group, shared_sd=True)",
            "generation_time": GENERATION_TIME,
            "latent_delay": changing_latent_delay()[1],
            "ascertainment": "(1 | day_of_week)",
        },
        daily_renewal,
    ),
    "missing": ({"missing": "rw(week)", "report_hazard": "(1 | day_of_week)"}, missing),
}


@pytest.fixture(scope="module")
def triangle():
    rng = np.random.default_rng(1)
    counts = rng.poisson(rng.gamma(1, 6, (GROUPS, DATES, MAX_DELAY + 1)))
    triangle = triangle_of(counts, SUNDAYS, rng.poisson(9, (GROUPS, DATES)) * ~SUNDAYS[DAYS])
    triangle._cells[0, 2, 1:3] = triangle._cells[1, 15, 0] = Cell.MASKED
    return triangle


def set_up(case, triangle):
    model = paper_hazard(covariates=WEATHER, **CASES[case][0])
    problem = model._problem(triangle)
    rng = np.random.default_rng(2)
    position = problem.start + rng.normal(0, 0.2, problem.effects)
    hyperparameters = rng.normal(-0.7, 0.3, len(problem.priors.hyper_sd))
    return model, problem, position, hyperparameters


def differences(function, point, step=1e-5):
    nudges = step * np.eye(len(point))
    return [(function(point + nudge) - function(point - nudge)) / (2 * step) for nudge in nudges]


@pytest.mark.parametrize("case", CASES)
def test_the_log_density_is_that_of_the_equations(case, triangle):
    model, problem, position, hyperparameters = set_up(case, triangle)
    core = problem.compile()
    value, _, _, state = core.log_density(position, hyperparameters)

    read = Reader(problem, np.append(state[: problem.effects], hyperparameters))
    parts = CASES[case][1](read, triangle)
    if model.family != "poisson":
        power, sd = {"nb1": (1, 10), "nb1.5": (1.5, 10**0.5)}.get(model.family, (2, 1))
        parts["phi"] = read.positive(read.sds.pop("family.overdispersion")[0], 0, sd) ** -2
        parts["variance_power"] = power
    truth = Truth(MAX_DELAY, distribution=model.distribution, closed=SUNDAYS, **parts)
    pointwise = truth.pointwise(triangle)

    assert not read.values | read.sds
    assert value == pytest.approx(read.log_prior + pointwise.sum(), rel=1e-9)
    logs = np.log(np.append(truth.expected(), truth.latent()))
    np.testing.assert_allclose(state[problem.effects :], logs, atol=1e-10)
    own = core.pointwise_log_likelihood(state[None], hyperparameters[None])[0]
    np.testing.assert_allclose(own, pointwise, rtol=1e-7)


@pytest.mark.parametrize("case", CASES)
def test_the_gradient_matches_finite_differences(case, triangle):
    _, problem, position, hyperparameters = set_up(case, triangle)
    core = problem.compile()
    _, by_position, by_hyperparameters, _ = core.log_density(position, hyperparameters)
    expected = differences(
        lambda point: core.log_density(*np.split(point, [problem.effects]))[0],
        np.append(position, hyperparameters),
    )
    np.testing.assert_allclose(np.append(by_position, by_hyperparameters), expected, 1e-6, 1e-5)


@pytest.mark.parametrize("case", ["default", "ar", "weekly renewal", "daily renewal", "missing"])
def test_the_density_that_nuts_sees_is_the_same_one_transformed(case, triangle):
    problem = set_up(case, triangle)[1]
    core = problem.compile()
    whitened = _core.hazard.WhitenedDensity(
        core, whitening(problem, core.fit_laplace(_core.Sampling(1, 0)))
    )

    def unknowns(point):
        draws = whitened.draws_at(point[None])
        state = draws.states[0]
        position = state[: problem.effects].copy()
        latent = state[problem.effects + len(problem.counts) :].reshape(GROUPS, -1)
        growing = latent[:, problem.generation_time.shape[1] :].ravel()
        position[problem.replaced[problem.replaced >= 0]] = growing[problem.replaced >= 0]
        return np.append(position, draws.hyperparameters[0])

    constants = []
    for point in np.random.default_rng(3).normal(size=(3, len(problem.parameters))):
        value, gradient = whitened(point)
        np.testing.assert_allclose(
            gradient, differences(lambda x: whitened(x)[0], point), 1e-5, 1e-5
        )
        plain = core.log_density(*np.split(unknowns(point), [problem.effects]))[0]
        constants.append(value - plain - np.linalg.slogdet(differences(unknowns, point))[1])
    assert np.ptp(constants) < 1e-5


def test_where_the_counts_equal_their_means_the_precision_is_the_hessian():
    truth = Truth(
        MAX_DELAY,
        np.full((1, 1), 14.0),
        0.1 * HEAT[None, 1:DATES],
        reference_logit=0.2 * np.outer(HEAT[DAYS], np.arange(MAX_DELAY)),
        report_logit=0.3 * HEAT,
        closed=SUNDAYS,
        missing_logit=0.5 * HEAT[DAYS],
    )
    counts, undated = (means.round().astype(int) for means in truth.means())
    triangle = triangle_of(counts, SUNDAYS, undated)
    formulas = {"reference_hazard": "0 + heat:delay", "report_hazard": "heat", "missing": "heat"}
    model = paper_hazard(family="poisson", covariates=WEATHER, **formulas)
    problem = model._problem(triangle)
    core = problem.compile()
    laplace = core.fit_laplace(_core.Sampling(1, 0))
    hessian = differences(lambda x: core.log_density(x, laplace.hyperparameters)[1], laplace.mode)
    ratio = np.linalg.solve(laplace.precision.toarray(), hessian)
    np.testing.assert_allclose(np.linalg.eigvals(-ratio), 1, atol=0.002)


@pytest.mark.parametrize("distribution", ["lognormal", "gamma", "loglogistic"])
@pytest.mark.parametrize(("location", "log_scale"), [(-1, 0.7), (0, 0), (2.5, -1.2), (4, 0.3)])
def test_delays_are_doubly_interval_censored(distribution, location, log_scale):
    triangle = triangle_of(np.ones((1, 1, 41), int))
    model = paper_hazard(distribution=distribution)
    problem = model._problem(triangle)
    state = np.array([[0, location, log_scale, 0, 0]], float)
    own = problem.compile().delay_probabilities(state, np.zeros(1, np.int32))[0]
    expected = delay_masses(distribution, location, log_scale, 40)
    np.testing.assert_allclose(own, expected, rtol=1e-6, atol=1e-13)
