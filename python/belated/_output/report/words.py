"""The latest estimates, in plain words. Every word on direction is a category of `trend()`."""

import math
from collections import Counter
from dataclasses import dataclass

from ..._base.text import counted, percent, significant
from ..._results.indicators.trend import CATEGORIES, NOT_ESTIMATED, check_cutoffs
from .latest import Exceedance, Headline, Latest


@dataclass(frozen=True)
class Words:
    headline: Headline

    def overview(self) -> list[str]:
        """Groups are not added up: one of them may be the total of the others."""
        groups = self.headline.groups
        categories = Counter(group.trend.category for group in groups)
        found = [
            f"{category} in {counted(categories[category], 'group')}"
            for category in CATEGORIES
            if categories[category]
        ]
        said = [f"{self._over_window()}, {self._subject()} is {_listed(found)}."] if found else []
        failed = sum(group.failed for group in groups)
        reasons = Counter(
            group.no_trend
            for group in groups
            if group.trend.category == NOT_ESTIMATED and not group.failed
        )
        for reason, lacking in reasons.items():
            said.append(f"The trend is not estimated for {counted(lacking, 'group')}: {reason}.")
        if failed:
            said.append(f"There is no estimate for {counted(failed, 'group')}, as a fit failed.")
        passed = [
            f"{_threshold_name(level[0])} in "
            f"{counted(sum(each.probability > 0.5 for each in level), 'group')}"
            for level in zip(*(group.above for group in groups), strict=True)
            if not all(math.isnan(each.probability) for each in level)
        ]
        if passed:
            said.append(
                f"For {self.headline.last_date}, the final {self.headline.quantity.value_word} is "
                f"more likely than not to be above {_listed(passed)}."
            )
        return said

    def paragraphs(self, latest: Latest) -> list[str]:
        parts = (self._trend(latest), self._estimate(latest), self._above(latest))
        return [" ".join(part) for part in (*parts, self._reproduction(latest)) if part]

    def table_notes(self) -> list[str]:
        headline, said = self.headline, []
        if headline.asked.threshold is not None:
            said.append(
                f"“Above” is the chance that the final {headline.quantity.value_word} for "
                f"{headline.last_date} is above the threshold."
            )
            for level in zip(*(group.above for group in headline.groups), strict=True):
                if all(each.threshold == level[0].threshold for each in level):
                    name = _threshold_name(level[0])
                    value = headline.quantity.with_unit(level[0].threshold)
                    said.append(f"{name[0].upper()}{name[1:]} is {value}.")
        if headline.asked.generation_time is not None:
            said.append(f"The reproduction number {self._reproduction_dating()}")
        return said

    def legend(self) -> str:
        likely, sure = map(percent, check_cutoffs(self.headline.asked.cutoffs))
        return (
            f"“Expected” is the median. “Growing” is a chance of growth above {sure}, and “likely "
            f"growing” one above {likely}; likewise “declining”. “Not changing” means that neither "
            "direction is that likely, which may also be for lack of evidence."
        )

    def _subject(self) -> str:
        return f"the {self.headline.quantity.kind} of {self.headline.quantity.noun}"

    def _over_window(self) -> str:
        window = counted(self.headline.window, self.headline.step)
        return f"Over the last {window}, allowing for late reports"

    def _trend(self, latest: Latest) -> list[str]:
        trend, step = latest.trend, self.headline.step
        if trend.category == NOT_ESTIMATED:
            reason = "a fit failed" if latest.failed else latest.no_trend
            return [f"The trend is not estimated: {reason}."]
        said = [
            f"{self._over_window()}, {self._subject()} is {trend.category}: the chance of growth "
            f"is {chance(trend.probability_growing)}.",
            f"The change is about {change(trend.growth_rate)} a {step} "
            f"({percent(self.headline.asked.level)} interval {change(trend.lower)} to "
            f"{change(trend.upper)}).",
        ]
        if trend.category != "not changing":
            verb = "doubles" if trend.doubling_time > 0 else "halves"
            steps = significant(abs(trend.doubling_time), 2)
            said.append(f"At that pace it {verb} in {steps} {step}s.")
        return said

    def _estimate(self, latest: Latest) -> list[str]:
        quantity, period = self.headline.quantity, self.headline.period
        if math.isnan(latest.reported):
            revised = self.headline.revised
            lack = "no value has been published" if revised else "the denominator has no reports"
            said = [f"For {period}, {lack} so far."]
        elif quantity.is_count and latest.reported != 1:
            cases = f"{quantity.text(latest.reported)} {quantity.noun}"
            said = [f"For {period}, {cases} have been reported so far."]
        else:
            value = quantity.with_unit(latest.reported)
            said = [f"For {period}, {self._subject()} reported so far is {value}."]
        if math.isnan(latest.median):
            cause = "a fit failed" if latest.failed else "its denominator is 0"
            lacking = f"There is no estimate of the final {quantity.value_word}, because {cause}."
            return [*said, lacking]
        return [
            *said,
            f"Once the late reports are in, expect about {quantity.text(latest.median)}, with a "
            f"{percent(self.headline.asked.level)} chance of {quantity.text(latest.lower)} to "
            f"{quantity.text(latest.upper)}.",
        ]

    def _above(self, latest: Latest) -> list[str]:
        quantity = self.headline.quantity
        found = [
            f"{_threshold_name(each)} ({quantity.with_unit(each.threshold)}) is "
            f"{chance(each.probability)}"
            for each in latest.above
            if not math.isnan(each.probability)
        ]
        if not found:
            return []
        return [
            f"For {self.headline.last_date}, the chance that the final {quantity.value_word} is "
            f"above {'; above '.join(found)}."
        ]

    def _reproduction(self, latest: Latest) -> list[str]:
        if (number := latest.reproduction) is None:
            return []
        if math.isnan(number.median):
            return ["The reproduction number is not estimated."]
        return [
            f"The reproduction number is about {number.median:.2f} ({number.lower:.2f} to "
            f"{number.upper:.2f}).",
            f"It {self._reproduction_dating()}",
        ]

    def _reproduction_dating(self) -> str:
        window = counted(self.headline.reproduction_window, self.headline.step)
        noun = self.headline.quantity.noun
        return f"is that of the {noun} of the last {window}, and so lags behind infection."


def chance(share: float) -> str:
    """A finite number of draws cannot show certainty."""
    if math.isnan(share):
        return "–"
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def change(growth_rate: float) -> str:
    """Over one step."""
    if math.isnan(growth_rate):
        return "–"
    size = 100 * math.expm1(growth_rate)
    return f"{size:+,.{int(abs(size) < 9.95)}f}%".replace("-", "\N{MINUS SIGN}")


def _threshold_name(level: Exceedance) -> str:
    return f"the “{level.name}” threshold" if level.name else "the threshold"


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
