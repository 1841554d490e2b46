"""How each model's time and memory grow at ten times the window, delay, draws and counts.

    python bench/scaling.py [MODEL ...]

Memory is the rise in a new process's peak, so this needs Linux.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import belated
from measure import MODELS, nowcast, peak_megabytes, timed

BASE = {"window": 140, "max_delay": 14, "draws": 1000, "counts": 100}


def measure(name, window, max_delay, draws, counts):
    wave = counts * np.exp(0.5 * np.sin(np.arange(window) / 15))
    cases = belated.simulate(
        window, cases=wave, max_delay=max_delay, mean_delay=max_delay / 4, seed=1
    )
    triangle = belated.read(cases, max_delay=max_delay, now=cases["reference_date"].max())
    if name == "Ensemble":
        model = belated.Ensemble(belated.Additive(window=window), belated.ChainLadder())
    else:
        model = getattr(belated, name)(**({} if name == "ChainLadder" else {"window": window}))
    # A tiny job loads the code. Then the peak starts afresh from what is in use.
    nowcast(
        belated.read(belated.simulate(8, cases=50, max_delay=2, seed=1), max_delay=2),
        type(model)(),
        1,
    )
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_megabytes()
    nowcast(triangle, model, draws)
    memory = peak_megabytes() - before
    return timed(lambda: nowcast(triangle, model, draws), 3, budget=0.3, cpu=True)[1], memory


def in_new_process(name, sizes):
    command = [sys.executable, __file__, "--one", name, json.dumps(sizes)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def main(names):
    print(f"Base: {BASE}. Other columns: time ratio / MB.")
    rows = {}
    for name in names:
        time, memory = in_new_process(name, BASE)
        rows[name] = {"base": f"{1000 * time:.0f} ms / {memory:.1f}"}
        for size, value in BASE.items():
            longer, more = in_new_process(name, {**BASE, size: 10 * value})
            rows[name][f"10 x {size}"] = f"{longer / time:.1f} / {more:.1f}"
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(sys.argv[2], **json.loads(sys.argv[3]))))
    else:
        main(sys.argv[1:] or [*MODELS, "Hazard"])
