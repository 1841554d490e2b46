"""Of which wave "has it peaked?" is asked."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from season_reference import codes, counts_of, waves

import belated

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
DATES = pd.date_range("2018-01-01", periods=260, freq="7D")
# The first year's peak, in week 26, is by far the highest. The last trough is in week 208.
MEANS = waves(np.arange(260), 26 + 52 * np.arange(5), [900, 300, 200, 300, 300], 8, floor=3)


def nowcast_of(means):
    """Its last two weeks are drawn about the truth, so that no nowcasting model is under test."""
    dates = DATES[: len(means)]
    counts = np.column_stack([counts_of(means), np.zeros((len(means), 2))])
    triangle = belated.read(counts, start=dates[0], step="week")
    nowcast = belated.nowcast(triangle, belated.ChainLadder(), draws=40, seed=1)
    recent = counts_of(means[-nowcast._recent.shape[1] :, None].repeat(40, axis=1), theta=200)
    return replace(nowcast, _recent=recent[None].astype(float))


@pytest.fixture(scope="module")
def rising():
    return nowcast_of(MEANS[:226])


def test_a_rising_wave_has_not_peaked_though_an_earlier_one_was_higher(rising):
    with pytest.warns(belated.BelatedWarning, match="current wave, taken to begin at 202[12]-"):
        season = belated.season(rising, draws=400, seed=1)
    start = season.fit.start[0]
    assert season.probability_peaked() < 0.2
    assert abs(start - DATES[208]) <= pd.Timedelta(weeks=5)
    assert f"{start:%Y-%m-%d}" in season.warnings[0]
    assert f"Season from {start:%Y-%m-%d}" in repr(season)
    assert season.total().median == pytest.approx(MEANS[208:226].sum(), rel=0.1)
    stated = belated.season(rising, start=start, draws=400, seed=1)
    np.testing.assert_array_equal(stated.peak_time().draws, season.peak_time().draws)
    assert "current-wave" not in codes(stated)


def test_a_falling_wave_peaked_in_its_own_year():
    season = belated.season(nowcast_of(MEANS[:246]), draws=400, seed=1)
    assert season.probability_peaked() > 0.99
    assert abs(season.peak_time().median - DATES[234]) <= pd.Timedelta(weeks=1)


def test_a_start_overrules_the_choice(rising):
    season = belated.season(rising, start=DATES[0], draws=400, seed=1)
    assert season.probability_peaked() == 1
    assert "several-seasons" in codes(season)


def test_earlier_times_can_still_be_asked_about(rising):
    season = pickle.loads(pickle.dumps(belated.season(rising, draws=400, seed=1)))
    assert season.curve([DATES[26]])["median"][0] == pytest.approx(MEANS[26], rel=0.1)
    assert season.probability_growing(DATES[120]) > 0.99
    assert season.cumulative([DATES[26]])["median"][0] == 0
    with pytest.warns(belated.BelatedWarning, match="refers to the wave from 20(19|20)-"):
        assert season.probability_peaked(DATES[120]) < 0.01
    assert season.probability_peaked(DATES[140]) > 0.99


@pytest.mark.parametrize("times", [DATES, np.arange(260)], ids=["dates", "numbers"])
def test_plain_counts_are_asked_about_their_last_wave_too(times):
    season = belated.season(times[:226], counts_of(MEANS[:226]), draws=400, seed=1)
    with pytest.warns(belated.BelatedWarning, match="refers to the current wave"):
        assert season.probability_peaked() < 0.05
    assert season.total().median == pytest.approx(MEANS[:226].sum(), rel=0.02)


def test_shallow_seasons_on_a_falling_trend_are_waves():
    weeks = np.arange(232)
    means = 20_000 * np.exp(-weeks / 300 - 0.22 * np.cos(2 * np.pi * weeks / 52.18))
    season = belated.season(DATES[:228], counts_of(means[:228]), draws=400, seed=1)
    assert season.probability_peaked() < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_a_shallow_dip_make_no_new_wave(seed):
    means = waves(np.arange(70), [20, 34], [200, 150], width=5, floor=0.3)
    season = belated.season(nowcast_of(counts_of(means, seed, theta=15)), draws=400, seed=1)
    assert "current-wave" not in codes(season)
    assert season.probability_peaked() > 0.99


def test_a_rise_that_is_not_yet_sure_is_named():
    means = waves(np.arange(60), [20], [400], floor=200) + np.r_[np.zeros(50), 4 * np.arange(10)]
    season = belated.season(np.arange(60), means.round(), draws=400, seed=1)
    with pytest.warns(belated.BelatedWarning, match=r"rising since [34]\d.*the wave before"):
        assert season.probability_peaked() == 1


def test_dengue_in_puerto_rico(shared):
    triangle = belated.read(shared / "data/dengue_pr.csv", now="2007-08-27")
    nowcast = belated.nowcast(triangle, draws=100, seed=1)
    season = belated.season(nowcast, draws=1000, seed=1)
    stated = belated.season(nowcast, start="2007-05-01", draws=1000, seed=1)
    assert pd.Timestamp("2007-03-01") < season.fit.start[0] < pd.Timestamp("2007-06-01")
    assert season.probability_peaked() == pytest.approx(stated.probability_peaked(), abs=0.01)
    assert season.probability_peaked() < 0.9

    # The wave went on rising. The doubt is the nowcast's: the final counts leave none.
    later = belated.read(shared / "data/dengue_pr.csv", triangle.max_delay, now="2008-08-25")
    dates, open_dates = len(nowcast.reference_dates), nowcast._recent.shape[1]
    final = later.reported[:, dates - open_dates : dates, None].astype(float)
    assert belated.season(replace(nowcast, _recent=final), seed=1).probability_peaked() < 0.05
