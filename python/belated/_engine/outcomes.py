"""Run a task for each group in the core, so that an error costs only its own group."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from .._base.errors import DataError, FitError
from .._base.notices import Notice
from .._base.progress import Advance
from .._core import Failure

Task = TypeVar("Task")
Result = TypeVar("Result")


def attempt(work: Callable[..., Result], *arguments: Any) -> Result | Exception:
    try:
        return work(*arguments)
    except Exception as error:
        return error


def run_tasks(
    run: Callable[[list[Task]], Sequence[Result | Failure]],
    tasks: Sequence[Task | Exception],
    advance: Advance,
) -> list[Result | Exception]:
    """An outcome for each task in turn. One that could not be prepared keeps its error."""
    ready = [task for task in tasks if not isinstance(task, Exception)]
    advance(len(tasks) - len(ready))
    results = (_error_of(each) if isinstance(each, Failure) else each for each in run(ready))
    return [task if isinstance(task, Exception) else next(results) for task in tasks]


def failures_of(keys: Iterable[Hashable], outcomes: Iterable[object]) -> dict[Hashable, str]:
    """A result's `failures`, from the outcome of each group."""
    pairs = zip(keys, outcomes, strict=True)
    return {key: _reason(each) for key, each in pairs if isinstance(each, Exception)}


def failure_notices(code: str, opening: str, failures: Mapping[Hashable, str]) -> list[Notice]:
    return [Notice(code, f"{opening} {reason}", key) for key, reason in failures.items()]


def _error_of(failure: Failure) -> Exception:
    if not failure.bad_input:
        return FitError(failure.reason)
    return (ValueError if failure.blames_options else DataError)(failure.reason)


def _reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Ask for fewer draws or fewer threads."
    return str(error) if isinstance(error, ValueError | FitError) else repr(error)
