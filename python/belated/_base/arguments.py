"""Checks of callers' arguments, with errors that show the value and the rule that it broke."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import SupportsInt, TypeGuard


def is_whole(value: object) -> TypeGuard[SupportsInt]:
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and float(value).is_integer()


def check_whole(name: str, value: object, least: int, most: int | None = None) -> int:
    """Use the result in place of `value`, which may be 21.0: R passes whole numbers so."""
    if is_whole(value):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    span = f"of {least:,} or more" if most is None else f"from {least:,} to {most:,}"
    raise ValueError(f"{name} is {value!r}; it must be a whole number {span}.")


def keep_whole(options: object, name: str, least: int, most: int | None = None) -> None:
    """Check a field of a frozen dataclass, and store it as an int."""
    object.__setattr__(options, name, check_whole(name, getattr(options, name), least, most))


def check_positive(
    name: str, value: object, *, zero: bool = False, infinite: bool = False
) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if (number > 0 or (zero and number == 0)) and (infinite or number < float("inf")):
            return number
    kind = "a number" if infinite else "a finite number"
    raise ValueError(
        f"{name} is {value!r}; it must be {kind} {'of 0 or more' if zero else 'above 0'}."
    )


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}; choose from {', '.join(map(repr, choices))}.")


def check_level(level: object, name: str = "level", example: str = "in 0.9 for 90%") -> float:
    if isinstance(level, Real) and 0 < float(level) < 1:
        return float(level)
    raise ValueError(f"{name} is {level!r}; it must lie between 0 and 1, as {example}.")


def check_levels(levels: Sequence[float] | float, name: str = "levels") -> list[float]:
    listed = [levels] if isinstance(levels, int | float) else list(levels)
    if not listed or not all(_is_share(level) for level in listed):
        raise ValueError(f"{name} is {levels!r}; give one or more numbers from 0 to 1.")
    return [float(level) for level in listed]


def _is_share(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1
