"""Many small groups, and models that misbehave on cue. Worker processes import them from here."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import belated

QUICK = {"lambda_time": 10, "lambda_delay": 0.1, "theta": 20}
SAMPLING = {"draws": 60, "seed": 5}


@cache
def many_groups(groups=150):
    """More than one batch, on one thread or on two."""
    names = [f"g{number:03}" for number in range(groups)]
    cases = belated.simulate(30, cases=400, mean_delay=2, max_delay=4, groups=names, seed=1)
    return belated.read(cases, max_delay=4, by="group", now="2024-01-24")


def spoil(triangle, groups):
    """Give these groups a count that the core refuses."""
    counts = triangle.counts.astype(np.int64)
    counts[groups, 0, 0] = 10**13
    return replace(triangle, counts=counts)


def assert_same(result, expected):
    np.testing.assert_array_equal(result.draws, expected.draws)
    assert result.summary().equals(expected.summary())
    assert result.warnings == expected.warnings
    assert list(result.failures.items()) == list(expected.failures.items())


@dataclass(frozen=True, eq=False, repr=False)
class Fatal(belated.PSpline):
    """Ends the worker process that is given one group: each time, or until `token` exists."""

    group: str = "g070"
    token: Path | None = None
    spared: int = 0
    """The process id of the test itself."""

    def _compile(self, triangle, request):
        if self.group in triangle.groups["group"].tolist() and os.getpid() != self.spared:
            if self.token is None:
                os._exit(1)
            if not self.token.exists():
                self.token.write_text(str(os.getpid()))
                os._exit(1)
        return super()._compile(triangle, request)
