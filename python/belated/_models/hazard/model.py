"""How the hazard model is run."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from ... import _core
from ..._base.errors import DataError
from ..._data.triangle import Triangle
from ..base import Model, Request, core_triangle
from . import nuts
from .defaults import usual_window
from .fit import HazardFit
from .options import HazardOptions
from .problem import Problem, assemble
from .specification import specify


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Hazard(HazardOptions, Model):
    """The hierarchical hazard model of epinowcast, fitted to all groups together.

    Expected counts follow a growth or renewal process, and reports follow a discrete-time hazard.
    Each part takes a formula, as "1 + day_of_week + (1 | group) + rw(week)". See docs/hazard.md.
    """

    def list_priors(self, triangle: Triangle) -> pd.DataFrame:
        """The name, distribution, mean and SD of each prior that a fit to this triangle has."""
        return self._problem(triangle).priors.table()

    def list_formulas(self, triangle: Triangle) -> dict[str, str]:
        """The formula of each part that a fit to this triangle has, with "auto" spelt out."""
        return specify(self, triangle).formulas

    def _has_one_fit(self) -> bool:
        return True

    def _counts_undated_cases(self) -> bool:
        return self.include_missing

    def _compile(self, triangle: Triangle, request: Request) -> _core.Model:
        if self.method == "nuts":
            nuts.require_sampler()
        estimate = partial(self._estimate, triangle)
        return _core.hazard.FormulaHazard(self._options(triangle), estimate, DataError)

    def _describe(self, fit: _core.Fit, triangle: Triangle) -> object:
        assert isinstance(fit, _core.hazard.FormulaFit)
        return fit.findings

    def _options(self, triangle: Triangle) -> _core.hazard.Options:
        missing, auto, window = self.missing is not None, self.defaults == "auto", self.window
        if window is None and auto and not missing:
            window = usual_window(triangle.step, triangle.max_delay)
        return _core.hazard.Options(window, self.forecast, missing, self.include_missing, auto)

    def _problem(self, triangle: Triangle) -> Problem:
        groups = [core_triangle(triangle, group) for group in range(len(triangle.groups))]
        try:
            data = self._options(triangle).observe(groups)
        except ValueError as error:
            raise DataError(str(error)) from None
        return assemble(self, triangle, data)

    def _estimate(
        self, triangle: Triangle, data: _core.hazard.Observations, sampling: _core.Sampling
    ) -> tuple[_core.hazard.Problem, HazardFit, list[tuple[str, str]]]:
        """The posterior, and NUTS's warnings. In an ensemble, `data` may end before `triangle`."""
        problem = assemble(self, triangle, data)
        core = problem.compile()
        if self.method == "nuts":
            return core, *nuts.sample(self, problem, core, sampling)
        draws = core.draw_laplace(sampling)
        fit = HazardFit(
            method="laplace",
            converged=draws.converged,
            _problem=problem,
            _states=draws.states,
            _hyperparameters=draws.hyperparameters,
            _seed=sampling.seed,
        )
        return core, fit, []
