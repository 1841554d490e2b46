"""Ways in which real reporting has misled the default, each on simulated data."""

import numpy as np
import pandas as pd
import pytest

import belated
from support.triangles import (
    START,
    as_groups,
    as_triangle,
    by_report_date,
    delay_shares,
    draw_counts,
    steady_counts,
)

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def run(triangle, model=None, draws=400):
    return belated.nowcast(triangle, model, draws=draws, seed=1)


def codes(result):
    return set(result.notices["code"])


def message(result, code):
    (found,) = result.notices.query("code == @code")["message"]
    return found


def hold_back(counts, reports, share, seed):
    """This share of the cases that are due on these report dates comes on the date after them."""
    counts, random = counts.copy(), np.random.default_rng(seed)
    for report in reports:
        for delay in range(counts.shape[1]):
            date, held = report - delay, random.binomial(counts[report - delay, delay], share)
            counts[date, delay] -= held
            if reports[-1] + 1 - date < counts.shape[1]:
                counts[date, reports[-1] + 1 - date] += held
    return counts


def slowing_reports():
    """A young series whose first two delays suddenly dry up, and whose cases then come later."""
    shares = np.tile(delay_shares(21, 1.5), (30, 1))
    shares[21:] = np.append([0.0002, 0.002], delay_shares(19, 2))
    return draw_counts(4000 * shares, 1, theta=8)


def test_no_member_drags_it_away():
    # A covariate that was only ever 0 or 1 jumps, so Additive extrapolates its effect wildly.
    rates = np.resize([1, 1, 1.6], 70)
    counts = draw_counts(np.outer(300 * rates, delay_shares(14, 5)), 1)
    busy = pd.DataFrame({"busy": (rates > 1) * 1.0}, pd.date_range(START, periods=70))
    busy.iloc[-1] = 8
    counts[:, 0] = 0  # So that no report of the last date can correct it.
    triangle, wild = as_triangle(counts), belated.Additive(reference_covariates=busy)
    alone, blended = (
        run(triangle, model) for model in (wild, belated.Ensemble(wild, belated.ChainLadder()))
    )
    assert alone.summary()["median"].iloc[-1] > 5000
    assert "far-above-reports" in codes(alone)
    assert 250 < blended.summary()["median"].iloc[-1] < 480
    assert "Additive" in message(blended, "members-disagree")
    assert "far-above-reports" not in codes(blended)


@pytest.mark.parametrize("dates", [23, 24, 26, 30])
def test_a_sudden_slowing_gives_no_wild_median(dates):
    counts = slowing_reports()[:dates]
    medians = run(as_triangle(counts)).summary()["median"]
    assert (medians < 2 * counts.sum(axis=1)).all()


@pytest.mark.parametrize("name", ["PSpline", "Additive", "ChainLadder", "Ensemble", "Hazard"])
def test_every_model_warns_of_an_estimate_far_above_all_reports(name):
    # Cases double every day and take a week to come in, so the estimate is right to be that high.
    level = np.append(np.full(50, 100), 100 * 2.0 ** np.arange(1, 7))
    counts = draw_counts(np.outer(level, np.full(10, 0.1)), 2)
    assert "far-above-reports" in codes(run(as_triangle(counts), getattr(belated, name)()))


def test_sound_data_get_no_warning():
    for seed in range(10):
        triangle = belated.read(belated.simulate(seed=seed), max_delay=21, now="2024-03-20")
        assert run(triangle, draws=100).warnings == ()


def test_calm_reporting_gets_intervals_that_are_no_wider_than_they_need_be():
    rates = np.linspace(-0.03, 0.03, 150)
    levels = 200 * np.exp(np.outer(rates, np.arange(-83, 1)))
    counts = draw_counts(levels[:, :, None] * delay_shares(14, 3), 1)
    sums = run(as_groups(counts), belated.ChainLadder(), 200).draws[:, -7:].sum(axis=1)
    lower, upper = np.quantile(sums, [0.1, 0.9], axis=1)
    finals = counts[:, -7:].sum(axis=(1, 2))
    assert 0.75 < np.mean((lower <= finals) & (finals <= upper)) < 0.92


@pytest.mark.parametrize(("reports", "share"), [(range(56, 64), 0.5), ([63], 1)])
def test_a_batch_or_an_outage_ends_the_calm(reports, share):
    def width(counts):
        sums = run(as_triangle(counts), belated.ChainLadder()).draws[0, -7:].sum(axis=0)
        return np.ptp(np.quantile(sums, [0.025, 0.975]))

    counts = steady_counts(200, 1, dates=84)
    assert width(hold_back(counts, reports, share, 1)) > 1.4 * width(counts)


def test_a_batch_is_named_and_does_not_mislead():
    ratios = []
    for seed in range(8):
        counts = steady_counts(200, seed, dates=100, max_delay=21)
        result = run(as_triangle(hold_back(counts, range(84, 96), 0.3, seed)))
        ratios.append(np.median(result.draws[0, -7:].sum(axis=0)) / counts[-7:].sum())
        assert "2024-04-06" in message(result, "batch")
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("step", "date"), [("day", "2024-03-10"), ("week", "2025-04-28")])
def test_a_group_that_misses_a_release_is_named(step, date):
    counts = np.stack([steady_counts(300, seed, max_delay=6) for seed in range(3)])
    counts[1] = hold_back(counts[1], [69], 1, 0)
    result = run(as_groups(counts, step))
    assert result.notices[["group", "code"]].to_numpy().tolist() == [[1, "missed-release"]]
    assert date in message(result, "missed-release")
    assert np.median(result.draws[1, -3:]) == pytest.approx(300, rel=0.1)


