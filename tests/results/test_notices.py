import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import belated
from support.bulk import SAMPLING, many_groups, spoil

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
MODEL = belated.ChainLadder()


def rows(result):
    return list(result.notices[["group", "code"]].itertuples(index=False, name=None))


def thin(groups):
    """A few cases in each of these groups."""
    days = pd.date_range("2024-01-01", periods=12)[[0, 5, 11]]
    cases = groups.merge(pd.DataFrame({"onset": days, "report": days}), how="cross")
    return belated.read(cases, 2, by=list(groups), step="day", count=False)


def test_no_warnings_give_no_rows():
    notices = belated.nowcast(many_groups(2), MODEL, **SAMPLING).notices
    assert notices.empty
    assert list(notices) == ["group", "code", "message"]
    assert notices["code"].str.startswith("no").tolist() == []


@pytest.mark.parametrize(
    ("groups", "keys"),
    [({"district": [7, 8]}, [7, 8]), ({"region": "n", "age": [0, 5]}, [("n", 0), ("n", 5)])],
)
def test_groups_are_the_keys_of_failures(groups, keys):
    result = belated.nowcast(spoil(thin(pd.DataFrame(groups)), [0]), MODEL, **SAMPLING)
    assert list(result.failures) == keys[:1]
    assert rows(result)[-2:] == [(keys[0], "no-nowcast"), (keys[1], "few-cases")]
    (message,) = result.notices.loc[result.notices["group"] == keys[0], "message"]
    assert message == f"No nowcast. {result.failures[keys[0]]}"
    for same in (result.total(), result.rolling(2), pickle.loads(pickle.dumps(result))):
        assert same.notices.equals(result.notices)


def test_none_of_ten_thousand_groups_is_dropped():
    triangle = spoil(thin(pd.DataFrame({"site": range(10_000)})), [*range(70), 9_999])
    with pytest.warns(belated.BelatedWarning) as printed:
        result = belated.nowcast(triangle, MODEL, 10, 1, only_quantiles=[0.1])
    assert len(printed) == 11
    by_code = result.notices.groupby("code")["group"].agg(list)
    assert by_code["no-nowcast"] == [*range(70), 9_999]
    assert by_code["few-cases"] == list(range(70, 9_999))


def test_codes_come_back_from_other_processes():
    triangle = spoil(thin(pd.DataFrame({"region": "n", "age": range(5)})), [1])
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        result = belated.nowcast(triangle, MODEL, executor=pool, only_quantiles=[0.1], **SAMPLING)
    assert result.notices.equals(belated.nowcast(triangle, MODEL, **SAMPLING).notices)
    assert (("n", 1), "no-nowcast") in rows(result)


def test_a_backtest_has_one_row_for_each_failure():
    # Hazard fails for all groups together while there are no more dates than max_delay.
    whole = belated.backtest(
        many_groups(2), belated.Hazard(missing="1"), ["2024-01-03", "2024-01-15"], **SAMPLING
    )
    (failed,) = whole.notices.query("code == 'no-nowcast'").itertuples()
    assert failed.group is None
    assert failed.message == f"Hazard, 2024-01-03: No nowcast. {whole.failures['reason'][0]}"

    partly = belated.backtest(spoil(many_groups(2), [1]), MODEL, 3, **SAMPLING)
    assert rows(partly) == [("g001", "no-nowcast")] * len(partly.failures) != []


def test_a_season_has_its_failures_and_doubts():
    weeks = np.tile(np.arange(30), 2)
    counts = np.round(1.2**weeks) * np.repeat([1, 0], 30)
    season = belated.season(weeks, counts, by=np.repeat(["rising", "empty"], 30), draws=50)
    assert rows(season) == [("empty", "no-season"), ("rising", "partial-season")]


def test_a_season_keeps_what_it_found_in_a_nowcast():
    result = belated.nowcast(many_groups(2), MODEL, **SAMPLING)
    reported = result.reported.copy()
    reported[1, 2] = -1
    found = rows(belated.season(replace(result, reported=reported), draws=50))
    assert [group for group, code in found if code == "negative-totals"] == ["g001"]
