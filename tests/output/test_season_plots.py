import numpy as np
import pandas as pd
import pytest
from matplotlib import dates as mdates

import belated

WEEKS = np.arange(1, 53)


def wave(centre):
    return np.random.default_rng(centre).poisson(1 + 80 * np.exp(-(((WEEKS - centre) / 6) ** 2)))


def labelled(ax):
    return {artist.get_label(): artist for artist in ax.get_children()}


@pytest.fixture(scope="module")
def season():
    groups = np.repeat(["$x^$", "late"], 52)
    return belated.season(np.tile(WEEKS, 2), [*wave(20), *wave(32)], by=groups, draws=300, seed=1)


def test_each_panel_has_its_own_groups_counts_curve_and_onset(season):
    ax = season.plot(onset=0.1)[1]
    ax.figure.canvas.draw()
    marks, onset = labelled(ax), season.onset(0.1)
    assert ax.get_title() == "late"
    np.testing.assert_array_equal(marks["Observed"].get_ydata(), wave(32))
    curve = marks["Fitted curve"]
    assert curve.get_xdata()[curve.get_ydata().argmax()] == pytest.approx(32, abs=1)
    assert marks["Onset"].get_xdata()[0] == onset.median["late"]
    span = ax.patches[0].get_extents().transformed(ax.transData.inverted())
    assert (span.x0, span.x1) == pytest.approx((onset.lower["late"], onset.upper["late"]))


def test_the_cumulative_curve_crosses_the_threshold_at_the_offset(season):
    marks = labelled(season.plot("cumulative", offset=0.8, groups="late"))
    crossing = np.interp(marks["Offset"].get_xdata()[0], *marks["Fitted curve"].get_data())
    assert crossing == pytest.approx(0.8, abs=0.005)


def test_sampled_curves_and_histograms_show_the_draws(season):
    draws = season.onset().draws[1]
    lines = labelled(season.plot("draws", groups="late"))["Onset"].get_segments()
    np.testing.assert_allclose([line[0, 0] for line in lines], draws[:5])
    edges = labelled(season.plot("outcomes", groups="late"))["Onset"].get_data().edges
    assert (edges[0], edges[-1]) == (draws.min(), draws.max())


def test_dated_seasons_are_drawn_by_date():
    dates = pd.date_range("2023-07-06", periods=52, freq="7D")
    season = belated.season(dates, wave(26), draws=300, seed=1)
    onset = labelled(season.plot())["Onset"].get_xdata()[0]
    assert onset == mdates.date2num(season.onset().median)


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_the_latest_season_lies_over_the_earlier_ones():
    dates = pd.date_range("2020-07-02", periods=184, freq="7D")
    counts = np.r_[wave(24), wave(30), wave(26), wave(27)[:28]]
    season = belated.season(dates, counts, split=True, above="baseline", draws=300, seed=1)
    curves, timings = season.plot("seasons")
    peaks = season.peak_time().median
    for years, name in enumerate(["2023/24", "2022/23", "2021/22", "2020/21"]):
        x, y = labelled(curves)[name].get_data()
        assert x[y.argmax()] - 365.25 * years == pytest.approx(mdates.date2num(peaks[name]), abs=4)
    assert [label.get_text() for label in timings.get_yticklabels()] == list(peaks.index[::-1])
    assert timings.get_yticks().tolist() == [3, 2, 1, 0]
    onset = mdates.date2num(season.onset().median["2023/24"])
    assert timings.containers[-1][0].get_x() == pytest.approx(onset, abs=0.5)
    assert labelled(timings)["Not over"].get_ydata() == [3]


def test_seasons_need_a_split(season):
    with pytest.raises(ValueError, match="give split=True"):
        season.plot("seasons")


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
@pytest.mark.parametrize("kind", ["curve", "cumulative", "draws", "outcomes"])
@pytest.mark.parametrize("times", [WEEKS, pd.date_range("2024-01-04", periods=52, freq="7D")])
def test_an_offset_that_has_not_come_is_not_drawn(kind, times):
    season = belated.season(times, wave(26), start=times[9], end=times[27], above=30, draws=100)
    ax = season.plot(kind)
    ax.figure.canvas.draw()
    marks = labelled(ax)
    assert "Onset" in marks
    assert "Offset" not in marks
    if kind == "curve":
        np.testing.assert_array_equal(marks["Observed"].get_ydata(), wave(26)[9:28])
