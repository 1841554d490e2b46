"""The formulas of the parts that are left at "auto", with the priors that go with them."""

import math
from dataclasses import dataclass

from ..._data.steps import Step

AUTO = "auto"
DAILY_WALK = "iid(day, by=group)"
PAPER: dict[str, str | None] = {
    "growth": f"0 + {DAILY_WALK}",
    "ascertainment": None,
    "delay_location": "1",
    "delay_scale": "1",
    "reference_hazard": None,
    "report_hazard": None,
}

_WEEKDAY = "(1 | day_of_week)"
_GROUPS_WALK = "rw(week, by=group, shared_sd=True)"
# Shared by all groups. On all delays, it would make the cost grow with the cube of max_delay.
_REPORT_SHOCK = "(0 + I(delay < 8) | report_date)"

Terms = dict[str, tuple[float, float]]
"""Each term of a formula, with the mean and SD of its prior."""


@dataclass(frozen=True)
class Setting:
    """All that the defaults depend on. The counts are no part of it."""

    step: Step
    max_delay: int
    grouped: bool
    generation_time: bool
    latent_delay: bool
    parametric: bool

    @property
    def daily(self) -> bool:
        return self.step == "day"

    @property
    def smooth(self) -> bool:
        """Whether growth is that of infections, whose daily changes the counts cannot show."""
        return self.generation_time or self.latent_delay


def usual_terms(setting: Setting) -> dict[str, Terms]:
    """By part."""
    return {
        "growth": _smooth_growth(setting) if setting.smooth else _growth(setting),
        "ascertainment": _ascertainment(setting),
        "delay_location": _delay_location(setting),
        "delay_scale": {"Intercept": (0.5, 0.5)},
        "reference_hazard": _reference_hazard(setting),
        "report_hazard": {_WEEKDAY: (0, 1)} if setting.daily else {},
    }


def _growth(setting: Setting) -> Terms:
    """Each group's own steps, about a rate of growth that all share and that fades."""
    if setting.daily:
        return {DAILY_WALK: (0, 0.1), "ar(week)": (0, 0.02)}
    return {DAILY_WALK: (0, 0.3), "ar(week)": (0, 0.2)}


def _smooth_growth(setting: Setting) -> Terms:
    # A day's growth rate is about a fifth of log R.
    scale = 0.2 if setting.daily and not setting.generation_time else 1
    terms: Terms = {"Intercept": (0, 0.5 * scale), "rw(week)": (0, 0.2 * scale)}
    if setting.grouped:
        terms |= {"(1 | group)": (0, 0.1 * scale), _GROUPS_WALK: (0, 0.1 * scale)}
    return terms


def _ascertainment(setting: Setting) -> Terms:
    terms: Terms = {_WEEKDAY: (0, 0.5)} if setting.daily else {}
    # One date's shock is shared by all groups, or their total would average it away.
    if setting.grouped or setting.smooth:
        terms["(1 | date)"] = (0, 0.2)
    return terms


def _delay_location(setting: Setting) -> Terms:
    # A distribution that is cut at max_delay fits about as well with any median past that, where a
    # fast rise in cases then makes up for the long delays. The prior keeps it within max_delay.
    median = max(setting.max_delay, 1) / 4
    terms: Terms = {"Intercept": (math.log(median), 0.5 if setting.daily else 0.7)}
    if setting.grouped:
        terms["(1 | group)"] = (0, 0.5)
    if setting.daily:
        terms[_GROUPS_WALK] = (0, 0.2)
    return terms


def _reference_hazard(setting: Setting) -> Terms:
    terms: Terms = {} if setting.parametric else {"Intercept": (0, 1), "rw(delay)": (0, 1)}
    if setting.max_delay == 0:
        return terms
    terms |= {"(1 | group:delay_band)": (0, 1), _REPORT_SHOCK: (0, 0.5)}
    # In delay_location this would need seven times as many distributions, for little gain.
    if setting.daily:
        terms[_WEEKDAY] = (0, 0.3)
    # With longer steps most cases come within one or two, and the median says too little to drift.
    if not (setting.daily and setting.parametric):
        terms[_GROUPS_WALK] = (0, 0.2)
    return terms


def usual_window(step: Step, max_delay: int) -> int | None:
    """None leaves it to the core, whose twice max_delay reaches back to outdated daily delays."""
    return max(56, max_delay + 14) if step == "day" else None


def formula_of(terms: Terms) -> str | None:
    if not terms:
        return None
    others = [term for term in terms if term != "Intercept"]
    return " + ".join(["1" if "Intercept" in terms else "0", *others])