def test_a_release_that_has_been_made_up_is_named_too():
    result = run(as_triangle(hold_back(steady_counts(300, 1), [66], 1, 0)))
    assert codes(result) == {"late-release"}
    assert "2024-03-07" in message(result, "late-release")


def test_weekends_without_reports_are_no_missed_releases():
    counts = steady_counts(300, 1, dates=91)
    for saturday in range(19, 91, 7):
        counts = hold_back(counts, [saturday, saturday + 1], 1, 0)
    result = run(as_triangle(counts))
    assert result.warnings == ()
    assert np.median(result.draws[0, -3:]) == pytest.approx(300, rel=0.1)


def test_a_weekday_that_turns_busy_is_learnt():
    counts = steady_counts(300, 1, dates=98)
    for tuesday in range(57, 98, 7):
        counts = hold_back(counts, range(tuesday - 6, tuesday), 0.6, tuesday)
    assert "batch" not in codes(run(as_triangle(counts)))


def test_the_total_of_small_independent_groups_is_as_uncertain_as_it_should_be():
    shares = delay_shares(14, 3)
    counts = draw_counts(np.broadcast_to(2 * shares, (400, 70, 15)), 3)
    total = run(as_groups(counts), belated.ChainLadder(), 500).total().draws[0, -1]
    poisson = np.sqrt(800 * shares[1:].sum())
    assert poisson < total.std() < 1.35 * poisson
    assert abs(total.mean() - counts[:, -1].sum()) < 3 * poisson


@pytest.mark.parametrize("shared", [False, True])
def test_totals_hold_the_truth_whether_or_not_groups_move_together(shared):
    random, scores = np.random.default_rng(5), []
    for seed in range(40):
        shocks = random.gamma(10, 0.1, (1 if shared else 8, 86))
        rates = np.stack([by_report_date(each, 80, 7) for each in shocks])
        counts = draw_counts(np.broadcast_to(500 * delay_shares(6, 3) * rates, (8, 80, 7)), seed)
        week = run(as_groups(counts), belated.ChainLadder(), 200).draws[:, -7:].sum(axis=(0, 1))
        scores.append((week < counts[:, -7:].sum()).mean())
    off_centre = np.abs(np.array(scores) - 0.5)
    assert (off_centre < 0.475).mean() >= 0.9
    assert 0.35 <= (off_centre < 0.25).mean() <= 0.75


@pytest.mark.parametrize("sign", [1, -1])
def test_rare_revisions_give_a_tail_on_their_side(sign):
    counts = draw_counts(np.tile([1000, 20, 0, 0], (70, 1)), 4)
    calm = run(as_triangle(counts, "week")).summary().iloc[-1]
    counts[3:67:8, 2] = sign * 200
    rough = run(as_triangle(counts, "week")).summary().iloc[-1]
    assert calm["reported"] <= calm["lower"] < calm["upper"] < calm["reported"] + 80
    assert rough["median"] == pytest.approx(calm["median"], abs=20)
    assert sign * (rough["upper" if sign > 0 else "lower"] - rough["median"]) > 100


def test_intervals_are_wider_around_christmas():
    counts = steady_counts(1000, 5)
    widths = [
        np.ptp(run(as_triangle(counts, start=start)).summary()[["lower", "upper"]].iloc[-3])
        for start in ("2023-08-21", "2023-10-23")
    ]
    assert widths[1] > 1.5 * widths[0]


def test_a_short_history_spans_quick_and_slow_reporting():
    """The same first reports can come from either."""
    for mean in (2, 8):
        counts = draw_counts(np.outer(np.full(6, 200), delay_shares(21, mean)), 6)
        summary = run(as_triangle(counts)).summary()[-3:]
        assert (summary["lower"] < 200).all()
        assert (summary["upper"] > 200).all()


def test_a_first_case_after_a_long_quiet_is_no_outbreak():
    counts = np.zeros((150, 15), int)
    counts[-3, 1] = 1
    assert run(as_triangle(counts)).draws[0].sum(axis=0).mean() < 5


@pytest.mark.parametrize("model", [None, belated.Additive()])
def test_long_delays_are_pooled_without_bias(model):
    counts = draw_counts(np.outer(np.full(440, 2000), delay_shares(200, 40)), 7)
    result = run(as_triangle(counts), model, 200)
    assert result.warnings == ()
    outstanding = np.median(result.draws[0], axis=1) - result.reported[0]
    truth = counts.sum(axis=1) - result.reported[0]
    for first, last in ((10, 30), (30, 80), (80, 150)):
        dates = slice(-last, -first)
        assert outstanding[dates].sum() == pytest.approx(truth[dates].sum(), rel=0.05)


def test_forecasts_follow_the_trend_and_leave_the_nowcast_alone():
    level = 200 * np.exp(0.03 * np.arange(77))
    triangle = as_triangle(draw_counts(np.outer(level[:70], delay_shares(10, 2)), 8))
    plain, ahead = (run(triangle, belated.ChainLadder(forecast=n)) for n in (0, 7))
    np.testing.assert_array_equal(ahead.draws[:, :70], plain.draws)
    summary = run(triangle, belated.Ensemble(forecast=7)).summary()[-7:]
    assert (summary["reported"] == 0).all()
    assert (summary["lower"] < level[70:]).all()
    assert (summary["upper"] > level[70:]).all()
    assert summary["median"].iloc[-1] > 1.05 * level[69]
    assert (summary["upper"] - summary["lower"]).is_monotonic_increasing
