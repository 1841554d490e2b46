"""A model and a triangle, as the arrays that the core takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import _core
from ..._base.errors import DataError
from ..._data.triangle import Triangle
from ..covariates import CovariateOptions, rows_of
from .design import Block, Matrix, blocks
from .formula import INTERCEPT, parse
from .lags import by_origin, lag_count, variants
from .options import HazardOptions
from .priors import INITIAL, LENGTH, OVERDISPERSION, PriorLookup, Priors
from .specification import HOLIDAY, specify
from .variables import Layout, with_covariates


@dataclass(frozen=True, eq=False)
class Design:
    matrix: Matrix[np.float64]
    rows: NDArray[np.int32]

    def predictor(self, states: NDArray[np.float64]) -> NDArray[np.float64]:
        """Draw x place."""
        return np.asarray(states[:, : self.matrix.shape[1]] @ self.matrix.T)[:, self.rows]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """See cpp/src/models/hazard/problem.hpp. Unlike the core's, this one pickles."""

    layout: Layout
    parameters: list[tuple[str, str, str]]
    """The formula, term and label of each effect, then of each hyperparameter."""
    start: NDArray[np.float64]
    groups: int
    past_dates: int
    counts: NDArray[np.float64]
    cells: NDArray[np.uint8]
    missing_counts: NDArray[np.float64]
    negative_binomial: bool
    distribution: str | None
    generation_time: NDArray[np.float64]
    latent_delay: NDArray[np.float64]
    replaced: NDArray[np.int32]
    priors: Priors
    growth: Design | None = None
    ascertainment: Design | None = None
    delay_location: Design | None = None
    delay_scale: Design | None = None
    reference_hazard: Design | None = None
    report_hazard: Design | None = None
    missing: Design | None = None
    variance_power: float = 2.0
    generation_time_variants: NDArray[np.float64] | None = None

    @property
    def dates(self) -> int:
        return len(self.counts) // self.groups

    @property
    def effects(self) -> int:
        return len(self.start)

    def compile(self) -> _core.hazard.Problem:
        arrays = vars(self) | self.priors.arrays() | {"variance_power": self.variance_power}
        if self.generation_time_variants is None:
            arrays["generation_time_variants"] = variants(None)
        return _core.hazard.Problem(arrays, _core.hazard.Distribution[self.distribution or "none"])


def assemble(model: HazardOptions, triangle: Triangle, data: _core.hazard.Observations) -> Problem:
    layout = Layout(triangle.groups, triangle.reference_dates[data.first_date], triangle.step)
    seeds = lag_count("generation_time", model.generation_time)
    lead = lag_count("latent_delay", model.latent_delay) - 1
    origins = layout.by_date(-lead, data.dates)
    step = np.tile(np.arange(-lead, data.dates), len(triangle.groups))
    specification = specify(model, triangle)
    covariates = cast("tuple[pd.DataFrame, ...]", model.covariates or ())
    if model.holidays is not None:
        steps = np.arange(-lead, data.dates + triangle.max_delay)
        covariates += (_holiday_counts(model, triangle, layout.dates(steps)),)
    found, places = _formula_blocks(
        specification.formulas,
        covariates,
        layout,
        origins[step >= seeds - lead],
        data,
        triangle.max_delay,
    )
    negative_binomial = model.family != "poisson"
    priors = PriorLookup(model.priors or {}, specification.priors)
    initial = priors.get(INITIAL, "normal")
    terms = _terms(found, places, priors)
    overdispersion = _core.hazard.Prior()
    if negative_binomial:
        overdispersion = priors.get(OVERDISPERSION, "positive normal of 1 / sqrt(phi)")
    design = _core.hazard.Design(
        terms,
        _core.hazard.Distribution[model.distribution or "none"],
        negative_binomial,
        by_origin("generation_time", model.generation_time, origins, layout),
        by_origin("latent_delay", model.latent_delay, origins, layout),
        initial,
        overdispersion,
        specification.variance_power,
        variants(model.generation_time),
    )
    try:
        arrays, designs = data.assemble(design).arrays_and_designs()
    except ValueError as error:
        raise DataError(str(error)) from None
    priors.reject_unused()
    arrays |= {name: Design(*parts) for name, parts in designs.items()}
    arrays["listing"] = list(priors.listing.values())
    return Problem(
        layout=layout,
        parameters=_parameters(origins[step < seeds - lead], found, negative_binomial),
        distribution=model.distribution,
        priors=Priors(**{field.name: arrays.pop(field.name) for field in fields(Priors)}),
        **arrays,
    )


