"""The cost of reading a large line list, as ratios of CPU time within one run.

    python bench/reading.py [--rows 5000000] [--repeats 3]

Targets: at most twice the time of `pandas.read_csv` with date parsing, and at most 12 times the
time of a tenth of the rows.
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import belated
from measure import timed

DAYS = pd.date_range("2022-01-01", periods=800)
FORMATS = {"ISO dates": "%Y-%m-%d", "timestamps": None}


def write_line_list(path: Path, rows: int, date_format: str | None) -> None:
    rng = np.random.default_rng(1)
    onset = rng.integers(0, 700, rows)
    report = onset + np.minimum(rng.negative_binomial(3, 0.3, rows), 99)

    def written(days: np.ndarray) -> pa.Array:
        if date_format is None:
            seconds = rng.integers(0, 86_400, rows).astype("m8[s]")
            return pa.array(DAYS.to_numpy().astype("M8[s]")[days] + seconds)
        return pa.array(list(DAYS.strftime(date_format))).take(days)

    regions = pa.array([f"region {number}" for number in range(16)])
    cases = {
        "id": np.arange(rows),
        "onset_date": written(onset),
        "report_date": written(report),
        "region": regions.take(rng.integers(0, 16, rows)),
    }
    csv.write_csv(pa.table(cases), path, csv.WriteOptions(quoting_style="none"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    met = True
    print(f"{'':12}{'belated':>10}{'pandas':>10}{'ratio (<= 2)':>14}{'10 x rows (<= 12)':>19}")
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        for name, date_format in FORMATS.items():
            write_line_list(large, args.rows, date_format)
            write_line_list(small, args.rows // 10, date_format)
            belated.read(small)  # Imports are not part of the cost.
            jobs = [partial(belated.read, path, by="region") for path in (small, large)]
            jobs.append(partial(pd.read_csv, large, parse_dates=["onset_date", "report_date"]))
            # The jobs take turns, so that a busy spell of the machine slows them all.
            rounds = [[timed(job, cpu=True)[1] for job in jobs] for _ in range(args.repeats)]
            tenth, own, peer = np.min(rounds, axis=0)
            print(f"{name:12}{own:9.2f}s{peer:9.2f}s{own / peer:14.2f}{own / tenth:19.1f}")
            met &= own <= 2 * peer and own <= 12 * tenth
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
