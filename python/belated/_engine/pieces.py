"""Nowcast a batch of groups at a time, for callers that keep only what they make of each."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._base.limits import check_draws
from .._base.progress import progress
from .._data.triangle import Triangle
from .._models.base import Model, Request
from .._results.nowcast import Nowcast
from .._results.summaries import Reduction
from .batches import FailedBatch, Part, batch_size, blank, drawn_dates, run_batches
from .dispatch import NO_NOWCAST
from .outcomes import failure_notices

Rows = NDArray[np.intp]


def nowcast_in_pieces(
    triangle: Triangle, model: Model, request: Request, use: Callable[[Nowcast, Rows], None]
) -> Nowcast:
    """Call `use` with each batch and its rows. Gives all warnings and failures, with no draws.

    As in a whole nowcast, a failed group has NaN draws, and only the failure of all is an error.
    """
    groups = len(triangle.groups)
    size = groups if model._fits_groups_together() else batch_size(triangle, request)
    check_draws(min(size, groups), drawn_dates(triangle, request), request.draws)
    failures: dict[Hashable, str] = {}
    warnings: list[str] = []
    errors: list[Exception] = []
    with progress("Nowcasting", groups) as advance:
        for first in range(0, groups, size):
            rows = np.arange(first, min(first + size, groups))
            batch = triangle._select(slice(first, first + size))
            (part,) = run_batches(model, [batch], request, Reduction(fit=False), advance)
            if isinstance(part, FailedBatch):
                errors.append(part.error)
            piece = _filled(part, model, request)
            failures.update(piece.failures)
            warnings += piece.warnings
            use(piece, rows)
    if len(failures) == groups:
        raise errors[0]
    notices = (
        *triangle._notices(model._counts_undated_cases()),
        *model._notices(triangle),
        *failure_notices("no-nowcast", NO_NOWCAST, failures),
    )
    whole = blank(model, triangle, request, len(triangle.reference_dates))
    return replace(whole, warnings=(*notices, *dict.fromkeys(warnings)), failures=failures)


def nowcast_of_rows(triangle: Triangle, rows: Rows, model: Model, request: Request) -> Nowcast:
    """Some groups only. Where groups are fitted apart, their draws are those of the whole."""
    chosen = triangle._select(rows)
    (part,) = run_batches(model, [chosen], request, Reduction(), lambda groups: None)
    return replace(_filled(part, model, request), triangle=triangle)


def _filled(part: Part, model: Model, request: Request) -> Nowcast:
    if isinstance(part, Nowcast):
        return part
    triangle = part.triangle
    shape = (len(triangle.groups), drawn_dates(triangle, request), request.draws)
    empty = blank(model, triangle, request, len(triangle.reference_dates))
    return replace(empty, _recent=np.full(shape, np.nan), fit={}, failures=part.failures)
