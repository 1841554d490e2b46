"""The instruction set is chosen once in a process, so the others run in processes of their own."""

import json
import os
import subprocess
import sys

import pytest

from belated import _core

PROGRAM = """
import json, belated, belated._core
triangle = belated.read(belated.simulate(seed=1), max_delay=21, now="2024-03-01")
result = belated.nowcast(triangle, belated.PSpline(), draws=4000, seed=1)
means = list(result.summary()["mean"][-7:])
print(json.dumps([belated._core.instruction_set(), result.fit.log_likelihood, means]))
"""


def run(name):
    environment = {**os.environ, "BELATED_INSTRUCTIONS": name}
    return subprocess.run(
        [sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True
    )


def test_every_instruction_set_gives_the_same_nowcast():
    names = _core.instruction_sets()
    assert names[-1] == "portable"
    used, likelihoods, means = zip(*(json.loads(run(name).stdout) for name in names), strict=True)
    assert list(used) == names
    assert likelihoods == pytest.approx([likelihoods[0]] * len(names), abs=1e-4)
    for each in means:
        assert each == pytest.approx(means[0], rel=0.02)


def test_an_unknown_instruction_set_is_refused():
    assert "choose from this processor's" in run("abacus").stderr
