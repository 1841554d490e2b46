"""Backtests of the dates past now."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import belated
from belated import ChainLadder

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
MODELS = {"ahead": ChainLadder(forecast=3), "plain": ChainLadder()}


@pytest.fixture(scope="module")
def triangle():
    cases = belated.simulate(seed=1)
    cases["part"] = np.arange(len(cases)) % 2
    return belated.read(cases, 10, now="2024-03-01", by="part")


@pytest.mark.parametrize("sums", [{}, {"rolling": 7, "total": True}])
def test_a_forecast_is_the_one_of_that_day_beside_its_final_count(triangle, sums):
    now = pd.Timestamp("2024-02-10")
    rows = belated.backtest(triangle, MODELS["ahead"], [now], seed=1, **sums).forecasts
    result = belated.nowcast(triangle.as_of(now), MODELS["ahead"], seed=1)
    final = pd.DataFrame(triangle.reported.T, triangle.reference_dates)
    if sums:
        result, final = result.total().rolling(7), final.sum(axis=1).rolling(7).sum().to_frame()
    rows = rows.sort_values([*result.groups.columns, "reference_date"])
    assert (rows["horizon"] == (now - rows["reference_date"]).dt.days).all()
    assert (
        rows["median"].tolist()
        == result.summary().query("reference_date > @now")["median"].tolist()
    )
    assert rows["observed"].tolist() == final["2024-02-11":"2024-02-13"].T.stack().tolist()


def test_only_complete_truths_are_scored_and_the_nowcasts_scores_stay(triangle):
    past = belated.backtest(triangle, MODELS, 5, seed=1)
    assert past.forecasts["reference_date"].max() == triangle.now - pd.Timedelta(days=10)
    ahead = past.scores("horizon").query("horizon < 0")
    assert ahead[["model", "horizon", "n"]].to_numpy().tolist() == [
        ["ahead", -3, 4],
        ["ahead", -2, 6],
        ["ahead", -1, 8],
    ]
    assert ahead["skill"].isna().all()
    overall = past.scores().drop(columns="model")
    assert overall.iloc[0].tolist() == overall.iloc[1].tolist()
    assert "to horizon -3" in repr(past)
    assert belated.backtest(triangle, MODELS, 1, seed=1).forecasts is None


def test_the_plots_show_forecasts(triangle):
    past = belated.backtest(triangle, MODELS, 5, horizons=1, total=True, seed=1)
    assert [line.get_xdata().min() for line in past.plot().lines] == [-3, 0, 0]
    assert np.size(past.plot("pit", by="horizon")) >= 8
    ahead, _ = np.ravel(past.plot("nowcasts", horizon=-2))
    assert list(ahead.lines[1].get_ydata()) == list(past.forecasts.query("horizon == -2")["median"])
    pyplot.close("all")
