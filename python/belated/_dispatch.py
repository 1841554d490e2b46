"""Hand triangles to a model, spread over threads, and gather its nowcasts."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from . import _core
from ._errors import FitError
from ._groups import group_keys, group_name, group_stream
from ._limits import check_draws
from ._models.base import GroupModel, JointModel, Model, Request, core_triangle
from ._progress import Advance
from ._result import Nowcast
from ._steps import date_range
from ._triangle import Triangle

# Enough that threads seldom wait for a batch's last task, and few enough to bound the memory.
_TASKS_PER_THREAD = 64

Outcome = Nowcast | ValueError | FitError
"""A nowcast, or the error that cost all of its groups theirs."""


def run_model(
    model: Model, triangles: Iterable[Triangle], request: Request, advance: Advance
) -> Iterator[Outcome]:
    """An outcome for each triangle in turn. `advance` counts groups."""
    if isinstance(model, JointModel):
        return _run_jointly(model, triangles, request, advance)
    assert isinstance(model, GroupModel)
    return _run_by_group(model, triangles, request, advance)


def _run_jointly(
    model: JointModel, triangles: Iterable[Triangle], request: Request, advance: Advance
) -> Iterator[Outcome]:
    from concurrent.futures import ThreadPoolExecutor

    def run(triangle: Triangle, threads: int = 1) -> Outcome:
        try:
            return model._nowcast(triangle, replace(request, threads=threads))
        except (ValueError, FitError) as error:
            return error

    remaining = iter(triangles)
    # One triangle of each batch runs on this thread, where Ctrl-C can reach it.
    pool = ThreadPoolExecutor(max(request.threads - 1, 1))
    try:
        while batch := list(islice(remaining, request.threads)):
            others = [pool.submit(run, triangle) for triangle in batch[1:]]
            first = run(batch[0], request.threads - len(others))
            for triangle, outcome in zip(
                batch, [first, *(o.result() for o in others)], strict=True
            ):
                advance(len(triangle.groups))
                yield outcome
    finally:
        pool.shutdown(wait=False)


@dataclass
class _Gathering:
    """A triangle whose groups' results are still coming in."""

    triangle: Triangle
    keys: list[Hashable]
    results: list[_core.Nowcast | _core.Failure]


def _run_by_group(
    model: GroupModel, triangles: Iterable[Triangle], request: Request, advance: Advance
) -> Iterator[Outcome]:
    waiting: deque[_Gathering] = deque()

    def tasks() -> Iterator[tuple[_core.Model, _core.Triangle, int]]:
        for triangle in triangles:
            drawn = min(request.horizons or triangle.max_delay, len(triangle.reference_dates))
            check_draws(len(triangle.groups), drawn, request.draws)
            compiled = model._compile(triangle, request)
            waiting.append(_Gathering(triangle, group_keys(triangle.groups), []))
            for group, key in enumerate(waiting[-1].keys):
                yield compiled, core_triangle(triangle, group), group_stream(key)

    remaining = tasks()
    while batch := list(islice(remaining, _TASKS_PER_THREAD * request.threads)):
        for result in _core.run(
            batch, request.draws, request.seed, request.horizons, request.threads, advance
        ):
            waiting[0].results.append(result)
            if len(waiting[0].results) == len(waiting[0].keys):
                yield _assemble(model, waiting.popleft(), request)


def _assemble(model: GroupModel, gathered: _Gathering, request: Request) -> Outcome:
    triangle = gathered.triangle
    by_key = dict(zip(gathered.keys, gathered.results, strict=True))
    done = {key: each for key, each in by_key.items() if isinstance(each, _core.Nowcast)}
    failed = {key: each for key, each in by_key.items() if isinstance(each, _core.Failure)}
    if not done:
        failure = next(iter(failed.values()))
        return ValueError(failure.reason) if failure.bad_input else FitError(failure.reason)

    def about(key: Hashable, message: str) -> str:
        return message if key is None else f"{group_name(key)}: {message}"

    example = next(iter(done.values()))
    dates = example.first_date + len(example.draws)
    unknown = np.broadcast_to(np.nan, example.draws.shape)
    reported = np.zeros((len(by_key), dates), np.int64)
    reported[:, : len(triangle.reference_dates)] = triangle.reported
    fits = {key: model._describe(each.fit, triangle) for key, each in done.items()}
    return Nowcast(
        reference_dates=triangle.reference_dates
        if dates == len(triangle.reference_dates)
        else date_range(triangle.reference_dates[0], dates, triangle.step),
        groups=triangle.groups,
        reported=reported,
        _recent=np.stack([done[key].draws if key in done else unknown for key in by_key]),
        step=triangle.step,
        triangle=triangle,
        model=model,
        seed=request.seed,
        fit=fits[None] if triangle.groups.columns.empty else fits,
        warnings=(
            *(about(key, f"No nowcast. {each.reason}") for key, each in failed.items()),
            *(about(key, message) for key, each in done.items() for message in each.warnings),
        ),
        failures={key: each.reason for key, each in failed.items()},
    )
