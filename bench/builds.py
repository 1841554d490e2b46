"""The speed of one build of the package against another's, in CPU time on one thread.

    python bench/builds.py REFERENCE.whl OTHER.whl

Needs the package's dependencies, and wheels for this Python. The two builds take turns, so that a
busy machine slows both alike. Exits with status 1 if the other build takes over 10% longer.
"""

import functools
import statistics
import sys
import tempfile
import zipfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

TURNS = {"Ensemble": 40, "PSpline": 60, "season": 30, "Hazard": 7}
LARGEST_RATIO = 1.1


def use_build(folder):
    sys.path.insert(0, folder)
    import belated

    if not Path(belated.__file__).is_relative_to(folder):
        sys.exit(f"{belated.__file__} hides the wheel. Uninstall it, or use another environment.")


@functools.cache
def warm_job(name):
    import belated
    from measure import nowcast

    # Hazard takes seconds on the larger triangle.
    max_delay, now = (12, "2024-02-05") if name == "Hazard" else (42, "2024-03-15")
    cases = belated.simulate(max_delay=max_delay, mean_delay=max_delay / 4, seed=1)
    triangle = belated.read(cases, max_delay=max_delay, now=now)
    daily = cases.groupby("reference_date").size()

    def job():
        if name == "season":
            return belated.season(daily.index, daily.to_numpy(), seed=1).summary()
        return nowcast(triangle, getattr(belated, name)())

    job()
    return job


def cpu_seconds(name):
    from measure import timed

    return timed(warm_job(name), cpu=True)[1]


def main(*wheels):
    with ExitStack() as stack:
        builds = []
        for wheel in wheels:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(folder)
            process = ProcessPoolExecutor(1, initializer=use_build, initargs=(folder,))
            builds.append(stack.enter_context(process))

        print(f"{'job':10}{'reference, ms':>15}{'other, ms':>12}{'median ratio':>15}")
        ratios = []
        for name, turns in TURNS.items():
            pairs = [
                [build.submit(cpu_seconds, name).result() for build in builds] for _ in range(turns)
            ]
            reference, other = (1000 * statistics.median(each) for each in zip(*pairs, strict=True))
            ratios.append(statistics.median(second / first for first, second in pairs))
            print(f"{name:10}{reference:15.2f}{other:12.2f}{ratios[-1]:15.2f}")
    return int(max(ratios) > LARGEST_RATIO)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
