import numpy as np
import pandas as pd
import pytest

import belated
from support.indicators import certain
from support.results import nowcast_of, outbreak, with_failure


@pytest.fixture(scope="module")
def result():
    return nowcast_of(outbreak(["north", "south"]))


def expected(result, limits):
    return (result.draws > np.asarray(limits, float)[..., None]).mean(axis=2).ravel()


def test_a_number(result):
    found = result.probability_above(40)
    assert list(found) == ["group", "reference_date", "threshold", "probability"]
    assert (found["probability"] == expected(result, 40)).all()
    assert found["probability"].between(0.05, 0.95).any()


@pytest.mark.parametrize(
    "given",
    [
        {"south": 45, "north": 35, "west": 1},
        pd.Series({"south": 45, "north": 35}),
        pd.DataFrame({"group": ["south", "north"], "threshold": [45, 35], "note": "x"}),
        pd.DataFrame({"group": ["south", "north"], "baseline": [45, 35]}).set_index("group"),
    ],
)
def test_by_group(result, given):
    found = result.probability_above(given)
    assert "level" not in found
    assert (found["probability"] == expected(result, [[35], [45]])).all()


def test_by_date_and_by_both(result):
    dates = result.reference_dates
    baseline = pd.Series(np.arange(len(dates)), dates)
    for given in (baseline[::-1], baseline.set_axis(dates.strftime("%Y-%m-%d")).to_dict()):
        assert (result.probability_above(given)["probability"] == expected(result, baseline)).all()
    table = result.summary()[["group", "reference_date", "median"]]
    found = result.probability_above(table.sample(frac=1, random_state=1))
    assert (found["probability"] == expected(result, table["median"].values.reshape(2, -1))).all()


def test_dates_without_a_threshold_have_no_probability(result):
    with pytest.warns(belated.BelatedWarning, match="such as 2024-02-16"):
        found = result.probability_above(pd.Series(30, result.reference_dates[:-1]))
    assert found["probability"].isna().equals(found["reference_date"] == "2024-02-16")


def test_named_levels(result):
    wide = pd.DataFrame({"group": ["north", "south"], "medium": 30, "high": [40, 50]})
    for given in (
        {"medium": 30, "high": {"north": 40, "south": 50}},
        wide,
        wide.melt("group", var_name="level", value_name="threshold"),
    ):
        found = result.probability_above(given)
        assert list(found["level"][:2]) == ["medium", "high"]
        assert (found["probability"][::2] == expected(result, 30)).all()
        assert (found["probability"][1::2] == expected(result, [[40], [50]])).all()


def test_a_rate_at_its_threshold_is_not_above_it():
    assert (certain([7] * 3).per(70_000).probability_above(10)["probability"] == 0).all()


def test_a_failed_group_has_no_probability_on_its_open_dates(result):
    found = with_failure(result, "north").probability_above(40)
    assert found["probability"].isna().groupby(found["group"]).sum().tolist() == [7, 0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"north": 3}, 'nothing for the group "south"'),
        ({"north": 3, "south": np.nan}, 'nothing for the group "south"'),
        ({"high": {"west": 3}}, "neither a group nor a date"),
        ({"north": 3, "south": "many"}, "holds 'many'"),
        ({"2020-01-01": 3}, "none of the reference dates"),
        (pd.DataFrame({"region": ["north", "south"], "threshold": 3}), "several rows"),
        (pd.DataFrame({"region": ["north", "south"], "limit": 3}), "It needs 'threshold'"),
        (np.nan, "no numbers"),
        ({}, "is empty"),
        ([1, 2], "is a list"),
    ],
)
def test_faults_are_named(result, given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        result.probability_above(given)


def test_a_percentage_is_no_threshold_for_a_share(result):
    with pytest.raises(ValueError, match="a share is a fraction"):
        result.rolling(14).share().probability_above(10)
