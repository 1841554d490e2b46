"""The hazard model's options, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ..._base.arguments import check_choice, check_level, keep_whole
from ..base import check_window
from ..covariates import CovariateOptions, Holidays
from .defaults import AUTO, PAPER
from .formula import parse
from .lags import Lags, checked_lags, is_uncertain
from .priors import checked_priors
from .variables import checked_covariates

_DISTRIBUTIONS = ("lognormal", "gamma", "exponential", "loglogistic", None)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HazardOptions:
    growth: str = AUTO
    """The growth rate a step, or log R if there is a generation time."""
    generation_time: Lags | None = None
    """Probabilities from a lag of 1; or a DataFrame of lag, probability, and date or groups.
    Or in days, `{"mean": 5, "sd": 2}`. If it is uncertain, add the standard errors "mean_se" and
    "sd_se", or give several equally likely rows of probabilities."""
    latent_delay: Lags | None = None
    """Probabilities of the lag from infection to reference date, from 0. They need not sum to 1."""
    ascertainment: str | None = AUTO
    """The log of a factor on the expected counts."""
    distribution: Literal["lognormal", "gamma", "exponential", "loglogistic"] | None = "lognormal"
    """The parametric part of the delay."""
    delay_location: str = AUTO
    """The log of the delay's median (lognormal, loglogistic) or mean (gamma, exponential)."""
    delay_scale: str = AUTO
    """The log of the delay's spread."""
    reference_hazard: str | None = AUTO
    """A part of the logit hazard, by reference date and delay."""
    report_hazard: str | None = AUTO
    """A part of the logit hazard by report date, as "(1 | day_of_week)"."""
    family: Literal["auto", "negative_binomial", "nb1.5", "nb1", "poisson"] = "auto"
    """A count's variance is its mean, plus that mean to the power 2, 1.5 or 1 over phi."""
    missing: str | None = None
    """The logit of the share of cases that have no reference date."""
    include_missing: bool = False
    """Whether the nowcast also counts the cases that have no reference date."""
    covariates: pd.DataFrame | Sequence[pd.DataFrame] | None = None
    """More variables for the formulas, joined by their columns for date, groups or delay."""
    priors: Mapping[str, tuple[float, float]] | None = None
    """A mean and an SD, by the names that `list_priors` gives."""
    window: int | None = None
    """How many of the latest reference dates to fit. By default 56 days, 30 weeks or 24 months, and
    more if max_delay is long."""
    forecast: int = 0
    """How many steps past now to predict."""
    method: Literal["laplace", "nuts"] = "laplace"
    chains: int = 4
    warmup: int = 400
    samples: int = 1000
    """NUTS draws in each chain, at least. The nowcast takes its `draws` evenly from them."""
    target_accept: float = 0.85
    holidays: Holidays | None = None
    """A country code ("NL", "DE-BY") or dates, for an effect by reference date and one by report
    date."""
    defaults: Literal["auto", "paper"] = "auto"
    """What a formula that is left at "auto" becomes: one that suits the data's step and groups, or
    the paper's, with no weekdays and a delay that never changes. Only "auto" allows for withdrawals
    and other reporting faults in the draws."""

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, _DISTRIBUTIONS)
        check_choice("family", self.family, (AUTO, "negative_binomial", "nb1.5", "nb1", "poisson"))
        check_choice("defaults", self.defaults, ("auto", "paper"))
        check_choice("method", self.method, ("laplace", "nuts"))
        check_choice("include_missing", self.include_missing, (False, True))
        keep_whole(self, "forecast", 0, 1000)
        keep_whole(self, "chains", 1, 1000)
        keep_whole(self, "warmup", 20)
        keep_whole(self, "samples", 10)
        check_level(self.target_accept, "target_accept")
        object.__setattr__(self, "window", check_window(self.window))
        self._check_formulas()
        # Copies, so that the model stays as it was made.
        for name in ("generation_time", "latent_delay"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checked_lags(name, getattr(self, name)))
        if self.covariates is not None:
            object.__setattr__(self, "covariates", checked_covariates(self.covariates))
        if self.priors is not None:
            object.__setattr__(self, "priors", checked_priors(self.priors))
        holidays = CovariateOptions.of(None, None, self.holidays).holidays
        object.__setattr__(self, "holidays", holidays)
        self._check_parts_agree()

    def _check_formulas(self) -> None:
        for name in (*PAPER, "missing"):
            text = getattr(self, name)
            if text is not None or PAPER.get(name) is not None:
                parse(name, text)

    def _check_parts_agree(self) -> None:
        if self.method == "nuts" and is_uncertain(self.generation_time):
            raise ValueError(
                'An uncertain generation time needs method="laplace". For NUTS, give one that is '
                "fixed."
            )
        if self.include_missing and self.missing is None:
            raise ValueError('include_missing needs a formula for their share, as missing="1".')
        if self.distribution is None and self.delay_location not in (AUTO, "1"):
            raise ValueError("delay_location needs a distribution. Without, use reference_hazard.")
        if self.distribution in (None, "exponential") and self.delay_scale not in (AUTO, "1"):
            raise ValueError(
                f"delay_scale is {self.delay_scale!r}, but with distribution="
                f"{self.distribution!r} there is no scale. Leave it out."
            )
