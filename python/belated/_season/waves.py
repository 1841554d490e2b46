"""The wave of which "has it peaked?" is asked, unless the caller says where to start."""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace

from .._base.notices import Notice
from .clock import Clock
from .part import Part
from .troughs import Landscape


def wave_at(part: Part, moment: float, clock: Clock) -> Part:
    """The part, from the trough before a moment to the trough after it."""
    if part.earliest is None or part.earliest < part.start <= moment:
        return part
    whole = part.with_earlier_waves()
    troughs = Landscape(whole, clock).turning_points()
    if not troughs:
        return part
    edges, place = [whole.start, *troughs, whole.end], bisect(troughs, moment)
    return replace(
        part,
        start=edges[place],
        end=edges[place + 1],
        troughs=(place > 0, place < len(troughs)),
    )


def wave_notices(wave: Part, clock: Clock, subject: str) -> Iterator[Notice]:
    """`subject` begins a sentence, and names what was measured on this wave alone."""
    if wave.earliest is None:
        return
    if any(wave.troughs):
        name = f"the current wave, taken to begin at {clock.text(wave.start + clock.half_day)}"
        if wave.troughs[1]:
            name = f"the wave from {wave.span_text(clock)}"
        yield Notice(
            "current-wave",
            f"{subject} {name}. The counts contain several waves. To choose the beginning "
            "yourself, give start (--start).",
        )
    if not wave.troughs[1] and (low := Landscape(wave, clock).suspected_start()) is not None:
        yield Notice(
            "possible-new-wave",
            f"The curve has been rising since {clock.text(low + clock.half_day)}. The rise is too "
            'small or too uncertain to count as a new wave, so "peaked" refers to the wave before. '
            "To ask about this rise, give that time as start (--start).",
        )
