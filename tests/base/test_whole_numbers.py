"""R passes 21 as 21.0, so every whole-number argument takes a float that is whole."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import belated
from support.results import NOW, QUICK, nowcast_of, outbreak, triangle_of

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

CASES = outbreak()
LATER = triangle_of(CASES)
RESULT = nowcast_of(CASES)
WEEKS = np.arange(30)
COUNTS = np.round(2 + 40 * np.exp(-(((WEEKS - 15) / 5) ** 2)))


def nowcast(model=QUICK, **options):
    return belated.nowcast(LATER.as_of(NOW), model, **{"draws": 20, "seed": 1, **options})


def fitted(model):
    return lambda **options: repr(nowcast(model(**options)))


def backtest(**options):
    return belated.backtest(LATER, QUICK, **{"dates": 2, "draws": 20, "seed": 1, **options})


def season(**options):
    return belated.season(WEEKS, COUNTS, **{"draws": 20, "seed": 1, **options}).summary()


def validate(**options):
    return belated.Season.validate(
        lambda random: lambda times: np.interp(times, WEEKS, COUNTS),
        lambda curve, random: (WEEKS, random.poisson(curve(WEEKS))),
        **{"truths": 2, "datasets": 1, "draws": 20, "seed": 1, **options},
    )


def past_nowcasts(**options):
    panel = backtest().plot("nowcasts", ax=Figure().add_subplot(), **options)
    return str([line.get_ydata() for line in panel.lines])


def report(**options):
    RESULT.report("report.html", **options)
    return Path("report.html").read_text(encoding="utf-8")


SAMPLING = {"draws": 30, "seed": 2, "threads": 1}
CALLS = {
    "read": (lambda **options: repr(belated.read(CASES, **options)), {"max_delay": 7}),
    "nowcast": (lambda **options: repr(nowcast(**options)), SAMPLING),
    "backtest": (
        lambda **options: backtest(**options).table,
        {"dates": 3, "horizons": 2, "rolling": 3, **SAMPLING},
    ),
    "season": (season, {"basis_size": 12, "degree": 2, "penalty_order": 3, **SAMPLING}),
    "Season.validate": (validate, {"truths": 2, "datasets": 2, **SAMPLING}),
    "Additive": (fitted(belated.Additive), {"window": 20, "forecast": 2}),
    "ChainLadder": (fitted(belated.ChainLadder), {"forecast": 2}),
    "Ensemble": (fitted(belated.Ensemble), {"forecast": 2}),
    "Hazard": (fitted(belated.Hazard), {"window": 20, "forecast": 2, "chains": 2, "warmup": 30}),
    "PSpline": (
        fitted(belated.PSpline),
        {"order": 1, "window": 20, "order_delay": 1, "max_iterations": 90},
    ),
    "Nowcast.rolling": (lambda window: repr(RESULT.per(1e6).rolling(window)), {"window": 7}),
    "Nowcast.trend": (RESULT.trend, {"window": 10}),
    "Nowcast.reproduction_number": (
        lambda window: RESULT.reproduction_number([0.5, 0.5], window=window),
        {"window": 5},
    ),
    "Nowcast.report": (report, {"check_dates": 0, "window": 10}),
    "Nowcast.to_hubverse": (RESULT.to_hubverse, {"horizons": 2}),
    "Nowcast.to_scoringutils": (RESULT.to_scoringutils, {"horizons": 2}),
    "Backtest.pit": (lambda bins: backtest().pit(bins), {"bins": 4}),
    "Backtest.plot": (past_nowcasts, {"horizon": 1}),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_whole_float_does_what_its_int_does_and_a_fraction_is_refused(
    name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    call, wholes = CALLS[name]
    expected, found = call(**wholes), call(**{key: float(each) for key, each in wholes.items()})
    assert found.equals(expected) if isinstance(found, pd.DataFrame) else found == expected
    for key, value in wholes.items():
        with pytest.raises(ValueError, match=f"{key} is {value}.5; "):
            call(**{**wholes, key: value + 0.5})


@pytest.mark.parametrize("value", [np.nan, np.inf, True, "2"])
def test_what_is_no_number_is_no_whole_number(value):
    with pytest.raises(ValueError, match="must be a whole number"):
        belated.ChainLadder(forecast=value)
