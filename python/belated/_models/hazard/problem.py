"""A model and a triangle, as the arrays that the core takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ... import _core
from ..._base.errors import DataError
from ..._data.triangle import Triangle
from .design import Block, Matrix, blocks
from .formula import INTERCEPT, parse
from .lags import by_origin, lag_count
from .observations import Observations
from .priors import INITIAL, OVERDISPERSION, Priors, resolve_priors
from .variables import Layout, checked_covariates, with_covariates

if TYPE_CHECKING:
    from .model import Hazard


@dataclass(frozen=True, eq=False)
class Design:
    matrix: Matrix[np.float64]
    rows: NDArray[np.int32]

    def predictor(self, states: NDArray[np.float64]) -> NDArray[np.float64]:
        """Draw x place."""
        return np.asarray(states[:, : self.matrix.shape[1]] @ self.matrix.T)[:, self.rows]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """See cpp/src/hazard/problem.hpp. Unlike the core's, this one pickles."""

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

    @property
    def dates(self) -> int:
        return len(self.counts) // self.groups

    @property
    def effects(self) -> int:
        return len(self.start)

    def compile(self) -> _core.hazard.Problem:
        return _core.hazard.Problem(self, _core.hazard.Distribution[self.distribution or "none"])


def assemble(model: Hazard, triangle: Triangle, data: Observations) -> Problem:
    layout = Layout(triangle.groups, triangle.reference_dates[data.first], triangle.step)
    groups, dates, delays = data.counts.shape
    seeds = lag_count("generation_time", model.generation_time)
    lead = lag_count("latent_delay", model.latent_delay) - 1
    if model.generation_time is not None and data.past_dates + lead <= seeds:
        raise DataError(
            f"A generation time of {seeds} steps needs {seeds - lead + 1} reference dates or "
            f"more, but the fit has {data.past_dates}. Widen the window, or shorten it."
        )
    origins = layout.by_date(-lead, dates)
    step = np.tile(np.arange(-lead, dates), groups)
    latent_delay = by_origin("latent_delay", model.latent_delay, origins, layout)

    found, places = _formula_blocks(
        model, layout, origins[step >= 0], origins[step >= seeds - lead], delays - 1
    )
    log_counts = _log_latent_counts(data, latent_delay.sum(axis=1).reshape(groups, -1), lead)
    negative_binomial = model.family == "negative_binomial"
    priors = resolve_priors(
        model.priors or {}, log_counts[:, :seeds].ravel(), found, negative_binomial
    )
    matrices = _matrices(found, places, groups * seeds)
    replaced = _replaceable(matrices.get("growth"), groups, seeds)
    return Problem(
        layout=layout,
        parameters=_parameters(origins[step < seeds - lead], found, negative_binomial),
        start=_start(priors, found, log_counts[:, : lead + data.past_dates], seeds, replaced),
        groups=groups,
        past_dates=data.past_dates,
        counts=data.counts.reshape(-1, delays),
        cells=data.cells.reshape(-1, delays),
        missing_counts=data.missing_counts.ravel(),
        negative_binomial=negative_binomial,
        distribution=model.distribution,
        generation_time=by_origin("generation_time", model.generation_time, origins, layout),
        latent_delay=latent_delay,
        replaced=replaced,
        priors=priors,
        **_designs(matrices),
    )


def _formula_blocks(
    model: Hazard, layout: Layout, by_row: pd.DataFrame, growing: pd.DataFrame, max_delay: int
) -> tuple[list[Block], dict[str, int]]:
    """All formulas' columns, and how many places each formula has."""
    covariates = checked_covariates(model.covariates)
    dates = len(by_row) // len(layout.groups)
    found: list[Block] = []
    places = {}
    for name, text in model._formulas().items():
        if name == "growth":
            table = growing
        elif name == "reference_hazard":
            table = layout.by_cell(dates, max_delay)
        elif name == "report_hazard":
            table = layout.by_date(0, dates + max_delay, "report_date")
        else:
            table = by_row
        if not table.empty:
            found += blocks(parse(name, text), with_covariates(table, covariates, layout))
            places[name] = len(table)
    # Equation 18 has no intercept. Factors are coded as if it had, as the other parts hold one.
    return [block for block in found if block.prior_name != f"report_hazard.{INTERCEPT}"], places


