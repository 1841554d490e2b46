"""A program that catches the types that release 0.1.0 raised still catches the same faults."""

import pandas as pd
import pytest

import belated
from belated import DataError, Hazard

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
CASES = belated.simulate(30, cases=600, mean_delay=3, max_delay=7, seed=1)
SIX_DATES = belated.read(CASES, 7, now="2024-01-06")


def run(model, **options):
    return belated.nowcast(SIX_DATES, model, draws=50, seed=1, **options)


def covariate(date):
    return pd.DataFrame({"date": [date], "x": [1]})


@pytest.mark.parametrize(
    ("kind", "message", "call"),
    [
        (DataError, "more dates than max_delay", lambda: run(Hazard(missing="1"))),
        (DataError, "more dates than", lambda: run(belated.Ensemble(Hazard(missing="1")))),
        (DataError, "more dates than", lambda: Hazard(missing="1").list_priors(SIX_DATES)),
        (DataError, "generation time", lambda: run(Hazard(generation_time=[0.1] * 10))),
        (
            DataError,
            "no value",
            lambda: run(Hazard(growth="x", covariates=covariate("2024-01-01"))),
        ),
        (DataError, "must hold dates", lambda: Hazard(covariates=covariate(None))),
        (DataError, "counts are 0", lambda: belated.season(range(20), [0] * 20)),
        (DataError, "No group has a", lambda: belated.season(range(9), [-1] * 9, by=["a"] * 9)),
        (ValueError, "window is 2", lambda: run(Hazard(window=2))),
        (ValueError, "is unknown there", lambda: run(Hazard(growth="x"))),
        (ValueError, "only_quantiles", lambda: run(None, only_quantiles=[0.1]).fit),
    ],
)
def test_errors_keep_their_types(kind, message, call):
    with pytest.raises(kind, match=message):
        call()
