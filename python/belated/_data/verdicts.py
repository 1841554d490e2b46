"""What was concluded about a triangle's cells and groups, and on which dates it held."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Verdict:
    """One conclusion. An array by group has a single entry where all groups agree."""

    holds: Flags
    """By report step: the reports up to that step alone lead to this conclusion."""
    closed: Flags | None = None
    """Group x report step: no report came out."""
    masked: Flags | None = None
    """Group x reference date x delay: cells that say nothing of delays, if they had a report."""
    prior: Flags | None = None
    """Likewise: cells from before a group's reporting began."""
    began: NDArray[np.int64] | None = None
    """By group: the report step at which its reporting began, or -1."""
    overdue: NDArray[np.int64] | None = None
    """Group x reference date: a backlog's cases past max_delay, which count at the last delay."""
    doubled: Flags | None = None
    """By group: its cases are also in another group, which is a total."""
    unlisted: Flags | None = None
    """Group x reference date x delay: the date had no rate or share yet, which is not one of 0."""

    def between(self, first: int, stop: int) -> Verdict:
        """As it stood at step `stop - 1`, when row `first` was the start."""
        cut: dict[str, Any] = {
            name: values[:, first:stop]
            for name in ("closed", "masked", "prior", "overdue", "unlisted")
            if (values := getattr(self, name)) is not None
        }
        if self.began is not None:
            begun = self.began < stop
            cut["began"] = np.where(begun, self.began - first, -1)
            if self.prior is not None and not begun.all():
                cut["prior"] = cut["prior"] & (begun[:, None, None] if begun.any() else False)
            if self.overdue is not None:
                cut["overdue"] = cut["overdue"] * begun[:, None]
        return replace(self, holds=self.holds[first:stop], **cut)

    def of_groups(self, groups: slice | NDArray[np.intp]) -> Verdict:
        cut: dict[str, Any] = {
            name: values[groups]
            for name, values in vars(self).items()
            if name != "holds" and values is not None and len(values) > 1
        }
        return replace(self, **cut)


def always(steps: int) -> Flags:
    return np.ones(steps, bool)
