"""The latest estimates, in plain words."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base.quantiles import count_quantiles, limits
from ..._base.text import counted, group_name, percent
from ..._data.groups import group_keys
from ..._data.steps import to_date
from ..._results.nowcast import Nowcast
from ..._results.text import last_days, last_past_row, summed_steps, weeks_are_labels

# Fixed words for fixed chances, so that "likely" means the same in every briefing.
_CHANCES = ((0.9, "very likely"), (2 / 3, "likely"))


@dataclass(frozen=True)
class Latest:
    """One group's latest period. The estimates are NaN if its fit failed."""

    name: str
    reported: int
    median: float
    lower: float
    upper: float
    before: float
    """The median of the period before; NaN if the data do not reach back to it."""
    rise: float
    fall: float
    """The chances of being above and below the period before."""

    @property
    def failed(self) -> bool:
        return bool(np.isnan(self.median))

    @property
    def direction(self) -> str:
        if self.failed or np.isnan(self.before):
            return ""
        for least, word in _CHANCES:
            if max(self.rise, self.fall) >= least:
                return f"{word} {'higher' if self.rise > self.fall else 'lower'}"
        return "no clear change"


@dataclass(frozen=True)
class Headline:
    period: str
    """Such as "the 7 days to 10 August 2013"."""
    period_before: str
    groups: list[Latest]
    level: float

    def overview(self) -> str:
        """Groups are not added up: one of them may be the total of the others."""
        directions = Counter(
            "failed" if group.failed else group.direction.rpartition(" ")[2]
            for group in self.groups
        )
        phrases = {
            "higher": "likely higher",
            "lower": "likely lower",
            "change": "not clearly different",
        }
        found = [
            f"{phrase} in {counted(directions[key], 'group')}"
            for key, phrase in phrases.items()
            if directions[key]
        ]
        listed = " and ".join(filter(None, [", ".join(found[:-1]), *found[-1:]]))
        said = (
            f"Compared with {self.period_before}, and allowing for late reports, cases in "
            f"{self.period} are {listed}."
            if found
            else f"The data are too short to compare {self.period} with {self.period_before}."
        )
        if directions["failed"]:
            said += f" There is no estimate for {counted(directions['failed'], 'group')}."
        return said

    def sentences(self, latest: Latest) -> list[str]:
        verb = "has" if latest.reported == 1 else "have"
        cases = counted(latest.reported, "case")
        said = [f"For {self.period}, {cases} {verb} been reported so far."]
        if latest.failed:
            return [*said, "There is no estimate of the final count, because a fit failed."]
        said.append(
            f"Once the late reports are in, expect about {latest.median:,.0f}, with a "
            f"{percent(self.level)} chance of {latest.lower:,.0f} to {latest.upper:,.0f}."
        )
        if latest.direction:
            before = f"{self.period_before} (about {latest.before:,.0f})"
            change = (
                f"There is no clear change from {before}"
                if latest.direction == "no clear change"
                else f"That is {latest.direction} than {before}"
            )
            said.append(f"{change}: the chance of a rise is {chance(latest.rise)}.")
        return said


def headline(result: Nowcast, level: float) -> Headline:
    """Single days are noisy and depend on the weekday, so daily counts are summed to a week."""
    stop = max(last_past_row(result), 0) + 1
    steps = summed_steps(result)
    rows = min(7, stop) if result.step == "day" and steps == 1 else 1
    span = steps * rows
    first = max(stop - rows - span, 0)
    draws = result._latest(len(result.reference_dates) - first)
    draws = draws[:, : stop - first]
    current = draws[:, -rows:].sum(axis=1)
    before = np.full_like(current, np.nan)
    if stop >= rows + span:
        before = draws[:, -rows - span : -span].sum(axis=1)
    figures = np.column_stack(
        [
            limits(current, level),
            count_quantiles(before, [0.5]),
            (current > before).mean(axis=1),
            (current < before).mean(axis=1),
        ]
    )
    reported = result.reported[:, stop - rows : stop].sum(axis=1).tolist()
    names = ["" if key is None else group_name(key) for key in group_keys(result.groups)]
    length = result.step if span == 1 else f"{span} {result.step}s"
    end = long_date(to_date(last_days(result)[stop - 1]))
    if weeks_are_labels(result.triangle):
        until = "dated" if span == 1 else "up to the one dated"
    else:
        until = "to"
    return Headline(
        period=end if length == "day" else f"the {length} {until} {end}",
        period_before=f"the {length} before",
        groups=[
            Latest(name, cases, *row)
            for name, cases, row in zip(names, reported, figures.tolist(), strict=True)
        ],
        level=level,
    )


def chance(share: float) -> str:
    """A finite number of draws cannot show certainty."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def long_date(date: pd.Timestamp) -> str:
    return f"{date.day} {date:%B %Y}"
