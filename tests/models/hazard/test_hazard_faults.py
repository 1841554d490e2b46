"""Faults of reporting that the paper's model cannot produce."""

import numpy as np
import pytest
from hazard_equations import triangle_of
from hazard_scenarios import paper_hazard

from belated import Hazard, nowcast

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def weekly(counts, model):
    return nowcast(triangle_of(counts, step="week"), model, 400, seed=1).draws


def test_reports_that_are_always_withdrawn_are_not_expected_to_stay(rng):
    counts = rng.poisson([1000, 0, 0, 5], (1, 40, 4))
    counts[..., 2] = -rng.binomial(counts[..., 0], 0.2)
    latest = weekly(counts, Hazard())[0, -3:]
    expected = 0.8 * counts[0, -2:, 0] + 5
    np.testing.assert_allclose(np.median(latest[1:], axis=1), expected, rtol=0.03)
    # This date is past the delay at which reports are withdrawn.
    assert latest[0].min() >= counts[0, -3, :3].sum()
    assert weekly(counts, paper_hazard())[0, -1].min() >= counts[0, -1, 0]


def test_groups_that_were_revised_together_are_drawn_together(rng):
    counts = rng.poisson([1000, 3, 3], (2, 40, 3))
    counts[:, ::5, 1] = -300
    fell = weekly(counts, Hazard())[:, -1] < counts[:, -1, :1] - 20
    assert fell.mean() == pytest.approx(0.2, abs=0.06)
    assert (fell[0] == fell[1]).all()


def test_no_count_is_withdrawn_below_zero(rng):
    counts = rng.poisson([3, 0, 0], (1, 40, 3))
    counts[..., 1] = -counts[..., 0]
    assert weekly(counts, Hazard()).min() == 0


def test_the_total_of_steady_groups_allows_for_a_change_that_hits_them_all(rng):
    counts = rng.poisson([5000, 5000], (4, 40, 2))
    to_come = weekly(counts, Hazard())[:, -1].sum(axis=0) - counts[:, -1, 0].sum()
    lower, median, upper = np.quantile(to_come / 20_000, [0.05, 0.5, 0.95])
    assert median == pytest.approx(1, abs=0.03)
    assert 0.65 < lower < 0.85
    assert 1.2 < upper < 1.8


def test_a_young_series_is_allowed_a_larger_change(rng):
    counts = rng.poisson([5000, 5000, 0, 0, 0, 0, 0], (1, 7, 7))
    known = Hazard(priors={"delay_scale.Intercept": (0.3, 0.01)}, reference_hazard=None)
    young, older = (
        np.quantile(weekly(each, known)[0, -1] - each[0, -1, 0], [0.25, 0.75])
        for each in (counts[:, 1:], counts)
    )
    assert np.log(young[1] / young[0]) > 1.5 * np.log(older[1] / older[0])


@pytest.mark.parametrize("silent_from", [0, 20], ids=["joins late", "long outage"])
def test_a_long_silence_that_ends_in_a_backlog_is_not_fitted_as_zeros(silent_from, rng):
    counts = rng.poisson(60 * 0.4 ** np.arange(21), (2, 60, 21))
    back = 57
    for date, delay in np.ndindex(counts.shape[1:]):
        if silent_from <= date + delay < back:
            held, counts[1, date, delay] = counts[1, date, delay], 0
            if back - date < counts.shape[2]:
                counts[1, date, back - date] += held
    medians = np.median(weekly(counts, Hazard())[1, -3:], axis=1)
    np.testing.assert_allclose(medians, 100, rtol=0.3)
