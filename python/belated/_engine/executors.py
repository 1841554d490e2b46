"""Fit batches of groups wherever a `concurrent.futures` executor runs its work."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial

from .._base.errors import FitError
from .._base.progress import Advance
from .._data.triangle import Triangle
from .._models.base import Model, Request
from .._results.summaries import Reduction
from .batches import FailedBatch, Part, run_batches

# An executor does not say how many workers it has. These suit a few to a few hundred.
_LEAST_JOBS = 64
_MOST_GROUPS_PER_THREAD = 32
_MOST_JOBS_AHEAD = 512
# On Windows, Ctrl-C does not end a wait that has no time limit.
_SECONDS_BETWEEN_INTERRUPT_CHECKS = 0.1

_Job = tuple[Triangle, Future[Part]]


def check_executor(executor: object) -> Executor | None:
    if hasattr(executor, "get_executor"):
        # A Dask client. Its default would hash every job in search of duplicates.
        executor = executor.get_executor(pure=False)
    if executor is None or isinstance(executor, Executor):
        return executor
    raise TypeError(
        f"executor is {executor!r}; give a concurrent.futures.Executor, such as "
        "ProcessPoolExecutor(), or a Dask client."
    )


def job_size(triangle: Triangle, request: Request) -> int:
    groups = len(triangle.groups) // _LEAST_JOBS
    return min(max(groups, request.threads), _MOST_GROUPS_PER_THREAD * request.threads)


def run_jobs(
    executor: Executor,
    model: Model,
    batches: Iterable[Triangle],
    request: Request,
    reduction: Reduction,
    advance: Advance,
) -> Generator[Part, None, None]:
    """The parts in order, perhaps several for a batch. Jobs not yet begun end with the iterator."""
    submit = partial(_submit, executor, partial(_run_job, model, request, reduction))
    jobs: deque[_Job] = deque()

    def collect(most_left: int) -> Iterator[Part]:
        while len(jobs) > most_left or (jobs and jobs[0][1].done()):
            triangle, part = jobs[0][0], _outcome(*jobs[0])
            jobs.popleft()
            groups = len(triangle.groups)
            if isinstance(part, _Undelivered) and groups > 1 and not model._fits_groups_together():
                # One group may have ended its worker, so the others get a job each.
                apart = [submit(triangle._select(slice(k, k + 1))) for k in range(groups)]
                jobs.extendleft(reversed(apart))
            else:
                advance(groups)
                yield part

    try:
        for batch in batches:
            jobs.append(submit(batch))
            yield from collect(_MOST_JOBS_AHEAD)
        yield from collect(0)
    finally:
        for _, future in jobs:
            future.cancel()


class _Undelivered(FailedBatch):
    """The job itself failed, rather than the fits in it."""


def _run_job(model: Model, request: Request, reduction: Reduction, triangle: Triangle) -> Part:
    (part,) = run_batches(model, [triangle], request, reduction, lambda groups: None)
    return part


def _submit(executor: Executor, run: Callable[[Triangle], Part], triangle: Triangle) -> _Job:
    try:
        return triangle, executor.submit(run, triangle)
    except Exception as error:
        # A pool that has broken takes no more work, but what it finished is still good.
        refused: Future[Part] = Future()
        refused.set_exception(error)
        return triangle, refused


def _outcome(triangle: Triangle, future: Future[Part]) -> Part:
    try:
        while not future.done():
            with suppress(TimeoutError):
                future.result(_SECONDS_BETWEEN_INTERRUPT_CHECKS)
        return future.result()
    except Exception as error:
        failure = FitError(f"The executor gave no result. {type(error).__name__}: {error}")
        failure.__cause__ = error
        return _Undelivered.because(failure, triangle)
