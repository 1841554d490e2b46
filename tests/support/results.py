"""Small results for the tests of plots, reports and exports."""

from dataclasses import replace

import numpy as np

import belated

NOW = "2024-02-16"  # A Friday.
MAX_DELAY = 7
AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "_north", "a\x1b[31m\x00b", "東京"]
QUICK = belated.PSpline(lambda_time=10, lambda_delay=0.1)


def outbreak(groups=None, **options):
    settings = {"cases": 1500, "mean_delay": 3, "max_delay": MAX_DELAY, "seed": 3, **options}
    return belated.simulate(80, groups=groups, **settings)


def triangle_of(cases, **options):
    by = "group" if "group" in cases else None
    return belated.read(cases, **{"max_delay": MAX_DELAY, "by": by, **options})


def nowcast_of(cases, model=QUICK, now=NOW, **options):
    return belated.nowcast(triangle_of(cases, now=now, **options), model, draws=200, seed=1)


def with_failure(result, key):
    """As a result looks when one group's fit has failed."""
    recent = result._recent.copy()
    recent[result.groups["group"] == key] = np.nan
    return replace(
        result,
        _recent=recent,
        fit={name: fit for name, fit in result.fit.items() if name != key},
        failures={key: "It overflowed."},
        warnings=(f"{key}: No nowcast. It overflowed.",),
    )
