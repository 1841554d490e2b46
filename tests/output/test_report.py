import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import belated
from belated._output.report import page as page_module
from belated._output.report.latest import Questions, headline
from belated._output.report.settings import settings
from support.indicators import certain
from support.results import AWKWARD_NAMES, NOW, QUICK, nowcast_of, outbreak, with_failure


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.fixture
def report(tmp_path):
    def write(result, **options):
        result.report(tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return write


@pytest.fixture
def words(report, monkeypatch):
    """A report's text. Drawing takes most of a report's time, so the plots are set up only."""

    def undrawn(sheet, target, form, live_text):
        assert sheet.figure.axes

    monkeypatch.setattr("belated._output.plots.panels.Sheet.write", undrawn)
    return lambda result, **options: report(result, **options).text


def test_the_page_states_the_estimates_the_account_and_the_settings(report):
    cases = outbreak()
    result = nowcast_of(cases)
    page = report(result, check_dates=3)
    known = cases[cases["report_date"] <= NOW]
    week = result.draws[0, -7:].sum(axis=0)
    median, lower, upper = np.quantile(week, [0.5, 0.05, 0.95], method="inverted_cdf")
    assert (
        f"For the 7 days to 16 February 2024, {(known['reference_date'] > '2024-02-09').sum()} "
        f"cases have been reported so far. Once the late reports are in, expect about "
        f"{median:.0f}, with a 90% chance of {lower:.0f} to {upper:.0f}."
    ) in page.text
    assert f"Used {len(known):,} Set aside: after now {len(cases) - len(known):,}" in page.text
    assert f"seed 1 Versions belated {belated.__version__}" in page.text
    dates = ["2024-02-05", "2024-02-07", "2024-02-09"]
    scores = belated.backtest(result.triangle, QUICK, dates, draws=200, seed=1).scores()
    assert f"held the final count {scores['coverage_90'].item():.0%} of the time" in page.text
    assert len(page.addresses) == 7
    for address in page.addresses:
        svg = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_names_and_titles_stay_text(report):
    result = nowcast_of(outbreak(AWKWARD_NAMES))
    title = "</title><img src=x> {{ 7 * 7 }}"
    page = report(result, title=title, groups=["東京"], check_dates=0)
    assert "script" not in page.tags
    assert all(address.startswith("data:") for address in page.addresses)
    assert all(name in page.text for name in (title, *AWKWARD_NAMES[:4], "東京"))
    assert "Figures are shown for 1 of the 6 groups" in page.text


def growing(rate):
    return (100 * np.exp(rate * np.arange(-41, 1))).round()


@pytest.mark.parametrize(
    ("rate", "category", "pace"),
    [
        (0.05, "growing", "doubles in 14 days"),
        (0.008, "likely growing", "doubles in"),
        (0, "not changing", None),
        (-0.1, "declining", "halves in 6.9 days"),
    ],
)
def test_the_page_leads_with_the_trend(words, rate, category, pace):
    result = certain(growing(rate)).named("admissions")
    assert result.trend()["category"].item() == category
    text = words(result, check_dates=0).partition("2024 Over the last 14 days")[2]
    assert text.startswith(f", allowing for late reports, the number of admissions is {category}:")
    assert pace in text if pace else "At that pace" not in text
    assert not re.search(r"\b[Cc]ases (have|a day|are|used)", text)


def test_many_groups_are_ranked_and_worded_as_their_trends(words, monkeypatch):
    monkeypatch.setattr(page_module, "_MOST_FIGURES", 1)
    series = {f"g{k}": growing(k / 300) for k in range(-6, 7)}
    result = certain({**series, "empty": np.zeros(42)})
    text = words(result, check_dates=0, window=21, cutoffs=(0.6, 0.99))
    trend = result.trend(21, cutoffs=(0.6, 0.99))
    for row in trend.itertuples():
        assert re.search(rf" {row.group} [\d,]+ [\d,]+ [\d,]+ to [\d,]+ {row.category} ", text)
    counts = trend["category"].value_counts()
    assert f"is growing in {counts['growing']} groups, likely growing in" in text
    assert "not estimated for 1 group: the counts are too small" in text
    assert "a chance of growth above 99%" in text
    panel = result.plot("trend")
    assert [label.get_text() for label in panel.get_yticklabels()] == list(series)


def test_rates_thresholds_and_the_reproduction_number_are_stated(words):
    result = nowcast_of(outbreak()).per(400_000).rolling(7)
    levels, generation = {"medium": 60, "<high>": 99}, {"mean": 4, "sd": 2}
    text = words(result, check_dates=1, threshold=levels, generation_time=generation)
    chance = (result.draws[0, -1] > 99).mean()
    assert 0.01 < chance < 0.99
    assert f"above the “<high>” threshold (99.0 per 100,000) is {chance:.0%}." in text
    assert f"expect about {result.summary()['median'].iloc[-1]:.0f}, with" in text
    number = result.reproduction_number(generation)["median"].iloc[-1]
    assert f"The reproduction number is about {number:.2f}" in text
    assert "lags behind infection" in text


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_a_share_is_summed_before_it_is_divided(words):
    result = certain({"flu": [1] * 27 + [0], "visits": [10] * 26 + [90, 0]}).share("visits")
    text = words(result, check_dates=0)
    assert "flu 4.29% 4.29% 4.29% to 4.29%" in text
    assert "Some dates have no share" in text
    assert not re.search(r"\bnan\b", text)


def test_sums_have_the_headline_of_their_counts(result, words):
    summed, single = (headline(each, Questions()).groups[0] for each in (result.rolling(7), result))
    assert replace(summed, cases=single.cases) == single
    stored = replace(result.rolling(7).total(), _unrolled=None)
    assert "holds only rolling sums" in words(stored, check_dates=0)


@pytest.mark.filterwarnings("ignore:.*No case has been reported")
def test_many_groups_are_capped_and_failures_named(words, monkeypatch):
    monkeypatch.setattr(page_module, "_MOST_FIGURES", 5)
    result = with_failure(nowcast_of(outbreak(30, cases=200)), "group 07")
    text = words(result, check_dates=1)
    assert "Figures are shown for the largest 5 of the 30 groups" in text
    assert "It covers 4 of the 30 groups" in text
    assert "group 07: No nowcast. It overflowed." in text
    assert re.search(r"group 07 \d+ – – the fit failed", text)
    assert not re.search(r"\bnan\b", text)


def test_a_total_of_sums_is_checked_as_such(words, result):
    text = words(result.rolling(7).total(), check_dates=2)
    assert "Its 7-day sums" in text
    assert "fitted separately" in text
    assert "rolling(window=7), then total()" in text
    assert "no estimate of the final count" in words(
        with_failure(result, "north").total(), check_dates=0
    )


def test_an_unfinished_week_is_pointed_out(words):
    with pytest.warns(belated.BelatedWarning, match="unfinished"):
        result = nowcast_of(outbreak(), step="week", max_delay=1)
    text = words(result)
    assert "From the reports up to 16 February 2024" in text
    assert "For the week to 18 February 2024" in text
    assert "Read with care The last week (2024-02-12) is unfinished" in text


def test_a_forecast_is_kept_out_of_the_headline(words):
    text = words(
        nowcast_of(outbreak(), belated.Hazard(forecast=2, window=21, generation_time=[0.25, 0.75])),
        check_dates=1,
    )
    assert "For the 7 days to 16 February 2024" in text
    assert "2024-02-18 (forecast)" in text
    assert "The reproduction number" in text


def test_options_too_long_for_a_repr_are_spelt_out(result):
    prior = np.arange(8, 0, -1) / 36
    listed = settings(replace(result, model=belated.PSpline(prior_delay=prior)), ())
    assert dict(listed)["prior_delay"] == repr(prior.tolist())


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
@pytest.mark.parametrize("now", ["2024-01-01", "2024-01-10"])
def test_short_data_get_a_page_without_a_check(words, now):
    text = words(nowcast_of(outbreak(cases=np.full(80, 50)), now=now))
    assert "too short to test the model" in text
    assert "The trend is not estimated: the data are too short." in text


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_a_caution_names_the_file_without_its_folders(words, tmp_path):
    path = tmp_path / "private folder" / "cases.csv"
    path.parent.mkdir()
    cases = belated.simulate(groups=["north", "North"], seed=1)
    cases.to_csv(path, index=False)
    triangle = belated.read(path, 21, by="group", now=NOW)
    text = words(belated.nowcast(triangle, QUICK, seed=1), check_dates=0)
    assert "Read with care cases.csv: " in text
    assert "private folder" not in text


def test_a_bad_option_leaves_an_earlier_report_alone(result, tmp_path):
    path = tmp_path / "report.html"
    path.write_text("yesterday's")
    with pytest.raises(ValueError, match="not a group"):
        result.report(path, groups=["west"])
    with pytest.raises(ValueError, match=r"in \.html"):
        result.report(tmp_path / "report.pdf")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["yesterday's"]