def _log_latent_counts(
    data: Observations, ascertained: NDArray[np.float64], lead: int
) -> NDArray[np.float64]:
    """Group x latent step: the rough guess, from the counts so far, on which seeds are centred."""
    reported = data.counts.sum(axis=2)
    usable = data.missing_counts >= 0
    known = (reported * usable).sum(axis=1, keepdims=True)
    unknown = (data.missing_counts * usable).sum(axis=1, keepdims=True)
    padded = np.pad(reported, [(0, 0), (lead, 0)], mode="edge")
    return np.asarray(np.log((padded + 1) * (1 + unknown / (known + 1)) / ascertained))


def _matrices(
    found: Sequence[Block], places: dict[str, int], seeds: int
) -> dict[str, Matrix[np.float64]]:
    """Each formula's design, with a column for every effect of the model."""
    starts = np.cumsum([seeds, *(len(block.labels) for block in found)])
    matrices = {}
    for name, rows in places.items():
        matrix = Matrix((rows, int(starts[-1])), dtype=np.float64)
        for block, first in zip(found, starts, strict=False):
            if block.formula == name:
                part = block.matrix
                shifted = Matrix((part.data, part.indices + first, part.indptr), matrix.shape)
                matrix = matrix + shifted
        matrix.sort_indices()
        matrices[name] = matrix
    return matrices


def _designs(matrices: dict[str, Matrix[np.float64]]) -> dict[str, Design]:
    designs = {}
    for name, matrix in matrices.items():
        parametric = name in ("delay_location", "delay_scale")
        whole = matrices["delay_location"] + matrices["delay_scale"] if parametric else matrix
        # Rows are equal if two random projections of them are, short of a 1e-30 chance.
        projection = np.asarray(whole @ np.random.default_rng(0).normal(size=(whole.shape[1], 2)))
        keys = projection[:, 0] + 1j * projection[:, 1]
        _, distinct, rows = np.unique(keys, return_index=True, return_inverse=True)
        designs[name] = Design(matrix[distinct], rows.astype(np.int32))
    return designs


def _replaceable(growth: Matrix[np.float64] | None, groups: int, seeds: int) -> NDArray[np.int32]:
    """For each place, an effect that acts there alone and with weight 1, or -1."""
    if growth is None:
        return np.zeros(0, np.int32)
    columns = sparse.csc_matrix(growth)
    alone = np.flatnonzero(np.diff(columns.indptr) == 1)
    alone = alone[columns.data[columns.indptr[alone]] == 1]
    replaced = np.full(growth.shape[0], -1, np.int32)
    np.maximum.at(replaced, columns.indices[columns.indptr[alone]], alone)
    if seeds > 1:
        # Uneven seeds ripple on for two generations, and would bend these effects' priors.
        replaced.reshape(groups, -1)[:, : 2 * seeds] = -1
    return replaced


def _start(
    priors: Priors,
    found: Sequence[Block],
    log_counts: NDArray[np.float64],
    seeds: int,
    replaced: NDArray[np.int32],
) -> NDArray[np.float64]:
    """A position with level counts and no growth, and all else where its prior is centred."""
    start = priors.mean.copy()
    if (scale := priors.logarithm) >= 0:
        start[scale] = np.log(max(start[scale], 0) + min(priors.sd[scale], 1))
    first = len(log_counts) * seeds
    start[first : first + sum(len(b.labels) for b in found if b.formula == "growth")] = 0
    level = np.log(np.exp(log_counts).mean(axis=1))
    start[:first] += np.repeat(level, seeds) - log_counts[:, :seeds].ravel()
    levels = np.repeat(start[:first:seeds], len(replaced) // len(level))
    start[replaced[replaced >= 0]] = levels[replaced >= 0]
    return start


def _parameters(
    seeds: pd.DataFrame, found: Sequence[Block], negative_binomial: bool
) -> list[tuple[str, str, str]]:
    labels = seeds["date"].astype(str)
    if seeds["group"].nunique() > 1:
        labels = seeds["group"].astype(str) + ", " + labels
    names = [("growth", INITIAL, label) for label in labels]
    names += [(block.formula, block.term, label) for block in found for label in block.labels]
    for block in found:
        sd_labels = block.pooling.sd_labels if block.pooling else []
        names += [(block.formula, block.term, label) for label in sd_labels]
    return names + [("family", OVERDISPERSION, "1 / sqrt(phi)")] * negative_binomial
