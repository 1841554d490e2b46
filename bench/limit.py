"""Each stage of the measles P-spline nowcast, beside the least time that its arithmetic needs.

    python bench/limit.py

The shares come from Linux's perf, which needs a build with symbols. The least times count flops,
exponentials and logarithms, and random words, at the rates that NumPy reaches on this machine.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import belated
from measure import measles, need_shared, nowcast, seconds

DRAWS = 1000
# The first pattern that matches a function's name gives its stage.
STAGES = {
    "drawing": r"intensities|poisson|normals|combine|back_subst|gamma_prop|Random|Pending"
    r"|log1p|memchr",
    "likelihood": r"likelihood|Likelihood|gamma|log_rising",
    "assembly": r"tensor_|TensorDesign|find_gradient|assemble",
    "factorising, constraints": r"::factor|::solve|::invert|NewtonStep|Band|penalty_value",
    "the rest": r"",
}


def shares():
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "perf.data")
        record = [
            "perf",
            "record",
            "-q",
            "-D",
            "3000",
            "-o",
            data,
            sys.executable,
            __file__,
            "--loop",
        ]
        subprocess.run(record, check=True)
        report = ["perf", "report", "-i", data, "--stdio", "--no-children", "--sort", "symbol"]
        lines = subprocess.run(report, capture_output=True, text=True, check=True).stdout
    found = dict.fromkeys(STAGES, 0.0)
    for percent, name in re.findall(r"^\s*([\d.]+)%\s+(.*)$", lines, re.MULTILINE):
        found[next(k for k, pattern in STAGES.items() if re.search(pattern, name))] += float(
            percent
        )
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
    cells, size = dates * delays - pending, np.prod(fit.basis_size) + 6
    width, drawn = 3 * fit.basis_size[1] + 3 + 6, pending * DRAWS
    return {
        # A cell's draw: an exponential, half a logarithm, two 32-bit uniforms, 30 float flops.
        "drawing": drawn
        * (1.5 * rates["float exp"] + rates["64 random bits"] + 15 * rates["flop"]),
        "likelihood": fit.iterations * cells * (2 * rates["double exp"] + 25 * rates["flop"]),
        # Multiply-adds a cell: 4 to predict, 4 for the gradient, 10 spline pairs, 4 x 6 weekdays.
        "assembly": fit.iterations * cells * 2 * 42 * rates["flop"],
        "factorising, constraints": fit.iterations * size * (width**2 + 4 * width) * rates["flop"],
    }


def main():
    need_shared()
    triangle, model = measles(), belated.PSpline()
    if "--loop" in sys.argv:
        seconds(lambda: nowcast(triangle, model, DRAWS), 8)
    elif not shutil.which("perf"):
        print("Skipped: this needs perf (Debian: linux-perf).")
    elif os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        print("Set OPENBLAS_NUM_THREADS=1, so that the machine's rates are those of one thread.")
    else:
        rates, total = machine_rates(), seconds(lambda: nowcast(triangle, model, DRAWS))
        table = pd.DataFrame({"share": shares()})
        table["ms"] = 1000 * total * table["share"]
        table["least ms"] = 1000 * pd.Series(least_seconds(nowcast(triangle, model).fit, rates))
        print(", ".join(f"{name} {1e9 * rate:.3g} ns" for name, rate in rates.items()))
        print(table.to_string(float_format="{:.2f}".format, na_rep=""))


if __name__ == "__main__":
    main()
