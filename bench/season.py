"""Table 1 of Artin et al. in full, and the speed of one analysis beside mgcv's.

    python bench/season.py [--seasons 60 --datasets 60 --draws 2000] [--others]

Exits with status 1 if a target is missed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import belated
from measure import timed

WEEKS = np.arange(1, 53)
FINE = np.arange(0.5, 52.5, 0.05)
# The model that the paper describes: 20 cubic splines, and a second-order penalty.
PAPER = {"period": 52, "family": "poisson", "basis_size": 20, "degree": 3, "penalty_order": 2}
OTHERS = {
    "The same, smoothed by UBRE": {**PAPER, "smoothing": "ubre"},
    "The model of the paper's example": {
        **PAPER,
        "degree": 4,
        "penalty_order": 3,
        "smoothing": "ubre",
    },
    "No options": {},
}
# The paper does not give its window. Its seasons' middles average week 24, and so does this one,
# which is short enough to leave cases out on both sides.
WINDOW = (19, 29)
OUTCOMES = {
    "onset": lambda season: season.onset(),
    "offset": lambda season: season.offset(),
    "fraction": lambda season: season.fraction(*WINDOW),
}
TABLE_1 = {"paper_coverage": [0.9319, 0.9375, 0.9461], "paper_mae": [0.14, 0.15, 0.01]}


def four_splines(weeks):
    """A cyclic quartic basis of 4 terms."""
    from scipy.interpolate import BSpline

    spline = BSpline.basis_element(np.arange(6), extrapolate=False)
    position = ((weeks[:, None] - 0.5) / 13 - np.arange(4)) % 4
    return spline(position) + np.nan_to_num(spline(position + 4))


def truth(rng):
    """A cosine bump on the log scale, smoothed by a Poisson fit of 4 cyclic splines."""
    start, end, peak = rng.uniform(5, 15), rng.uniform(30, 45), rng.uniform(50, 500)
    bump = (1 - np.cos(2 * np.pi * np.clip((FINE - start) / (end - start), 0, 1))) / 2
    cases, basis = np.round(peak**bump - 1), four_splines(FINE)
    log_means = np.log(cases + 0.5)
    for _ in range(30):
        means = np.exp(log_means)
        weighted = basis.T * means
        coefficients = np.linalg.solve(weighted @ basis, weighted @ (log_means + cases / means - 1))
        log_means = basis @ coefficients
    weekly = np.exp(four_splines(WEEKS) @ coefficients)
    return lambda weeks: weekly if weeks is WEEKS else np.exp(four_splines(weeks) @ coefficients)


def observe(curve, rng):
    return WEEKS, rng.poisson(curve(WEEKS))


def accuracy(title, arguments, options):
    study = partial(
        belated.Season.validate,
        truth,
        observe,
        OUTCOMES,
        truths=arguments.seasons,
        datasets=arguments.datasets,
        draws=arguments.draws,
        seed=arguments.seed,
        **options,
    )
    table, seconds = timed(study)
    table = table.assign(**TABLE_1)
    print(f"{title} ({seconds:.1f} s)")
    print(table.to_string(index=False, float_format="{:.4f}".format, na_rep="-"), end="\n\n")
    return table


def analyse(counts, draws):
    season = belated.season(WEEKS, counts, draws=draws, threads=1, **PAPER)
    estimates = [outcome(season) for outcome in OUTCOMES.values()]
    return [(each.median, each.lower, each.upper) for each in estimates]


def mgcv(counts, draws, intervals):
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "counts.txt"), Path(folder, "found.csv")
        np.savetxt(given, counts, "%d")
        script = Path(__file__).with_name("season_mgcv.R")
        subprocess.run(
            ["Rscript", script, given, found, *map(str, (draws, intervals, *WINDOW))],
            check=True,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        return pd.read_csv(found)


def speed(arguments):
    """How many times as fast as mgcv, in CPU time on the same data sets; None without R."""
    if shutil.which("Rscript") is None:
        print("Skipping the comparison of speed: it needs R with mgcv (Debian's r-cran-mgcv).")
        return None
    rng = np.random.default_rng(arguments.seed)
    counts = np.array([observe(truth(rng), rng)[1] for _ in range(40)])
    run = partial(analyse, draws=arguments.draws)
    run(counts[0])
    ours, seconds = timed(
        lambda: np.array([run(row) for row in counts]), 5, cpu=True, summary=np.mean
    )
    seconds /= len(counts)

    print(f"A fit, its draws and three outcomes take {1000 * seconds:.2f} ms on one thread.")
    ratios = []
    for intervals, grid in [(200, "the same grid"), (1040, "the paper's grid of 0.05 weeks")]:
        theirs = mgcv(counts, arguments.draws, intervals)
        taken = theirs["seconds"].mean()
        ratios.append(taken / seconds)
        print(f"mgcv takes {1000 * taken:.0f} ms on {grid}: {ratios[-1]:.1f} times as long.")
    apart = np.nanmedian(abs(ours[:, 0, 0] - theirs["onset"]))
    print(f"The two estimates of onset are typically {apart:.3f} weeks apart.")
    return ratios[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in {"seasons": 60, "datasets": 60, "draws": 2000, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--others", action="store_true", help="also try three other models")
    arguments = parser.parse_args()
    table = accuracy("The paper's model, smoothed by REML", arguments, PAPER)
    for title, options in OTHERS.items() if arguments.others else ():
        accuracy(title, arguments, options)
    targets = {
        "coverage of 93-97%": table["coverage"].between(0.93, 0.97).all(),
        "MAE of at most 0.16 weeks": (table["mae"][:2] <= 0.16).all(),
    }
    if (ratio := speed(arguments)) is not None:
        targets["50 times mgcv's speed on the same grid"] = ratio >= 50
    for name, met in targets.items():
        print(f"{name}: {'met' if met else 'MISSED'}")
    sys.exit(not all(targets.values()))


if __name__ == "__main__":
    main()
