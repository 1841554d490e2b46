import numpy as np
import pandas as pd
import pytest

import belated
from belated import ChainLadder
from support.triangles import START, as_triangle, by_report_date, delay_shares, draw_counts


def test_equals_the_textbook_chain_ladder_on_exact_data():
    rates = by_report_date(np.resize([1, 1, 1, 1, 1, 0.4, 0.2], 110), 100, 11)
    shares = delay_shares(10, 2) * rates
    counts = np.round(1e6 * shares / shares.sum(axis=1, keepdims=True)).astype(int)
    fit = belated.nowcast(as_triangle(counts), ChainLadder(), seed=1).fit
    np.testing.assert_allclose(fit.expected, counts[-10:], rtol=0.02)


def test_weights_recent_reports():
    means = np.array([1e4 * delay_shares(10, 4 if date < 60 else 2) for date in range(80)])
    triangle = as_triangle(draw_counts(means, 1))
    quick, slow = (
        belated.nowcast(triangle, ChainLadder(half_life=life), seed=1)
        .summary()["median"][-7:]
        .mean()
        for life in (2.5, 500)
    )
    assert abs(quick - 1e4) < 0.7 * abs(slow - 1e4)


def test_a_final_count_may_fall_below_the_reported_one():
    counts = draw_counts(np.tile([1000, 50, 100, 30], (60, 1)), 2) * [1, 1, -1, -1]
    last = belated.nowcast(as_triangle(counts), ChainLadder(), seed=1).summary().iloc[-1]
    assert last["upper"] < last["reported"]
    assert last["median"] == pytest.approx(0.92 * last["reported"], rel=0.02)


def test_spread_follows_its_own_errors():
    means = np.tile(5000 * delay_shares(6, 2), (120, 1))
    calm, rough = (
        belated.nowcast(as_triangle(draw_counts(means, 3, theta)), ChainLadder(), seed=1).fit
        for theta in (np.inf, 3)
    )
    assert calm.spread.max() < 0.15
    # At the last horizon only one cell is to come, so the spread is that of its gamma factor.
    assert rough.spread[-1] == pytest.approx(3**-0.5, rel=0.3)


@pytest.mark.parametrize("shared_shocks", [False, True])
def test_groups_move_together_as_far_as_their_errors_did(shared_shocks):
    random = np.random.default_rng(4)
    date, delay = np.indices((120, 7)).reshape(2, -1)
    shocks = np.exp(random.normal(0, 0.3, (6, 127)))
    tables = [
        pd.DataFrame(
            {
                "reference_date": START + pd.to_timedelta(date, "D"),
                "report_date": START + pd.to_timedelta(date + delay, "D"),
                "group": group,
                "count": random.poisson(
                    3000
                    * delay_shares(6, 2)[delay]
                    * shocks[0 if shared_shocks else group, date + delay]
                ),
            }
        )
        for group in range(6)
    ]
    triangle = belated.read(pd.concat(tables), by="group", max_delay=6, now="2024-04-29")
    draws = belated.nowcast(triangle, ChainLadder(), seed=1).draws[:, -2]
    correlation = np.corrcoef(draws)[np.triu_indices(6, 1)].mean()
    assert correlation > 0.8 if shared_shocks else abs(correlation) < 0.2


def test_impossible_half_life():
    with pytest.raises(ValueError, match=r"half_life is 0\.1"):
        ChainLadder(half_life=0.1)
