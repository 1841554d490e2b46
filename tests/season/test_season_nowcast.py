"""Outcomes while reports are still arriving."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from season_reference import bell, counts_of

import belated

RHYTHM = np.array([1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5])
FIRST = pd.Timestamp("2024-01-01")


def nowcast_on(day, seed=1, **options):
    """Of a wave that peaks on day 60."""
    days = np.arange(day + 1)
    means = bell(days, 60, 15, 300) * RHYTHM[days % 7]
    cases = belated.simulate(day + 1, cases=means, start=FIRST, seed=seed, **options)
    now = FIRST + pd.Timedelta(days=day)
    triangle = belated.read(cases, 21, start=FIRST, now=now, by="group" if options else None)
    return belated.nowcast(triangle, belated.PSpline(), draws=60, seed=seed)


@pytest.fixture(scope="module")
def falling():
    return nowcast_on(90)


@pytest.mark.parametrize("day", [35, 41], ids=["Monday", "Sunday"])
def test_late_reports_and_weekends_do_not_fake_a_peak(day):
    nowcast = nowcast_on(day)
    # Draws about the true means, so that the test is of the season and not of the nowcast's model.
    days = np.arange(day + 1)[-nowcast._recent.shape[1] :, None].repeat(60, axis=1)
    draws = counts_of(bell(days, 60, 15, 300) * RHYTHM[days % 7], theta=50)
    season = belated.season(replace(nowcast, _recent=draws[None].astype(float)), seed=1)
    assert season.probability_growing() > 0.9
    assert season.probability_peaked() < 0.1
    assert season.growth().lower < (60 - day) / 15**2 < season.growth().upper
    assert season.peak_time().upper == nowcast.reference_dates[-1]
    with pytest.warns(belated.BelatedWarning, match="end in mid-season"):
        naive = belated.season(nowcast.reference_dates[:-2], nowcast.reported[0, :-2], seed=1)
    assert naive.probability_peaked() > 0.5


def test_a_wave_that_has_peaked(falling):
    season = belated.season(falling, seed=1)
    assert season.probability_peaked() > 0.99
    assert season.probability_growing() < 0.1
    assert abs(season.peak_time().median - (FIRST + pd.Timedelta(days=60))) <= pd.Timedelta(days=2)
    assert season.total().median == pytest.approx(falling.draws.sum() / 60, rel=0.02)
    assert not season.warnings


def test_the_plot_tells_a_nowcast_from_an_observation(falling):
    panel = belated.season(falling, draws=200, seed=1).plot()
    heights = {line.get_label(): line.get_ydata() for line in panel.lines}
    recent = falling._recent[0]
    np.testing.assert_array_equal(heights["Observed"], falling.reported[0, : -len(recent)])
    np.testing.assert_array_equal(heights["Nowcast median"], np.sort(recent)[:, 29])
    assert "Offset so far" in heights


def test_the_nowcasts_uncertainty_becomes_the_probability(falling):
    surging = falling._recent.copy()
    surging[:, :, ::4] = np.round(400 * 1.1 ** np.arange(surging.shape[1]))[:, None]
    season = belated.season(replace(falling, _recent=surging), seed=1)
    assert season.probability_peaked() == pytest.approx(0.75, abs=0.01)


def test_weeks_work_but_trailing_sums_are_refused(falling):
    assert belated.season(falling.resample("week"), seed=1).probability_peaked() > 0.99
    with pytest.raises(ValueError, match="trailing sums"):
        belated.season(falling.rolling(7))
    with pytest.raises(ValueError, match="its own counts"):
        belated.season(falling, by=["a"])


def test_a_group_without_a_nowcast_has_no_season():
    nowcast = nowcast_on(90, groups=["a", "b"])
    recent = nowcast._recent.copy()
    recent[0] = np.nan
    with pytest.warns(belated.BelatedWarning, match="a: It has no season. It broke."):
        season = belated.season(replace(nowcast, _recent=recent, failures={"a": "It broke."}))
    assert np.isnan(season.probability_peaked()["a"])
    assert season.probability_peaked()["b"] > 0.99


def test_a_nowcast_can_be_validated(falling):
    def wave(dates):
        return bell((dates - FIRST.to_datetime64()) / np.timedelta64(1, "D"), 60, 15, 300)

    table = belated.Season.validate(
        lambda _: wave,
        lambda *_: falling,
        {"peak": lambda season: season.peak_time()},
        truths=1,
        datasets=1,
        seed=1,
    )
    assert table.mae[0] < 2.5


@pytest.fixture(scope="module")
def with_undated_cases():
    cases = belated.simulate(120, mean_delay=2, max_delay=5, seed=1)
    cases.loc[::10, "reference_date"] = pd.NaT
    model = belated.Hazard(missing="1", include_missing=True, window=70)
    return belated.nowcast(belated.read(cases, 5, now="2024-04-07"), model, 100, seed=1, threads=1)


def test_a_nowcast_that_starts_late_holds_no_trailing_sums(with_undated_cases):
    result = with_undated_cases
    assert result.reference_dates[0] > result.triangle.reference_dates[0]
    season = belated.season(result, draws=200, seed=1)
    assert season.total().median == pytest.approx(result.draws.sum(axis=1).mean(), rel=0.05)
    assert len(belated.season(result.rolling(1).resample("week"), draws=200).observed) == 10


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_trailing_sums_are_refused_however_they_were_made(with_undated_cases):
    result = with_undated_cases
    for sums in (
        result.rolling(7).total(),
        result.resample("week").rolling(4),
        result.rolling(7).resample("week"),
    ):
        with pytest.raises(ValueError, match="trailing sums"):
            belated.season(sums)


def test_a_groups_warnings_keep_their_code_and_group():
    weeks = np.tile(np.arange(30), 2)
    counts = np.r_[np.round(np.exp(np.arange(30) / 6)), np.full(30, -1)]
    with pytest.warns(belated.BelatedWarning):
        season = belated.season(weeks, counts, by=np.repeat(["rising", "wrong"], 30), draws=100)
    found = {(each.group, each.code) for each in season.warnings}
    assert found == {("wrong", "no-season"), ("rising", "partial-season")}
    assert all(each == f"{each.group}: {each.message}" for each in season.warnings)
