"""How many threads a call may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from .arguments import check_whole


def thread_count(threads: int | None) -> int:
    """As asked, or else one for each CPU that this process may use."""
    if threads is not None:
        return check_whole("threads", threads, 1, 4096)
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(math.ceil(min(allowed or 1, cpu_quota())), 1)


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The CPUs' worth of time that a container or a service manager allows, or infinity."""
    quotas = [math.inf]
    for folder in _control_groups(root):
        # Version 2 has both numbers in one file. No limit reads "max" there, and -1 in version 1.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                text = " ".join((folder / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    quotas.append(quota / period)
    return min(quotas)


def _control_groups(root: Path) -> Iterator[Path]:
    """The process's own and all above it, since each limits those below.

    A container may see its group under the host's name but have it mounted at the top.
    """
    try:
        memberships = os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines()
    except OSError:
        return
    for line in memberships:
        controllers, _, name = line.partition(":")[2].partition(":")
        group = PurePosixPath(name.lstrip("/"))
        for mount in _mounts(root / "sys/fs/cgroup", controllers):
            yield from (mount / each for each in (group, *group.parents))


def _mounts(top: Path, controllers: str) -> list[Path]:
    """Version 2 lists no controllers. Version 1 may mount "cpuacct,cpu" as "cpu,cpuacct"."""
    if not controllers:
        return [top]
    if "cpu" not in controllers.split(","):
        return []
    return [folder for folder in top.glob("*cpu*") if "cpu" in folder.name.split(",")]
