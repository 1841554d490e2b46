"""What the reader of a group's outcomes should know about its fit."""

from collections.abc import Iterator

import numpy as np

from .._base.notices import Notice
from .clock import YEAR, Clock
from .options import Settings
from .part import Part


def doubts(part: Part, settings: Settings, clock: Clock) -> Iterator[Notice]:
    fit, times = part.fit, part.series.times
    if not fit.converged:
        yield Notice(
            "not-converged",
            "The fit did not converge, so its estimates and intervals may be wrong.",
        )
    if fit.theta < 0.2:
        yield Notice(
            "overdispersed",
            f"The counts scatter wildly about the curve (theta is {fit.theta:.2g}), so it may miss "
            "sharp outbreaks. Check for outliers, or give a larger basis_size.",
        )
    if gap := _wide_gap(part):
        yield Notice(
            "wide-gap",
            f"There are no counts from {clock.text(gap[0])} to {clock.text(gap[1])}, so the curve "
            "there is a guess. Check the times, and give zeros where there were no cases.",
        )
    elif fit.unbounded_at is not None:
        (where,) = part.fold(np.array([fit.unbounded_at]))
        if part.start <= where <= part.end:
            yield Notice(
                "unbounded-curve",
                f"The data say little about the curve near {clock.text(where)}, where some draws "
                "were held to 10 times the highest count. If there were no cases, give zeros.",
            )
    if (clock.dates or part.period is None) and (
        repeats := np.flatnonzero(np.diff(times) == 0)
    ).size:
        yield Notice(
            "repeated-times",
            f"Some times, such as {clock.text(times[repeats[0]])}, have several counts, and the "
            "curve estimates their mean. Add them up first, or give by, if they are of groups.",
        )
    if part.series.uncertain is not None:
        return  # A nowcast is expected to stop in mid-season.
    if part.period is None and clock.dates and part.end - part.start > 1.75 * YEAR:
        yield Notice(
            "several-seasons",
            f"The outcomes take {part.span_text(clock)} as one season. For the usual season, give "
            'period="year" (--period year); for one of them, give start and end.',
        )
    elif settings.end is None:
        yield from _cut_in_season(part, settings, clock)


def _wide_gap(part: Part) -> tuple[float, float] | None:
    """A stretch without counts that takes over a third of the season, as a stray date makes."""
    times = np.sort(part.fold(part.series.times))
    edges = np.concatenate([[part.start], times.clip(part.start, part.end), [part.end]])
    widest = (edges[1:] - edges[:-1]).argmax()
    first, last = edges[widest : widest + 2]
    return (first, last) if last - first > max((part.end - part.start) / 3, 2 * part.step) else None


def _cut_in_season(part: Part, settings: Settings, clock: Clock) -> Iterator[Notice]:
    curve = part.fit.central_curve(part.start, part.end, part.step)
    times = curve.times()[::4]
    heights = curve.heights(times)[:, 0]
    low, high = heights.min(), heights.max()
    if high < 2 * low:
        return
    first, last = heights[[0, -1]] > low + 0.25 * (high - low)
    if part.period is not None:
        if first and settings.start is None:
            yield Notice(
                "cut-in-season",
                f"The cycle starts in mid-season, at {clock.text(part.start + clock.half_day)}, so "
                "onset and offset merely reflect that cut. The curve is lowest at "
                f"{clock.text(times[heights.argmin()])}: give that as start.",
            )
    elif last or (first and settings.start is None):
        edge = "begin and end" if first and last else "end" if last else "begin"
        yield Notice(
            "partial-season",
            f"The counts {edge} in mid-season, so onset, offset, duration and total describe only "
            "the part of the season that they cover.",
        )
