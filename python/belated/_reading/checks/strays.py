"""A few mistyped dates, which must not decide `start`, `now` or `max_delay`.

A date is doubted when it lies far from the rest, and sooner when it is *explained*: another year,
or its day and month swapped, would give it an ordinary delay. All lengths are in days.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._data.steps import Days, first_days, period_numbers
from ..._data.verdicts import Flags
from ..pairs import Pairs
from ..periods import on_grid, once_a
from ..table.dates import MISSING

Weights = NDArray[np.int64]

_MOST_ROWS = 200
_MOST_SHARE = 0.25
_OPENING_ROWS = 30
"""It takes so many rows to judge any."""
_RECENT_PAIRS = 5_000
_LEAST_FAR = 25
"""Swapping day and month moves a date by 27 days or more."""
_SHORT_GAP, _GAP, _LONG_GAP, _SEASON_GAP, _DECADE = 14, 60, 180, 300, 3_653
_NEIGHBOURS = 5
_BUSY = 60
"""A silence is unnatural if so many rows were to be expected in it."""


@dataclass(frozen=True)
class _Delays:
    """What the bulk of the delays is like."""

    upper_quartile: float
    usual: float
    far: float
    spacing: float
    """That of the reference dates."""

    @property
    def coarse(self) -> bool:
        """The dates name months or longer periods, among which a slip looks like any delay."""
        return self.spacing >= 28

    @classmethod
    def of(cls, reference: Days, report: Days, weights: Weights) -> _Delays:
        lower, upper = (_quantile(report - reference, weights, share) for share in (0.25, 0.75))
        gaps = np.diff(np.unique(reference)).astype(np.float64)
        spacing = float(np.median(gaps)) if len(gaps) else 1.0
        if 0 < len(gaps) < _NEIGHBOURS - 1 and not once_a("month", reference):
            # Among so few dates, the gap before a mistyped one would pass for the spacing.
            spacing = min(gaps.min(), 7.0)
        usual = max(upper + 1.5 * (upper - lower), upper + spacing, 7)
        far = max(upper + 3 * (upper - lower), upper + 3 * spacing, _LEAST_FAR)
        return cls(upper, usual, far, spacing)

    def explain(self, reference: Days, report: Days) -> Flags:
        delay = report - reference
        event, entry = _swapped(reference), _swapped(report)
        mended = (entry - reference, report - event, entry - event, delay - 365)
        # The more a correction shortens a delay, the less ordinary the result need be.
        longest = np.clip(delay / 3, self.usual, max(self.usual, self.far))
        ordinary = np.any([(each >= 0) & (each <= longest) for each in mended], axis=0)
        # Where delays vary widely, chance makes many a swap look ordinary.
        odd = delay > max(self.far, 2 * self.usual)
        return np.asarray(ordinary & odd & (not self.coarse))


def early_strays(pairs: Pairs, known: Flags) -> tuple[Flags, Days]:
    """By pair: its reference date lies before all sound ones; and the day on which that was seen.

    Each report is judged by the reports up to its own date, or up to the first that allow it.
    """
    stray, seen = np.zeros(len(known), bool), pairs.report.copy()
    order = np.flatnonzero(known & pairs.dated & (pairs.report >= pairs.reference))
    order = order[np.lexsort((pairs.reference[order], pairs.report[order]))]
    if not len(order):
        return stray, seen
    astray = _off_grid_before(pairs.reference[order], pairs.rows[order])
    stray[order[astray]], order = True, order[~astray]
    ahead, day = _forerunners(pairs.report[order], pairs.rows[order])
    stray[order[:ahead]], seen[order[:ahead]] = True, day
    order = order[ahead:]
    reference, report, rows = pairs.reference[order], pairs.report[order], pairs.rows[order]
    ends = np.append(np.flatnonzero(np.diff(report)) + 1, len(order))
    ends = ends[min(np.searchsorted(rows.cumsum()[ends - 1], _OPENING_ROWS), len(ends) - 1) :]
    begins = np.append(0, ends[:-1])
    start = int(_quantile(reference[: ends[0]], rows[: ends[0]], 0.5))
    odd = np.zeros(len(order), bool)
    for begin, end, first in zip(begins, ends, np.minimum.reduceat(reference, begins), strict=True):
        if first >= start:
            continue
        new = np.arange(begin, end)[reference[begin:end] < start]
        if odd.any():
            odd[new] = np.isin(reference[new], reference[odd])
        if len(fresh := new[~odd[new]]):
            sound = np.flatnonzero(~odd[:end])
            start = _extended(start, fresh, sound, reference, report, rows)
            odd[fresh] = reference[fresh] < start
        seen[order[new]] = report[end - 1]
    stray[order[odd]] = True
    return stray, seen


def _off_grid_before(reference: Days, rows: Weights) -> Flags:
    """In weekly data, another year moves a date to another weekday, whatever its delay."""
    regular = on_grid(reference, rows)
    first = reference[regular].min()
    before = reference < first
    return np.asarray(before & (reference[before].max(initial=MISSING) < first - 3 * _SHORT_GAP))


def _forerunners(report: Days, rows: Weights) -> tuple[int, int]:
    """How many of the first pairs have both dates mistyped, and the day that showed it."""
    total = rows.cumsum()
    for at in np.flatnonzero(np.diff(report) > _SEASON_GAP - _GAP)[::-1]:
        gap = report[at + 1] - report[at]
        outnumbered = np.searchsorted(total, max(total[at] * (2 if gap > _DECADE else 6), 20))
        if total[at] > _MOST_ROWS // 2 or outnumbered == len(total):
            continue
        if 2 * (report[outnumbered] - report[at + 1]) < gap:
            return int(at) + 1, int(report[outnumbered])
    # Swapped dates all fall on the first twelve days of a month, and belong among the later ones.
    swapped = _swapped(report)
    movable = int(np.argmin(swapped > report))
    for at in np.flatnonzero(np.diff(report[: movable + 1]) > _SHORT_GAP)[::-1]:
        outnumbered = np.searchsorted(total, total[at] / _MOST_SHARE)
        belong = swapped[: at + 1].min() >= report[at + 1] and outnumbered < len(total)
        if belong and len(np.unique(report[: at + 1])) >= _NEIGHBOURS:
            return int(at) + 1, int(report[outnumbered])
    return 0, 0


def _extended(
    start: int,
    fresh: NDArray[np.intp],
    sound: NDArray[np.intp],
    reference: Days,
    report: Days,
    rows: Weights,
) -> int:
    """Move the start back over the `fresh` pairs, as far as they follow on from the sound ones."""
    dates = np.unique(reference[fresh])[::-1]
    timely = (report[fresh] - reference[fresh]).max() <= _LEAST_FAR
    if timely and -np.diff(dates, prepend=start).min() <= 3:
        return int(dates[-1])
    recent = sound[-max(_RECENT_PAIRS, 4 * len(fresh)) :]
    delays = _Delays.of(reference[recent], report[recent], rows[recent])
    explained = delays.explain(reference[fresh], report[fresh])
    unexplained = set(reference[fresh[~explained]].tolist())
    absurd = report[fresh].min() - 4 * delays.far
    earliest = np.unique(reference[sound][reference[sound] >= start])[:_NEIGHBOURS].tolist()
    for date in dates.tolist():
        gap = start - date
        # Among dates that follow on from each other, chance explains a few.
        allowed = 0.0 if date == dates[0] else 3.0
        if date in unexplained:
            tail = min(6 * delays.upper_quartile, _SEASON_GAP)
            allowed = max(_GAP, tail, 4 * _span(earliest))
            if date < absurd and not delays.coarse:
                allowed = min(allowed, max(_SHORT_GAP, 4 * delays.spacing))
        if gap > allowed:
            beyond = rows[fresh][reference[fresh] <= date].sum()
            share = beyond / rows[sound].sum()
            few = share <= _MOST_SHARE and (beyond <= _MOST_ROWS or date not in unexplained)
            remote = gap > _DECADE or (gap > _LONG_GAP and date < absurd and beyond <= _MOST_ROWS)
            if few or (remote and share <= 0.5):
                continue
        start, earliest = date, [date, *earliest[: _NEIGHBOURS - 1]]
    return start


def last_sound_report(pairs: Pairs, arrived: Flags, cumulative: bool) -> int:
    """Later reports are few, and have delays like no other, or follow a long silence."""
    reference, report, rows = (
        each[arrived] for each in (pairs.reference, pairs.report, pairs.rows)
    )
    days, day = np.unique(report, return_inverse=True)
    cases = np.bincount(day, pairs.volume[arrived])
    if cumulative:
        # A snapshot lists the old dates too, so its youngest stands for it.
        youngest = np.full(len(days), MISSING, np.int64)
        np.maximum.at(youngest, day, reference)
        reference, report, day = youngest, days, np.arange(len(days))
        rows = np.ones(len(days), np.int64)
    timed = (reference != MISSING) & (report >= reference)
    if not timed.any():
        return int(days[-1])
    delays = _Delays.of(reference[timed], report[timed], rows[timed])
    reference = np.where(timed, reference, report)

    def all_of(flags: Flags) -> Flags:
        return np.asarray(np.bincount(day, ~flags) == 0)

    late = all_of(~timed | (report - reference > delays.far))
    slips = delays.explain(reference, report)
    explained = late & (np.bincount(day, slips) > 0) & all_of(~timed | slips)
    size = np.bincount(day, rows)
    beyond = size[::-1].cumsum()[::-1]
    first = max(int(np.argmax(np.append(beyond, 0) <= size.sum() / 2)), 1)
    latest = days[:first][-_NEIGHBOURS:].tolist()
    swapped = _swapped(days)
    both_swapped = all_of((report == reference) | slips) & (swapped >= days[0]) & (not cumulative)
    accounted = np.bincount(day, rows * slips)
    mostly_slips = 2 * accounted[::-1].cumsum()[::-1] >= beyond
    slips_begun = False
    for at in range(first, len(days)):
        gap = days[at] - latest[-1]
        apart = gap > 4 * _span(latest)
        few = beyond[at] <= _MOST_SHARE * size.sum() and (beyond[at] <= _MOST_ROWS or explained[at])
        lone = few and not cumulative and (cases[at:].sum() <= 3 or late[at:].all())
        # Reports that were busy to the last do not fall silent, as those of a fading outbreak do.
        recent = size[np.searchsorted(days, latest)].sum()
        abrupt = not cumulative and gap > _span(latest) and recent * gap >= _BUSY * _span(latest)
        # Among many slips, some have a delay that no correction makes ordinary.
        misplaced = days[0] <= swapped[at] <= latest[-1] or days[at] > latest[-1] + _SEASON_GAP
        slipped = (
            beyond[at] <= _MOST_SHARE * size.sum()
            and misplaced
            and (slips_begun or mostly_slips[at])
            and (gap > _span(latest) or (gap > delays.spacing and 2 * accounted[at] > size[at]))
        )
        if few and (apart or abrupt) and both_swapped[at] and gap > 21:
            slipped |= swapped[at] <= latest[-1]
        slips_begun |= slipped and beyond[at] >= _NEIGHBOURS
        if not (
            slipped
            or (few and explained[at])
            or (abrupt and lone and (late[at] or (apart and gap > _SHORT_GAP)))
            or (few and apart and late[at] and gap > _SHORT_GAP)
            or (lone and apart and gap > _LONG_GAP)
            or (gap > _DECADE and not delays.coarse)
        ):
            latest = [*latest[1 - _NEIGHBOURS :], int(days[at])]
    return int(latest[-1])


def odd_delays(reference: Days, report: Days, cases: Weights, rows: Weights) -> Flags:
    """The delays that are far too long to be part of the same distribution as the rest."""
    odd = np.zeros(len(cases), bool)
    if not (counted := cases > 0).any():
        return odd
    delays, delay = _Delays.of(reference, report, cases), report - reference
    far = np.flatnonzero(counted & (delay > delays.far))
    if not len(far):
        return odd
    far = far[np.argsort(delay[far], kind="stable")]
    explained = delays.explain(reference[far], report[far])

    def from_each(values: Weights) -> Weights:
        return values[::-1].cumsum()[::-1]

    # Chance explains a few of the delays in a long tail, but not most of them.
    mostly = explained & (2 * from_each(cases[far] * explained) >= from_each(cases[far]))
    odd[far[explained & np.logical_or.accumulate(mostly)]] = True
    rest = far[~odd[far]]
    shorter = np.append(delay[counted & (delay <= delays.far)].max(initial=0), delay[rest][:-1])
    apart = delay[rest] > 2 * np.maximum(shorter[: len(rest)], delays.far / 2) + _SHORT_GAP
    apart &= from_each(rows[rest]) <= _MOST_ROWS
    odd[rest[np.logical_or.accumulate(apart)]] = True
    return odd if cases[odd].sum() <= _MOST_SHARE * cases.sum() else np.zeros_like(odd)


def rewrites(reference: Days, report: Days, cases: Weights) -> Flags:
    """The changes to old dates in the few snapshots that make most of them."""
    days, day = np.unique(report, return_inverse=True)
    if len(days) < _NEIGHBOURS or not cases.any():
        return np.zeros(len(cases), bool)
    # Each snapshot has one vote, however much it rewrites.
    votes = (1000 * cases / np.bincount(day, cases).clip(1)[day]).astype(np.int64)
    old = report - reference > _Delays.of(reference, report, votes).usual
    volumes = np.bincount(day, cases * old)
    few = volumes > max(4 * np.median(volumes), np.quantile(volumes, 1 - _MOST_SHARE))
    return np.asarray(old & few[day])


def _quantile(values: Days, weights: Weights, share: float) -> float:
    order = np.argsort(values, kind="stable")
    below = weights[order].cumsum()
    return float(values[order][np.searchsorted(below, share * below[-1])])


def _span(dates: list[int]) -> float:
    """That of so many neighbouring dates; too few of them show no gap to be unusual."""
    if len(dates) < 2:
        return _SEASON_GAP / 4
    return abs(dates[-1] - dates[0]) * (_NEIGHBOURS - 1) / (len(dates) - 1)


def _swapped(days: Days) -> Days:
    """With day and month exchanged, where that gives a date."""
    months = period_numbers(days, "month")
    day = days - first_days(months, "month")
    return np.where(day < 12, first_days(months - months % 12 + day, "month") + months % 12, days)
