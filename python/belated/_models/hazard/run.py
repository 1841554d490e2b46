"""One fit of the hazard model, from a triangle to a nowcast."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import FitError
from ..._base.text import group_name
from ..._data.groups import group_keys
from ..._data.steps import date_range
from ..._data.triangle import Triangle
from ..._results.nowcast import Nowcast
from ..base import Request
from . import nuts
from .fit import HazardFit
from .problem import assemble

if TYPE_CHECKING:
    from .model import Hazard


def run(model: Hazard, triangle: Triangle, request: Request) -> Nowcast:
    if model.method == "nuts":
        nuts.require_sampler()
    data = model._observations(triangle)
    problem = assemble(model, triangle, data)
    core = problem.compile()
    laplace = core.fit_laplace(problem.start)
    if model.method == "nuts":
        fit, warnings = nuts.sample(model, problem, core, laplace, request)
    else:
        draws = core.draw_laplace(laplace, request.draws, request.seed)
        fit = HazardFit(
            method="laplace",
            converged=laplace.converged and draws.converged,
            _problem=problem,
            _states=np.array(draws.states),
            _hyperparameters=np.array(draws.hyperparameters),
            _seed=request.seed,
        )
        doubt = 'The Laplace fit did not converge. Simplify the formulas, or use method="nuts".'
        warnings = [] if fit.converged else [doubt]

    outstanding = core.draw_outstanding(
        fit._states, fit._hyperparameters, model.include_missing, request.seed
    ).T.reshape(problem.groups, problem.dates, request.draws)
    if not np.isfinite(outstanding).all():
        raise FitError("The hazard model's draws are not finite. Tighten its priors.")
    # Dates before the window have no estimate of their cases without a reference date.
    first = data.first if model.include_missing else 0
    reported = np.pad(triangle.reported[:, first:], [(0, 0), (0, model.forecast)])
    open_dates = problem.dates
    if not model.include_missing:
        open_dates = min(open_dates, max(triangle.max_delay, 1) + model.forecast)
    recent = reported[:, -open_dates:, None] + outstanding[:, -open_dates:]
    warnings += _vagueness(triangle, outstanding[:, : problem.past_dates], data.counts)
    return Nowcast(
        reference_dates=date_range(
            triangle.reference_dates[first], reported.shape[1], triangle.step
        ),
        groups=triangle.groups,
        reported=reported,
        _recent=np.ascontiguousarray(recent),
        step=triangle.step,
        triangle=triangle,
        model=model,
        seed=request.seed,
        fit=fit,
        warnings=(*data.warnings, *warnings),
    )


def _vagueness(
    triangle: Triangle, outstanding: NDArray[np.float64], counts: NDArray[np.float64]
) -> list[str]:
    """A notice for each group whose upper limit dwarfs all that it has reported."""
    largest = counts.sum(axis=2).max(axis=1)
    vague = (outstanding > 100 * (largest[:, None, None] + 1)).mean(axis=2).max(axis=1) > 0.05
    return [
        ("" if key is None else f"{group_name(key)}: ")
        + "The data say little about the latest dates: the upper limit is over 100 times the "
        "largest count so far. Tighten the priors on the delay or on growth."
        for key, is_vague in zip(group_keys(triangle.groups), vague, strict=True)
        if is_vague
    ]
