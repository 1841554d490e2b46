"""Check each snapshot against the sound ones before it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.notices import Notice
from ..._base.text import group_name
from ..._data.findings import MOST_EXAMPLES
from ..._data.groups import group_keys
from ..._data.steps import day_text, weekdays
from ..._data.verdicts import Flags
from ..records import Records, Snapshots
from ..table.dates import MISSING
from ..table.table import listing

Indices = NDArray[np.intp]

MOST_WITHDRAWN = 5
"""A small count that drops out of a table without zeros was withdrawn; a large one, left out."""
# A repeat is a fault if each of so many reports before it brought so many cases. Fewer will do if
# each also added a date, and this one does not.
_RECENT_REPORTS = 7
_SURE_CASES = 10
_BUSY_REPORTS = 4
# Smaller counts do not show a fall.
_TELLING_COUNT = 3
# After so many low snapshots in a row, the low level is the true one.
_LOW_IN_A_ROW = 2


@dataclass(frozen=True)
class _Fall:
    """At least `dates` fall, which are `share` of all, and they lose `depth` of their cases."""

    dates: int
    share: float
    depth: float


_FALL_OF_ALL = _Fall(dates=4, share=0.7, depth=0.08)
# Single groups do lose over half of their cases for good, when a region recounts them.
_FALL_OF_A_GROUP = _Fall(dates=6, share=0.8, depth=0.75)
# Smaller falls are believed, as when duplicates were removed, but named in the latest snapshot.
_RECOUNTS = (_Fall(dates=6, share=0.7, depth=0.15), _Fall(dates=12, share=0.75, depth=0.02))

_UNOBSERVED = (
    "{amount}: {examples}. Those data were treated as unobserved, as if no report had come out."
)
_LACKS_GROUP = Notice(
    "snapshot-lacks-group",
    f"groups are missing from {_UNOBSERVED} Check whether a group was renamed or left out.",
)
_REPEATED = Notice(
    "snapshot-repeated", f"nothing changed in {_UNOBSERVED} Check that the export was renewed."
)
_CUT_SHORT = Notice(
    "snapshot-cut-short",
    f"the latest dates are missing from {_UNOBSERVED} Check that the export is complete.",
)
_FALLS = Notice(
    "snapshot-falls",
    f"the count of nearly every date falls in {_UNOBSERVED} Check that the export is complete.",
)
_DOUBLED = Notice(
    "snapshot-doubled", f"most counts are doubled in {_UNOBSERVED} Look for repeated rows."
)
_NEW_LEVEL = Notice(
    "snapshot-new-level",
    "the counts stayed low or doubled for three snapshots, so they were accepted from {examples}. "
    "Models learn nothing from that jump. Ask whether the case definition has changed.",
)


@dataclass(frozen=True)
class Editions:
    """The snapshots of a table of totals whose rows are sorted by group, date and report."""

    days: NDArray[np.int32]
    of_row: Indices
    complete: Flags
    """By snapshot: those up to it list the earlier dates again, changed or not."""
    republished: Flags
    """Likewise, or they have skipped no date so far."""


def find_faults(
    totals: Records, series: Indices, editions: Editions, listed_cases: bool
) -> Snapshots:
    shape = (len(totals.groups), len(editions.days))
    faulty, shifted, recounted, stale = np.zeros((4, *shape), bool)
    snapshots = Snapshots(editions.days, editions.republished, faulty, shifted, recounted, stale)
    if not editions.complete.any():
        return snapshots
    known = _Known(totals, series, listed_cases)
    order = np.argsort(editions.of_row, kind="stable")
    order = order[totals.reference[order] != MISSING]
    edges = np.searchsorted(editions.of_row[order], np.arange(shape[1] + 1))
    found: dict[Notice, list[tuple[int, Flags]]] = defaultdict(list)
    assert totals.count is not None
    for edition, day in enumerate(editions.days):
        rows = order[edges[edition] : edges[edition + 1]]
        if not len(rows):
            continue
        own, counts = series[rows], totals.count[rows]
        for fault, groups in known.faults(own, counts, day) if editions.complete[edition] else ():
            found[fault].append((int(day), groups))
            (shifted if fault == _NEW_LEVEL else faulty)[groups, edition] = True
        stale[:, edition] = known.stale(own, counts) & ~faulty[:, edition]
        recounted[:, edition] = known.accept(own, counts, day, faulty[:, edition])
    keys = group_keys(totals.groups)
    for fault, faults in found.items():
        examples = [
            (day, name_snapshot(day, groups, keys)) for day, groups in faults[: MOST_EXAMPLES + 1]
        ]
        days = [day for day, _ in faults]
        totals.record(fault.code, fault.message, days, "snapshot", examples=examples)
    return snapshots


def name_snapshot(day: int, groups: Flags, keys: list[Hashable]) -> str:
    if groups.all():
        return day_text(day)
    return f"{day_text(day)} ({listing((group_name(keys[n]) for n in np.flatnonzero(groups)), 5)})"


class _Known:
    """What the sound snapshots so far have said of each series: one group's reference date."""

    def __init__(self, totals: Records, series: Indices, listed_cases: bool) -> None:
        firsts = np.flatnonzero(np.diff(series, prepend=-1))
        self.group, self.reference = totals.group[firsts], totals.reference[firsts]
        self.groups, self.listed_cases = len(totals.groups), listed_cases
        self.total = np.zeros(len(firsts))
        self.listed = np.zeros(0, np.intp)
        """The series in each group's last sound snapshot."""
        self.lists_zeros = False
        self.absent = np.zeros(self.groups, bool)
        self.off_level = np.zeros(self.groups, np.int64)
        """By group: the snapshots in a row that fell or doubled."""
        self.busy_run = np.zeros(self.groups, np.int64)
        """By group: the sound snapshots in a row that brought many cases and a new date."""
        self.volumes: list[float] = []
        self.advances: list[bool] = []
        self.weekdays: set[int] = set()
        """Those of the snapshots that `volumes` covers."""

    def faults(
        self, own: Indices, counts: NDArray[np.float64], day: int
    ) -> list[tuple[Notice, Flags]]:
        """Those of a snapshot that lists these series, each with the groups that it spoils."""
        earlier = self.listed[self.reference[self.listed] >= self.reference[own].min()]
        if not len(earlier):
            return []
        everyone = np.ones(self.groups, bool)
        present = self._by_group(own) > 0
        included = np.zeros(len(self.total), bool)
        included[own] = True
        omitted = earlier[~included[earlier]]
        if not len(omitted) and self._is_repeat(own, counts, day):
            return [(_REPEATED, everyone)]
        lost = self._by_group(omitted, self.total[omitted])
        sure = (lost > MOST_WITHDRAWN) | (self.lists_zeros & (self._by_group(omitted) > 0))
        absent = self.absent = ~present & (sure | self.absent)

        latest = self._latest(own)
        omitted = omitted[present[self.group[omitted]]]
        beyond = omitted[self.reference[omitted] > latest[self.group[omitted]]]
        if self.total[beyond[self.reference[beyond] > latest.max()]].sum() > 2 * MOST_WITHDRAWN:
            return [(_CUT_SHORT, everyone)]
        risen = self._by_group(own, counts > self.total[own]) > 0
        went_back = latest.max() < self.reference[earlier].max() and not risen.any()
        if went_back and min(self.volumes[-_RECENT_REPORTS:], default=0) >= _SURE_CASES:
            return [(_CUT_SHORT, everyone)]
        short = self._by_group(beyond, self.total[beyond]) > 4 * MOST_WITHDRAWN

        if self.listed_cases:
            own, counts = np.append(own, omitted), np.append(counts, np.zeros(len(omitted)))
        fault, off = self._off_level(own, counts, present & ~short)
        self.off_level = np.where(off, self.off_level + 1, np.where(present, 0, self.off_level))
        lasting = self.off_level > _LOW_IN_A_ROW
        self.off_level[lasting] = 0
        faults = {
            _LACKS_GROUP: absent,
            _CUT_SHORT: short,
            fault: off & ~lasting,
            _NEW_LEVEL: lasting,
        }
        return [(fault, groups) for fault, groups in faults.items() if groups.any()]

    def stale(self, own: Indices, counts: NDArray[np.float64]) -> Flags:
        """The busy groups that repeat their last snapshot, and lack the others' new date."""
        latest, changed = self._latest(own), self._by_group(own, counts != self.total[own])
        behind = (latest != MISSING) & (latest < latest.max())
        return np.asarray(behind & (changed == 0) & (self.busy_run >= _BUSY_REPORTS))

    def accept(self, own: Indices, counts: NDArray[np.float64], day: int, faulty: Flags) -> Flags:
        """Take in the sound groups, and say which of them have lowered nearly every date."""
        sound = ~faulty[self.group[own]]
        if not sound.any():
            return np.zeros(self.groups, bool)
        own, counts = own[sound], counts[sound]
        group, before = self.group[own], self.total[own]
        recounted = np.any([_falls(group, before, counts, self.groups, r) for r in _RECOUNTS], 0)
        if len(self.listed):
            self.volumes.append(float(np.maximum(counts - self.total[own], 0).sum()))
            self.advances.append(self._advances(own))
            self.weekdays.add(int(weekdays(day)))
        brought = self._by_group(own, np.maximum(counts - self.total[own], 0))
        latest = self._latest(own)
        busy = (brought >= _SURE_CASES) & (latest > self._latest(self.listed))
        self.busy_run = np.where(faulty, self.busy_run, (self.busy_run + 1) * busy)
        self.total[own] = counts
        self.listed = np.append(self.listed[faulty[self.group[self.listed]]], own)
        self.lists_zeros |= not counts.all()
        return np.asarray(recounted)

    def _by_group(self, series: Indices, values: NDArray[Any] | None = None) -> Indices:
        return np.bincount(self.group[series], values, self.groups)

    def _latest(self, series: Indices) -> NDArray[np.int32]:
        """By group: the last reference date among these series."""
        latest = np.full(self.groups, MISSING, np.int32)
        np.maximum.at(latest, self.group[series], self.reference[series])
        return latest

    def _advances(self, own: Indices) -> bool:
        return bool(self.reference[own].max() > self.reference[self.listed].max())

    def _is_repeat(self, own: Indices, counts: NDArray[np.float64], day: int) -> bool:
        """A quiet system's snapshots repeat too, so new cases must have been all but certain."""
        volumes = self.volumes[-_RECENT_REPORTS:]
        if not volumes or (counts != self.total[own]).any():
            return False
        # The first weekend may be far quieter than the days before it.
        first_weekend = weekdays(day) >= 5 and int(weekdays(day)) not in self.weekdays
        stalled = not self._advances(own) and all(self.advances[-_RECENT_REPORTS:])
        if stalled:
            return min(volumes) >= _SURE_CASES * (1 if first_weekend else 0.3)
        return min(volumes) >= _SURE_CASES * (10 if first_weekend else 1)

    def _off_level(
        self, own: Indices, counts: NDArray[np.float64], judged: Flags
    ) -> tuple[Notice, Flags]:
        """The groups whose counts fall, or double, on nearly every date."""
        compared = judged[self.group[own]] & (self.total[own] > 0)
        own, counts = own[compared], counts[compared]
        before, group = self.total[own], self.group[own]
        everyone = np.ones(self.groups, bool)
        doubled = counts == 2 * before
        if doubled.sum() >= max(5, 0.6 * len(own)) and before[doubled].sum() >= 5 * _SURE_CASES:
            return _DOUBLED, everyone
        if (counts < before).sum() < _FALL_OF_ALL.dates:
            return _FALLS, ~everyone
        falls = _falls(group, before, counts, self.groups, _FALL_OF_A_GROUP)
        rest = ~falls[group]
        if not rest.any():
            return _FALLS, everyone
        date = np.unique(self.reference[own[rest]], return_inverse=True)[1]
        sums = [np.bincount(date, each[rest]).astype(np.float64) for each in (before, counts)]
        if not _falls(np.zeros(len(sums[0]), np.intp), sums[0], sums[1], 1, _FALL_OF_ALL)[0]:
            return _FALLS, falls
        # One large group can pull the sum down.
        if 2 * (np.bincount(group, counts - before) < 0).sum() <= judged.sum():
            return _FALLS, falls | _falls(group, before, counts, self.groups, _FALL_OF_ALL)
        return _FALLS, everyone


def _falls(
    group: NDArray[np.integer],
    before: NDArray[np.float64],
    after: NDArray[np.float64],
    groups: int,
    rule: _Fall,
) -> Flags:
    telling = before >= _TELLING_COUNT
    fell = telling & (after < before)
    if fell.sum() < rule.dates:
        return np.zeros(groups, bool)
    dates, fallen, had, lost = (
        np.bincount(group, each, groups)
        for each in (telling, fell, before * fell, (before - after) * fell)
    )
    return np.asarray(
        (fallen >= rule.dates) & (fallen >= rule.share * dates) & (lost >= rule.depth * had)
    )
