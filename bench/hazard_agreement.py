"""How far the hazard model's Laplace nowcasts lie from those by NUTS, at horizons 0 to 6.

python bench/hazard_agreement.py [--draws 8000]
"""

import argparse

import numpy as np
import pandas as pd

import belated
from hazard_data import MODEL, hospitalisations

LIMITS = {"median": 0.05, "unrounded median": 0.05, "width": 0.2}


def latest_week(result: belated.Nowcast) -> pd.DataFrame:
    table = result.summary().set_index(["age_group", "reference_date"]).groupby(level=0).tail(7)
    # A median of whole counts near 10 moves in steps of 10%. Spreading each count evenly over its
    # unit interval shows how far apart the distributions are.
    draws = result.draws[:, -7:]
    spread = draws + np.random.default_rng(1).uniform(-0.5, 0.5, draws.shape)
    table["unrounded median"] = np.median(spread, axis=2).ravel()
    return table.assign(width=table["upper"] - table["lower"])[list(LIMITS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=8000)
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
        for column, limit in LIMITS.items():
            group, date = worst = gaps[column].idxmax()
            print(
                f"  {column}: {(gaps[column] <= limit).sum()} of {len(gaps)} within {limit:.0%}; "
                f"the largest gap is {gaps[column].max():.1%} ({group}, {date:%Y-%m-%d}: "
                f"{laplace[column][worst]:.4g} against {nuts[column][worst]:.4g})"
            )


if __name__ == "__main__":
    main()
