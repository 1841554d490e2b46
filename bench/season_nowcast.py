"""Whether "is it growing?" and "has it peaked?" get honest probabilities from a nowcast.

    python bench/season_nowcast.py [--outbreaks 120] [--model NAME]

Each outbreak is one wave of known shape, with noisy counts, a weekly rhythm and late reports, and
is seen on a day from 25 before its peak to 25 after. Beside the nowcast stand the same questions
asked of a nowcast that knows the delays, of the counts reported so far, and of the final counts.
"""

import argparse
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import belated

RHYTHM = np.array([1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5])
MAX_DELAY = 21
FIRST = pd.Timestamp("2024-01-01")


@cache
def shares_reported(weekday):
    """For the last MAX_DELAY days, when now falls on this weekday."""
    days = MAX_DELAY + weekday + 1
    cases = belated.simulate(days, cases=np.full(days, 20_000), start=FIRST, seed=1)
    known = cases["report_date"] < FIRST + pd.Timedelta(days=days)
    return known.groupby(cases["reference_date"]).mean().to_numpy()[-MAX_DELAY:, None]


def with_known_delays(nowcast, rng):
    """A nowcast that is honest by construction: it knows the delays, and assumes no trend."""
    shares = shares_reported(nowcast.reference_dates[-1].day_of_week)
    reported = nowcast.reported[0, -MAX_DELAY:, None]
    late = rng.negative_binomial(reported + 0.5, shares, (MAX_DELAY, 300))
    return replace(nowcast, _recent=(reported + late)[None].astype(float))


def answers(rng, seed, model):
    peak, width, height = rng.uniform(55, 75), rng.uniform(12, 22), 20 * 25 ** rng.uniform()
    days = np.arange(round(peak + rng.uniform(-25, 25)) + 1)
    means = height / np.cosh((days - peak) / width) ** 2 * RHYTHM[days % 7]
    cases = belated.simulate(len(days), cases=means, start=FIRST, seed=seed)
    dates = FIRST + pd.to_timedelta(days, "D")
    triangle = belated.read(cases, max_delay=MAX_DELAY, start=FIRST, now=dates[-1])
    final = cases["reference_date"].value_counts().reindex(dates, fill_value=0)
    nowcast = belated.nowcast(triangle, model, draws=300, seed=seed)
    sources = {
        "nowcast": (nowcast,),
        "known delays": (with_known_delays(nowcast, rng),),
        "reported so far": (dates, triangle.reported[0]),
        "final counts": (final,),
    }
    growth = -2 / width * np.tanh((days[-1] - peak) / width)
    for name, source in sources.items():
        season = belated.season(*source, penalty_order=3, draws=1500, seed=seed)
        found = season.growth()
        yield {
            "source": name,
            "is_growing": growth > 0,
            "growing": season.probability_growing(),
            "peaked": season.probability_peaked(),
            "covered": found.lower <= growth <= found.upper,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--outbreaks", type=int, default=120)
    parser.add_argument("--model", help="such as PSpline; by default, that of belated.nowcast")
    arguments = parser.parse_args()
    outbreaks, model = arguments.outbreaks, arguments.model and getattr(belated, arguments.model)()
    warnings.simplefilter("ignore", belated.BelatedWarning)
    rng = np.random.default_rng(1)
    rows = pd.DataFrame([row for seed in range(outbreaks) for row in answers(rng, seed, model)])
    rows["has_peaked"] = ~rows["is_growing"]
    scores = pd.DataFrame(
        {
            "Brier, growing": (rows["growing"] - rows["is_growing"]) ** 2,
            "Brier, peaked": (rows["peaked"] - rows["has_peaked"]) ** 2,
            "95% coverage of growth": rows["covered"],
        }
    )
    print(scores.groupby(rows["source"], sort=False).mean().round(3).to_string())
    bands = pd.cut(rows["growing"], [0, 0.1, 0.5, 0.9, 1], include_lowest=True)
    table = rows.groupby(["source", bands], observed=True).agg(
        outbreaks=("growing", "size"), probability=("growing", "mean"), true=("is_growing", "mean")
    )
    print(f"\n{table.round(3).to_string()}")


if __name__ == "__main__":
    main()
