"""Fit batches of groups on this process's threads."""

from collections.abc import Generator, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._base.notices import Notice
from .._base.progress import Advance
from .._data.groups import group_keys, group_stream
from .._data.steps import date_range
from .._data.triangle import Triangle
from .._models.base import Model, Request, core_triangle
from .._results.nowcast import Nowcast
from .._results.quantity import Quantity
from .._results.summaries import Reduction
from .levels import Scaled
from .outcomes import attempt, failures_of, run_tasks

# Enough that threads seldom wait for a batch's last group, unless its draws would fill the memory.
_GROUPS_PER_THREAD = 64
# At 24 MB, the allocator reuses the last batch's memory and maps no fresh pages.
_BATCH_DRAWS = 3_000_000


@dataclass(frozen=True)
class FailedBatch:
    """A batch in which no group has a nowcast."""

    triangle: Triangle
    error: Exception
    failures: dict[Hashable, str]

    @classmethod
    def because(cls, error: Exception, triangle: Triangle) -> "FailedBatch":
        keys = group_keys(triangle.groups)
        return cls(triangle, error, failures_of(keys, [error] * len(keys)))


Part = Nowcast | FailedBatch
"""What came of one batch. Its warnings do not yet mention its failures."""

_Task = tuple[_core.Model, _core.Triangle, int]


def drawn_dates(triangle: Triangle, request: Request) -> int:
    return min(request.horizons or triangle.max_delay, len(triangle.reference_dates))


def batch_size(triangle: Triangle, request: Request) -> int:
    affordable = _BATCH_DRAWS // max(drawn_dates(triangle, request) * request.draws, 1)
    return request.threads * min(max(affordable // request.threads, 1), _GROUPS_PER_THREAD)


def blank(model: Model, triangle: Triangle, request: Request, dates: int) -> Nowcast:
    """A nowcast over so many dates, forecasts included, with nothing drawn yet."""
    labels = triangle.reference_dates
    reported = np.pad(triangle.reported, [(0, 0), (0, dates - len(labels))])
    return Nowcast(
        reference_dates=labels
        if dates == len(labels)
        else date_range(labels[0], dates, triangle.step),
        groups=triangle.groups,
        reported=reported,
        _recent=np.empty((len(reported), 0, 0)),
        step=triangle.step,
        triangle=triangle,
        model=model,
        seed=request.seed,
        fit=None,
        _quantity=Quantity.of(triangle),
    )


def run_batches(
    model: Model,
    batches: Iterable[Triangle],
    request: Request,
    reduction: Reduction,
    advance: Advance,
) -> Generator[Part, None, None]:
    """A part for each batch in turn. `advance` counts groups.

    Small batches, such as the dates of one series, go to the core together.
    """
    waiting: list[Triangle] = []
    tasks: list[_Task | Exception] = []

    def run(ready: list[_Task]) -> list[_core.Nowcast | _core.Failure]:
        return _core.run(
            ready, request.draws, request.seed, request.horizons, request.threads, advance
        )

    def run_waiting() -> Iterator[Part]:
        outcomes = run_tasks(run, tasks, advance)
        for triangle in waiting:
            part = _assemble(model, triangle, request, outcomes[: len(triangle.groups)])
            del outcomes[: len(triangle.groups)]
            yield reduction.of(part) if isinstance(part, Nowcast) else part
        waiting.clear()
        tasks.clear()

    for triangle in batches:
        waiting.append(triangle)
        tasks += _prepare(model, triangle, request)
        if model._fits_groups_together():
            full = len(waiting) >= request.threads
        else:
            full = len(tasks) >= batch_size(triangle, request)
        if full:
            yield from run_waiting()
    yield from run_waiting()


def _prepare(model: Model, triangle: Triangle, request: Request) -> Sequence[_Task | Exception]:
    keys = group_keys(triangle.groups)
    compiled = attempt(model._compile, triangle, request)
    if isinstance(compiled, Exception):
        return [compiled] * len(keys)

    seen = model._view_of(triangle) if triangle._measure is None else Scaled.of(triangle).counts

    def task(group: int) -> _Task:
        return compiled, core_triangle(seen, group), group_stream(keys[group])

    tasks = [attempt(task, group) for group in range(len(keys))]
    errors = [each for each in tasks if isinstance(each, Exception)]
    return errors[:1] * len(keys) if errors and model._fits_groups_together() else tasks


def _assemble(
    model: Model, triangle: Triangle, request: Request, outcomes: list[_core.Nowcast | Exception]
) -> Part:
    keys = group_keys(triangle.groups)
    found: list[Any] = [
        each if isinstance(each, Exception) else attempt(model._describe, each.fit, triangle)
        for each in outcomes
    ]
    failures = failures_of(keys, found)
    fits = {key: fit for key, fit in zip(keys, found, strict=True) if key not in failures}
    if not fits:
        return FailedBatch(triangle, found[0], failures)
    done: dict[Hashable, Any] = {
        key: each for key, each in zip(keys, outcomes, strict=True) if key in fits
    }
    # An ensemble may forecast further for a group in which one of its members failed.
    shortest = min(done.values(), key=lambda each: len(each.draws))
    rows = len(shortest.draws)
    unknown = np.broadcast_to(np.nan, shortest.draws.shape)
    # Dates before the window have no estimate of their cases without a reference date.
    first = shortest.first_date if model._counts_undated_cases() else 0
    empty = blank(model, triangle, request, shortest.first_date + rows)
    result = replace(
        empty,
        reference_dates=empty.reference_dates[first:],
        reported=empty.reported[:, first:],
        _recent=np.stack([done[key].draws[:rows] if key in done else unknown for key in keys]),
        fit=fits[keys[0]] if triangle.groups.columns.empty or model._has_one_fit() else fits,
        warnings=_notices(done),
        failures=failures,
    )
    return result if triangle._measure is None else Scaled.of(triangle).restored(result)


def _notices(results: dict[Hashable, _core.Nowcast]) -> tuple[Notice, ...]:
    """A warning about the fit to all groups stands once, and names no group."""
    notices = (
        Notice(code, text, None if shared else key)
        for key, each in results.items()
        for code, text, shared in zip(
            each.warning_codes, each.warnings, each.warning_is_shared, strict=True
        )
    )
    return tuple({(each.group, each.message): each for each in notices}.values())
