"""The scores of `Hazard()` on the 24 reporting systems, fitted to their scored groups alone.

python bench/hazard_wide.py [TASK ...]
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

import belated

SUITE = Path(__file__).resolve().parents[2] / "shared" / "benchmark"


def main() -> None:
    if not SUITE.is_dir():
        print("Skipped: needs the accuracy suite in ../shared, which is not part of the project.")
        return
    sys.path.insert(0, str(SUITE))
    import wide

    warnings.simplefilter("ignore", belated.BelatedWarning)
    scores = {}
    for series in wide.catalogue():
        if sys.argv[1:] and series.name not in sys.argv[1:]:
            continue
        counts = series.task.load()
        task = replace(series.task, load=counts[counts["group"].isin(series.scored_groups)].copy)
        scores[series.name] = wide.evaluate(replace(series, task=task), "Hazard")
        found = ", ".join(f"{key} {value:.3f}" for key, value in scores[series.name].items())
        print(series.name, found, flush=True)
    print(wide.overall(wide.compare(pd.DataFrame(scores).T)).round(3).to_string())


if __name__ == "__main__":
    main()
