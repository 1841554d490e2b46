"""On which steps reports come out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .steps import weekdays

# Four reports fall on one weekday by chance once in 343 times.
_WEEKLY_EVIDENCE = 4
_PATTERN_DAYS = 28


@dataclass(frozen=True, eq=False)
class Schedule:
    """What each report step showed of itself, so that any earlier date can be judged afresh."""

    active: NDArray[np.bool_]
    """By report step: a case or a revision came in."""
    silent: NDArray[np.bool_]
    """By report step: no report came out. It runs past now where the user named later dates."""
    first_day: int | None
    """The day number of step 0; None unless the steps are days."""
    report_days: tuple[int, ...] | None = None
    """The weekdays that the user stated."""

    def between(self, first: int, stop: int) -> Schedule:
        return replace(
            self,
            active=self.active[first:stop],
            silent=self.silent[first:stop],
            first_day=None if self.first_day is None else self.first_day + first,
        )

    def closed(self, max_delay: int) -> NDArray[np.bool_]:
        """By report step, up to `max_delay` steps past now."""
        steps = len(self.active)
        closed = np.zeros(steps + max_delay, bool)
        closed[: len(self.silent)] = self.silent[: len(closed)]
        if self.first_day is None:
            return closed
        weekday = weekdays(np.arange(self.first_day, self.first_day + len(closed)))
        if self.report_days is not None:
            closed |= np.array([day not in self.report_days for day in range(7)])[weekday]
            return closed
        seen = weekday[:steps][self.active]
        if len(seen) >= _WEEKLY_EVIDENCE and (seen == seen[0]).all():
            closed |= weekday != seen[0]
        elif len(seen) and closed[:steps].any():
            closed[steps:] |= self._regularly_silent(weekday)[weekday[steps:]]
        return closed

    def _regularly_silent(self, weekday: NDArray[np.int64]) -> NDArray[np.bool_]:
        """By weekday: silent throughout the weeks before the latest report, and at least twice."""
        first, last = np.flatnonzero(self.active)[[0, -1]]
        recent = slice(max(first, last + 1 - _PATTERN_DAYS), last + 1)
        occurred = np.bincount(weekday[recent], minlength=7)
        silent = np.bincount(weekday[recent][self.silent[recent]], minlength=7)
        return np.asarray((silent == occurred) & (occurred >= 2))
