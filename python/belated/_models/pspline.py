"""Constrained P-spline nowcasting: its options and its findings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import check_choice, check_positive, keep_whole
from .._data.date_text import as_dates
from .._data.triangle import Triangle
from .base import Model, Request, check_window
from .covariates import CovariateOptions, Holidays, rows_of
from .regression_fit import RegressionFit, convergence_text

if TYPE_CHECKING:
    from .covariates import Dated

_USUAL_TAIL_SHARE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class PSpline(Model):
    """Constrained P-spline smoothing (van de Kassteele, Eilers and Wallinga 2019).

    Args:
        prior_delay: The delay distribution behind the boundary constraints: probabilities for
            delays 0 to max_delay, or `(mean, share beyond max_delay)`, or a mean alone for a
            share of 1%. It suits a new outbreak. Without it, the bounds come from the data.
        lambda_time, lambda_delay: The smoothing parameters; searched for unless given.
        theta: The negative binomial size, `math.inf` for Poisson; estimated unless given.
        order, order_delay: Of the difference penalties over time and over delay: 1 or 2.
        window: The number of latest dates to fit. By default twice max_delay, but at least 28
            days, or 20 weeks or months.
        first_day_cases: The cases expected on the first date, which scale `prior_delay`'s bounds.
        criterion: What the search for the smoothing parameters minimises.
        kappa_unimodal, kappa_boundary: The constraints' weights; 0 switches one off.
        kappa_effects, kappa_surface: The ridges on weekday and covariate effects, and on the
            surface.
        weekdays: Whether daily data get an effect for the weekday of the report.
        holidays: A country code ("NL", "DE-BY") or dates, for an effect by reference date and
            one by report date.
        reference_covariates, report_covariates: A table of numbers indexed by date, or names with
            the dates on which they apply. Report dates run to max_delay steps past now.
        breaks: Reference dates on which the surface may jump.
        max_iterations: The most Newton iterations for one pair of smoothing parameters.
    """

    prior_delay: float | Sequence[float] | NDArray[np.floating] | None = None
    lambda_time: float | None = None
    lambda_delay: float | None = None
    theta: float | None = None
    order: int = 2
    window: int | None = None
    _: KW_ONLY
    order_delay: int = 2
    first_day_cases: float = 1
    criterion: Literal["bic", "aic"] = "bic"
    kappa_unimodal: float = 1e6
    kappa_boundary: float = 1e6
    kappa_effects: float = 0.01
    kappa_surface: float = 1e-6
    weekdays: bool = True
    holidays: Holidays | None = None
    reference_covariates: Dated | None = None
    report_covariates: Dated | None = None
    breaks: Iterable[Any] | None = None
    max_iterations: int = 200
    _covariates: CovariateOptions = field(init=False)
    _breaks: pd.DatetimeIndex | None = field(init=False)

    def __post_init__(self) -> None:
        covariates = CovariateOptions.of(
            self.reference_covariates, self.report_covariates, self.holidays
        )
        object.__setattr__(self, "_covariates", covariates)
        breaks = None if self.breaks is None else as_dates("breaks", self.breaks)
        object.__setattr__(self, "_breaks", breaks)
        object.__setattr__(self, "window", check_window(self.window))
        keep_whole(self, "order", 1, 2)
        keep_whole(self, "order_delay", 1, 2)
        keep_whole(self, "max_iterations", 1, 10**6)
        self._options()
        self._prior_values()

    def _options(self) -> _core.models.PSplineOptions:
        options = _core.models.PSplineOptions()
        for name in ("lambda_time", "lambda_delay"):
            if getattr(self, name) is not None:
                setattr(options, name, check_positive(name, getattr(self, name), zero=True))
        for name in ("kappa_unimodal", "kappa_boundary"):
            setattr(options, name, check_positive(name, getattr(self, name), zero=True))
        for name in ("first_day_cases", "kappa_effects", "kappa_surface"):
            setattr(options, name, check_positive(name, getattr(self, name)))
        if self.theta is not None:
            options.theta = check_positive("theta", self.theta, infinite=True)
        options.window, options.max_iterations = self.window, self.max_iterations
        options.order_time, options.order_delay = self.order, self.order_delay
        check_choice("criterion", self.criterion, ("bic", "aic"))
        options.aic = self.criterion == "aic"
        check_choice("weekdays", self.weekdays, (True, False))
        options.weekdays = self.weekdays
        if self.prior_delay is None and self.first_day_cases != 1:
            raise ValueError(
                "first_day_cases scales the bounds of prior_delay, so give prior_delay too."
            )
        return options

    def _prior_values(self) -> NDArray[np.float64] | None:
        if self.prior_delay is None:
            return None
        try:
            values = np.array(self.prior_delay, np.float64, ndmin=1)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.ndim != 1 or not values.size or not (np.isfinite(values) & (values >= 0)).all():
            raise ValueError(
                f"prior_delay is {self.prior_delay!r}; give the probabilities of delays 0 to "
                "max_delay, or a mean and the share beyond max_delay, such as (12, 0.01)."
            )
        return values

    def _compile(self, triangle: Triangle, request: Request) -> _core.Model:
        options = self._options()
        prior = self._prior_values()
        if prior is not None and len(prior) <= 2 and len(prior) != triangle.max_delay + 1:
            mean, tail_share = (*prior, _USUAL_TAIL_SHARE)[:2]
            prior = _core.models.prior_delay(mean, tail_share, triangle.max_delay)
        if prior is not None:
            options.prior_delay = prior
        options.covariates = self._covariates.compile(triangle)
        if self._breaks is not None:
            options.breaks = rows_of(self._breaks, triangle).tolist()
        return _core.models.PSpline(options)

    def _describe(self, fit: _core.Fit, triangle: Triangle) -> PSplineFit:
        assert isinstance(fit, _core.models.PSplineFit)
        return PSplineFit._from_core(
            fit,
            reference_dates=triangle.reference_dates[fit.first_date :],
            basis_size=(fit.time_splines, fit.delay_splines),
            _covariates=self._covariates.names(),
        )


@dataclass(frozen=True, eq=False, repr=False)
class PSplineFit(RegressionFit):
    """What `PSpline` found in its window. Its surface is a Monday's."""

    basis_size: tuple[int, int]
    lambda_time: float
    lambda_delay: float
    theta: float
    penalised_log_likelihood: float
    bic: float
    aic: float

    def __repr__(self) -> str:
        return (
            f"<PSpline fit to {len(self.reference_dates)} dates: edf {self.edf:.1f}, "
            f"theta {self.theta:.3g}, lambda_time {self.lambda_time:.3g}, "
            f"lambda_delay {self.lambda_delay:.3g}, "
            f"BIC {self.bic:.1f}, {convergence_text(self.converged)}>"
        )
