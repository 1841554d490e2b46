"""Write the pickles of a release, and the values that it gives for them.

Run it once with that release installed, beside the oldest NumPy, pandas and SciPy that it allows.
Their pickles load in later versions, but not the other way round.

    python tests/release/write_pickles.py tests/release/pickles/0.1.0
"""

import json
import lzma
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import belated

NOW, EARLIER, MAX_DELAY = "2024-02-09", "2024-02-02", 4
SAMPLING = {"draws": 20, "seed": 1, "threads": 1}


def hazard(**options):
    """With the defaults of release 0.1.0 spelt out, as a model that it pickled holds them."""
    defaults = {
        "growth": "0 + iid(day, by=group)",
        "ascertainment": None,
        "delay_location": "1",
        "delay_scale": "1",
        "reference_hazard": None,
        "report_hazard": None,
        "family": "negative_binomial",
    }
    return belated.Hazard(**defaults | options)


def models():
    strike = {"strike": ["2024-01-24"]}
    days = pd.date_range("2023-12-01", "2024-03-31")
    weather = pd.DataFrame({"reference_date": days, "cold": np.cos(np.arange(len(days)) / 9)})
    return {
        "additive": belated.Additive(forecast=2, holidays="NL", report_covariates=strike),
        "chain_ladder": belated.ChainLadder(half_life=4),
        "pspline": belated.PSpline((2, 0.08), 10, 0.1, breaks=["2024-01-29"]),
        "ensemble": belated.Ensemble(),
        "hazard": hazard(
            growth="1 + cold + rw(week)",
            generation_time=[0.5, 0.5],
            report_hazard="(1 | day_of_week)",
            covariates=weather,
            priors={"overdispersion": (0, 0.4)},
            window=14,
        ),
        "hazard_missing": hazard(missing="1", include_missing=True, window=14),
        "mixed_ensemble": belated.Ensemble(hazard(window=10), belated.ChainLadder()),
    }


def objects():
    cases = belated.simulate(
        60, cases=900, mean_delay=2, max_delay=MAX_DELAY, groups=["north", "south"], seed=1
    )
    cases.loc[::17, "reference_date"] = pd.NaT
    single = belated.read(cases, MAX_DELAY, now=NOW, closed_dates=["2024-01-22"])
    grouped = belated.read(cases, MAX_DELAY, by="group", now=NOW)
    weekly = belated.read(cases, 1, step="week", now="2024-02-21")
    found = {
        "triangle": single,
        "triangle_masked": grouped.mask(report_dates="2024-01-30", groups=["north"]),
        "triangle_weekly": weekly,
        "error": belated.DataError("A fault."),
    }
    for name, model in models().items():
        found[f"model_{name}"] = model
        data = grouped if name in ("ensemble", "hazard") else single
        found[f"nowcast_{name}"] = belated.nowcast(data, model, **SAMPLING)
    ladder = belated.ChainLadder()
    found["nowcast_warned"] = belated.nowcast(weekly, ladder, **SAMPLING)
    found["nowcast_sums"] = found["nowcast_ensemble"].total().rolling(7)
    found["nowcast_weeks"] = found["nowcast_ensemble"].resample("week")
    found["only_quantiles"] = belated.nowcast(
        grouped, ladder, only_quantiles=[0.05, 0.95], **SAMPLING
    )
    dates = ["2024-01-02", "2024-01-25", EARLIER]
    found["backtest"] = belated.backtest(grouped, [ladder, belated.Additive()], dates, **SAMPLING)

    weeks = np.tile(np.arange(1, 53), 2)
    counts = np.random.default_rng(1).poisson(1 + 40 * np.exp(-(((weeks - 26) / 6) ** 2)))
    counts[52:] = -1
    regions = np.repeat(["sound", "faulty"], 52)
    found["season_groups"] = belated.season(weeks, counts, by=regions, period=52, **SAMPLING)
    found["season_dates"] = belated.season(found["nowcast_chain_ladder"], **SAMPLING)
    found["estimate_groups"] = found["season_groups"].fraction(20, 30)
    found["estimate_dates"] = found["season_dates"].peak_time()
    return found


def tables(name, stored):
    """What the methods of a stored object give. None of them fits anything anew."""
    kind = name.partition("_")[0]
    if kind == "triangle":
        earlier = stored.as_of(EARLIER)
        return {
            "reported": stored.reported,
            "dates": stored.report_dates,
            "as_of": earlier.counts[:, -6:],
            "used": [stored.account["used"], earlier.account["used"]],
        }
    if kind == "nowcast":
        return {
            "summary": stored.summary().tail(8),
            "draws": stored.draws[:, -1],
            "rolling": stored.rolling(2).total().quantiles([0.1, 0.9]).tail(6),
            **_fit_tables(name, stored.fit),
        }
    if kind == "only":
        return {"summary": stored.summary().tail(8)}
    if kind == "backtest":
        return {"scores": stored.scores("group"), "pit": stored.pit(4)}
    if kind == "season":
        return {"summary": stored.summary(), "fit": stored.fit, "curve": stored.curve().head(5)}
    return {"summary": stored.summary(0.8)} if kind == "estimate" else {}


def _fit_tables(name, fit):
    if name in ("nowcast_additive", "nowcast_pspline"):
        return {
            "delays": fit.delay_distribution().tail(2),
            "weekdays": fit.weekday_effects(),
            "covariates": fit.covariate_effects(),
        }
    if name == "nowcast_ensemble":
        return {"weights": fit["north"].weights, "weekdays": fit["south"].weekday_effects()}
    if name.startswith("nowcast_hazard"):
        return {
            "priors": fit.priors,
            "effects": fit.effects().tail(8),
            "rt": fit.reproduction_number().tail(3),
            "expected": fit.expected().tail(3),
            "delays": fit.delays().tail(5),
            "log_likelihood": fit.log_likelihood().to_numpy()[-3:, :3],
            "observed": fit.posterior_predictive()["observed"],
        }
    return {"expected": fit.expected} if name == "nowcast_chain_ladder" else {}


def plain(table):
    """As lists of numbers and text, by column, which every version of pandas makes alike."""
    if isinstance(table, pd.DataFrame):
        return {str(name): plain(column)["values"] for name, column in table.items()}
    values = pd.Series(np.ravel(table)).tolist()
    return {"values": [each if isinstance(each, int | float) else str(each) for each in values]}


def main(folder):
    warnings.simplefilter("ignore", belated.BelatedWarning)
    folder.mkdir(parents=True, exist_ok=True)
    lines = []
    for name, stored in objects().items():
        (folder / f"{name}.pickle.xz").write_bytes(lzma.compress(pickle.dumps(stored)))
        expected = {
            "tables": {label: plain(table) for label, table in tables(name, stored).items()},
            "warnings": list(getattr(stored, "warnings", ())),
        }
        lines.append(f"{json.dumps(name)}: {json.dumps(expected)}")
    (folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
