"""The findings that the two count regressions, PSpline and Additive, have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from statistics import NormalDist
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import check_level
from .._data.steps import WEEKDAYS
from .fit import DELAY_DATES, Findings, Fit, FittedDelay


@dataclass(frozen=True, eq=False, repr=False)
class RegressionFit(Fit):
    reference_dates: pd.DatetimeIndex
    """The window: the rows of the tables below."""
    surface: NDArray[np.float64]
    """Reference date x delay: the smooth reporting intensity, without weekdays or covariates."""
    expected: NDArray[np.float64]
    """Reference date x delay: the mean count, with them."""
    edf: float
    log_likelihood: float
    converged: bool
    iterations: int
    _effects: NDArray[np.float64]
    _errors: NDArray[np.float64]
    _covariates: tuple[list[str], list[str]]

    @classmethod
    def _from_core(
        cls, fit: _core.models.PSplineFit | _core.models.AdditiveFit, **given: Any
    ) -> Self:
        """The fields that are not given are the core's of the same names."""
        given |= {"_effects": fit.effects, "_errors": fit.effect_errors}
        others = (field.name for field in fields(cls) if field.name not in given)
        return cls(**given, **{name: getattr(fit, name) for name in others})

    def delay_distribution(self, *, weekdays: bool = False) -> pd.DataFrame:
        """Reference date x delay: the probability of each delay, smooth or with the effects."""
        means = self.expected if weekdays else self.surface
        totals = means.sum(axis=1, keepdims=True)
        return pd.DataFrame(
            np.divide(means, totals, out=np.full_like(means, np.nan), where=totals > 0),
            index=self.reference_dates.rename("reference_date"),
            columns=pd.RangeIndex(means.shape[1], name="delay"),
        )

    def weekday_effects(self, level: float = 0.95) -> pd.DataFrame:
        """The reporting rate of each weekday as a ratio to Monday's, with its interval."""
        rows = self._weekday_rows()
        if not rows:
            raise ValueError(
                "This fit has no weekday effects: they need daily data and weekdays=True."
            )
        effects, errors = (np.append(0.0, each[rows]) for each in (self._effects, self._errors))
        return _rate_ratios({"weekday": WEEKDAYS}, effects, errors, level)

    def covariate_effects(self, level: float = 0.95) -> pd.DataFrame:
        """The rate ratio for one unit of each covariate, with its interval."""
        by_reference, by_report = self._covariates
        labels = {
            "covariate": by_reference + by_report,
            "date": ["reference"] * len(by_reference) + ["report"] * len(by_report),
        }
        rows = self._weekday_rows()
        effects, errors = (np.delete(each, rows) for each in (self._effects, self._errors))
        return _rate_ratios(labels, effects, errors, level)

    def _findings(self, model: object) -> Findings:
        delays: Findings = {"delays": lambda _: self.delay_distribution()}
        return delays | ({"weekdays": self.weekday_effects} if self._weekday_rows() else {})

    def _delay(self) -> FittedDelay:
        latest = slice(-DELAY_DATES, None)
        return FittedDelay.of_reports(self.reference_dates[latest], self.expected[latest])

    def _weekday_rows(self) -> list[int]:
        by_reference, by_report = self._covariates
        return list(range(len(by_reference), len(self._effects) - len(by_report)))


def convergence_text(converged: bool) -> str:
    return "converged" if converged else "NOT converged"


def _rate_ratios(
    labels: Mapping[str, Sequence[str]],
    effects: NDArray[np.float64],
    errors: NDArray[np.float64],
    level: float,
) -> pd.DataFrame:
    """exp(effect), with its Wald interval."""
    margin = NormalDist().inv_cdf(0.5 + check_level(level) / 2) * errors
    return pd.DataFrame(
        {
            **labels,
            "rate_ratio": np.exp(effects),
            "lower": np.exp(effects - margin),
            "upper": np.exp(effects + margin),
        }
    )
