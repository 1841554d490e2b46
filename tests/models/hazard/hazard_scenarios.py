"""For each module, a model and a way to draw a truth that it describes."""

from functools import partial

import numpy as np
from hazard_equations import Truth
from scipy import special

import belated

# With only the terms that are named, as the truths here have.
paper_hazard = partial(belated.Hazard, defaults="paper")

GENERATION_TIME = np.array([0.1, 0.25, 0.3, 0.2, 0.1, 0.05])
LATENT_DELAY = 0.5 * np.array([0.05, 0.2, 0.35, 0.25, 0.15])
DATES, MAX_DELAY = 49, 10
REPORTS = np.arange(DATES + MAX_DELAY)


def walk(rng, groups=1, level=100, sd=0.1, **parts):
    log_seeds = np.log(level) + rng.normal(0, 0.3, (groups, 1))
    parts = {"location": rng.normal(1, 0.2), "log_scale": rng.normal(-0.3, 0.1), "phi": 20} | parts
    return Truth(MAX_DELAY, log_seeds, rng.normal(0, sd, (groups, DATES - 1)), **parts)


def renewal(rng):
    seeds, lead = len(GENERATION_TIME), len(LATENT_DELAY) - 1
    week = np.arange(seeds - lead, DATES) // 7
    log_r = rng.normal(0.1, 0.1) + np.append(0, rng.normal(0, 0.1, week[-1]).cumsum())[week]
    return Truth(
        MAX_DELAY,
        np.log(200) + rng.normal(0, 0.3, (1, seeds)),
        log_r[None],
        generation_time=GENERATION_TIME,
        latent_delay=LATENT_DELAY,
        log_ascertainment=rng.normal(0, 0.3, 7)[np.arange(DATES) % 7],
        phi=30,
    )


def weekdays(rng):
    effects = rng.normal(0, 0.5, 7)
    return walk(rng, report_logit=effects[REPORTS % 7], closed=REPORTS % 7 == 6)


def nonparametric(rng):
    logits = -1.2 + np.append(0, rng.normal(0, 0.3, MAX_DELAY - 1).cumsum())
    return walk(rng, distribution=None, reference_logit=logits)


def regions(rng):
    location = 1 + rng.normal(0, 0.3, (3, 1))
    return walk(rng, 3, 40, distribution="gamma", location=location, phi=np.inf)


SCENARIOS = {
    "default": ({}, walk),
    "few cases": ({}, lambda rng: walk(rng, level=8)),
    "renewal": (
        {
            "growth": "1 + rw(week)",
            "generation_time": GENERATION_TIME,
            "latent_delay": LATENT_DELAY,
            "ascertainment": "0 + (1 | day_of_week)",
        },
        renewal,
    ),
    "weekdays": ({"report_hazard": "(1 | day_of_week)"}, weekdays),
    "nonparametric": ({"distribution": None, "reference_hazard": "1 + rw(delay)"}, nonparametric),
    "missing": ({"missing": "1"}, lambda rng: walk(rng, missing_logit=rng.normal(-0.5, 0.5))),
    "regions": (
        {"distribution": "gamma", "delay_location": "1 + (1 | region)", "family": "poisson"},
        regions,
    ),
}


def fitted(name, rng, draws, **options):
    """A scenario's truth, its final counts, and the nowcast of its triangle."""
    model, draw_truth = SCENARIOS[name]
    truth = draw_truth(rng)
    triangle, final = truth.simulate(rng)
    seed = int(rng.integers(2**32))
    return truth, final, belated.nowcast(triangle, paper_hazard(**model | options), draws, seed)


def inside(table, values):
    values = np.broadcast_to(np.ravel(values), len(table))
    return float(np.mean((table["lower"] <= values) & (values <= table["upper"])))


def coverage(name, rng, draws):
    """For one simulation, the share of each quantity's 90% intervals that hold the truth."""
    truth, final, result = fitted(name, rng, draws)
    fit, summary = result.fit, result.summary()
    latest = summary[summary["reference_date"] >= result.reference_dates[-7]]
    # Both limits of an interval of small counts carry much probability. Spreading ties gives the
    # share that is 90% for a calibrated model.
    recent, finals = result.draws[:, -7:], final[:, -7:, None]
    ranks = (recent < finals).mean(2) + rng.random(recent.shape[:2]) * (recent == finals).mean(2)
    shares = {
        "nowcast": inside(latest, final[:, -7:]),
        "nowcast, ties spread": float(np.mean(np.abs(ranks - 0.5) <= 0.45)),
        "R": inside(fit.reproduction_number(), np.exp(truth.log_r)),
    }
    effects = fit.effects().set_index(["formula", "term"]).sort_index()
    if truth.distribution:
        shares["delay scale"] = inside(effects.loc[["delay_scale"]], truth.log_scale)
    if truth.distribution and np.ndim(truth.location) == 0:
        shares["delay location"] = inside(effects.loc[["delay_location"]], truth.location)
    if np.ndim(truth.report_logit):
        shares["weekday"] = inside(effects.loc["report_hazard"][:7], truth.report_logit[:7])
    if np.isfinite(truth.phi):
        shares["overdispersion"] = inside(effects.loc["family"], truth.phi**-0.5)
    if np.isfinite(truth.missing_logit):
        shares["missing share"] = inside(fit.missing_share(), special.expit(truth.missing_logit))
    return shares
