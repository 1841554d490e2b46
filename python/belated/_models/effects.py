"""Fitted effects, as tables of rate ratios."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._arguments import check_level


def rate_ratios(
    labels: Mapping[str, Sequence[str]],
    effects: NDArray[np.float64],
    errors: NDArray[np.float64],
    level: float,
) -> pd.DataFrame:
    """exp(effect), with its Wald interval."""
    margin = NormalDist().inv_cdf(0.5 + check_level(level) / 2) * errors
    return pd.DataFrame(
        {
            **labels,
            "rate_ratio": np.exp(effects),
            "lower": np.exp(effects - margin),
            "upper": np.exp(effects + margin),
        }
    )


def covariate_labels(names: tuple[list[str], list[str]]) -> dict[str, list[str]]:
    by_reference, by_report = names
    return {
        "covariate": by_reference + by_report,
        "date": ["reference"] * len(by_reference) + ["report"] * len(by_report),
    }


def delay_table(means: NDArray[np.float64], dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Each date's means as shares of their sum."""
    totals = means.sum(axis=1, keepdims=True)
    return pd.DataFrame(
        np.divide(means, totals, out=np.full_like(means, np.nan), where=totals > 0),
        index=dates.rename("reference_date"),
        columns=pd.RangeIndex(means.shape[1], name="delay"),
    )
