"""The reader's warnings, in a form that can be taken back to an earlier date."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._base.notices import Notice
from .._base.text import counted
from .steps import Days

MOST_EXAMPLES = 20


def about_file(name: str, message: str) -> str:
    """A warning goes into reports that others read, so it leaves out the file's folders."""
    return f"{Path(name).name}: {message}"


@dataclass(frozen=True, eq=False)
class Finding:
    """`text` may hold "{amount}" and "{examples}", which follow from the occurrences."""

    code: str
    text: str
    from_all_reports: bool = False
    """It says nothing of any earlier date."""
    noun: str = ""
    days: Days = field(default_factory=lambda: np.zeros(0, np.int64))
    """The report dates on which it occurred, in order; none if it concerns the whole file."""
    amounts: Days = field(default_factory=lambda: np.zeros(0, np.int64))
    examples: tuple[tuple[int, str], ...] = ()
    """The earliest occurrences: their report dates, and their names."""

    def occurring(self, days: ArrayLike, noun: str, amounts: ArrayLike = 1) -> Finding:
        distinct, index = np.unique(np.asarray(days, np.int64), return_inverse=True)
        sums = np.bincount(index, np.broadcast_to(amounts, index.shape), len(distinct))
        return replace(self, noun=noun, days=distinct, amounts=sums.astype(np.int64))

    def until(self, day: int) -> Finding | None:
        """As the reports up to that day show it, if they do."""
        known = self.days <= day
        if known.all():
            return self
        examples = tuple(each for each in self.examples if each[0] <= day)
        cut = replace(self, days=self.days[known], amounts=self.amounts[known], examples=examples)
        return cut if known.any() else None

    def notice(self) -> Notice:
        amount = int(self.amounts.sum())
        names = ", ".join(name for _, name in self.examples[:MOST_EXAMPLES])
        more = " and more" if len(self.examples) > MOST_EXAMPLES else ""
        text = self.text.replace("{amount}", counted(amount, self.noun))
        return Notice(self.code, text.replace("{examples}", names + more))
