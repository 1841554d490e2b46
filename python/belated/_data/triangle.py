"""The reporting triangle: what every model takes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from html import escape
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.notices import Notice
from .._base.text import counted
from .date_text import check_date, last_days
from .groups import group_keys
from .history import STATUS_NAMES, History
from .steps import Days, Step, day_numbers, day_text, to_date, to_dates
from .triangle_text import account_lines, schedule_notes

Scalar = TypeVar("Scalar", bound=np.generic)


class Cell(IntEnum):
    """What is known of a reference date at a delay. See cpp/include/belated/triangle.hpp."""

    OBSERVED = 0
    PENDING = 1
    CLOSED = 2
    MASKED = 3


@dataclass(frozen=True, eq=False, repr=False)
class Triangle:
    """New reports by group, reference date and delay. Make one with `belated.read`."""

    counts: NDArray[np.signedinteger]
    """Group x reference date x delay. Zero in pending and closed cells."""
    reference_dates: pd.DatetimeIndex
    """Consecutive steps, up to the one that holds the last report that `now` allows."""
    groups: pd.DataFrame
    step: Step
    now: pd.Timestamp
    _cells: NDArray[np.uint8]
    """The `Cell` of each count; a broadcast view where the groups agree."""
    _missing_reference: NDArray[np.signedinteger] | None = None
    """Group x report step (labelled as the reference dates are): cases with no reference date."""
    _history: History | None = None

    @property
    def max_delay(self) -> int:
        return int(self.counts.shape[2]) - 1

    @property
    def reported(self) -> NDArray[np.int64]:
        """Group x reference date: the cases reported so far."""
        return np.asarray(self.counts.sum(axis=2, dtype=np.int64))

    @property
    def report_dates(self) -> pd.DatetimeIndex:
        """For each reference date, the day on which it was the latest: what `as_of` takes."""
        return to_dates(self._report_days())

    @property
    def unfinished(self) -> bool:
        """The last week or month runs on past now, so its nowcast includes days yet to come."""
        return self._history is not None and bool(self._history.unfinished[-1])

    @property
    def account(self) -> dict[str, int]:
        """The cases `"given"`, those `"used"`, and the rest by why they were set aside."""
        if self._history is None:
            used = int(self.reported.sum())
            return {"given": used, **dict.fromkeys(STATUS_NAMES, 0), "used": used}
        statuses = self._history.ledger.sum(axis=1).tolist()
        return {"given": self._history.given, **dict(zip(STATUS_NAMES, statuses, strict=True))}

    def as_of(self, now: object) -> Triangle:
        """The triangle as it stood on an earlier date, with the same groups and `max_delay`.

        Weeks and months go back to the last of `report_dates` on or before that date.
        """
        days = self._report_days()
        first, stop = self._rows_known(check_date("now", now, last=True), days)
        history = self._history and self._history.between(first, stop)
        delays = self.max_delay + 1
        pending = by_report_step(np.arange(stop - first + delays - 1) >= stop - first, delays)
        counts = self.counts[:, first:stop] * ~pending
        if self._history is not None and self._history.backlog_step is not None:
            # A backlog sits at earlier delays than those at which it became known.
            counts[self._history.backlog_step >= stop] = 0
        known = self._distinct_cells()[:, first:stop]
        if history is None:
            cells = np.where(pending, np.uint8(Cell.PENDING), known)
        else:
            cells = cell_states(history.schedule.closed(self.max_delay), known == Cell.MASKED.value)
        missing = self._missing_reference
        if missing is not None:
            missing = missing[:, first:stop].copy() if missing[:, first:stop].any() else None
        return replace(
            self,
            counts=counts,
            reference_dates=self.reference_dates[first:stop],
            now=to_date(days[stop - 1]),
            _cells=np.broadcast_to(cells, counts.shape),
            _missing_reference=missing,
            _history=history,
        )

    def mask(
        self,
        *,
        report_dates: object = (),
        reference_dates: object = (),
        groups: Iterable[Hashable] | None = None,
    ) -> Triangle:
        """Hide faulty dates, one or several, from the models. Their cases still count as reported.

        `groups` lists the groups concerned; by default, all.
        """
        faulty = np.zeros(len(self.reference_dates) + self.max_delay, bool)
        days = self._report_days()
        for day in self._check_dates("report_dates", report_dates):
            faulty[min(int(np.searchsorted(days, day)), len(days) - 1)] = True
        chosen = by_report_step(faulty, self.max_delay + 1).copy()
        for day in self._check_dates("reference_dates", reference_dates):
            chosen[np.searchsorted(self._period_starts(), day, side="right") - 1] = True
        cells = self._distinct_cells()
        where = chosen if groups is None else chosen & self._among(groups)[:, None, None]
        cells = np.where(where & (cells == Cell.OBSERVED), np.uint8(Cell.MASKED), cells)
        return replace(self, _cells=np.broadcast_to(cells, self.counts.shape))

    def plot(
        self,
        kind: str = "trapezoid",
        *,
        truth: Triangle | None = None,
        groups: Hashable | Iterable[Hashable] = None,
        start: object = None,
        ax: Any = None,
    ) -> Any:
        """Draw the "trapezoid" by date and delay, or the "cases" by date. See `Nowcast.plot`.

        `truth`, the data as read at a later date, adds what was then still to come.
        """
        from .._output.plots.triangle import plot_triangle

        return plot_triangle(self, kind, truth, groups, start, ax)

    def __repr__(self) -> str:
        dates, by = self.reference_dates, ", ".join(map(str, self.groups.columns))
        heading = (
            f"Triangle of {counted(len(dates), self.step)} "
            f"({dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}), "
            f"max_delay {self.max_delay}, now {self.now:%Y-%m-%d}"
            + (f", {counted(len(self.groups), 'group')} by {by}" if by else "")
        )
        return "\n  ".join(
            [heading, *account_lines(self.account), *self._notes(), *self._notices()]
        )

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"

    def __getstate__(self) -> dict[str, Any]:
        # Pickling would spell out the broadcast cells, and most counts fit in a byte or two.
        narrow = np.min_scalar_type(-max(int(self.counts.max()), -int(self.counts.min())) - 1)
        packed = (self.counts.astype(narrow), self.counts.dtype)
        return {**vars(self), "counts": packed, "_cells": self._distinct_cells()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        narrow, dtype = state["counts"]
        cells = np.broadcast_to(state["_cells"], narrow.shape)
        vars(self).update(state, counts=narrow.astype(dtype), _cells=cells)

    def _notes(self) -> Iterator[str]:
        """What was found while reading, and which cells are out of the ordinary."""
        if self._history is not None:
            yield from self._history.notes
        if self.counts.min() < 0:
            withdrawn = -int(self.counts[self.counts < 0].sum(dtype=np.int64))
            yield f"The counts are net of downward revisions of {counted(withdrawn, 'case')}."
        if self._history is not None:
            last_weekday = self.reference_dates[-1].weekday()
            yield from schedule_notes(self._history.schedule, self.step, last_weekday)
        cells = self._distinct_cells()
        if masked := np.count_nonzero(cells == Cell.MASKED) * (len(self.counts) // len(cells)):
            yield f"{counted(int(masked), 'cell')} masked: models learn nothing from them."

    def _notices(self) -> Iterator[Notice]:
        """The warnings that any nowcast of this triangle carries."""
        if self.unfinished:
            yield Notice(
                "unfinished-period",
                f"The last {self.step} ({self.reference_dates[-1]:%Y-%m-%d}) is unfinished: "
                f"reports run to {day_text(self._report_days()[-1])}, and its nowcast is for the "
                f"whole {self.step}.",
            )

    def _select(self, groups: slice) -> Triangle:
        """Some of the groups, as views, for work in batches. The account stays that of them all."""
        history, missing = self._history, self._missing_reference
        if history is not None and history.backlog_step is not None:
            history = replace(history, backlog_step=history.backlog_step[groups])
        return replace(
            self,
            counts=self.counts[groups],
            groups=self.groups.iloc[groups].reset_index(drop=True),
            _cells=self._cells[groups],
            _missing_reference=None if missing is None else missing[groups],
            _history=history,
        )

    def _distinct_cells(self) -> NDArray[np.uint8]:
        """The cells, of one group only where they are a broadcast."""
        return self._cells[:1] if self._cells.strides[0] == 0 else self._cells

    def _report_days(self) -> Days:
        if self._history is None:
            return day_numbers(self.reference_dates)
        return self._history.report_days

    def _period_starts(self) -> Days:
        lead = 0 if self._history is None else self._history.label_offset
        return day_numbers(self.reference_dates) - lead

    def _rows_known(self, day: int, report_days: Days) -> tuple[int, int]:
        stop = int(np.searchsorted(report_days, day, side="right"))
        first_rows = (
            np.zeros_like(report_days) if self._history is None else self._history.first_row
        )
        later = day > report_days[-1] and day > self._last_day()
        if stop == 0 or first_rows[stop - 1] >= stop or later:
            earliest = report_days[np.argmax(first_rows <= np.arange(len(first_rows)))]
            raise ValueError(
                f"The triangle cannot be taken as of {day_text(day)}: its reports run from "
                f"{day_text(earliest)} to {self.now:%Y-%m-%d}. Give a date in that range."
            )
        return int(first_rows[stop - 1]), stop

    def _last_day(self) -> int:
        """Now, or the end of the last step if that is finished and merely labelled by now."""
        now = check_date("now", self.now)
        if self.unfinished:
            return now
        return max(now, int(last_days(int(self._period_starts()[-1]), self.step)))

    def _check_dates(self, name: str, dates: object) -> list[int]:
        listed = (
            list(dates) if isinstance(dates, Iterable) and not isinstance(dates, str) else [dates]
        )
        days = [check_date(name, each) for each in listed]
        first = int(self._period_starts()[0])
        last = max(self._last_day(), check_date(name, self.reference_dates[-1]))
        for day in days:
            if not first <= day <= last:
                raise ValueError(
                    f"{name} holds {day_text(day)}, but the triangle runs from {day_text(first)} "
                    f"to {day_text(last)}. Give dates in that range."
                )
        return days

    def _among(self, groups: Iterable[Hashable]) -> NDArray[np.bool_]:
        keys = group_keys(self.groups)
        wanted = {groups} if isinstance(groups, str) else set(groups)
        if unknown := wanted.difference(keys):
            raise ValueError(
                f"groups holds {unknown.pop()!r}, which is no group of this triangle. "
                f"Give a list of keys such as {keys[0]!r}."
            )
        return np.array([key in wanted for key in keys])


def by_report_step(values: NDArray[Scalar], delays: int) -> NDArray[Scalar]:
    """Reference date x delay: a view of the value for each cell's report step."""
    shape = (len(values) - delays + 1, delays)
    return np.ndarray(shape, values.dtype, values, strides=values.strides * 2)


def cell_states(closed: NDArray[np.bool_], masked: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """The cells, from the closed report steps and a mask by group, reference date and delay."""
    _, dates, delays = masked.shape
    states = np.full(len(closed), Cell.OBSERVED.value, np.uint8)
    states[dates:] = Cell.PENDING.value
    states[closed] = Cell.CLOSED.value
    cells = np.empty(masked.shape, np.uint8)
    cells[:] = by_report_step(states, delays)
    if masked.any():
        cells[masked & by_report_step(np.arange(len(closed)) < dates, delays)] = Cell.MASKED.value
    return cells
