"""NUTS, and the Laplace fit against it."""

import pickle
import sys

import numpy as np
import pytest
from hazard_equations import triangle_of
from hazard_scenarios import fitted

from belated import BelatedWarning, Hazard, nowcast

pytest.importorskip("nutpie")
pytestmark = pytest.mark.filterwarnings("ignore:The NUTS chains have not mixed")

SHORT = {"method": "nuts", "chains": 2, "warmup": 150, "samples": 100}


@pytest.mark.parametrize("name", ["weekdays", "renewal"])
def test_laplace_agrees_with_nuts(name):
    laplace = fitted(name, np.random.default_rng(1), 1500)[2]
    nuts = fitted(name, np.random.default_rng(1), 1500, **SHORT)[2]
    assert nuts.fit.diagnostics["r_hat"] < 1.03
    assert min(nuts.fit.diagnostics["ess_bulk"], nuts.fit.diagnostics["ess_tail"]) > 200
    assert nuts.fit.diagnostics["divergences"] == 0
    for table in (lambda result: result.summary(), lambda result: result.fit.reproduction_number()):
        ours, exact = table(laplace).tail(7), table(nuts).tail(7)
        np.testing.assert_allclose(ours["median"], exact["median"], rtol=0.05)
        np.testing.assert_allclose(ours.eval("upper - lower"), exact.eval("upper - lower"), 0.2, 0)


def test_the_chains_come_back_as_arviz_data_and_poor_mixing_is_reported():
    triangle = triangle_of(np.random.default_rng(1).poisson(9, (1, 12, 3)))
    with pytest.warns(BelatedWarning, match="R-hat is up to .* ESS down to"):
        result = nowcast(triangle, Hazard(**SHORT), 50, seed=3, threads=2)
    fit = pickle.loads(pickle.dumps(result)).fit
    assert not fit.converged
    assert fit.inference_data.posterior["effects"].sel(effect="delay_location.Intercept").shape == (
        2,
        100,
    )
    assert "family.overdispersion[1 / sqrt(phi)]" in fit.inference_data.posterior["sd"]
    assert fit.diagnostics["divergences"] == fit.inference_data.sample_stats["diverging"].sum()
    on_one_thread = nowcast(triangle, Hazard(**SHORT), 50, seed=3, threads=1)
    np.testing.assert_array_equal(result.draws, on_one_thread.draws)


def test_a_model_with_no_hyperparameters():
    model = Hazard(growth="1", family="poisson", **SHORT)
    result = nowcast(triangle_of(np.full((1, 20, 2), 100)), model, 200, seed=1)
    assert result.summary()["median"].iloc[-1] == pytest.approx(200, abs=5)


def test_without_nutpie_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "nutpie", None)
    with pytest.raises(ImportError, match=r"belated\[nuts\]"):
        nowcast(triangle_of(np.ones((1, 5, 2), int)), Hazard(method="nuts"))
