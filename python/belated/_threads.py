"""How many threads a call may use."""

import os

from ._arguments import check_whole


def thread_count(threads: int | None) -> int:
    """As asked, or else one for each CPU that this process may use."""
    if threads is not None:
        return check_whole("threads", threads, 1, 4096)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
