"""`nowcast`: run a model on a triangle."""

import random
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from .._base.arguments import check_levels, check_whole
from .._base.notices import as_notice, raise_notice, warn
from .._base.progress import progress
from .._base.threads import thread_count
from .._data.triangle import Triangle
from .._models.base import Model, Request, check_model
from .._models.ensemble import Ensemble
from .._results.nowcast import Nowcast
from .._results.summaries import Reduction
from .dispatch import run_model
from .executors import check_executor

_MOST_WARNINGS = 10


def nowcast(
    triangle: Triangle,
    model: Model | None = None,
    draws: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
    *,
    only_quantiles: Sequence[float] | None = None,
    executor: Executor | None = None,
) -> Nowcast:
    """Estimate the final counts of the dates whose reports are still arriving.

    Args:
        triangle: From `belated.read`.
        model: By default `belated.Ensemble()`.
        draws: The number of joint draws of the final counts.
        seed: Fixes the draws, whatever the number of threads. If omitted, one is chosen and kept
            in the result.
        threads: By default one for each CPU that the process may use. With an executor, those of
            each job, by default one.
        only_quantiles: Keep the mean, the median and the quantiles at these levels, but neither
            the draws nor the fits, to save memory. `[0.05, 0.95]` gives the usual `summary()`.
        executor: A `concurrent.futures` executor, or a Dask client, that is to do the work.
    """
    levels = None if only_quantiles is None else check_levels(only_quantiles, "only_quantiles")
    return reduced_nowcast(
        Reduction(levels=levels), triangle, model, draws, seed, threads, executor
    )


def reduced_nowcast(
    reduction: Reduction,
    triangle: Triangle,
    model: Model | None,
    draws: int,
    seed: int | None,
    threads: int | None,
    executor: Executor | None = None,
) -> Nowcast:
    check_triangle(triangle)
    check_whole("rolling", reduction.rolling, 1, len(triangle.reference_dates))
    reduction.check(triangle)
    executor = check_executor(executor)
    request = make_request(draws, seed, threads, executor)
    with progress("Nowcasting", len(triangle.groups)) as advance:
        (result,) = run_model(
            model_or_default(model)._suited_to(triangle),
            [triangle],
            request,
            advance,
            reduction,
            executor,
        )
    if not isinstance(result, Nowcast):
        raise result
    carried = list(triangle._notices(result.model._counts_undated_cases()))
    raise_warnings(
        [*(each for each in carried if not triangle._was_raised(each)), *result.warnings]
    )
    return replace(result, warnings=(*carried, *result.warnings))


def model_or_default(model: object) -> Model:
    return Ensemble() if model is None else check_model(model)


def check_triangle(triangle: object) -> None:
    if not isinstance(triangle, Triangle):
        raise TypeError(
            f"triangle is a {type(triangle).__name__}; first read it into a Triangle with "
            "belated.read."
        )


def make_request(
    draws: int, seed: int | None, threads: int | None, executor: Executor | None = None
) -> Request:
    if executor is not None and threads is None:
        threads = 1
    if seed is None:
        seed = random.SystemRandom().getrandbits(32)
    return Request(
        draws=check_whole("draws", draws, 1, 10_000_000),
        seed=check_whole("seed", seed, 0, 2**64 - 1),
        threads=thread_count(threads),
    )


def raise_warnings(messages: Sequence[str]) -> None:
    for message in messages[:_MOST_WARNINGS]:
        raise_notice(as_notice(message))
    if len(messages) > _MOST_WARNINGS:
        warn(
            "more-warnings",
            f"{len(messages) - _MOST_WARNINGS:,} more warnings are in the result's `warnings`. "
            "`notices` (--notices) gives them all as a table.",
        )
