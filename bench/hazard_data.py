"""The data and model of the hazard benchmarks: German COVID-19 hospitalisations on 2021-10-01."""

import sys
import warnings
from pathlib import Path

import pandas as pd

import belated

FILE = Path(__file__).resolve().parents[2] / "shared" / "data" / "covid_hosp_de.csv"
MODEL = {"defaults": "paper", "report_hazard": "(1 | day_of_week)", "window": 60}


def hospitalisations(national: bool) -> belated.Triangle:
    if not FILE.exists():
        print("Skipped: needs the published data in ../shared, which is not part of the project.")
        sys.exit()
    counts = pd.read_csv(FILE)
    with warnings.catch_warnings(action="ignore", category=belated.BelatedWarning):
        return belated.read(
            counts[(counts["age_group"] == "00+") == national],
            count="count",
            by="age_group",
            max_delay=40,
            now="2021-10-01",
        )
