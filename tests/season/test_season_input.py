"""Kinds of input, groups, and what can be wrong with them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from season_reference import WEEKS, bell, counts_of

import belated

pytestmark = pytest.mark.filterwarnings("error")
COUNTS = counts_of(bell(WEEKS, floor=1))
DATES = pd.date_range("2024-01-04", periods=52, freq="7D")


def onsets(*arguments, **options):
    return belated.season(*arguments, draws=50, seed=1, **options).onset().draws


def regions(**centres):
    return pd.concat(
        pd.DataFrame({"region": name, "week": WEEKS, "cases": counts_of(bell(WEEKS, centre))})
        for name, centre in centres.items()
    )


@pytest.mark.parametrize(
    "dates",
    [
        list(DATES.date),
        DATES.strftime("%Y-%m-%d"),
        DATES.strftime("%d/%m/%Y").tolist(),
        DATES.strftime("%G-W%V"),
        DATES.to_numpy().astype("M8[D]"),
        pd.Series(DATES.tz_localize("Asia/Tokyo")),
        DATES.to_period("W"),
    ],
)
def test_dates_of_any_kind(dates):
    np.testing.assert_array_equal(onsets(dates, COUNTS), onsets(DATES, COUNTS))


def test_numbers_of_any_kind_in_any_order():
    expected = onsets(WEEKS, COUNTS)
    order = np.random.default_rng(0).permutation(52)
    for arguments in [
        (range(1, 53), COUNTS.tolist()),
        (WEEKS[order], COUNTS[order]),
        (pd.Series(COUNTS, WEEKS),),
        (pd.array([*WEEKS, None], "Int64"), pd.array([*COUNTS, None], "Int64")),
        ([*WEEKS, 53], [*COUNTS, None]),
        (np.r_[WEEKS, 53], np.ma.masked_equal(np.r_[COUNTS, -9], -9)),
    ]:
        np.testing.assert_array_equal(onsets(*arguments), expected)


def test_polars_columns():
    polars = pytest.importorskip("polars")
    table = polars.DataFrame({"day": list(DATES.date), "cases": COUNTS, "region": ["a"] * 52})
    found = onsets(table["day"], table["cases"], by=table.select("region"))
    np.testing.assert_array_equal(found, onsets(DATES, COUNTS, by=["a"] * 52))


def test_months_count_as_steps():
    months = pd.date_range("2024-01-01", periods=12, freq="MS")
    counts = counts_of(bell(np.arange(12), 6, 1.5, 2000))
    assert belated.season(months, counts).total().median == pytest.approx(counts.sum(), rel=0.01)


def test_a_groups_draws_depend_on_neither_the_others_nor_the_threads():
    table = regions(north=22, south=30, west=26)
    together = belated.season(table.week, table.cases, by=table.region, draws=50, seed=1, threads=3)
    south = table[table.region == "south"]
    alone = onsets(south.week, south.cases, by=south.region, threads=1)
    np.testing.assert_array_equal(together.onset().draws[1], alone[0])
    assert together.peak_time().median.round().to_dict() == {"north": 22, "south": 30, "west": 26}
    assert together.curve([10, 20]).region.tolist() == ["north"] * 2 + ["south"] * 2 + ["west"] * 2


def test_several_group_columns():
    table = pd.concat([regions(north=22, south=30).assign(age=age) for age in (0, 5)])
    season = belated.season(table.week, table.cases, by=table[["region", "age"]], draws=50)
    assert season.peak_time().median["south", 5] == pytest.approx(30, abs=0.5)
    assert list(season.summary()) == ["region", "age", "outcome", "median", "lower", "upper"]


def test_failing_groups_cost_the_others_nothing():
    table = regions(empty=26, good=26, negative=26, short=26).iloc[:-49]
    table["cases"] *= table.region.map({"empty": 0, "negative": -1}).fillna(1).to_numpy(int)
    dates = DATES[table.week.to_numpy(int) - 1]
    with pytest.warns(belated.BelatedWarning, match="has no season") as caught:
        season = belated.season(dates, table.cases, by=table.region, draws=50)
    assert len(caught) == 3
    assert set(season.failures) == {"empty", "negative", "short"}
    for values in (season.onset().median, season.total().upper, season.probability_peaked()):
        assert values.notna().tolist() == [False, True, False, False]
    assert season.fit.converged.tolist() == [False, True, False, False]
    assert set(season.curve().region) == set(season.observed.region) == {"good"}
    assert season.summary()["median"].notna().sum() == 6
    assert "(3 failed)" in repr(season)
    assert "empty: nan" in repr(season.onset())


def test_results_pickle_small_and_print_short():
    season = belated.season(DATES, COUNTS, draws=1000, seed=1)
    onset = season.onset()
    stored = pickle.dumps(season)
    assert len(stored) < 100_000
    np.testing.assert_array_equal(pickle.loads(stored).onset().draws, onset.draws)
    assert pickle.loads(pickle.dumps(onset)).median == onset.median
    assert f"{onset.median:%Y-%m-%d} (" in repr(season)
    assert len(repr(season)) < 300


def test_the_seed_that_was_chosen_repeats_the_result():
    first = belated.season(WEEKS, COUNTS, draws=50)
    again = belated.season(WEEKS, COUNTS, draws=50, seed=first.seed)
    np.testing.assert_array_equal(first.total().draws, again.total().draws)


@pytest.mark.parametrize(
    ("time", "counts", "options", "message"),
    [
        (WEEKS, 0 * COUNTS, {}, "All 52 counts are 0"),
        (
            WEEKS,
            np.where(WEEKS == 7, -2, COUNTS),
            {},
            "count at 7 is -2. Counts cannot be negative",
        ),
        (DATES, COUNTS + 0.5, {}, "count at 2024-01-04 is .*whole numbers"),
        (WEEKS, np.where(WEEKS == 7, np.inf, COUNTS), {}, "count at 7 is inf"),
        (WEEKS, COUNTS * np.nan, {}, "All the counts are missing"),
        (WEEKS, ["many", *COUNTS[1:]], {}, '"many".*not a number'),
        ([1, 2, 3], [4, 5, 6], {}, "only 3 distinct times; a season needs at least 5"),
        (WEEKS, COUNTS, {"period": 2}, "only 2 distinct times of the cycle"),
        ([], [], {}, "time is empty"),
        (WEEKS[1:], COUNTS, {}, "time has 51 values, but counts has 52"),
        (WEEKS, np.c_[COUNTS, COUNTS], {}, "2 dimensions"),
        (np.r_[WEEKS[1:], np.nan], COUNTS, {}, "position 51 has no time"),
        (["soon"] * 52, COUNTS, {}, "not a date"),
        (WEEKS, COUNTS, {"exposure": WEEKS - 26}, "exposure at 1 is -25"),
        (WEEKS, COUNTS, {"start": 60}, "there are none between start and end"),
        (WEEKS, COUNTS, {"period": 52, "end": 99, "start": 0}, "one cycle at most"),
        (WEEKS, 0 * COUNTS, {"by": WEEKS > 26}, "No group has a season. False: All 26"),
    ],
)
def test_bad_data_get_clear_errors(time, counts, options, message):
    with pytest.raises(belated.DataError, match=message):
        belated.season(time, counts, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis_size": 3}, "basis_size is 3; .* between 4 and"),
        ({"degree": 2.5}, "degree is 2.5"),
        ({"smoothing": "gcv"}, "choose from 'reml', 'ubre'"),
        ({"smoothing": 0}, "smoothing is 0"),
        ({"family": "poisson", "theta": 3}, "no theta"),
        ({"period": "year"}, "a year of week numbers is 52"),
        ({"period": -1}, "period is -1"),
        ({"start": 9, "end": 3}, "must come after start"),
        ({"weekday": True}, "times are numbers"),
        ({"draws": 0}, "draws is 0"),
    ],
)
def test_bad_options_get_clear_errors(options, message):
    with pytest.raises(ValueError, match=message):
        belated.season(WEEKS, COUNTS, **options)


def test_doubtful_data_get_warnings():
    with pytest.warns(belated.BelatedWarning, match="end in mid-season"):
        belated.season(WEEKS[:28], COUNTS[:28], draws=50)
    with pytest.warns(belated.BelatedWarning, match="such as 1, have several counts"):
        belated.season(np.r_[WEEKS, WEEKS], np.r_[COUNTS, COUNTS], draws=50)
