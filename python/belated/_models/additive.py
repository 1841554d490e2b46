"""The additive count regression: its options and its findings."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .. import _core
from .._base.arguments import check_choice, keep_whole
from .._data.steps import date_range
from .._data.triangle import Triangle
from .base import Model, Request, check_window
from .covariates import CovariateOptions, Holidays
from .regression_fit import RegressionFit, convergence_text

if TYPE_CHECKING:
    from .covariates import Dated


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Additive(Model):
    """A trend, a drifting delay curve and report-date effects, smoothed by marginal likelihood.

    Args:
        window: The number of latest dates to fit. By default twice max_delay, but at least 56
            days, or 40 weeks or months.
        forecast: The number of reference dates to estimate past now.
        weekdays: Whether daily data get effects for the weekdays of the event and the report.
        holidays: A country code ("NL", "DE-BY") or dates, for an effect by reference date and
            one by report date.
        reference_covariates, report_covariates: A table of numbers indexed by date, or names with
            the dates on which they apply. Report dates run to max_delay steps past the last
            reference date. The effect of one unit has a standard normal prior on the log scale.
    """

    window: int | None = None
    forecast: int = 0
    weekdays: bool = True
    holidays: Holidays | None = None
    reference_covariates: Dated | None = None
    report_covariates: Dated | None = None
    _covariates: CovariateOptions = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "window", check_window(self.window))
        keep_whole(self, "forecast", 0, 366)
        check_choice("weekdays", self.weekdays, (True, False))
        covariates = CovariateOptions.of(
            self.reference_covariates, self.report_covariates, self.holidays
        )
        object.__setattr__(self, "_covariates", covariates)

    def _compile(self, triangle: Triangle, request: Request) -> _core.Model:
        covariates = self._covariates.compile(triangle, self.forecast)
        return _core.models.Additive(self.window, self.forecast, self.weekdays, covariates)

    def _describe(self, fit: _core.Fit, triangle: Triangle) -> AdditiveFit:
        assert isinstance(fit, _core.models.AdditiveFit)
        first = triangle.reference_dates[fit.first_date]
        return AdditiveFit._from_core(
            fit,
            reference_dates=date_range(first, len(fit.expected), triangle.step)
            if self.forecast
            else triangle.reference_dates[fit.first_date :],
            _covariates=self._covariates.names(),
            deviations=dict(zip(fit.terms, fit.deviations.tolist(), strict=True)),
            theta=dict(zip(fit.band_starts, fit.thetas.tolist(), strict=True)),
        )


@dataclass(frozen=True, eq=False, repr=False)
class AdditiveFit(RegressionFit):
    """What `Additive` found in its window, forecast dates included."""

    deviations: dict[str, float]
    """The standard deviation of each of the model's terms, on the log scale."""
    theta: dict[int, float]
    """The negative binomial size of each band of delays, by the band's first delay."""

    def __repr__(self) -> str:
        return (
            f"<Additive fit to {len(self.reference_dates)} dates: edf {self.edf:.1f}, "
            f"θ {min(self.theta.values()):.3g} to {max(self.theta.values()):.3g}, "
            f"{convergence_text(self.converged)}>"
        )
