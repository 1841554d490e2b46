"""The speed targets, each a ratio of two times from this run, on one thread.

    python bench/speed.py

Needs Linux, ../shared and R with mgcv. Each of our jobs runs in a process of its own, whose peak
memory is shown. Exits with status 1 if a target is missed.
"""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd

import belated
from belated import _core
from measure import MEASLES, SHARED, measles, need_shared, nowcast, peak_megabytes, seconds

TIMES_MGCV = {"Ensemble": 30, "Additive": 40, "PSpline": 140, "ChainLadder": np.nan}
BACKTEST_DATES = pd.date_range("2013-07-01", periods=60)


def make_job(name):
    if name in ("backtest", "separate"):
        whole = measles(now=None)
        if name == "backtest":
            return lambda: belated.backtest(
                whole, belated.PSpline(), BACKTEST_DATES, seed=1, threads=1
            )
        return lambda: [
            nowcast(whole.as_of(date), belated.PSpline()).summary() for date in BACKTEST_DATES
        ]
    triangle = measles()
    if name in ("draws", "numpy draws"):
        fit = nowcast(triangle, belated.PSpline()).fit
        pending = np.add.outer(*map(np.arange, fit.expected.shape)) >= len(fit.expected)
        means = np.repeat(fit.expected[pending], 1000)
        if name == "draws":
            return lambda: _core.negative_binomials(means, fit.theta, 1, False)
        shares, random = fit.theta / (fit.theta + means), np.random.default_rng(1)
        return lambda: random.negative_binomial(fit.theta, shares)
    model = getattr(belated, name)()
    return lambda: nowcast(triangle, model)


def output_of(*command, **environment):
    variables = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **environment}
    return subprocess.run(command, env=variables, capture_output=True, text=True, check=True).stdout


def ours(name, **environment):
    return json.loads(output_of(sys.executable, __file__, name, **environment))


def imported(statement):
    program = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    return min(float(output_of(sys.executable, "-c", program)) for _ in range(5)), np.nan


def main():
    need_shared()
    if not shutil.which("Rscript"):
        print("Skipped: this needs R with mgcv (Debian: r-cran-mgcv).")
        return 0
    mgcv = float(output_of("Rscript", SHARED / "benchmark/peer_mgcv.R", MEASLES))
    pspline, pandas = ours("PSpline"), imported("import pandas")[0]
    portable = ours("PSpline", BELATED_INSTRUCTIONS="portable")[0]
    loaded = "from belated import read, nowcast"
    # Most laptops have no AVX-512.
    paths = dict.fromkeys([_core.instruction_set(), *{"avx2"} & {*_core.instruction_sets()}])
    rows = [
        *(
            (f"{name}, {path}", *ours(name, BELATED_INSTRUCTIONS=path), "mgcv", mgcv, target)
            for path in paths
            for name, target in TIMES_MGCV.items()
        ),
        ("PSpline backtest, 60 dates", *ours("backtest"), "60 nowcasts", ours("separate")[0], 1.5),
        ("negative binomial draws", *ours("draws"), "NumPy", ours("numpy draws")[0], 4),
        (f"PSpline, {_core.instruction_set()}", *pspline, "portable", portable, 1.5),
        ("import belated", *imported("import belated"), "import pandas", pandas, 1 / 1.2),
        (loaded, *imported(loaded), "import pandas", pandas, np.nan),
    ]
    table = pd.DataFrame(rows, columns=["job", "ms", "peak MB", "against", "its ms", "target"])
    table[["ms", "its ms"]] *= 1000
    table.insert(5, "times as fast", table["its ms"] / table["ms"])
    print(table.to_string(index=False, float_format="{:.2f}".format, na_rep=""))
    return int((table["times as fast"] < table["target"]).any())


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps([seconds(make_job(sys.argv[1]), 2), peak_megabytes()]))
    else:
        sys.exit(main())
