"""What a nowcast's values are, and how they read."""

import math
from dataclasses import dataclass

from .._base.text import significant
from .._data.triangle import Triangle


@dataclass(frozen=True)
class Quantity:
    noun: str = "cases"
    """What is counted."""
    kind: str = "number"
    """As in "the rate of cases". Only a number is whole, and a share reads as a percentage."""
    unit: str = ""
    """Such as "per 100,000"."""

    @classmethod
    def of(cls, triangle: Triangle) -> "Quantity":
        return cls() if triangle._measure is None else cls(kind=triangle._measure.kind)

    @property
    def is_count(self) -> bool:
        return self.kind == "number"

    @property
    def is_share(self) -> bool:
        return self.kind == "share"

    @property
    def name(self) -> str:
        """For the head of an axis or a table."""
        words = self.noun if self.is_count or self.unit else f"{self.kind} of {self.noun}"
        return f"{words[0].upper()}{words[1:]} {self.unit}".rstrip()

    @property
    def value_word(self) -> str:
        """As in "the final count"."""
        return "count" if self.is_count else self.kind

    def text(self, value: float) -> str:
        if math.isnan(value):
            return "–"
        if self.is_share:
            return f"{significant(100 * value)}%"
        if self.kind == "percentage":
            return f"{significant(value)}%"
        return f"{value:,.0f}" if self.is_count and value % 1 == 0 else significant(value)

    def with_unit(self, value: float) -> str:
        return f"{self.text(value)} {self.unit}".rstrip()


def check_noun(noun: object) -> str:
    if not isinstance(noun, str) or not noun.strip():
        raise ValueError(f'What is counted is {noun!r}; give a plural, such as "admissions".')
    return noun.strip()
