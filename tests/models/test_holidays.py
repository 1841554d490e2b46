"""A calendar of holidays says what it lacks."""

import pytest

import belated
from support.results import outbreak, triangle_of

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def messages(model, year=2024):
    cases = outbreak(["north", "south"], start=f"{year}-01-01")
    notices = belated.nowcast(triangle_of(cases, now=f"{year}-02-01"), model, draws=20).notices
    return list(notices.loc[notices["code"].str.startswith("holidays"), "message"])


@pytest.mark.parametrize(
    "model", [belated.Ensemble, belated.Additive, belated.PSpline, belated.Hazard]
)
def test_every_model_says_once_that_a_code_needs_a_region(model):
    (message,) = messages(model(holidays="GB"))
    assert "Easter Monday (2024-04-01)" in message
    assert 'holidays="GB-ENG"' in message


@pytest.mark.parametrize(
    ("code", "warns"),
    [("ch", True), ("CA", True), ("GB-ENG", False), ("NL", False), ("DE", False), ("US", False)],
)
def test_a_region_is_needed_where_most_regions_keep_a_further_day(code, warns):
    assert bool(messages(belated.Additive(holidays=code))) == warns


@pytest.mark.parametrize("code", ["DE", "DE-BY"])
def test_years_before_a_calendar_begins_are_named(code):
    (message,) = messages(belated.Additive(holidays=code), 1985)
    assert f'"{code}" has no holidays for 1985' in message
    assert not messages(belated.Additive(holidays=code), 1991)
