"""The accuracy suite's scores for the hazard model with weekday effects.

python bench/hazard_weekdays.py [TASK ...]
"""

import sys
import warnings
from pathlib import Path

import pandas as pd

import belated

SUITE = Path(__file__).resolve().parents[2] / "shared" / "benchmark"
MODEL = belated.Hazard(
    ascertainment="0 + (1 | day_of_week)",
    delay_location="1 + rw(week) + (1 | day_of_week)",
    report_hazard="(1 | day_of_week)",
)


def main() -> None:
    if not SUITE.is_dir():
        print("Skipped: needs the accuracy suite in ../shared, which is not part of the project.")
        return
    sys.path.insert(0, str(SUITE))
    import suite

    def method(task: suite.Task, known: pd.DataFrame, now: pd.Timestamp) -> pd.DataFrame:
        triangle = belated.read(known, count="count", by="group", max_delay=task.max_delay, now=now)
        return (
            belated.nowcast(triangle, MODEL, seed=1).rolling(task.rolling).quantiles(suite.LEVELS)
        )

    warnings.simplefilter("ignore", belated.BelatedWarning)
    for name in sys.argv[1:] or ["mpox", "covid"]:
        scores = suite.evaluate(suite.TASKS[name], method)
        print(name, ", ".join(f"{key} {value:.3f}" for key, value in scores.items()), flush=True)


if __name__ == "__main__":
    main()
