"""Cut triangles into batches of groups, have them fitted, and join their parts again."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.limits import check_draws
from .._base.progress import Advance
from .._data.triangle import Triangle
from .._models.base import Model, Request
from .._results.nowcast import Nowcast
from .._results.summaries import Reduction
from .batches import FailedBatch, Part, batch_size, blank, drawn_dates, run_batches
from .executors import job_size, run_jobs
from .outcomes import failure_notices

NO_NOWCAST = "No nowcast."

Outcome = Nowcast | Exception
"""A nowcast, or the error that cost all of its groups theirs."""


def run_model(
    model: Model,
    triangles: Iterable[Triangle],
    request: Request,
    advance: Advance,
    reduction: Reduction,
    executor: Executor | None,
) -> Iterator[Outcome]:
    """An outcome for each triangle in turn, however it was cut up. `advance` counts groups."""
    begun: deque[Triangle] = deque()

    def batches() -> Iterator[Triangle]:
        for triangle in triangles:
            groups = size = len(triangle.groups)
            if not model._fits_groups_together():
                size = min((batch_size if executor is None else job_size)(triangle, request), size)
            held = groups if reduction.levels is None and not reduction.total else size
            check_draws(held, drawn_dates(triangle, request), request.draws)
            begun.append(triangle)
            for first in range(0, groups, size):
                yield triangle if size == groups else triangle._select(slice(first, first + size))

    if executor is None:
        parts = run_batches(model, batches(), request, reduction, advance)
    else:
        parts = run_jobs(executor, model, batches(), request, reduction, advance)
    with closing(parts):
        for part in parts:
            triangle = begun.popleft()
            if len(part.triangle.groups) < len(triangle.groups):
                part = _join(triangle, chain([part], parts), request, reduction)
            yield part.error if isinstance(part, FailedBatch) else _finish(part, model, triangle)


def _finish(result: Nowcast, model: Model, triangle: Triangle) -> Nowcast:
    notices = (
        *model._notices(triangle),
        *failure_notices("no-nowcast", NO_NOWCAST, result.failures),
        *result.warnings,
    )
    # A worker in another process sends back copies of the model and the triangle.
    return replace(result, model=model, triangle=triangle, warnings=notices)


def _join(
    triangle: Triangle, parts: Iterator[Part], request: Request, reduction: Reduction
) -> Part:
    """Take the triangle's parts, and let each go as soon as it is copied."""
    kept = "_recent" if reduction.levels is None else "_statistics"
    groups = len(triangle.groups)
    example: Nowcast | None = None
    error: Exception | None = None
    values: NDArray[np.float64] = np.empty(0)
    failures: dict[Hashable, str] = {}
    fits: dict[Hashable, Any] = {}
    warnings: list[str] = []
    failed: list[slice] = []
    rows = slice(0, 0)
    while rows.stop < groups:
        part = next(parts)
        rows = slice(rows.stop, rows.stop + len(part.triangle.groups))
        failures.update(part.failures)
        if isinstance(part, FailedBatch):
            error = error or part.error
            failed.append(slice(None) if reduction.total else rows)
            continue
        own = getattr(part, kept)
        if example is None:
            example, values = part, np.zeros((1 if reduction.total else groups, *own.shape[1:]))
        elif own.shape[1] < values.shape[1]:
            # As within a batch, keep only the forecasts that all groups have.
            example, values = part, values[:, : own.shape[1]]
        if reduction.total:
            values += own[:, : values.shape[1]]
        else:
            values[rows] = own[:, : values.shape[1]]
        warnings += part.warnings
        if reduction.fit and reduction.levels is None:
            fits.update(part.fit)

    if example is None:
        assert error is not None
        return FailedBatch(triangle, error, failures)
    for rows in failed:
        values[rows] = np.nan
    dates = len(example.reference_dates) + reduction.rolling - 1
    axes = reduction.sums(blank(example.model, triangle, request, dates))
    joined: dict[str, Any] = {kept: values, **({"fit": fits} if fits else {})}
    return replace(
        example,
        groups=axes.groups,
        reported=axes.reported,
        warnings=tuple(warnings),
        failures=failures,
        **joined,
    )
