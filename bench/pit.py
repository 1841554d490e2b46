"""The P-spline paper's calibration table: the PIT bars' mean distance from 1, in three phases.

    python bench/pit.py

Each phase has 15 nowcast dates and 7 horizons of the Dutch measles outbreak. Lower is better.
"""

import pandas as pd

import belated
from measure import measles, need_shared

PHASES = {"growth": "2013-06-10", "peak": "2013-07-10", "decline": "2013-08-10"}
PAPER = {"order 1, paper": [0.84, 0.87, 0.72], "order 2, paper": [0.70, 0.23, 0.62]}


def main():
    need_shared()
    triangle = measles(start="2013-05-01", now=None)
    models = {
        f"order {order}, PSpline": belated.PSpline((12, 0.01), order=order) for order in (1, 2)
    }
    distances = {}
    for phase, middle in PHASES.items():
        dates = pd.date_range(pd.Timestamp(middle) - pd.Timedelta(days=7), periods=15)
        bars = belated.backtest(triangle, {**models, "the default": None}, dates, seed=1).pit()
        distances[phase] = (bars["density"] - 1).abs().groupby(bars["model"]).mean()
    table = pd.concat([pd.DataFrame(PAPER, list(PHASES)).T, pd.DataFrame(distances)])
    print(table.sort_index().to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
