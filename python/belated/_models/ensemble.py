"""Ensembles of models: their members and their weights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _core
from .._base.errors import DataError
from .._base.notices import Notice
from .._data.triangle import Triangle
from .additive import Additive
from .base import Model, Request, check_model, name_models
from .chain_ladder import ChainLadder, ChainLadderFit
from .covariates import Holidays
from .fit import Findings, Fit, FittedDelay
from .regression_fit import RegressionFit, convergence_text


class Ensemble(Model):
    """Several models combined into one nowcast.

    Args:
        members: Models, a list of them, or a mapping from names to models. They are weighted by
            how they did on the triangle's own recent dates. With none, it is the default nowcast:
            `ChainLadder`, which `Additive` may move only so far. For percentages and rates it
            is `ChainLadder` alone.
        holidays: For the default's `Additive`: a country code ("NL", "DE-BY") or dates.
        forecast: For the default: reference dates to estimate past now.
    """

    _is_default = False

    def __init__(
        self,
        *members: Model | Sequence[Model] | Mapping[str, Model],
        holidays: Holidays | None = None,
        forecast: int = 0,
    ) -> None:
        if members and (holidays is not None or forecast != 0):
            option = "forecast" if holidays is None else "holidays"
            raise ValueError(
                f"{option} is for the default members only. Give it to each of your own models "
                "instead."
            )
        given = members or (
            Additive(holidays=holidays, forecast=forecast),
            ChainLadder(forecast=forecast),
        )
        self._members = name_models(given[0] if len(given) == 1 else given, check_model)
        self._is_default = not members and holidays is None

    @property
    def members(self) -> Mapping[str, Model]:
        return MappingProxyType(self._members)

    def __repr__(self) -> str:
        return f"Ensemble({', '.join(map(repr, self._members.values()))})"

    def _suited_to(self, triangle: Triangle) -> Model:
        if self._is_default and triangle._measure is not None:
            return self._members["ChainLadder"]
        return super()._suited_to(triangle)

    def _notices(self, triangle: Triangle) -> list[Notice]:
        notices = (each for model in self._members.values() for each in model._notices(triangle))
        return list(dict.fromkeys(notices))

    def _fits_groups_together(self) -> bool:
        return any(model._fits_groups_together() for model in self._members.values())

    def _compile(self, triangle: Triangle, request: Request) -> _core.Model:
        members = [
            (name, _compiled(each, triangle, request)) for name, each in self._members.items()
        ]
        if [type(each) for each in self._members.values()] == [Additive, ChainLadder]:
            return _core.models.Ensemble.anchored(*members[0], *members[1])
        return _core.models.Ensemble(members)

    def _describe(self, fit: _core.Fit, triangle: Triangle) -> EnsembleFit:
        assert isinstance(fit, _core.models.EnsembleFit)
        return EnsembleFit(
            members={
                name: None
                if own is None or model._has_one_fit()
                else model._describe(own, triangle)
                for (name, model), own in zip(self._members.items(), fit.members, strict=True)
            },
            past_nowcasts=fit.past_nowcasts,
            converged=fit.converged,
            _weights=fit.weights,
        )


def _compiled(model: Model, triangle: Triangle, request: Request) -> _core.Model:
    try:
        return model._compile(triangle, request)
    except DataError as error:
        return _core.models.Unsuited(str(error))


@dataclass(frozen=True, eq=False, repr=False)
class EnsembleFit(Fit):
    """An ensemble's weights, and what its members found."""

    members: dict[str, Any]
    """Each member's fit; None for one that failed, or that fits all groups together."""
    past_nowcasts: int
    """How many past dates are behind the weights. With none, the weights are equal."""
    converged: bool
    _weights: NDArray[np.float64]

    @property
    def weights(self) -> pd.DataFrame:
        """Horizon x member. Each row sums to one."""
        horizons = pd.RangeIndex(len(self._weights), name="horizon")
        return pd.DataFrame(self._weights, index=horizons, columns=list(self.members))

    def delay_distribution(self, *, weekdays: bool = False) -> pd.DataFrame:
        """That of the first member that estimates one."""
        return self._regression().delay_distribution(weekdays=weekdays)

    def weekday_effects(self, level: float = 0.95) -> pd.DataFrame:
        """Those of the first member that estimates them."""
        return self._regression().weekday_effects(level)

    def _findings(self, model: object) -> Findings:
        findings: Findings = {"weights": lambda _: self.weights}
        with suppress(ValueError):
            findings |= self._regression()._findings(model)
        return findings

    def _delay(self) -> FittedDelay:
        """`ChainLadder`'s has been checked against past errors, and so goes first."""
        fits: list[Fit] = [each for each in self.members.values() if each is not None]
        if not fits:
            raise ValueError(
                "No member of this ensemble kept a fit. Give the fit of a single model as delay."
            )
        return next((each for each in fits if isinstance(each, ChainLadderFit)), fits[0])._delay()

    def _regression(self) -> RegressionFit:
        for fit in self.members.values():
            if isinstance(fit, RegressionFit):
                return fit
        raise ValueError("No member of this ensemble estimates that; add Additive or PSpline.")

    def __repr__(self) -> str:
        latest = zip(self.members, self._weights[0], strict=True)
        return (
            f"<Ensemble fit: {', '.join(f'{name} {weight:.0%}' for name, weight in latest)} at "
            f"horizon 0, from {self.past_nowcasts} past dates, {convergence_text(self.converged)}>"
        )
