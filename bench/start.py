"""How long the command takes on a small file, against importing pandas. Needs Linux or macOS."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile

import belated

REPEATS = 3
NOWCAST = ["-m", "belated", "nowcast", "cases.csv", "--max-delay", "21", "--threads", "1"]
# Each job's arguments for Python, and the most that it may take as a multiple of the first.
JOBS = {
    "import pandas": (["-c", "import pandas"], None),
    "--help": (["-m", "belated", "nowcast", "--help"], None),
    "a table": (NOWCAST, 1.6),
    "a report": ([*NOWCAST, "-o", "report.html"], 7),
}


def cpu_seconds(arguments, folder):
    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before, settings = used(), {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=settings, capture_output=True, check=True)
    return used() - before


def main():
    with tempfile.TemporaryDirectory() as folder:
        cases = belated.simulate(seed=1)
        cases[cases["report_date"] <= "2024-03-20"].to_csv(f"{folder}/cases.csv", index=False)
        # In turns, so that a change in the machine's load falls on all alike.
        turns = [[cpu_seconds(job, folder) for job, _ in JOBS.values()] for _ in range(REPEATS)]
    times = [statistics.median(each) for each in zip(*turns, strict=True)]
    for (name, (_, most)), seconds in zip(JOBS.items(), times, strict=True):
        target = f" (target: at most {most})" if most else ""
        print(f"{name:14} {seconds:5.2f} s of CPU, ratio {seconds / times[0]:.2f}{target}")


if __name__ == "__main__":
    main()
