"""The programs of cpp/examples, built against the installed library, give Python's numbers."""

import io
import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import belated


@pytest.fixture(params=["nowcast_cpp", "nowcast_c"])
def run_example(request):
    if "BELATED_EXAMPLES" not in os.environ:
        pytest.skip("needs the built examples in BELATED_EXAMPLES, as `.ci/run cpp` gives them")
    program = Path(os.environ["BELATED_EXAMPLES"], request.param)
    return lambda text: subprocess.run([program], input=text, capture_output=True, text=True)


def test_an_example_gives_the_same_nowcasts(run_example):
    triangle = belated.read(belated.simulate(seed=1), max_delay=21, now="2024-02-23")
    counts = triangle.counts[0]
    numbers = [*counts.shape, triangle.reference_dates[0].weekday(), *counts.ravel()]
    finished = run_example(" ".join(map(str, numbers)))
    assert finished.returncode == 0, finished.stderr

    printed = pd.read_csv(io.StringIO(finished.stdout), index_col=["model", "date"])
    for name, model in {"pspline": belated.PSpline(), "default": None}.items():
        expected = belated.nowcast(triangle, model, seed=1).summary()[printed.columns].tail(21)
        assert list(printed.loc[name].index) == list(expected.index)
        assert printed.loc[name].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-12)


def test_an_example_reports_the_core_s_objection(run_example):
    finished = run_example("2 2 0  1 2.5  3 0")
    assert finished.returncode == 1
    assert "Row 0, delay 1 holds 2.5" in finished.stderr
