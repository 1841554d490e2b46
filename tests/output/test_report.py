import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import belated
from belated._output.report import page as page_module
from belated._output.report.settings import settings
from belated._output.report.words import headline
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


@pytest.mark.parametrize(
    ("rises", "falls", "direction"),
    [
        (190, 10, "very likely higher"),
        (140, 60, "likely higher"),
        (100, 100, "no clear change"),
        (0, 0, "no clear change"),
        (20, 150, "likely lower"),
    ],
)
def test_the_words_follow_the_chances(result, rises, falls, direction):
    recent = np.full((2, 14, 200), 10.0)
    recent[:, -1, :rises] += 1
    recent[:, -1, rises : rises + falls] -= 1
    latest = headline(replace(result, _recent=recent), 0.9).groups[0]
    assert (latest.direction, latest.rise, latest.before) == (direction, rises / 200, 70)


def test_sums_are_compared_with_the_sum_before_them(result):
    assert headline(result.rolling(7), 0.9) == headline(result, 0.9)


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
    assert "fitted apart" in text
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
    assert "too short to try the model" in text
    assert "the chance of a rise" not in text


def test_a_bad_option_leaves_an_earlier_report_alone(result, tmp_path):
    path = tmp_path / "report.html"
    path.write_text("yesterday's")
    with pytest.raises(ValueError, match="no group"):
        result.report(path, groups=["west"])
    with pytest.raises(ValueError, match=r"in \.html"):
        result.report(tmp_path / "report.pdf")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["yesterday's"]
