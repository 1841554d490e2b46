"""How far the hazard model's Laplace nowcasts lie from those by NUTS, at horizons 0 to 6.

python bench/hazard_agreement.py [--draws 20000]
"""

import argparse

import pandas as pd
from hazard_data import MODEL, hospitalisations

import belated


def latest_week(result: belated.Nowcast) -> pd.DataFrame:
    table = result.summary().set_index(["age_group", "reference_date"]).groupby(level=0).tail(7)
    return table.assign(width=table["upper"] - table["lower"])[["median", "width"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=20_000)
    draws = parser.parse_args().draws
    for name, national in [("national", True), ("six age groups", False)]:
        triangle = hospitalisations(national)
        results = [
            belated.nowcast(triangle, belated.Hazard(method=method, **MODEL), draws, seed=1)
            for method in ("laplace", "nuts")
        ]
        laplace, nuts = map(latest_week, results)
        gaps = (laplace / nuts - 1).abs().fillna(0)
        print(f"{name}: NUTS {results[1].fit.diagnostics}")
        for column, limit in [("median", 0.05), ("width", 0.2)]:
            group, date = worst = gaps[column].idxmax()
            print(
                f"  {column}: {(gaps[column] <= limit).sum()} of {len(gaps)} within {limit:.0%}; "
                f"the largest gap is {gaps[column].max():.1%} ({group}, {date:%Y-%m-%d}: "
                f"{laplace[column][worst]:g} against {nuts[column][worst]:g})"
            )


if __name__ == "__main__":
    main()
