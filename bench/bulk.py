"""Nowcasting many groups: threads, Python's share, scaling, memory, and the delay of Ctrl-C.

    python bench/bulk.py [--model PSpline] [--groups 1000] [--repeats 3]

Each group is simulated at the size of the measles example: 102 dates, delays 0 to 42, 1,000 draws.
The times are wall-clock, so the machine needs two idle cores. Memory is measured on Linux only.
"""

import argparse
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import belated
from belated import _core
from belated._data.groups import group_keys, group_stream
from belated._models.base import Request, core_triangle
from measure import timed

DATES, MAX_DELAY, DRAWS, SEED = 102, 42, 1000, 1
LEVELS = [0.05, 0.95]
READING = {"max_delay": MAX_DELAY, "by": "group", "start": "2024-01-01", "now": "2024-04-11"}


def write_cases(path: Path, groups: int) -> None:
    """A line list of the cases reported by now, about 750 for each group."""
    curve = 18 * np.exp(-(((np.arange(DATES) - 75) / 30) ** 2))
    cases = belated.simulate(
        DATES, cases=curve, mean_delay=12, max_delay=MAX_DELAY, groups=groups, seed=SEED
    )
    cases[cases["report_date"] <= pd.Timestamp(READING["now"])].to_parquet(path, index=False)


def core_job(model, triangle: belated.Triangle) -> Callable[[], object]:
    """The same fits, as one call of the core on triangles that are already converted."""
    compiled = model._compile(triangle, Request(DRAWS, SEED, 1))
    tasks = [
        (compiled, core_triangle(triangle, group), group_stream(key))
        for group, key in enumerate(group_keys(triangle.groups))
    ]
    return lambda threads: _core.run(tasks, DRAWS, SEED, 0, threads, lambda *_: None)


def interrupt_delay(job: Callable[[], object]) -> float:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    try:
        job()
    except KeyboardInterrupt:
        return time.perf_counter() - start - timer.interval
    timer.cancel()
    return float("nan")


def command_peak(source: Path, model: str) -> float:
    """The peak resident gigabytes of the command, from reading the file to writing the table."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in READING.items()]
    output = source.with_name("summary.csv")
    command = ["nowcast", source, *flags, "--model", model, "--threads", "2", "-o", output]
    child = subprocess.Popen([sys.executable, "-m", "belated", *command], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    return usage.ru_maxrss * 1024 / 1e9 if status == 0 else float("nan")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--model", choices=["PSpline", "ChainLadder", "Additive", "Ensemble"], default="PSpline"
    )
    parser.add_argument("--groups", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore", belated.BelatedWarning)
    model, few_groups, many_groups = getattr(belated, args.model)(), args.groups, 10 * args.groups

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "cases.parquet")
        # A child's peak starts from its parent's, so this process stays small until then.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere:
            elsewhere.submit(write_cases, source, many_groups).result()
        peak = command_peak(source, args.model) if sys.platform == "linux" else float("nan")
        many = belated.read(source, **READING)
    few = many._select(slice(few_groups))
    core = core_job(model, few)

    def run(triangle: belated.Triangle, threads: int, **options) -> belated.Nowcast:
        return belated.nowcast(triangle, model, DRAWS, SEED, threads, **options)

    identical = np.array_equal(run(few, 1).draws, run(few, 2).draws)
    jobs = {
        "one": lambda: run(few, 1).summary(),
        "two": lambda: run(few, 2).summary(),
        "core one": lambda: core(1),
        "core two": lambda: core(2),
        "few": lambda: run(few, 2, only_quantiles=LEVELS).summary(),
    }
    # In turns, so that a slow spell of the machine falls on every job alike.
    rounds = [{name: timed(job)[1] for name, job in jobs.items()} for _ in range(args.repeats)]
    best = pd.DataFrame(rounds).min()
    _, many_seconds = timed(lambda: run(many, 2, only_quantiles=LEVELS).summary())
    delay = interrupt_delay(lambda: run(many, 2, only_quantiles=LEVELS))

    print(f"{model!r}, from a Triangle to summary(); the best of {args.repeats} rounds")
    print(f"{few_groups:,} groups: {best['one']:.2f} s on one thread, {best['two']:.2f} s on two")
    print(f"{many_groups:,} groups, only quantiles: {many_seconds:.2f} s on two threads (one run)")
    print(f"Identical draws on one thread and two: {identical}")
    figures = [
        ("Two threads / one", best["two"] / best["one"], 0.56),
        ("Python and core / core, one thread", best["one"] / best["core one"], 1.15),
        ("Python and core / core, two threads", best["two"] / best["core two"], 1.15),
        ("The same, with only quantiles", best["few"] / best["core two"], 1.15),
        (f"{many_groups:,} groups / {few_groups:,}", many_seconds / best["few"], 11),
        (f"Peak GB of the command, {many_groups:,} groups", peak, 1),
        ("Seconds from Ctrl-C to the stop", delay, 1),
    ]
    for name, value, most in figures:
        print(f"{name:42}{value:7.3f}   at most {most}")
    return 0 if identical and all(value <= most for _, value, most in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
