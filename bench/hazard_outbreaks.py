"""`Hazard()` on three hard cases in real data: R_t, a young outbreak and a total of groups.

python bench/hazard_outbreaks.py
"""

import warnings

import numpy as np
import pandas as pd

import belated
from hazard_data import GENERATION_TIME, LATENT_DELAY, published

GROUPS = 16
SPLIT_DATES = pd.date_range("2021-08-15", periods=8, freq="40D")


def steady_decline(national: pd.DataFrame) -> None:
    triangle = belated.read(national, count="count", max_delay=40, now="2021-07-01")
    model = belated.Hazard(generation_time=GENERATION_TIME, latent_delay=LATENT_DELAY)
    medians = belated.nowcast(triangle, model, seed=1).fit.reproduction_number()["median"]
    print(f"R_t as of 2021-07-01: medians from {medians.min():.2f} to {medians.max():.2f}")


def young_outbreak() -> None:
    cases = pd.read_csv(published("stec_de.csv"), parse_dates=["dHosp"])
    for now in ("2011-05-27", "2011-05-30"):
        triangle = belated.read(
            cases, reference="dHosp", report="dReport", step="day", max_delay=15, now=now
        )
        final = cases["dHosp"].isin(pd.date_range(end=now, periods=7)).sum()
        print_week(f"STEC as of {now}", triangle, final)


def random_groups(national: pd.DataFrame) -> None:
    shares = np.full(GROUPS, 1 / GROUPS)
    parts = np.random.default_rng(1).multinomial(national["count"], shares)
    split = pd.concat(
        national.assign(group=group, count=parts[:, group]) for group in range(GROUPS)
    )
    for now in SPLIT_DATES:
        triangle = belated.read(split, count="count", by="group", max_delay=40, now=now)
        week = national["reference_date"].isin(pd.date_range(end=now, periods=7))
        final = national["count"][week].sum()
        print_week(f"{GROUPS} groups as of {now:%Y-%m-%d}", triangle, final)


def print_week(label: str, triangle: belated.Triangle, final: int) -> None:
    result = belated.nowcast(triangle, belated.Hazard(), seed=1)
    lower, median, upper = np.quantile(result.draws[:, -7:].sum(axis=(0, 1)), [0.05, 0.5, 0.95])
    verdict = "inside" if lower <= final <= upper else "outside"
    print(
        f"{label}: 7-day total {median:.0f} (90% interval {lower:.0f} to {upper:.0f}), "
        f"final {final}, {verdict}",
        flush=True,
    )


def main() -> None:
    warnings.simplefilter("ignore", belated.BelatedWarning)
    counts = pd.read_csv(published("covid_hosp_de.csv"), parse_dates=["reference_date"])
    national = counts[counts["age_group"] == "00+"].drop(columns="age_group")
    steady_decline(national)
    young_outbreak()
    random_groups(national)


if __name__ == "__main__":
    main()