def _holiday_counts(
    model: HazardOptions, triangle: Triangle, labels: pd.DatetimeIndex
) -> pd.DataFrame:
    """How many holidays each step holds."""
    days = CovariateOptions.of(None, None, model.holidays).holiday_dates(labels)
    rows = pd.Series(rows_of(days.unique(), triangle)).value_counts()
    counts = rows.reindex(rows_of(labels, triangle), fill_value=0).to_numpy(np.float64)
    return pd.DataFrame({"date": labels, HOLIDAY: counts})


def _formula_blocks(
    formulas: dict[str, str],
    covariates: Sequence[pd.DataFrame],
    layout: Layout,
    growing: pd.DataFrame,
    data: _core.hazard.Observations,
    max_delay: int,
) -> tuple[list[Block], dict[str, int]]:
    """All formulas' columns, and how many places each formula has."""
    dates = data.dates
    found: list[Block] = []
    places = {}
    for name, text in formulas.items():
        last = data.past_dates - 1
        if name == "growth":
            table = growing
        elif name == "reference_hazard":
            table = layout.by_cell(dates, max_delay)
        elif name == "report_hazard":
            table = layout.by_date(0, dates + max_delay, "report_date")
            last += max_delay
        else:
            table = layout.by_date(0, dates)
        if not table.empty:
            present = (table["date"] <= layout.dates(np.array([last]))[0]).to_numpy()
            found += blocks(parse(name, text), with_covariates(table, covariates, layout), present)
            places[name] = len(table)
    # Equation 18 has no intercept. Factors are coded as if it had, as the other parts hold one.
    return [block for block in found if block.prior_name != f"report_hazard.{INTERCEPT}"], places


def _terms(
    found: Sequence[Block], places: dict[str, int], priors: PriorLookup
) -> list[_core.hazard.Term]:
    Term, Part = _core.hazard.Term, _core.hazard.Part
    # A term with no columns keeps its part in the model, even if the formula is "0".
    terms = [
        Term(Part[name], Matrix((rows, 0)), [], False, [], [], [], None, [])
        for name, rows in places.items()
    ]
    levels: dict[str, int] = {}
    for block in found:
        pooling = block.pooling
        sd_levels = [
            -1 if level is None else levels.setdefault(level, len(levels))
            for level in (pooling.sd_levels if pooling else [])
        ]
        terms.append(
            Term(
                Part[block.formula],
                block.matrix,
                priors.of_block(block),
                block.term == INTERCEPT,
                sd_levels,
                pooling.sd_of_effect.tolist() if pooling else [],
                pooling.follows.tolist() if pooling else [],
                priors.of_length(block),
                list(pooling.frequencies) if pooling else [],
            )
        )
    return terms


def _parameters(
    seeds: pd.DataFrame, found: Sequence[Block], negative_binomial: bool
) -> list[tuple[str, str, str]]:
    labels = seeds["date"].astype(str)
    if seeds["group"].nunique() > 1:
        labels = seeds["group"].astype(str) + ", " + labels
    names = [("growth", INITIAL, label) for label in labels]
    names += [(block.formula, block.term, label) for block in found for label in block.labels]
    for block in found:
        if pooling := block.pooling:
            own = pooling.sd_labels + [LENGTH] * (pooling.length is not None)
            names += [(block.formula, block.term, label) for label in own]
    return names + [("family", OVERDISPERSION, "1 / sqrt(phi)")] * negative_binomial
