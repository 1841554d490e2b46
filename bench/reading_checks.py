"""Whether the reader's checks raise false alarms, on real snapshots and on simulated line lists.

    python bench/reading_checks.py [--seeds 200] [--tables NAME ...]

Each table of ../shared/data/wide is written out as snapshots, with its zeros and without them. It
must read back to the same counts, and no snapshot may be taken for a faulty one. Without zeros, a
date that drops out may keep its last count, as docs/input.md says: those are "carried". The line
lists of `belated.simulate` must raise no warning about their rows.
"""

import argparse
import sys
import warnings

import numpy as np
import pandas as pd

import belated
from measure import SHARED, need_shared

WIDE = SHARED / "data/wide"
# These concern the choice of max_delay, or leave every count as it was given.
HARMLESS = {"max-delay-cuts", "max-delay-unsure", "cases-set-aside", "snapshot-recounted"}
HARMLESS |= {"snapshot-stale-group"}


def read_noting(source, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        triangle = belated.read(source, **options)
    return triangle, {each.message.args[0].code: str(each.message) for each in caught}


def as_snapshots(reports: pd.DataFrame) -> pd.DataFrame:
    """One for each report date, with all dates so far. No publisher prints a total below 0."""
    dates = np.unique(reports["report_date"])
    series = reports.pivot_table("count", ["group", "reference_date"], "report_date", "sum", 0)
    references = np.unique(reports["reference_date"])
    every = pd.MultiIndex.from_product([np.unique(reports["group"]), references])
    totals = series.reindex(every, fill_value=0).to_numpy().cumsum(axis=1).clip(0)
    age = dates - every.get_level_values(1).to_numpy()[:, None]
    row, column = np.nonzero(age >= (reports["report_date"] - reports["reference_date"]).min())
    table = every[row].to_frame(index=False, name=["group", "date"])
    return table.assign(as_of=dates[column], cases=totals[row, column])


def check_table(entry) -> bool:
    reports = pd.read_csv(WIDE / f"{entry.name}.csv.gz", parse_dates=[0, 1], keep_default_na=False)
    full = as_snapshots(reports)
    longest = (full["as_of"].max() - full["date"].min()).days // (7 if entry.step == "week" else 1)
    sound = True
    for form, table in (("zeros", full), ("no zeros", full[full["cases"] > 0])):
        triangle, raised = read_noting(table, by="group", max_delay=longest + 1, step=entry.step)
        final, last_listed = (
            each.groupby(["group", "date"])["cases"]
            .last()
            .unstack()
            .reindex(index=triangle.groups["group"], columns=triangle.reference_dates)
            .fillna(0)
            .to_numpy()
            for each in (full, table)
        )
        wrong = triangle.reported != final
        carried = wrong & (final == 0) & (triangle.reported == last_listed)
        differing = int((wrong & ~carried).sum())
        alarms = sorted(raised.keys() - HARMLESS)
        print(
            f"{entry.name:32}{form:>9}{table['as_of'].nunique():11,}{differing:11,}{carried.sum():9,}",
            *alarms,
        )
        for code in alarms:
            print(f"    {raised[code]}")
        sound &= not alarms and not differing
    return sound


def check_simulated(seeds: int) -> bool:
    alarmed = 0
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        groups = (None, 2, 3, 5)[seed % 4]
        cases = belated.simulate(
            cases=int(rng.choice([100, 1000, 4000])),
            groups=groups,
            start=pd.Timestamp("2024-01-01") + pd.Timedelta(days=int(rng.integers(365))),
            seed=seed,
        )
        known = cases[cases["report_date"] <= cases["report_date"].quantile(rng.uniform(0.3, 1))]
        alarms = {}
        for table, by in ((cases, None), (known, groups and "group")):
            triangle, raised = read_noting(table, by=by)
            alarms |= {code: text for code, text in raised.items() if code != "max-delay-unsure"}
            if triangle.account["given"] != len(table) or "is the total" in repr(triangle):
                alarms["account"] = repr(triangle)
        alarmed += bool(alarms)
        for text in alarms.values():
            print(f"    seed {seed}: {text}")
    print(f"Simulated line lists with a warning: {alarmed} of {seeds} seeds")
    return not alarmed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--tables", nargs="*", help="by default, all")
    args = parser.parse_args()
    need_shared()
    print(f"{'table':32}{'written':>9}{'snapshots':>11}{'differing':>11}{'carried':>9} alarms")
    met = [
        check_table(entry)
        for entry in pd.read_csv(WIDE / "catalogue.csv").itertuples()
        if args.tables is None or entry.name in args.tables
    ]
    return 0 if all([*met, check_simulated(args.seeds)]) else 1


if __name__ == "__main__":
    sys.exit(main())
