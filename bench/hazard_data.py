"""The data and model of the hazard benchmarks: German COVID-19 hospitalisations on 2021-10-01."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import belated

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
MODEL = {"defaults": "paper", "report_hazard": "(1 | day_of_week)", "window": 60}
GENERATION_TIME = np.diff(stats.gamma(2.5, scale=2).cdf(np.arange(16)))
LATENT_DELAY = 0.02 * np.diff(stats.lognorm(0.45, scale=5).cdf(np.arange(16)))


def published(name: str) -> Path:
    if not (DATA / name).exists():
        print("Skipped: needs the published data in ../shared, which is not part of the project.")
        sys.exit()
    return DATA / name


def hospitalisations(national: bool) -> belated.Triangle:
    counts = pd.read_csv(published("covid_hosp_de.csv"))
    with warnings.catch_warnings(action="ignore", category=belated.BelatedWarning):
        return belated.read(
            counts[(counts["age_group"] == "00+") == national],
            count="count",
            by="age_group",
            max_delay=40,
            now="2021-10-01",
        )
