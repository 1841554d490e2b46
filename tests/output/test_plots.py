import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates as mdates
from matplotlib import pyplot

import belated
from belated._models.ensemble import EnsembleFit
from belated._output.plots.panels import Sheet
from support.results import (
    AWKWARD_NAMES,
    NOW,
    QUICK,
    nowcast_of,
    outbreak,
    triangle_of,
    with_failure,
)


def drawn(ax, label):
    (artist,) = [each for each in ax.get_children() if each.get_label() == label]
    return artist


def bar_heights(ax, label):
    steps = drawn(ax, label).get_data()
    return (steps.values - steps.baseline)[::2]


def by_date(line):
    dates = pd.DatetimeIndex(mdates.num2date(line.get_xdata())).tz_localize(None)
    return pd.Series(line.get_ydata(), dates)


@pytest.fixture(scope="module")
def past(later):
    models = {"_smooth": QUICK, "$rough^$": belated.PSpline(None, 0.1, 0.1)}
    return belated.backtest(later, models, later.report_dates[30:50:4], draws=100, seed=1)


def test_the_nowcast_plot_shows_the_summary_and_the_truth(result, later, final):
    axes = result.plot(truth=later, level=0.8)
    assert [ax.get_title() for ax in axes] == ["north", "south"]
    summary = result.summary(0.8).query("group == 'south'").set_index("reference_date")
    np.testing.assert_array_equal(bar_heights(axes[1], "Reported so far"), summary["reported"])
    median = by_date(drawn(axes[1], "Nowcast (median)"))
    np.testing.assert_array_equal(median, summary["median"][-8:])
    assert median.index[-1] == pd.Timestamp(NOW)
    x, y = drawn(axes[1], "80% interval").get_paths()[0].vertices.T
    assert set(y[x == x.max()]) == set(summary[["lower", "upper"]].iloc[-1])
    np.testing.assert_array_equal(by_date(drawn(axes[1], "Final count")), final["south"][:NOW][-7:])


def test_plots_take_axes_and_open_no_other_figure(result):
    figure, axes = pyplot.subplots(2)
    assert list(result.plot(ax=axes)) == list(axes)
    assert result.plot(groups="south", ax=axes[0]) is axes[0]
    assert pyplot.get_fignums() == [figure.number]
    with pytest.raises(ValueError, match="2 panels, but ax holds 1"):
        result.plot(ax=axes[0])


def test_dates_read_as_days_with_the_year_where_it_changes():
    result = nowcast_of(outbreak(start="2023-12-01"), now="2024-01-20")
    labels = [label.get_text() for label in result.plot().get_xticklabels()]
    assert 3 <= len(labels) <= 7
    assert [label.split("\n")[1] for label in labels if "\n" in label] == ["2023", "2024"]
    assert labels[0].split()[1] == "Dec"


def test_the_trapezoid_splits_cases_as_the_line_list_does(cases, result, later):
    north = cases[cases["group"] == "north"]
    reported = north["report_date"] <= NOW
    waiting = ~reported & (north["reference_date"] <= NOW)
    ax = result.triangle.plot(truth=later, groups=["north"])
    assert [mesh.get_array().sum() for mesh in ax.collections[:2]] == [
        reported.sum(),
        waiting.sum(),
    ]
    ax = result.triangle.plot("cases", truth=later, groups=["north"])
    assert bar_heights(ax, "Reported").sum() == reported.sum()
    assert bar_heights(ax, "Not yet reported").sum() == waiting.sum()
    coming = north["reference_date"].between("2024-02-17", "2024-02-24")
    assert bar_heights(ax, "After now").sum() == coming.sum()


def test_masked_cells_are_blank_rather_than_zero(result):
    plain, masked = (
        triangle.plot(groups="north").collections[0].get_array().count()
        for triangle in (result.triangle, result.triangle.mask(reference_dates="2024-01-20"))
    )
    assert plain - masked == 8


def test_delays_and_weekdays_are_those_of_the_group(result):
    fit = result.fit["south"]
    ax = result.plot("delays")[1]
    seen, extrapolated = (mesh.get_array() for mesh in ax.collections[:2])
    assert extrapolated.count() == 7 * 8 / 2
    np.testing.assert_allclose(
        (seen.filled(0) + extrapolated.filled(0)).T, fit.delay_distribution()
    )
    ratios = result.plot("weekdays")[1].lines[0].get_ydata()
    np.testing.assert_allclose(ratios, fit.weekday_effects()["rate_ratio"])


def test_an_ensembles_weights_are_a_line_for_each_member(result):
    weights = np.array([[0.2, 0.8], [0.7, 0.3]])
    fit = dict.fromkeys(result.fit, EnsembleFit({"a": None, "b": None}, 6, True, weights))
    ax = replace(result, fit=fit).plot("weights", groups="north")
    assert list(drawn(ax, "b").get_ydata()) == [0.8, 0.3]


