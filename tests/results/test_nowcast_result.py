"""Tables and sums from draws, against pandas and NumPy."""

import numpy as np
import pandas as pd
import pytest

import belated


@pytest.fixture(scope="module")
def result():
    cases = belated.simulate(70, groups=["north", "south"], max_delay=10, mean_delay=3, seed=1)
    triangle = belated.read(cases, by="group", max_delay=10, start="2024-01-03", now="2024-03-03")
    return belated.nowcast(triangle, belated.PSpline(), draws=200, seed=1)


def test_summary_describes_the_draws(result):
    summary = result.summary(0.8)
    assert list(summary) == [
        "group",
        "reference_date",
        "reported",
        "mean",
        "median",
        "lower",
        "upper",
    ]
    assert result.draws.shape == (2, 61, 200)
    assert list(summary["group"]) == ["north"] * 61 + ["south"] * 61
    assert summary["mean"].to_numpy() == pytest.approx(result.draws.mean(axis=2).ravel())
    for column, level in {"lower": 0.1, "median": 0.5, "upper": 0.9}.items():
        expected = np.quantile(result.draws, level, axis=2, method="inverted_cdf").ravel()
        np.testing.assert_array_equal(summary[column], expected)


def test_quantiles_are_long(result):
    table = result.quantiles([0, 0.25, 1])
    assert list(table) == ["group", "reference_date", "quantile_level", "predicted"]
    last = table[(table["group"] == "south") & (table["reference_date"] == "2024-03-03")]
    assert list(last["predicted"]) == list(np.sort(result.draws[1, -1])[[0, 49, 199]])


@pytest.mark.parametrize("window", [1, 7, 55, 61])
def test_rolling(result, window):
    expected = pd.DataFrame(result.draws[1], result.reference_dates).rolling(window).sum().dropna()
    rolled = result.rolling(window)
    assert list(rolled.reference_dates) == list(expected.index)
    np.testing.assert_array_equal(rolled.draws[1], expected)
    assert rolled.reported[1, -1] == result.reported[1, -window:].sum()


def test_total(result):
    np.testing.assert_array_equal(result.total().draws[0], result.draws.sum(axis=0))
    assert "group" not in result.total().summary()


def test_resample_keeps_whole_periods(result):
    draws = pd.DataFrame(result.draws[0], result.reference_dates)
    weekly = result.resample("week")
    assert weekly.reference_dates[0] == pd.Timestamp("2024-01-08")
    np.testing.assert_array_equal(weekly.draws[0], draws["2024-01-08":].resample("W").sum())
    with pytest.warns(belated.BelatedWarning, match="month from 2024-03-01 is left out"):
        monthly = result.resample("month")
    np.testing.assert_array_equal(monthly.draws[0], [draws.loc["2024-02"].sum()])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: result.summary(90), "as in 0.9 for 90%"),
        (lambda result: result.quantiles([50]), "from 0 to 1"),
        (lambda result: result.rolling(62), "from 1 to 61"),
        (lambda result: result.resample("decade"), "choose from"),
        (lambda result: result.resample("week").resample("month"), "do not add up"),
    ],
)
def test_bad_arguments(result, call, message):
    with pytest.raises(ValueError, match=message):
        call(result)
