"""Onset and offset above a threshold or a baseline."""

import numpy as np
import pandas as pd
import pytest
from season_reference import WEEKS, bell, codes, counts_of, waves, winter

import belated

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
ENDEMIC = counts_of(bell(WEEKS, height=3000, floor=1000))


def half_width(share, width=4):
    """From a bell's centre to where it has this share of its height."""
    return width * np.sqrt(-2 * np.log(share))


def fit(counts=ENDEMIC, times=WEEKS, **options):
    return belated.season(times, counts, draws=400, seed=1, **options)


def test_an_onset_that_only_echoes_the_start_is_warned_of():
    with pytest.warns(belated.BelatedWarning, match="onset and offset, .* would move with"):
        early, late = fit(start=2), fit(start=8)
    assert late.onset().median - early.onset().median == pytest.approx(6, abs=0.5)
    assert codes(early) == codes(late) == ["endemic-baseline"]
    assert codes(fit(counts_of(bell(WEEKS, floor=0.5)))) == []


@pytest.mark.parametrize(("above", "share"), [(2500, 0.5), ("baseline", 0.15)])
@pytest.mark.parametrize("options", [{}, {"start": 8}, {"start": 16, "end": 38}, {"period": 52}])
def test_crossings_are_the_true_ones_wherever_the_season_starts(above, share, options):
    season = fit(above=above, **options)
    assert season.onset().median == pytest.approx(26 - half_width(share), abs=0.3)
    assert season.offset().median == pytest.approx(26 + half_width(share), abs=0.3)
    np.testing.assert_array_equal(
        season.duration().draws, season.offset().draws - season.onset().draws
    )
    assert season.summary()["median"][0] == season.onset().median
    assert codes(season) == []


def test_with_no_baseline_the_two_definitions_agree():
    counts = counts_of(bell(WEEKS, height=5000))
    for outcome in (belated.Season.onset, belated.Season.offset):
        papers = outcome(fit(counts)).median
        assert outcome(fit(counts, above="baseline")).median == pytest.approx(papers, abs=0.15)


def test_each_curve_crosses_where_numpy_finds():
    season = fit(above=2500)

    def first_crossing(times, curves):
        rises = [curve[times < 25] for curve in curves]
        lows = [np.flatnonzero(rise < 2000)[-1] for rise in rises]
        pairs = zip(rises, lows, strict=True)
        return [np.interp(2500, rise[low:], times[low : len(rise)]) for rise, low in pairs]

    np.testing.assert_allclose(season.onset().draws, season.outcome(first_crossing).draws)


def test_the_baseline_is_that_of_the_seasons_own_troughs():
    times = np.arange(156.0)
    means = waves(times, [26, 78, 130], [3000] * 3, floor=np.interp(times, [92, 104], [500, 1500]))
    season = fit(counts_of(means), times, start=60, end=104, above="baseline", basis_size=60)
    assert season.onset().median == pytest.approx(78 - half_width(0.15), abs=0.4)


def test_a_dip_within_the_season_does_not_end_it():
    season = fit(counts_of(waves(WEEKS, [18, 34], [2000, 3000], 3, floor=100)), above=1100)
    assert season.onset().median == pytest.approx(18 - half_width(1 / 2, 3), abs=0.4)
    assert season.offset().median == pytest.approx(34 + half_width(1 / 3, 3), abs=0.4)


def test_a_threshold_is_a_rate_where_there_is_an_exposure():
    rates = fit(exposure=1000, above=2.5).onset().median
    assert rates == pytest.approx(fit(above=2500).onset().median, abs=0.01)


@pytest.mark.parametrize(
    ("options", "onset", "offset", "duration", "message"),
    [
        ({"above": 9000}, np.inf, np.inf, 0, "never reach 9000"),
        ({"above": 500}, -np.inf, np.inf, np.inf, "above 500 from the start"),
        ({"above": "baseline", "end": 30}, 18.2, np.inf, np.inf, "still above the level"),
    ],
)
def test_a_crossing_that_was_not_seen_is_no_time(options, onset, offset, duration, message):
    with pytest.warns(belated.BelatedWarning, match=message):
        season = fit(**options)
    found = season.summary()["median"][:3].tolist()
    assert found == pytest.approx([onset, offset, duration], abs=0.3)


def test_an_unfinished_season_has_no_offset_date():
    dates = pd.date_range("2024-01-04", periods=30, freq="7D")
    season = fit(ENDEMIC[:30], dates, above="baseline")
    assert season.offset().median is pd.NaT
    assert abs(season.onset().median - dates[17]) < pd.Timedelta(days=5)
    assert "offset     unknown" in repr(season)


def test_counts_that_never_level_off_show_no_baseline():
    assert "no-baseline" in codes(fit(ENDEMIC[20:31], WEEKS[20:31], above="baseline"))


@pytest.mark.parametrize("above", [60, "baseline"])
def test_the_intervals_cover_the_truth(above):
    def truth(rng):
        centre = rng.uniform(22, 30)
        return lambda times: 30 + winter(times, centre)

    def observe(curve, rng):
        return WEEKS, rng.poisson(curve(WEEKS))

    table = belated.Season.validate(
        truth, observe, truths=20, datasets=5, above=above, family="poisson", draws=400, seed=1
    )
    assert (table.coverage >= 0.88).all(), table
    assert (table.bias.abs() < 0.2).all(), table


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(above="high"), 'give a number of cases per step, or "baseline"'),
        (lambda: fit(above=-1), "above is -1"),
        (lambda: fit(above=2500).onset(0.1), "take no share"),
        (lambda: fit(above=2500).summary(offset=0.9), "take no share"),
    ],
)
def test_faulty_levels(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_sari_in_germany(shared):
    triangle = belated.read(shared / "data/sari_de_wide.csv", by="age_group")
    onsets = []
    for start in ("2024-07-01", "2024-08-01", "2024-09-01"):
        options = {"start": start, "end": "2025-06-30", "draws": 400, "seed": 1}
        notices = belated.season(triangle, **options).notices
        assert notices.code[notices.group == "00+"].tolist() == ["endemic-baseline"]
        onsets.append(belated.season(triangle, above="baseline", **options).onset().median["00+"])
    assert max(onsets) - min(onsets) <= pd.Timedelta(days=2)
    assert pd.Timestamp("2024-09-15") < onsets[0] < pd.Timestamp("2024-11-15")
