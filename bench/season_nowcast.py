"""Whether "is it growing?" and "has it peaked?" get honest probabilities from a nowcast.

    python bench/season_nowcast.py [--outbreaks 300]

Each outbreak is one wave of known shape, with noisy counts, a weekly rhythm and late reports, and
is seen on a day from 25 before its peak to 25 after. Beside the nowcast stand the same questions
asked of the counts reported so far, and of the final counts, which nobody has at the time.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import belated

RHYTHM = np.array([1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5])
FIRST = pd.Timestamp("2024-01-01")


def answers(rng, seed):
    peak, width, height = rng.uniform(55, 75), rng.uniform(12, 22), 20 * 25 ** rng.uniform()
    days = np.arange(round(peak + rng.uniform(-25, 25)) + 1)
    means = height / np.cosh((days - peak) / width) ** 2 * RHYTHM[days % 7]
    cases = belated.simulate(len(days), cases=means, start=FIRST, seed=seed)
    dates = FIRST + pd.to_timedelta(days, "D")
    triangle = belated.read(cases, max_delay=21, start=FIRST, now=dates[-1])
    final = cases["reference_date"].value_counts().reindex(dates, fill_value=0)
    sources = {
        "nowcast": (belated.nowcast(triangle, draws=300, seed=seed),),
        "reported so far": (dates, triangle.reported[0]),
        "final counts": (final,),
    }
    growth = -2 / width * np.tanh((days[-1] - peak) / width)
    for name, source in sources.items():
        season = belated.season(*source, draws=1500, seed=seed)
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
    parser.add_argument("--outbreaks", type=int, default=300)
    outbreaks = parser.parse_args().outbreaks
    warnings.simplefilter("ignore", belated.BelatedWarning)
    rng = np.random.default_rng(1)
    rows = pd.DataFrame([row for seed in range(outbreaks) for row in answers(rng, seed)])
    rows["has_peaked"] = ~rows["is_growing"]
    scores = pd.DataFrame(
        {
            "Brier, growing": (rows["growing"] - rows["is_growing"]) ** 2,
            "Brier, peaked": (rows["peaked"] - rows["has_peaked"]) ** 2,
            "95% coverage of growth": rows["covered"],
        }
    )
    print(scores.groupby(rows["source"], sort=False).mean().round(3).to_string())
    rows = rows[rows["source"] == "nowcast"]
    for question, true in [("growing", "is_growing"), ("peaked", "has_peaked")]:
        bands = pd.cut(rows[question], [0, 0.1, 0.5, 0.9, 1], include_lowest=True)
        table = rows.groupby(bands, observed=False).agg(
            outbreaks=(true, "size"), probability=(question, "mean"), true=(true, "mean")
        )
        print(f"\n{table.round(3).to_string()}")


if __name__ == "__main__":
    main()
