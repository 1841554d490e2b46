"""What the benchmarks of the nowcasting models share."""

import statistics
import sys
import time
import warnings
from pathlib import Path

import belated

SHARED = Path(__file__).resolve().parents[2] / "shared"
MEASLES = SHARED / "data/measles_nl.tsv"
MODELS = ("PSpline", "Additive", "ChainLadder", "Ensemble")

warnings.simplefilter("ignore", belated.BelatedWarning)


def need_shared():
    if not SHARED.is_dir():
        print("Skipped: this needs the published data in ../shared, which is not in the project.")
        sys.exit(0)


def measles(**options):
    return belated.read(MEASLES, **{"max_delay": 42, "now": "2013-08-10", **options})


def nowcast(triangle, model, draws=1000):
    return belated.nowcast(triangle, model, draws=draws, seed=1, threads=1)


def seconds(job, budget=1.0):
    """The median wall time of as many runs as fit in the budget, after one to warm up."""
    job()
    times = []
    while sum(times) < budget:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_megabytes():
    """Of this process. Unlike getrusage, Linux's own figure leaves out the parent's memory."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024
