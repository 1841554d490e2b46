"""The reporting triangle: what every model takes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.notices import Notice
from .._base.text import Printed, counted
from .cells import Cell as Cell
from .cells import by_report_step, cell_states
from .date_text import as_dates, check_date, last_days
from .groups import group_keys
from .history import STATUS_NAMES, History
from .measure import Measure
from .steps import Days, Step, day_numbers, day_text, to_date, to_dates
from .triangle_text import account_lines, schedule_notes, set_aside_notice
from .verdicts import Verdict, always


@dataclass(frozen=True, eq=False, repr=False)
class Triangle(Printed):
    """New reports by group, reference date and delay. Make one with `belated.read`."""

    counts: NDArray[Any]
    """Group x reference date x delay. Zero in pending and closed cells. Floats only for rates."""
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
    _one_export: bool = False
    """There were no report dates. Each total stands in its latest cell, after closed ones."""
    _measure: Measure | None = None
    """What `counts` holds the changes of, if not of cases. `_history` is in its units."""

    @property
    def max_delay(self) -> int:
        return int(self.counts.shape[2]) - 1

    @property
    def reported(self) -> NDArray[Any]:
        """Group x reference date: the cases reported so far, or the latest values."""
        if self._measure is not None:
            return np.asarray(self._measure.values(self._in_units().reported))
        return np.asarray(self.counts.sum(axis=2, dtype=np.int64))

    @property
    def report_dates(self) -> pd.DatetimeIndex:
        """For each reference date, the day on which it was the latest: what `as_of` takes."""
        return to_dates(self._report_days())

    @property
    def unfinished(self) -> bool:
        """The last step runs on past now, so its nowcast includes days yet to come."""
        return self._history is not None and bool(self._history.unfinished[-1])

    @property
    def account(self) -> dict[str, Any]:
        """The cases `"given"`, those `"used"`, and the rest by why they were set aside.

        For percentages and rates, these are sums of the values.
        """
        if (measure := self._measure) is not None and self._history is not None:
            return {name: measure.values(units) for name, units in self._history.account.items()}
        if self._history is None:
            used = int(self.reported.sum())
            return {"given": used, **dict.fromkeys(STATUS_NAMES, 0), "used": used}
        return self._history.account

    def as_of(self, now: object) -> Triangle:
        """The triangle as it stood on an earlier date, with the same groups and `max_delay`.

        Steps longer than a day go back to the last of `report_dates` on or before that date.
        """
        if self._measure is not None:
            return self._in_units().as_of(now)._as_values(self._measure)
        days = self._report_days()
        first, stop = self._rows_known(check_date("now", now, last=True), days)
        if self._one_export:
            if check_date("now", now, last=True) >= check_date("now", self.now):
                return self
            raise ValueError(
                "The data have no report dates, so what they held on an earlier date is unknown. "
                "Read that date's export instead."
            )
        history = self._history and self._history.between(first, stop)
        delays = self.max_delay + 1
        pending = by_report_step(np.arange(stop - first + delays - 1) >= stop - first, delays)
        counts = self.counts[:, first:stop] * ~pending
        if history is None:
            cells = np.where(pending, np.uint8(Cell.PENDING), self._distinct_cells()[:, first:stop])
        else:
            assert self._history is not None
            _recount_backlog(counts, self._history, history, first)
            cells = cell_states(history, self.max_delay)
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
        history = self._history
        if history is not None:
            hidden = Verdict(always(len(days)), masked=where.reshape(-1, *chosen.shape))
            history = replace(history, verdicts=(*history.verdicts, hidden))
        return replace(self, _cells=np.broadcast_to(cells, self.counts.shape), _history=history)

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
            [
                heading,
                *account_lines(self.account, self._measure),
                *self._notes(),
                *self._unfinished_notices(),
            ]
        )

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"

    def __getstate__(self) -> dict[str, Any]:
        # Pickling would spell out the broadcast cells, and most counts fit in a byte or two.
        narrow = self.counts.dtype
        if self._measure is None:
            narrow = np.min_scalar_type(-max(int(self.counts.max()), -int(self.counts.min())) - 1)
        packed = (self.counts.astype(narrow), self.counts.dtype)
        return {**vars(self), "counts": packed, "_cells": self._distinct_cells()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        narrow, dtype = state["counts"]
        cells = np.broadcast_to(state["_cells"], narrow.shape)
        vars(self).update(state, counts=narrow.astype(dtype), _cells=cells)
        if self._history is not None and "verdicts" not in vars(self._history):
            # Release 0.1.0 kept its masks in the cells alone, and its backlog in the counts.
            masks = Verdict(
                always(len(self.reference_dates)),
                prior=state["_cells"] == Cell.MASKED,
                began=vars(self._history).get("backlog_step"),
            )
            vars(self)["_history"] = replace(self._history, verdicts=(masks,))

    def _notes(self) -> Iterator[str]:
        """What was found while reading, and which cells are out of the ordinary."""
        if self._history is not None:
            yield from self._history.notes
        if self._measure is None and self.counts.min() < 0:
            withdrawn = -int(self.counts[self.counts < 0].sum(dtype=np.int64))
            yield f"The counts are net of downward revisions of {counted(withdrawn, 'case')}."
        if self._history is not None:
            last_weekday = self.reference_dates[-1].weekday()
            yield from schedule_notes(self._history.full_schedule, self.step, last_weekday)
        cells = self._distinct_cells()
        if masked := np.count_nonzero(cells == Cell.MASKED) * (len(self.counts) // len(cells)):
            yield f"{counted(int(masked), 'cell')} masked: models learn nothing from them."

    def _notices(self, undated_used: bool = False) -> Iterator[Notice]:
        """The warnings that any nowcast of this triangle carries."""
        yield from self._reader_notices(undated_used)
        yield from self._unfinished_notices()

    def _reader_notices(self, undated_used: bool = False) -> Iterator[Notice]:
        """`undated_used` says that the model counts the cases with no reference date."""
        if self._history is not None:
            start_given = self._history.start_given
            if notice := set_aside_notice(self.account, start_given, undated_used, self._measure):
                yield notice
            yield from (finding.notice() for finding in self._history.findings)

    def _was_raised(self, notice: Notice) -> bool:
        """`read` has warned of it already."""
        return self._history is not None and notice.code in self._history.raised

    def _unfinished_notices(self) -> Iterator[Notice]:
        if self.unfinished:
            yield Notice(
                "unfinished-period",
                f"The last {self.step} ({self.reference_dates[-1]:%Y-%m-%d}) is unfinished: "
                f"reports run to {day_text(self._report_days()[-1])}, and its nowcast is for the "
                f"whole {self.step}.",
            )

    def _in_total(self) -> NDArray[np.bool_]:
        """By group: it belongs in the sum over the groups, where no case may count twice."""
        counted = np.ones(len(self.groups), bool)
        for verdict in self._history.in_force if self._history else ():
            if verdict.doubled is not None:
                counted &= ~verdict.doubled
        return counted

    def _select(self, groups: slice | NDArray[np.intp]) -> Triangle:
        """Some of the groups; of a slice, as views. The account stays that of them all."""
        history, missing = (
            self._history and self._history.of_groups(groups),
            self._missing_reference,
        )
        return replace(
            self,
            counts=self.counts[groups],
            groups=self.groups.iloc[groups].reset_index(drop=True),
            _cells=self._cells[groups],
            _missing_reference=None if missing is None else missing[groups],
            _history=history,
        )

    def _final(self) -> NDArray[Any]:
        """As `reported`, but NaN for a rate or a share that never came."""
        final = self.reported
        for verdict in self._history.in_force if self._history else ():
            if verdict.unlisted is not None:
                final = np.where(verdict.unlisted[:, :, -1], np.nan, final)
        return final

    def _in_units(self) -> Triangle:
        assert self._measure is not None
        return replace(self, counts=self._measure.units(self.counts), _measure=None)

    def _as_values(self, measure: Measure | None) -> Triangle:
        """From whole units of that measure, if there is one."""
        if measure is None:
            return self
        return replace(self, counts=measure.values(self.counts), _measure=measure)

    def _with_backlog_observed(self) -> Triangle:
        """Each total in a backlog is its date's first report, as if none had come out before."""
        cells = self._cells
        for verdict in self._history.in_force if self._history else ():
            if verdict.prior is None or verdict.began is None:
                continue
            prior = verdict.prior & (cells == Cell.MASKED)
            prior &= (self.counts * prior).any(axis=(1, 2), keepdims=True)
            latest = prior & ~np.pad(prior[:, :, 1:], [(0, 0), (0, 0), (0, 1)])
            prior &= ~(self.counts * (prior & ~latest)).any(axis=2, keepdims=True)
            seen = np.where(latest, np.uint8(Cell.OBSERVED), np.uint8(Cell.CLOSED))
            cells = np.where(prior, seen, cells)
        return replace(self, _cells=cells)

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
        if self._history is not None and not self._history.possible()[stop - 1]:
            raise ValueError(
                f"The triangle cannot be taken as of {day_text(day)}: only later reports showed "
                "that a date known by then was mistyped. Give a later date, or correct the "
                "mistyped one."
            )
        return int(first_rows[stop - 1]), stop

    def _last_day(self) -> int:
        """Now, or the end of the last step if that is finished and merely labelled by now."""
        now = check_date("now", self.now)
        if self.unfinished:
            return now
        return max(now, int(last_days(int(self._period_starts()[-1]), self.step)))

    def _check_dates(self, name: str, dates: object) -> list[int]:
        days: list[int] = day_numbers(as_dates(name, dates)).tolist()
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
        wanted = set(groups if pd.api.types.is_list_like(groups) else [groups])
        if unknown := wanted.difference(keys):
            raise ValueError(
                f"groups holds {unknown.pop()!r}, which is not a group of this triangle. Give a "
                f"list of keys such as {keys[0]!r}."
            )
        return np.array([key in wanted for key in keys])


def _recount_backlog(
    counts: NDArray[np.signedinteger], now: History, then: History, first: int
) -> None:
    """A backlog sits at earlier delays than those at which it became known, if it was one then."""
    dates, delays = counts.shape[1:]
    complete = max(dates - delays + 1, 0)
    for verdict in now.in_force:
        if verdict.overdue is not None:
            counts[:, :complete, -1] -= verdict.overdue[:, first : first + complete]
        elif verdict.began is not None:
            counts[np.broadcast_to(verdict.began >= first + dates, len(counts))] = 0
    for verdict in then.in_force:
        if verdict.overdue is not None:
            counts[:, :, -1] += verdict.overdue
