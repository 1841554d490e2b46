import numpy as np
import pandas as pd
import pytest

import belated
from belated import ChainLadder, PSpline

pytestmark = pytest.mark.filterwarnings("ignore:The nowcasts gave")

DATES = pd.date_range("2024-02-01", periods=3, freq="5D")


@pytest.fixture(scope="module")
def cases():
    return belated.simulate(60, groups=["a", "b"], max_delay=8, mean_delay=3, seed=1)


def read(cases, **options):
    return belated.read(cases, **{"by": "group", "max_delay": 8, "now": "2024-02-29", **options})


@pytest.mark.parametrize("model", [PSpline(), ChainLadder(), None])
@pytest.mark.parametrize(("rolling", "total"), [(1, False), (7, True)])
def test_scores_the_nowcast_that_a_user_would_have_had(cases, model, rolling, total):
    table = belated.backtest(
        read(cases), model, DATES, horizons=4, rolling=rolling, total=total, draws=100, seed=5
    ).table
    result = belated.nowcast(read(cases, now=DATES[1]), model, draws=100, seed=5)
    keys = ["reference_date"] if total else ["group", "reference_date"]
    summary = (result.total() if total else result).rolling(rolling).summary()
    both = table[table["now"] == DATES[1]].merge(summary, on=keys, suffixes=("", "_then"))
    assert len(both) == (4 if total else 8)
    for column in ("reported", "median", "lower", "upper"):
        np.testing.assert_array_equal(both[column], both[f"{column}_then"])
    truth = cases.groupby(keys).size().rolling(rolling).sum().rename("truth").reset_index()
    scored = table.merge(truth, on=keys)
    np.testing.assert_array_equal(scored["observed"], scored["truth"])


def test_later_reports_change_no_nowcast(cases):
    later = cases[cases["report_date"] > DATES[-1]]
    altered = pd.concat([cases, later, later.assign(report_date=later["report_date"].max())])
    first, second = (
        belated.backtest(read(each), [None, PSpline()], DATES, draws=50, seed=1).table
        for each in (cases, altered)
    )
    columns = ["reported", "median", "lower", "upper", "dispersion"]
    pd.testing.assert_frame_equal(first[columns], second[columns])
    assert (first["observed"] != second["observed"]).any()


def test_summaries(cases):
    result = belated.backtest(
        read(cases), {"z": ChainLadder(), "a": PSpline()}, 5, draws=100, seed=1
    )
    scores, table = result.scores(), result.table
    assert list(scores["model"]) == ["z", "a"]
    assert table["now"].max() == pd.Timestamp("2024-02-21")
    assert list(scores["n"]) == [5 * 7 * 2] * 2
    own = table[table["model"] == "z"]
    uncorrected = (own["observed"] - own["reported"]).abs().mean()
    assert scores["skill"][0] == pytest.approx(1 - own["wis"].mean() / uncorrected)
    assert len(result.scores(["horizon", "group"])) == 2 * 7 * 2
    assert result.pit(5).groupby("model")["density"].mean().to_numpy() == pytest.approx([1, 1])
    with pytest.raises(ValueError, match="Cannot split by 'age'"):
        result.scores("age")


def test_dates_without_a_complete_truth_are_left_out_with_a_notice(cases):
    dates = ["2024-02-21", "2024-02-22", "2025-01-01"]
    with pytest.warns(belated.BelatedWarning, match="2 of the dates .* not known yet"):
        table = belated.backtest(read(cases), ChainLadder(), dates).table
    assert set(table["now"]) == {pd.Timestamp("2024-02-21")}
    with pytest.raises(belated.DataError, match="No date can be scored"):
        belated.backtest(read(cases), ChainLadder(), dates[1:])


def test_weekly_data_and_forecasts(cases):
    triangle = read(cases, step="week", max_delay=2, now="2024-02-25")
    table = belated.backtest(triangle, belated.Additive(forecast=2), 2, seed=1).table
    assert set(table["horizon"]) == {0, 1}
    assert (table["reference_date"] <= table["now"]).all()
    assert (table["median"] >= table["reported"]).all()


def test_an_impossible_option_is_an_error(cases):
    with pytest.raises(ValueError, match="window is 2"):
        belated.backtest(read(cases), PSpline(window=2), DATES)
