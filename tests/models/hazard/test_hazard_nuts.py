"""NUTS, and the Laplace fit against it."""

import _thread
import pickle
import re
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hazard_equations import triangle_of
from hazard_scenarios import fitted, paper_hazard

import belated
from belated import BelatedWarning, ChainLadder, Ensemble, nowcast, read

nutpie = pytest.importorskip("nutpie")
pytestmark = pytest.mark.filterwarnings("ignore:The NUTS chains have not mixed")

SHORT = {"method": "nuts", "chains": 2, "warmup": 150, "samples": 100}


def assert_agree(laplace, nuts):
    for column, tolerance in [("median", 0.05), ("upper - lower", 0.2)]:
        np.testing.assert_allclose(laplace[-7:].eval(column), nuts[-7:].eval(column), tolerance)


def test_laplace_agrees_with_nuts_on_a_renewal_process():
    laplace = fitted("renewal", np.random.default_rng(1), 1500)[2]
    nuts = fitted("renewal", np.random.default_rng(1), 1500, **SHORT)[2]
    assert nuts.fit.diagnostics["r_hat"] < 1.03
    assert min(nuts.fit.diagnostics["ess_bulk"], nuts.fit.diagnostics["ess_tail"]) > 200
    assert nuts.fit.diagnostics["divergences"] == 0
    assert_agree(laplace.summary(), nuts.summary())
    assert_agree(laplace.fit.reproduction_number(), nuts.fit.reproduction_number())


@pytest.mark.filterwarnings("ignore:.*cuts off")
def test_laplace_agrees_with_nuts_on_german_hospitalisations(shared):
    counts = pd.read_csv(shared / "data" / "covid_hosp_de.csv").query("age_group == '00+'")
    triangle = read(counts, count="count", max_delay=40, now="2021-10-01")
    model = {"report_hazard": "(1 | day_of_week)", "window": 60}
    results = (
        nowcast(triangle, paper_hazard(**model | each), 1000, seed=1) for each in ({}, SHORT)
    )
    assert_agree(*(result.summary() for result in results))


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
@pytest.mark.parametrize("example", range(2))
def test_the_manuals_examples_sample_cleanly(example, shared, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "hazard.md").read_text(encoding="utf-8")
    code = re.findall(r"^```python\n(.*?)^```$", page, re.MULTILINE | re.DOTALL)[example]
    short = partial(belated.Hazard, method="nuts", chains=2, warmup=250, samples=500)
    monkeypatch.setattr(belated, "Hazard", short)
    names = {}
    exec(code.replace("../shared", shared.as_posix()), names)
    diagnostics = names["result"].fit.diagnostics
    assert diagnostics["divergences"] == 0
    # With a quarter of the usual draws, R-hat is noisier than its usual limit of 1.01 allows.
    assert diagnostics["r_hat"] < 1.02


def test_the_chains_come_back_as_arviz_data_and_poor_mixing_is_reported():
    triangle = triangle_of(np.random.default_rng(1).poisson(9, (1, 12, 3)))
    with pytest.warns(BelatedWarning, match="R-hat is up to .* ESS down to"):
        result = nowcast(triangle, paper_hazard(**SHORT), 50, seed=3, threads=2)
    fit = pickle.loads(pickle.dumps(result)).fit
    assert not fit.converged
    assert fit.inference_data.posterior["effects"].sel(effect="delay_location.Intercept").shape == (
        2,
        100,
    )
    assert "family.overdispersion[1 / sqrt(phi)]" in fit.inference_data.posterior["sd"]
    assert fit.diagnostics["divergences"] == fit.inference_data.sample_stats["diverging"].sum()
    on_one_thread = nowcast(triangle, paper_hazard(**SHORT), 50, seed=3, threads=1)
    np.testing.assert_array_equal(result.draws, on_one_thread.draws)


def test_a_model_with_no_hyperparameters():
    model = paper_hazard(growth="1", family="poisson", **SHORT)
    result = nowcast(triangle_of(np.full((1, 20, 2), 100)), model, 200, seed=1)
    assert result.summary()["median"].iloc[-1] == pytest.approx(200, abs=5)


def test_nuts_may_be_a_member_of_an_ensemble():
    triangle = triangle_of(np.random.default_rng(1).poisson(50, (2, 7, 3)))
    model = Ensemble(paper_hazard(method="nuts", chains=1, warmup=50, samples=20), ChainLadder())
    with pytest.warns(BelatedWarning):
        result = nowcast(triangle, model, 40, seed=1, threads=1)
    assert [fit.past_nowcasts for fit in result.fit.values()] == [1, 1]
    assert [each.group for each in result.warnings if each.code == "nuts-not-mixed"] == [None]
    assert np.median(result.draws[:, -1]) == pytest.approx(150, rel=0.2)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_stops_the_chains(monkeypatch):
    start, started = nutpie.sample, []

    def interrupted(*arguments, **options):
        started.append(start(*arguments, **options))
        _thread.interrupt_main()
        return started[0]

    monkeypatch.setattr(nutpie, "sample", interrupted)
    model = paper_hazard(method="nuts", chains=1, warmup=10**6, samples=10)
    with pytest.raises(KeyboardInterrupt):
        nowcast(triangle_of(np.full((1, 12, 3), 9)), model, 10, seed=1)


def test_without_nutpie_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "nutpie", None)
    with pytest.raises(ImportError, match=r"belated\[nuts\]"):
        nowcast(triangle_of(np.ones((1, 5, 2), int)), paper_hazard(method="nuts"))
