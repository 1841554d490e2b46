"""What an earlier release pickled loads whole, and its methods give what they gave then."""

import json
import lzma
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from write_pickles import SAMPLING, models, plain, tables

import belated
from belated._moved import MOVED
from belated._output.plots.panels import Sheet

FOLDER = Path(__file__).parent / "pickles" / "0.1.0"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def load(name):
    with lzma.open(FOLDER / f"{name}.pickle.xz") as file:
        return pickle.load(file)


def nearly(value):
    """The season's curves are single precision, and differ a little between CPUs."""
    return pytest.approx(value, rel=1e-4, nan_ok=True) if isinstance(value, float) else value


@pytest.mark.parametrize("name", EXPECTED)
def test_methods_give_what_the_release_gave(name):
    stored = load(name)
    for each in (stored, pickle.loads(pickle.dumps(stored))):
        assert repr(each)
        found = tables(name, each)
        assert found.keys() == EXPECTED[name]["tables"].keys()
        for label, columns in EXPECTED[name]["tables"].items():
            present = plain(found[label])
            for column, values in columns.items():
                assert present[column] == list(map(nearly, values)), label
        notices = getattr(each, "warnings", ())
        assert list(notices) == EXPECTED[name]["warnings"]
        assert all((one.code, one.message, one.group) == ("other", one, None) for one in notices)


def test_each_kind_of_result_was_stored_with_warnings():
    assert all(
        EXPECTED[name]["warnings"] for name in ("nowcast_warned", "backtest", "season_groups")
    )


@pytest.mark.parametrize("name", ["nowcast_hazard", "only_quantiles", "season_dates"])
def test_a_process_that_has_imported_nothing_loads_them(name):
    program = "import lzma, pickle, sys; print(len(pickle.load(lzma.open(sys.argv[1])).summary()))"
    command = [sys.executable, "-c", program, FOLDER / f"{name}.pickle.xz"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == f"{len(load(name).summary())}\n", done.stderr


@pytest.mark.parametrize("name", models())
def test_a_stored_model_runs_as_a_new_one_does(name):
    stored, new, triangle = load(f"model_{name}"), models()[name], load("triangle")
    assert repr(stored) == repr(new)
    first, second = (belated.nowcast(triangle, model, **SAMPLING) for model in (stored, new))
    np.testing.assert_array_equal(first.draws, second.draws)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("triangle_masked", "trapezoid"),
        ("nowcast_sums", "nowcast"),
        ("nowcast_pspline", "weekdays"),
        ("nowcast_ensemble", "weights"),
        ("nowcast_hazard", "rt"),
        ("nowcast_hazard", "delays"),
        ("backtest", "coverage"),
        ("season_dates", "curve"),
    ],
)
def test_stored_results_plot(name, kind):
    assert all(panel.has_data() for panel in np.ravel(load(name).plot(kind, ax=Sheet())))


def test_a_stored_result_gives_a_report_and_a_season(tmp_path):
    load("nowcast_additive").report(tmp_path / "report.html", check_dates=2)
    assert "run again as of 2 earlier dates" in (tmp_path / "report.html").read_text("utf-8")
    assert belated.season(load("nowcast_weeks"), **SAMPLING).total().median.min() > 0


def test_stored_objects_are_of_the_public_classes():
    assert type(load("error")) is belated.DataError
    assert isinstance(load("only_quantiles"), belated.Nowcast)


def test_a_stored_result_with_only_quantiles_can_be_replaced():
    stored = load("only_quantiles")
    assert replace(stored, seed=2).summary().equals(stored.summary())


def test_every_moved_name_has_a_home():
    for new in MOVED.values():
        module, _, name = new.partition(":")
        assert hasattr(__import__(f"belated.{module}", fromlist=["*"]), name or "__name__")
    with pytest.raises(ModuleNotFoundError):
        __import__("belated._never_was")