def test_a_joint_fit_gives_rt_delays_and_a_forecast(cases):
    model = belated.Hazard(
        defaults="paper", growth="1 + group", generation_time=[0.5, 0.5], forecast=3, window=21
    )
    result = nowcast_of(cases, model)
    expected = result.fit.reproduction_number().query("group == 'south'")
    np.testing.assert_allclose(by_date(drawn(result.plot("rt")[1], "Median")), expected["median"])
    mean_delay = drawn(result.plot("delays", groups="south"), "Mean delay").get_ydata()
    np.testing.assert_allclose(mean_delay, 2.5, atol=0.6)
    ax = result.plot(groups="north")
    assert by_date(drawn(ax, "Nowcast (median)")).index[-1] == pd.Timestamp("2024-02-19")
    assert drawn(ax, "Now").get_xdata()[0] == mdates.date2num(np.datetime64(NOW)) + 0.5


def test_backtest_plots_show_its_tables(past):
    scores = past.scores("horizon").query("model == '_smooth'")
    np.testing.assert_allclose(drawn(past.plot(), " _smooth").get_ydata(), scores["wis"])
    coverage = drawn(past.plot("coverage"), " _smooth, 90% interval").get_ydata()
    np.testing.assert_allclose(coverage, scores["coverage_90"])
    rows = past.table.query("model == '_smooth' and group == 'south' and horizon == 2")
    ax = past.plot("nowcasts", groups="south", horizon=2)[0]
    np.testing.assert_array_equal(drawn(ax, "Final count").get_ydata(), rows["observed"])
    ax.figure.canvas.draw()


def test_pit_histograms_have_a_row_a_model_and_a_column_a_period(past):
    periods = {"early": ("2024-01-01", "2024-02-05"), "late": ("2024-02-06", "2024-03-01")}
    axes = past.plot("pit", by=periods)
    assert axes[1].get_title() == "_smooth: late"
    assert axes[3].get_subplotspec().get_geometry() == (2, 2, 3, 3)
    late = replace(past, table=past.table.query("model == '_smooth' and now >= '2024-02-06'"))
    np.testing.assert_allclose(axes[1].patches[0].get_data().values[::2], late.pit()["density"])


def test_names_stay_text_in_a_valid_svg():
    sheet, svg = Sheet(), io.BytesIO()
    nowcast_of(outbreak(AWKWARD_NAMES[:5])).plot(ax=sheet)
    sheet.write(svg, "svg", live_text=True)
    texts = set(ElementTree.fromstring(svg.getvalue()).itertext())
    assert {*AWKWARD_NAMES[:4], r"a\x1b[31m\x00b"} <= texts


def test_many_groups_are_capped_and_the_plot_says_so():
    triangle = triangle_of(outbreak(25, cases=100))
    with pytest.warns(belated.BelatedWarning, match="20 largest of 25 groups"):
        axes = triangle.plot("cases", start="2024-01-01")
    sizes = pd.Series(triangle.reported.sum(axis=1), triangle.groups["group"])
    assert {ax.get_title() for ax in axes} == set(sizes.nlargest(20).index)
    assert axes[0].figure.get_suptitle() == "The 20 largest of 25 groups"


def test_a_failed_group_and_a_vast_band_are_labelled(result):
    failed = with_failure(result, "north")
    assert failed.plot()[0].texts[0].get_text() == "No nowcast: a fit failed"
    assert failed.plot("delays")[0].texts[0].get_text() == "No fit"
    recent = result._recent.copy()
    recent[:, -1, :30] = 1e9
    ax = replace(result, _recent=recent).plot(groups="north")
    assert "to 1,000,000,000" in ax.texts[0].get_text()
    assert ax.get_ylim()[1] < 1000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "choose from 'nowcast'"),
        ({"kind": "rt"}, "Use Hazard"),
        ({"groups": ["west"]}, "'west', which is not a group"),
        ({"groups": []}, "is empty"),
        ({"start": "2030-01-01"}, "up to 2024-02-16"),
        ({"level": 90}, "between 0 and 1"),
        ({"kind": "weekdays", "level": 0}, "between 0 and 1"),
    ],
)
def test_a_bad_option_is_named_and_leaves_no_figure_open(result, options, message):
    with pytest.raises(ValueError, match=message):
        result.plot(**options)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("model", "kind", "needs"),
    [
        (belated.ChainLadder(), "delays", "Additive or PSpline"),
        (belated.Ensemble(belated.ChainLadder()), "delays", "Additive or PSpline"),
        (belated.Additive(weekdays=False), "weekdays", "weekdays=True"),
        (belated.Hazard(window=14), "rt", "a generation time"),
    ],
)
def test_a_plot_that_the_fit_lacks_names_a_model_that_has_it(cases, model, kind, needs):
    with pytest.raises(ValueError, match=f'has no "{kind}" plot. Use .*{needs}'):
        nowcast_of(cases, model).plot(kind)
