import numpy as np
import pandas as pd
import pytest

import belated
from belated import Additive, ChainLadder, Ensemble, Hazard, PSpline
from support.triangles import START, as_triangle, delay_shares, draw_counts, steady_counts

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def test_is_the_default_and_shows_its_weights():
    triangle = as_triangle(steady_counts(100, 1))
    result = belated.nowcast(triangle, seed=1)
    np.testing.assert_array_equal(result.draws, belated.nowcast(triangle, Ensemble(), seed=1).draws)
    assert list(result.fit.weights) == ["Additive", "ChainLadder"]
    assert result.fit.weights.sum(axis=1).to_numpy() == pytest.approx(np.ones(14))
    assert result.fit.weekday_effects().equals(result.fit.members["Additive"].weekday_effects())


def test_a_poor_member_loses_its_weight():
    # Bounds for one case a day choke a surface of a thousand.
    choked = PSpline(delay_shares(14, 3), window=70)
    triangle = as_triangle(steady_counts(1000, 2))
    result = belated.nowcast(triangle, Ensemble({"good": ChainLadder(), "poor": choked}), seed=1)
    assert result.fit.weights["good"][:7].min() > 0.8
    assert result.summary()["median"][-5:].mean() == pytest.approx(1000, rel=0.1)


def test_weights_are_equal_without_history():
    fit = belated.nowcast(as_triangle(steady_counts(50, 3, dates=4)), seed=1).fit
    assert fit.past_nowcasts == 0
    assert (fit.weights == 0.5).all(axis=None)


def test_pooling_like_members_keeps_their_margins_and_their_sums():
    triangle = as_triangle(steady_counts(2000, 4, theta=30))
    alone, pooled = (
        belated.nowcast(triangle, model, draws=4000, seed=1)
        for model in (Additive(), Ensemble(Additive(), Additive()))
    )
    assert list(pooled.fit.weights) == ["Additive", "Additive 2"]
    for window in (1, 7):
        spreads = [each.rolling(window).draws[0, -5:].std(axis=1) for each in (alone, pooled)]
        assert spreads[1] == pytest.approx(spreads[0], rel=0.08)


def test_forecasts_as_far_as_all_members_do():
    model = Ensemble([Additive(forecast=3), Additive(forecast=2, window=30)])
    assert (
        len(belated.nowcast(as_triangle(steady_counts(50, 5)), model, seed=1).reference_dates) == 72
    )


def test_takes_a_joint_model():
    cases = belated.simulate(40, cases=np.full(40, 80), groups=2, max_delay=5, mean_delay=2, seed=6)
    triangle = belated.read(cases, by="group", max_delay=5, now="2024-02-05")
    result = belated.nowcast(triangle, Ensemble(Hazard(), ChainLadder()), draws=200, seed=1)
    for fit in result.fit.values():
        assert fit.past_nowcasts == 6
        assert 0.02 < fit.weights["Hazard"].mean() < 0.98
    assert np.median(result.draws[:, -3:]) == pytest.approx(80, rel=0.25)


def two_groups(dates):
    cases = belated.simulate(40, cases=np.full(40, 80), groups=["a", "b"], max_delay=6, seed=6)
    return belated.read(cases, by="group", max_delay=6, now=START + pd.Timedelta(days=dates - 1))


def test_a_joint_members_warning_stays_with_its_group():
    triangle = two_groups(30)
    triangle.counts[1, -4, 2] = -1
    result = belated.nowcast(triangle, Ensemble(Hazard(), ChainLadder()), draws=50, seed=1)
    assert [(each.code, each.group) for each in result.warnings] == [("revisions-moved", "b")]
    assert result.warnings[0].startswith("b: Hazard: Downward revisions of 1 ")


def test_threads_and_nesting_do_not_change_how_a_joint_member_is_run():
    model = Ensemble(Ensemble(Hazard(delay_location="group", forecast=1)), ChainLadder())
    one, many = (belated.nowcast(two_groups(20), model, 50, 1, threads) for threads in (1, 3))
    np.testing.assert_array_equal(one.draws, many.draws)
    assert one.fit["b"].past_nowcasts == 6


ONE_DAY = pd.DataFrame({"rain": [1.0]}, index=[START])


@pytest.mark.parametrize(
    ("member", "groups"),
    [
        (Hazard(missing="1"), [None]),
        (Hazard(generation_time=np.full(10, 0.1)), [None]),
        (Hazard(growth="rain", covariates=ONE_DAY.rename_axis("date")), [None]),
        (Additive(reference_covariates=ONE_DAY), ["a", "b"]),
    ],
)
def test_a_member_that_the_data_do_not_suit_is_left_out(member, groups):
    with pytest.raises(belated.DataError) as alone:
        belated.nowcast(two_groups(6), member)
    result = belated.nowcast(two_groups(6), Ensemble(member, ChainLadder()), draws=50, seed=1)
    notices = [each for each in result.warnings if each.code == "member-failed"]
    assert [each.group for each in notices] == groups
    assert notices[0].endswith(str(alone.value))
    assert (result.fit["a"].weights["ChainLadder"] == 1).all()
    with pytest.raises(belated.DataError):
        belated.nowcast(two_groups(6), Ensemble(member))


@pytest.mark.parametrize("member", [Hazard(growth="day_of_wek"), Additive(window=2)])
def test_a_mistake_in_a_members_options_is_still_an_error(member):
    with pytest.raises(ValueError, match=r"day_of_wek|window is 2"):
        belated.nowcast(two_groups(20), Ensemble(member, ChainLadder()))


def test_masked_counts_do_not_move_the_weights():
    clean = steady_counts(100, 7)
    faulty = clean.copy()
    faulty[np.add.outer(np.arange(70), np.arange(15)) == 62] += 5000
    model, day = Ensemble(Hazard(), PSpline(), ChainLadder()), START + pd.Timedelta(days=62)
    fits = [
        belated.nowcast(as_triangle(each).mask(report_dates=day), model, 100, seed=1).fit
        for each in (clean, faulty)
    ]
    assert fits[0].past_nowcasts == 6
    assert fits[0].weights.equals(fits[1].weights)


def test_intervals_cover_days_and_weeks_of_simulated_outbreaks():
    random = np.random.default_rng(7)
    inside = []
    for seed in range(40):
        level = 100 * np.exp(np.cumsum(random.normal(random.normal(0, 0.02), 0.05, 60)))
        counts = draw_counts(np.outer(level, delay_shares(10, 3)), seed, theta=20)
        result = belated.nowcast(as_triangle(counts), draws=400, seed=seed)
        days, week = result.summary()[-5:], result.rolling(7).summary().iloc[-1]
        truth = counts.sum(axis=1)
        daily = ((days["lower"] <= truth[-5:]) & (truth[-5:] <= days["upper"])).mean()
        inside.append([daily, week["lower"] <= truth[-7:].sum() <= week["upper"]])
    daily, weekly = np.mean(inside, axis=0)
    assert 0.85 <= daily <= 0.98
    assert weekly >= 0.8


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Ensemble([]), "No model was given"),
        (lambda: Ensemble(Hazard(missing="1", include_missing=True)), "no reference date"),
        (lambda: Ensemble(Additive), "call it"),
        (lambda: Ensemble("pspline"), "give one such as"),
        (lambda: Ensemble(Additive(), holidays="NL"), "your own"),
    ],
)
def test_bad_members(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
