"""What the reader of a group's outcomes should know about its fit."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from .._base.notices import Notice
from .._core import season as core
from .baseline import find_baseline
from .clock import YEAR, Clock
from .fitting import tabulate
from .options import Settings
from .part import Part
from .timing import SHARES, crossings
from .waves import wave_notices

_ECHO = 0.5
"""An onset that moves by this many days for each day that the start moves says little else."""
_ECHO_ADVICE = (
    'To use the crossing of a level instead, give above="baseline" (--above baseline), or a '
    "number of cases as above."
)
_FEW_CURVES = 0.025
"""A smaller share of the curves does not reach the limits of a 95% interval."""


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
            f"The counts vary widely around the curve (theta is {fit.theta:.2g}), so the curve may "
            "miss sharp outbreaks. Check for outliers, or give a larger basis_size (--basis-size).",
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
                f"The data say little about the curve near {clock.text(where)}. Some sampled "
                "curves were limited there to 10 times the highest count. If there were no cases "
                "at that time, give zeros.",
            )
    if (clock.dates or part.period is None) and (repeats := times[1:] == times[:-1]).any():
        yield Notice(
            "repeated-times",
            f"Some times, such as {clock.text(times[repeats.argmax()])}, have several counts, and "
            "the curve estimates their mean. Add them up first. If they belong to different "
            "groups, give by (--by).",
        )
    if part.unfinished:
        yield from wave_notices(part, clock, "The outcomes are those of")
    if part.period is None and clock.dates and part.end - part.start > 1.75 * YEAR:
        yield Notice(
            "several-seasons",
            f"The outcomes treat {part.span_text(clock)} as one season. For the average season, "
            'give period="year" (--period year). For each year, give that period and '
            "split=True (--split). For a single season, give start and end (--start, --end).",
        )
    else:
        yield from _edge_doubts(part, settings, clock)
    if part.above is not None:
        yield from _level_doubts(part, clock)


def with_one_echo(notices: Sequence[Notice], seasons: int) -> list[Notice]:
    """An endemic baseline is a trait of the disease, so it is not repeated for every year."""
    others = [each for each in notices if each.code != "endemic-baseline"]
    if (count := len(notices) - len(others)) < 2:
        return list(notices)
    message = (
        f"In {count:,} of {seasons:,} seasons, cases do not fall to near zero. Onset and offset "
        "are defined by shares of the cases, so they mostly reflect where each season was cut. "
        f"{_ECHO_ADVICE}"
    )
    return [Notice("endemic-baseline", message), *others]


def still_reporting(parts: Iterable[Part], since: float | None, clock: Clock) -> Iterator[Notice]:
    if since is not None and any(
        part.series.between(since, part.end).counts.any() for part in parts if since < part.end
    ):
        yield Notice(
            "incomplete-counts",
            f"The counts from {clock.text(since)} on are still being reported, so the curve falls "
            "too soon there. Give a nowcast (--nowcast), or an earlier end (--end).",
        )


def _wide_gap(part: Part) -> tuple[float, float] | None:
    """A stretch without counts that takes over a third of the season, as a stray date makes."""
    times = part.fold(part.series.times).clip(part.start, part.end)
    edges = np.concatenate([(part.start, part.end), times])
    edges.sort()
    widest = int((edges[1:] - edges[:-1]).argmax())
    first, last = edges[widest : widest + 2].tolist()
    return (first, last) if last - first > max((part.end - part.start) / 3, 2 * part.step) else None


def _edge_doubts(part: Part, settings: Settings, clock: Clock) -> Iterator[Notice]:
    curve = part.central_curve()
    times = curve.times()[::4]
    heights = curve.heights(times)[:, 0].tolist()
    low, high = min(heights), max(heights)
    judged = high >= 2 * low and settings.end is None and not part.unfinished
    busy = low + 0.25 * (high - low) if judged else np.inf
    begins = heights[0] > busy and not part.troughs[0] and settings.start is None
    ends = heights[-1] > busy and not part.troughs[1]
    if part.period is not None and begins:
        yield Notice(
            "cut-in-season",
            f"The cycle starts in mid-season, at {clock.text(part.start + clock.half_day)}, so "
            "onset and offset mostly reflect that start. The curve is lowest at "
            f"{clock.text(times[heights.index(low)])}: give that as start (--start).",
        )
        return
    partial = (begins, ends) if part.period is None else (False, False)
    if any(partial):
        edge = " and ".join(compress(("begin", "end"), partial))
        yield Notice(
            "partial-season",
            f"The counts {edge} in mid-season, so onset, offset, duration and total describe only "
            "the part of the season that the counts cover.",
        )
    if part.above is None:
        explained = (partial[0], partial[1] or part.unfinished)
        yield from _echoes(curve, (heights[0], heights[-1]), explained)


def _echoes(
    curve: core.Curves, edges: Sequence[float], explained: Sequence[bool]
) -> Iterator[Notice]:
    """Moving an edge by a day moves the time of a share by the ratio of the heights at the two."""
    echoes = [
        not known and edge > _ECHO * curve.heights(curve.time_of_share(share)).item()
        for edge, known, share in zip(edges, explained, SHARES.values(), strict=True)
    ]
    if any(echoes):
        outcomes = " and ".join(compress(SHARES, echoes))
        limits = " and ".join(compress(("start", "end"), echoes))
        yield Notice(
            "endemic-baseline",
            f"Cases do not fall to near zero. So the {outcomes}, defined by a share of the cases, "
            f"would move with the season's {limits}. {_ECHO_ADVICE}",
        )


def _level_doubts(part: Part, clock: Clock) -> Iterator[Notice]:
    onset, offset = crossings(part, tabulate([part], 1)[0], clock)
    level = "the level" if isinstance(part.above, str) else f"{part.above:g}"
    never = onset == np.inf
    faults = {
        f"never reach {level}, and so have no onset or offset": never,
        f"are above {level} from the start, and so have no onset": onset == -np.inf,
        f"are still above {level} at the end, and so have no offset": np.isinf(offset) & ~never,
    }
    for fault, curves in faults.items():
        if curves.mean() >= _FEW_CURVES:
            yield Notice("level-not-crossed", f"{curves.mean():.0%} of the curves {fault}.")
    if part.above == "baseline" and not find_baseline(part, clock).seen:
        yield Notice(
            "no-baseline",
            "The counts never level off, so their lowest point may lie well above the baseline. "
            "Give counts from before the season too, or give a number of cases as above (--above).",
        )
