"""Fit batches of groups on this process's threads."""

from collections.abc import Generator, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.errors import FitError, error_of
from .._base.notices import Notice
from .._base.progress import Advance
from .._data.groups import group_keys, group_stream
from .._data.steps import date_range
from .._data.triangle import Triangle
from .._models.base import Model, Request, core_triangle
from .._results.nowcast import Nowcast
from .._results.summaries import Reduction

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
        return cls(triangle, error, dict.fromkeys(group_keys(triangle.groups), reason(error)))


Part = Nowcast | FailedBatch
"""What came of one batch. Its warnings do not yet mention its failures."""

_Task = tuple[_core.Model, _core.Triangle, int]
_Prepared = tuple[Triangle, dict[Hashable, _Task], dict[Hashable, Exception]]


def reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Ask for fewer draws or fewer threads."
    return str(error) if isinstance(error, ValueError | FitError) else repr(error)


def drawn_dates(triangle: Triangle, request: Request) -> int:
    return min(request.horizons or triangle.max_delay, len(triangle.reference_dates))


def batch_size(triangle: Triangle, request: Request) -> int:
    affordable = _BATCH_DRAWS // max(drawn_dates(triangle, request) * request.draws, 1)
    return request.threads * min(max(affordable // request.threads, 1), _GROUPS_PER_THREAD)


def blank(model: Model, triangle: Triangle, request: Request, dates: int) -> Nowcast:
    """A nowcast over so many dates, forecasts included, with nothing drawn yet."""
    labels = triangle.reference_dates
    reported = np.zeros((len(triangle.groups), dates), np.int64)
    reported[:, : len(labels)] = triangle.reported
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
    )


def run_batches(
    model: Model,
    batches: Iterable[Triangle],
    request: Request,
    reduction: Reduction,
    advance: Advance,
) -> Generator[Part, None, None]:
    """A part for each batch in turn. `advance` counts groups."""
    parts = _fit_batches(model, batches, request, advance)
    return (reduction.of(part) if isinstance(part, Nowcast) else part for part in parts)


def _fit_batches(
    model: Model, batches: Iterable[Triangle], request: Request, advance: Advance
) -> Iterator[Part]:
    """Small batches, such as the dates of one series, go to the core together."""
    waiting: list[_Prepared] = []
    tasks: list[_Task] = []

    def run_waiting() -> Iterator[Part]:
        results = _core.run(
            tasks, request.draws, request.seed, request.horizons, request.threads, advance
        )
        for triangle, own_tasks, errors in waiting:
            advance(len(errors))
            own = dict(zip(own_tasks, results, strict=False))
            del results[: len(own)]
            yield _assemble(model, triangle, request, own, errors)
        waiting.clear()
        tasks.clear()

    for triangle in batches:
        waiting.append(_prepare(model, triangle, request))
        tasks += waiting[-1][1].values()
        if model._fits_groups_together():
            full = len(waiting) >= request.threads
        else:
            full = sum(len(each[0].groups) for each in waiting) >= batch_size(triangle, request)
        if full:
            yield from run_waiting()
    yield from run_waiting()


def _prepare(model: Model, triangle: Triangle, request: Request) -> _Prepared:
    keys = group_keys(triangle.groups)
    try:
        compiled = model._compile(triangle, request)
    except Exception as error:
        return triangle, {}, dict.fromkeys(keys, error)
    tasks, errors = {}, {}
    for group, key in enumerate(keys):
        try:
            tasks[key] = compiled, core_triangle(triangle, group), group_stream(key)
        except Exception as error:
            if model._fits_groups_together():
                return triangle, {}, dict.fromkeys(keys, error)
            errors[key] = error
    return triangle, tasks, errors


def _assemble(
    model: Model,
    triangle: Triangle,
    request: Request,
    results: dict[Hashable, _core.Nowcast | _core.Failure],
    errors: dict[Hashable, Exception],
) -> Part:
    done, fits = {}, {}
    for key, result in results.items():
        if isinstance(result, _core.Failure):
            errors[key] = error_of(result)
            continue
        try:
            fits[key] = model._describe(result.fit, triangle)
            done[key] = result
        except Exception as error:
            errors[key] = error

    keys = group_keys(triangle.groups)
    failures = {key: reason(errors[key]) for key in keys if key in errors}
    if not done:
        return FailedBatch(triangle, errors[keys[0]], failures)
    # An ensemble may forecast further for a group in which one of its members failed.
    shortest = min(done.values(), key=lambda each: len(each.draws))
    rows = len(shortest.draws)
    unknown = np.broadcast_to(np.nan, shortest.draws.shape)
    # Dates before the window have no estimate of their cases without a reference date.
    first = shortest.first_date if model._counts_undated_cases() else 0
    empty = blank(model, triangle, request, shortest.first_date + rows)
    return replace(
        empty,
        reference_dates=empty.reference_dates[first:],
        reported=empty.reported[:, first:],
        _recent=np.stack([done[key].draws[:rows] if key in done else unknown for key in keys]),
        fit=fits[keys[0]] if triangle.groups.columns.empty or model._has_one_fit() else fits,
        warnings=_notices(done),
        failures=failures,
    )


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
