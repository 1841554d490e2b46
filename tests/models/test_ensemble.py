import numpy as np
import pytest

import belated
from belated import Additive, ChainLadder, Ensemble, PSpline
from support.triangles import as_triangle, delay_shares, draw_counts, steady_counts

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
    result = belated.nowcast(triangle, Ensemble(belated.Hazard(), ChainLadder()), draws=200, seed=1)
    for fit in result.fit.values():
        assert fit.past_nowcasts == 6
        assert 0.02 < fit.weights["Hazard"].mean() < 0.98
    assert np.median(result.draws[:, -3:]) == pytest.approx(80, rel=0.25)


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
        (lambda: Ensemble(belated.Hazard(missing="1", include_missing=True)), "no reference date"),
        (lambda: Ensemble(Additive), "call it"),
        (lambda: Ensemble("pspline"), "give one such as"),
        (lambda: Ensemble(Additive(), holidays="NL"), "your own"),
    ],
)
def test_bad_members(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
