"""A long series, cut into its seasons."""

import pickle

import numpy as np
import pandas as pd
import pytest
from season_reference import codes, counts_of, waves

import belated

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
STEPS = np.arange(260)
DATES = pd.date_range("2018-07-05", periods=260, freq="7D")
CENTRES, HEIGHTS = np.array([26, 82, 127, 184, 236]), np.array([900, 300, 2000, 500, 700])
COUNTS = counts_of(waves(STEPS, CENTRES, HEIGHTS, floor=4))
WINTERS = ["2018/19", "2019/20", "2020/21", "2021/22", "2022/23"]


def split(*data, **options):
    return belated.season(*data, split=True, draws=400, seed=1, **options)


def test_each_year_has_its_own_outcomes():
    season = pickle.loads(pickle.dumps(split(DATES, COUNTS, above="baseline")))
    assert season.groups.season.tolist() == WINTERS
    assert (abs(season.peak_time().median - DATES[CENTRES]) <= pd.Timedelta(days=3)).all()
    np.testing.assert_allclose(season.peak_height().median, HEIGHTS + 4, rtol=0.06)
    np.testing.assert_allclose(season.duration().median, 7 * 15.6, rtol=0.06)
    assert season.summary().shape == (30, 5)
    assert codes(season) == []
    assert repr(season).startswith("5 seasons from 2018/19 to 2022/23")


def test_every_count_is_in_one_season():
    season = split(DATES, COUNTS)
    np.testing.assert_array_equal(season.observed["count"], COUNTS)
    sums = season.observed.groupby("season")["count"].sum()
    np.testing.assert_allclose(season.total().median, sums, rtol=0.01)
    assert (season.fit.start[1:].to_numpy() - season.fit.end[:-1] == pd.Timedelta(days=1)).all()


def test_two_waves_in_one_winter_are_one_season():
    counts = COUNTS + counts_of(waves(STEPS, [141], [600], width=2), seed=1)
    assert split(DATES, counts).groups.season.tolist() == WINTERS


def test_summers_are_named_by_one_year_and_start_and_end_choose_among_them():
    season = split(DATES + pd.Timedelta(weeks=26), COUNTS, start="2020-01-15", end="2022-12-15")
    assert season.groups.season.tolist() == ["2020", "2021", "2022"]


@pytest.mark.parametrize("times", [STEPS, pd.date_range("2020-01-01", periods=260)])
def test_waves_that_follow_no_calendar(times):
    peaks = split(times, COUNTS).peak_time().median
    step = times[1] - times[0]
    assert (abs(peaks - times[CENTRES]) <= step).all()


def test_a_period_keeps_a_year_in_which_the_season_failed():
    counts = counts_of(waves(STEPS, CENTRES, HEIGHTS * [1, 1, 0, 1, 1], floor=4))
    assert len(split(STEPS, counts).groups) == 4
    totals = split(STEPS, counts, period=52).total().median
    assert len(totals) == 5
    assert totals.iloc[2] < 400


def test_twenty_years_of_months():
    months = pd.period_range("2000-07", periods=240, freq="M")
    counts = counts_of(100 * np.exp(np.cos(2 * np.pi * (months.month.to_numpy() - 1) / 12)))
    peaks = split(months, counts).peak_time().median
    assert len(peaks) == 20
    assert (peaks.dt.month == 1).all()


def test_a_window_means_the_same_dates_in_every_year():
    season = split(DATES, COUNTS)
    seen = season.observed
    winter = seen["count"].where(~seen["time"].dt.month.between(2, 10), 0)
    shares = winter.groupby(seen["season"]).sum() / seen.groupby("season")["count"].sum()
    found = season.fraction("2030-11-01", "2031-01-31").median
    np.testing.assert_allclose(found, shares, atol=0.05)
    np.testing.assert_allclose(
        season.fraction("2030-02-01", "2030-10-31").median, 1 - found, atol=0.01
    )


def test_groups_are_cut_apart_and_may_fail():
    counts = np.r_[COUNTS, np.roll(COUNTS, 3), np.zeros(260)]
    season = split(np.tile(DATES, 3), counts, by=np.repeat(["a", "b", "empty"], 260))
    peaks = season.peak_time().median
    assert (abs(peaks["b"] - peaks["a"] - pd.Timedelta(weeks=3)) <= pd.Timedelta(days=2)).all()
    assert list(season.failures) == [("empty", "all")]
    with pytest.raises(ValueError, match='group column "season"'):
        split(DATES, COUNTS, by={"season": np.zeros(260)})


def test_an_endemic_baseline_is_warned_of_once():
    season = split(DATES, COUNTS + 300)
    assert codes(season) == ["endemic-baseline"]
    assert season.warnings[0].startswith("In 5 of 5 seasons")


def test_the_last_season_of_a_nowcast_is_its_current_wave():
    cases = belated.simulate(228, cases=COUNTS[:228], mean_delay=2, max_delay=6, seed=1)
    now = cases["reference_date"].max()
    nowcast = belated.nowcast(belated.read(cases, 6, now=now), belated.ChainLadder(), 40, seed=1)
    seasons, current = split(nowcast), belated.season(nowcast, draws=400, seed=1)
    assert len(seasons.groups) == 5
    np.testing.assert_array_equal(seasons.peak_time().draws[-1], current.peak_time().draws)


@pytest.mark.parametrize(
    ("file", "first", "last", "count", "months"),
    [
        ("dengue_pr.csv", "1989/90", "2010/11", 22, [7, 8, 9, 10, 11, 12, 1]),
        ("wide/germany_salmonella.csv.gz", "2001", "2015", 15, [6, 7, 8, 9]),
        ("wide/germany_nrz_influenza.csv.gz", "2022/23", "2025/26", 4, [12, 1, 2]),
    ],
)
def test_real_series_have_a_season_a_year(shared, file, first, last, count, months):
    peaks = split(belated.read(shared / "data" / file)).peak_time().median
    assert (peaks.index[0], peaks.index[-1], len(peaks)) == (first, last, count)
    assert peaks.dt.month.isin(months).all()
