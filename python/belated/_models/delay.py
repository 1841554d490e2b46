"""A delay that is known from elsewhere, and how well it is known."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._data.date_text import check_date
from .._data.steps import STEP_DAYS, STEPS, Step
from .._data.triangle import Triangle
from .._results.draws import JointDraws
from .._results.durations import Floats, Gammas, check_duration
from .fit import Fit, FittedDelay

# The cases that a supplied delay is worth beside the data's own. It comes from another place or
# time, so however many cases were behind it, it soon gives way.
_MOST_CASES = 200.0
_LEAST_SHARE = 1e-6
_LARGEST_SPREAD = 10.0


@dataclass(frozen=True, eq=False)
class Shares:
    """By delay, the share of cases that is in, and the variance of its log odds."""

    reported: Floats
    variance: Floats
    step: Step | None = None
    """That of its delays, if it is known."""
    cases: float = _MOST_CASES

    @classmethod
    def among(cls, variants: Floats) -> Shares:
        """From equally likely variant x delay."""
        held = variants.clip(_LEAST_SHARE, 1 - _LEAST_SHARE)
        return cls(variants.mean(axis=0), np.log(held / (1 - held)).var(axis=0))

    def lost(self, max_delay: int) -> float:
        return float(1 - self.reported[min(max_delay, len(self.reported) - 1)])

    def probabilities(self, max_delay: int) -> Floats:
        """Of the cases that come within `max_delay`."""
        found = np.diff(self.reported[: max_delay + 1], prepend=0).clip(0)
        if not found.sum() > _LEAST_SHARE:
            raise ValueError(
                f"With this delay, no case is reported within max_delay ({max_delay}). Check its "
                "unit, or read the data with a longer max_delay= (--max-delay)."
            )
        return np.asarray(np.pad(found, (0, max_delay + 1 - len(found))) / found.sum())

    def spread(self, max_delay: int) -> float:
        """The cases to come are the reported ones over the odds, and so share their error.

        The core takes one figure for all dates. Those that are about half in weigh most: later
        ones have little to come, and earlier ones lean on their neighbours.
        """
        weights = (self.reported * (1 - self.reported))[:max_delay].clip(0)
        variance = weights @ self.variance[:max_delay] / max(weights.sum(), _LEAST_SHARE)
        return min(float(np.sqrt(variance)), _LARGEST_SPREAD)


@dataclass(frozen=True, eq=False, repr=False)
class Delay:
    """What `ChainLadder` keeps of its `delay`: the numbers, and never a whole result."""

    known: Gammas | Shares
    text: str

    def __repr__(self) -> str:
        return self.text

    def shares(self, triangle: Triangle) -> Shares:
        if isinstance(self.known, Gammas):
            return _in_steps(self.known, triangle)
        if self.known.step not in (None, triangle.step):
            raise ValueError(
                f"delay was fitted in {self.known.step}s, but these data are in {triangle.step}s. "
                "Read both with the same step= (--step)."
            )
        return self.known


def check_delay(given: object) -> Delay:
    if isinstance(given, Delay):
        return given
    if isinstance(given, JointDraws) and given.triangle._measure is not None:
        raise ValueError("delay is a nowcast of revised rates or shares; give one of counts.")
    source = given.fit if isinstance(given, JointDraws) else given
    fits: list[Any] = list(source.values()) if isinstance(source, Mapping) else [source]
    if fits and all(isinstance(each, Fit) for each in fits):
        step = given.triangle.step if isinstance(given, JointDraws) else None
        shares = _pooled([each._delay() for each in fits], step)
        mean = (1 - shares.reported).sum()
        return Delay(shares, f"<fitted, with a mean of {mean:.2f} {shares.step or 'step'}s>")
    duration = check_duration("delay", given, first=0)
    if isinstance(duration, Gammas):
        return Delay(duration, repr(given))
    return Delay(Shares.among(duration.cumsum()[None]), repr(np.asarray(given).tolist()))


def _in_steps(gammas: Gammas, triangle: Triangle) -> Shares:
    """An event falls anywhere in its step, and a report counts at the end of its day."""
    length, start = STEP_DAYS[triangle.step], int(triangle._period_starts()[-1])
    last, now = triangle._last_day(), check_date("now", triangle.now)
    # Unless now is merely the last step's label, it is the day of the export.
    elapsed = (now if triangle._one_export and now != start else last) + 1 - start
    ends = elapsed + length * np.arange(triangle.max_delay + 1.0)
    shares = Shares.among((gammas.integral(ends) - gammas.integral(ends - length)) / length)
    # So many cases would give a mean with this standard error.
    means, variance = gammas.shape * gammas.scale, (gammas.shape * gammas.scale**2).mean()
    cases = variance / max(means.var(), variance / _MOST_CASES)
    return Shares(shares.reported, shares.variance, triangle.step, float(cases))


def _pooled(fits: list[FittedDelay], step: Step | None) -> Shares:
    """The groups' delays as one, which is as uncertain as they are unlike."""
    if len({len(each.reported) for each in fits}) > 1:
        raise ValueError("The fits in delay have different max_delay; give one of them.")
    fits = [each for each in fits if each.cases > 0]
    if not fits:
        raise ValueError(
            "delay is a fit to no cases, so it has no delay distribution. Give a fit that has "
            "cases."
        )
    cases = np.array([each.cases for each in fits])
    own = np.array([each.reported for each in fits])
    reported = cases @ own / cases.sum()
    slope = np.maximum(reported * (1 - reported), _LEAST_SHARE)
    # Chance alone makes groups differ, and leaves their sum uncertain.
    between = (cases @ (own - reported) ** 2 / slope - (len(fits) - 1)).clip(0)
    variance = (between + 1) / (cases.sum() * slope)
    variance += cases @ np.array([each.variance for each in fits]) / cases.sum()
    step = step or _step_of(fits[0].dates)
    return Shares(reported, variance, step, min(float(cases.sum()), _MOST_CASES))


def _step_of(dates: pd.DatetimeIndex) -> Step | None:
    if len(dates) < 2:
        return None
    return min(STEPS, key=lambda step: abs(STEP_DAYS[step] - (dates[1] - dates[0]).days))
