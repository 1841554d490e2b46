"""A progress bar on terminals, and silence in logs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

Advance = Callable[[int], None]

_QUIET_SECONDS = 0.3


@contextmanager
def progress(description: str, total: int) -> Iterator[Advance]:
    """Give a function to call with each number of items done. Quick jobs show no bar."""
    watched = total > 1 and sys.stderr is not None and sys.stderr.isatty()
    started = time.monotonic()
    done = 0
    show: Advance | None = None

    with ExitStack() as stack:

        def advance(items: int) -> None:
            nonlocal done, show
            done += items
            if show is None and watched and time.monotonic() - started > _QUIET_SECONDS:
                show = stack.enter_context(_bar(description, total))
            if show is not None:
                show(done)

        yield advance


@contextmanager
def _bar(description: str, total: int) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda done: bar.update(task, completed=done)
