"""The caller's choices, checked."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

from .._data.steps import Step, check_weekday


@dataclass(frozen=True)
class Options:
    """As the arguments of `read`. None leaves the choice to the data."""

    max_delay: int | None = None
    reference: Hashable | None = None
    report: Hashable | None = None
    count: Hashable | None = None
    cumulative: bool | None = None
    by: tuple[Hashable, ...] = ()
    step: Step | None = None
    start: object = None
    now: object = None
    week_start: int | None = None
    report_days: tuple[int, ...] | None = None
    closed_dates: tuple[object, ...] = ()
    backlog: bool | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    where: tuple[tuple[Hashable, tuple[Hashable, ...]], ...] = ()


def option(name: str) -> str:
    """An option's name for a message, which callers and the command line both show."""
    return f"{name}= (--{name.replace('_', '-')})"


def as_tuple(value: object) -> tuple[Hashable, ...]:
    """None, one value or several."""
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def check_where(value: object) -> tuple[tuple[Hashable, tuple[Hashable, ...]], ...]:
    if not isinstance(value, Mapping) or not all(map(as_tuple, value.values())):
        raise ValueError(f'where is {value!r}; give values by column, like {{"target": "cases"}}.')
    return tuple((name, as_tuple(values)) for name, values in value.items())


def check_report_days(value: object) -> tuple[int, ...]:
    """Weekdays from "mon-fri", "mon,thu", or a list of names or numbers."""
    days: set[int] = set()
    for item in as_tuple(value):
        for part in re.split(r"\s*,\s*", item.strip()) if isinstance(item, str) else [item]:
            ends = part.split("-", 1) if isinstance(part, str) else [part]
            first, last = (check_weekday("report_days", end) for end in (ends[0], ends[-1]))
            days.update((first + day) % 7 for day in range((last - first) % 7 + 1))
    if not days:
        raise ValueError(f'report_days is {value!r}; give one or more weekdays, like "mon-fri".')
    return tuple(sorted(days))
