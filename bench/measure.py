"""What the benchmarks share."""

import argparse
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


def shared_benchmarks():
    """The modules `suite` and `wide` of ../shared."""
    need_shared()
    sys.path.append(str(SHARED / "benchmark"))
    import suite
    import wide

    return suite, wide


def chosen_tasks(description):
    """The wide tasks and the model's class that the command line names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tasks", nargs="*", metavar="TASK")
    parser.add_argument("--model", default="Ensemble", choices=MODELS)
    arguments = parser.parse_args()
    every = list(shared_benchmarks()[1].catalogue())
    if unknown := set(arguments.tasks).difference(each.name for each in every):
        parser.error(f"there is no task {unknown.pop()!r}")
    chosen = [each for each in every if each.name in arguments.tasks or not arguments.tasks]
    return chosen, getattr(belated, arguments.model)


def nowcast(triangle, model, draws=1000):
    return belated.nowcast(triangle, model, draws=draws, seed=1, threads=1)


def timed(job, repeats=1, *, budget=0.0, cpu=False, summary=statistics.median):
    """The last result and the summary of the times, by the wall clock or else the CPU's.

    The job runs `repeats` times, and then on until it has taken `budget` seconds.
    """
    clock, times = time.process_time if cpu else time.perf_counter, []
    while len(times) < repeats or sum(times) < budget:
        start = clock()
        result = job()
        times.append(clock() - start)
    return result, summary(times)


def seconds(job, budget=1.0):
    """The median wall time of as many runs as fit in the budget, after one to warm up."""
    job()
    return timed(job, budget=budget)[1]


def peak_megabytes():
    """Of this process. Unlike getrusage, Linux's own figure leaves out the parent's memory."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024
