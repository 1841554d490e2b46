"""Each stage of the measles nowcast, beside the least time that its arithmetic needs.

    python bench/limit.py [PSpline | Ensemble]

The shares come from Linux's perf, which needs a build with symbols. The least times count flops,
exponentials and logarithms, and random words, at the rates that NumPy reaches on this machine.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import belated
from measure import measles, need_shared, nowcast, seconds

DRAWS = 1000
# The first pattern that matches a function's name gives its stage.
STAGES = {
    "chain ladder, blend": r"Ratios|Development|[lL]evels|outlook|finals|Quasi|joint_scores|Past"
    r"|blend|sort_counts|arrange_by|sorted_row|normal_quantile|erfc",
    "drawing": r"add_means|add_gammas|poisson|normals|combine|back_subst|gamma_prop|Random|Pending"
    r"|log1p|memchr",
    "likelihood": r"likelihood|Likelihood|gamma|log_rising",
    "assembly": r"tensor_|Design|OuterProducts|find_gradient|assemble|memset",
    "factorising, constraints": r"::factor|::solve|::invert|NewtonStep|Tile|penalty_value|memmove",
    "the rest": r"",
}


def shares(model):
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "perf.data")
        job = [sys.executable, __file__, model, "--loop"]
        subprocess.run(["perf", "record", "-q", "-D", "3000", "-o", data, *job], check=True)
        report = ["perf", "report", "-i", data, "--stdio", "--no-children", "--sort", "symbol"]
        lines = subprocess.run(report, capture_output=True, text=True, check=True).stdout
    found = dict.fromkeys(STAGES, 0.0)
    for percent, name in re.findall(r"^\s*([\d.]+)%\s+(.*)$", lines, re.MULTILINE):
        stage = next(stage for stage, pattern in STAGES.items() if re.search(pattern, name))
        found[stage] += float(percent)
    return pd.Series(found) / sum(found.values())


def machine_rates():
    """Seconds for one of each."""
    random = np.random.default_rng(1)
    square, doubles = random.random((400, 400)), random.random(4096) + 1
    floats, words = doubles.astype(np.float32), np.random.SFC64(1)
    return {
        "flop": seconds(lambda: square @ square, 0.3) / (2 * 400**3),
        "double exp": seconds(lambda: np.exp(doubles), 0.1) / 4096,
        "float exp": seconds(lambda: np.exp(floats), 0.1) / 4096,
        "64 random bits": seconds(lambda: words.random_raw(4096), 0.1) / 4096,
    }


def least_seconds(fit, rates):
    """One pass and one factorisation for each Newton iteration, and no search for active sets."""
    dates, delays = fit.expected.shape
    pending = delays * (delays - 1) // 2
    cells = dates * delays - pending
    if hasattr(fit, "basis_size"):
        size, width = np.prod(fit.basis_size) + 6, 3 * fit.basis_size[1] + 3 + 6
        # Multiply-adds a cell: 4 to predict, 4 for the gradient, 10 spline pairs, 4 x 6 weekdays.
        assembly, algebra = 42, size * (width**2 + 4 * width)
    else:
        # A cell has 8 coefficients and their 36 pairs, for the matrix and again for its variance.
        # Each date has about 4 coefficients that meet 2 for each delay and 60 others. The inverse
        # costs two more factorisations.
        assembly, algebra = 2 * 8 + 2 * 36, 3 * 4 * dates * (2 * delays + 60) ** 2
    return {
        # A cell's draw is an exponential and 8 multiply-adds of floats. A date adds a few variates.
        "drawing": pending * DRAWS * (rates["float exp"] + 8 * rates["flop"])
        + delays * DRAWS * 6 * (rates["float exp"] + rates["64 random bits"]),
        "likelihood": fit.iterations * cells * (2 * rates["double exp"] + 25 * rates["flop"]),
        "assembly": fit.iterations * cells * 2 * assembly * rates["flop"],
        "factorising, constraints": fit.iterations * algebra * rates["flop"],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", choices=["PSpline", "Ensemble"], default="Ensemble")
    parser.add_argument("--loop", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    need_shared()
    job = partial(nowcast, measles(), getattr(belated, arguments.model)(), DRAWS)
    if arguments.loop:
        seconds(job, 6)
    elif not shutil.which("perf"):
        print("Skipped: this needs perf (Debian: linux-perf).")
    elif os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        print("Set OPENBLAS_NUM_THREADS=1, so that the machine's rates are those of one thread.")
    else:
        rates, total, fit = machine_rates(), seconds(job), job().fit
        regression = fit.members["Additive"] if arguments.model == "Ensemble" else fit
        table = pd.DataFrame({"share": shares(arguments.model)})
        table["ms"] = 1000 * total * table["share"]
        table["least ms"] = 1000 * pd.Series(least_seconds(regression, rates))
        print(", ".join(f"{name} {1e9 * rate:.3g} ns" for name, rate in rates.items()))
        print(table.to_string(float_format="{:.2f}".format, na_rep=""))


if __name__ == "__main__":
    main()
