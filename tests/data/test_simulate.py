import numpy as np
import pandas as pd
import pytest

import belated


def test_follows_its_settings():
    rates = (1, 1, 1, 1, 1, 0, 0)
    cases = belated.simulate(70, cases=np.full(70, 500), max_delay=60, weekday_rates=rates, seed=1)
    assert len(cases) == pytest.approx(35_000, rel=0.05)
    assert (cases["report_date"] - cases["reference_date"]).dt.days.mean() == pytest.approx(
        6, rel=0.05
    )
    assert cases["report_date"].dt.day_of_week.max() == 4


def test_seed_and_groups():
    cases = belated.simulate(groups=["a", "b"], seed=2)
    pd.testing.assert_frame_equal(cases, belated.simulate(groups=["a", "b"], seed=2))
    assert cases["group"].value_counts().to_numpy() == pytest.approx([4000, 4000], rel=0.1)


@pytest.mark.parametrize(
    "options", [{"days": 0}, {"cases": [1, 2]}, {"cases": 1e12}, {"groups": ["a", "a"]}]
)
def test_bad_settings(options):
    with pytest.raises(ValueError, match=r"days|cases|groups"):
        belated.simulate(**options)


def test_arguments_as_r_passes_them():
    cases = belated.simulate(30.0, max_delay=7.0, groups=2.0, seed=1.0, start="5 March 2024")
    expected = belated.simulate(30, max_delay=7, groups=2, seed=1, start="2024-03-05")
    pd.testing.assert_frame_equal(cases, expected)
    assert set(belated.simulate(30, groups="north")["group"]) == {"north"}


def test_a_start_whose_order_is_unclear_is_refused():
    with pytest.raises(ValueError, match="year-month-day"):
        belated.simulate(start="03/04/2024")
