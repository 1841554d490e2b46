"""Validation by simulation."""

from itertools import count
from operator import methodcaller

import numpy as np
import pandas as pd
import pytest
from season_reference import WEEKS, bell, winter

import belated

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"draws": 400, "seed": 1, "family": "poisson"}
validate = belated.Season.validate


def truth(rng):
    centre = rng.uniform(22, 30)
    return lambda times: bell(times, centre, floor=1)


def observe(curve, rng):
    return WEEKS, rng.poisson(curve(WEEKS))


def test_intervals_cover_as_they_claim():
    outcomes = {
        "onset": methodcaller("onset"),
        "total": methodcaller("total"),
        "fraction": methodcaller("fraction", 20, 28),
        "own": lambda s: s.outcome(lambda times, curves: curves @ times / curves.sum(axis=1)),
    }
    table = validate(truth, observe, outcomes, truths=20, datasets=12, level=0.8, **QUICK)
    assert table.coverage.between(0.72, 0.9).all()
    assert table.coverage_se.between(0.01, 0.05).all()
    assert table.scaled_mae.notna().tolist() == [True, False, False, False]
    assert (table.datasets == 240).all()


def test_a_known_bias_is_measured():
    def late(curve, rng):
        return WEEKS, rng.poisson(1000 * curve(WEEKS - 1))

    outcomes = {name: methodcaller(name) for name in ("onset", "total")}
    table = validate(
        lambda _: bell,
        late,
        outcomes,
        truths=2,
        datasets=3,
        scales={"total": outcomes["total"]},
        **QUICK,
    ).set_index("outcome")
    assert table.coverage["onset"] == 0
    assert table.bias["onset"] == table.mae["onset"] == pytest.approx(1, abs=0.01)
    assert table.scaled_mae["onset"] == pytest.approx(1 / (2 * 1.96 * 4), rel=0.02)
    assert table.scaled_mae["total"] == pytest.approx(999, rel=0.01)


def test_standard_errors_count_truths_as_the_units():
    shifts = iter(np.repeat([0.0, 1, 2, 5], 3))

    def shifted(curve, rng):
        return WEEKS, rng.poisson(1000 * curve(WEEKS - next(shifts)))

    table = validate(lambda _: bell, shifted, truths=4, datasets=3, **QUICK)
    assert table.bias_se[0] == pytest.approx(np.std([0, 1, 2, 5], ddof=1) / 2, abs=0.01)


def test_overdispersion_shows_in_the_poisson_model_only():
    def noisy(curve, rng):
        return WEEKS, rng.poisson(rng.gamma(5, curve(WEEKS) / 5))

    options = {"outcomes": {"total": methodcaller("total")}, "truths": 1, "datasets": 70}
    assert validate(truth, noisy, **options, **QUICK).coverage[0] < 0.6
    assert validate(truth, noisy, **options, draws=400, seed=1).coverage[0] > 0.85


def test_curves_dates_and_peaks_at_the_cycles_start():
    dates = pd.date_range("2024-01-04", periods=52, freq="7D")

    def curve(times):
        return winter((times - np.datetime64("2024-01-01")) / np.timedelta64(1, "D"), 0, 364)

    table = validate(
        lambda _: curve,
        lambda curve, rng: (dates, rng.poisson(curve(dates.to_numpy()))),
        {name: methodcaller(name) for name in ("curve", "peak_time")},
        truths=1,
        datasets=20,
        period=364,
        **QUICK,
    )
    assert (table.coverage > 0.8).all()
    assert table.mae[1] < 4


def test_threads_do_not_change_the_result():
    one, three = (
        validate(truth, observe, truths=2, datasets=5, threads=n, **QUICK) for n in (1, 3)
    )
    pd.testing.assert_frame_equal(one, three)


def test_data_sets_without_a_fit_are_counted():
    turns = count()

    def sometimes_empty(curve, rng):
        return WEEKS, rng.poisson(curve(WEEKS)) * (next(turns) % 3 > 0)

    with pytest.warns(belated.BelatedWarning, match="2 of 6 data sets had no fit.*are 0"):
        table = validate(truth, sometimes_empty, truths=2, datasets=3, **QUICK)
    assert table.datasets.tolist() == [4, 4]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"truth": lambda _: WEEKS}, "give a function of time"),
        ({"observe": lambda *_: WEEKS}, r"give \(time, counts\)"),
        ({"observe": lambda *_: (WEEKS, 0 * WEEKS)}, "counts are 0"),
        ({"outcomes": {"x": lambda s: s.onset().median}}, "'x' gave a float"),
        ({"outcomes": ["onset"]}, "must name functions"),
        ({"knots": 3}, "no option 'knots'"),
    ],
)
def test_mistakes_are_explained(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        validate(**{"truth": truth, "observe": observe, **changes}, truths=1, datasets=1)
