import math
from fractions import Fraction

import numpy as np
import pytest

from belated._base.quantiles import count_quantiles, limits


@pytest.mark.parametrize("draws", [1, 7, 100, 1000])
def test_a_quantile_is_the_first_draw_to_reach_its_level(draws):
    values = np.random.default_rng(1).permutation(draws).astype(float)
    exact = [max(math.ceil(Fraction(percent, 100) * draws) - 1, 0) for percent in range(101)]
    assert count_quantiles(values, np.arange(101) / 100).tolist() == exact


def test_one_missing_draw_makes_all_limits_missing():
    values = np.tile(np.arange(1.0, 101), (2, 1))
    values[1, 40] = np.nan
    np.testing.assert_array_equal(limits(values, 0.9), [[50, 5, 95], [np.nan] * 3])
