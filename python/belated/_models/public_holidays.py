"""The public holidays of a country or a region, and what its calendar lacks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from .._base.notices import Notice

if TYPE_CHECKING:
    from holidays import HolidayBase

# A day off in this share of a country's regions slows its reporting as a national holiday does.
_MOST_REGIONS = 2 / 3


def public_holidays(code: str, years: Iterable[int]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(sorted(_calendar(code, years)))


def holiday_notices(code: str, years: range) -> Iterator[Notice]:
    covered = {day.year for day in _calendar(code, years)}
    if lacking := [year for year in years if year not in covered]:
        span = " to ".join(map(str, sorted({lacking[0], lacking[-1]})))
        yield Notice(
            "holidays-lack-years",
            f'The calendar "{code}" has no holidays for {span}, so the model treats all those '
            "days as ordinary days. Give holidays= as a list of dates.",
        )
    if covered and (message := _regional_holidays(code, max(covered))):
        yield Notice("holidays-need-region", message)


@cache
def _regional_holidays(code: str, year: int) -> str | None:
    """A country's calendar holds only the days that every one of its regions keeps."""
    national = _calendar(code, [year])
    if national.subdiv:
        return None
    regions = {
        name: _calendar(name, [year])
        for name in (f"{code.strip()}-{region}" for region in national.subdivisions)
    }
    keeping = Counter(day for days in regions.values() for day in days if day not in national)
    common = sorted(day for day, count in keeping.items() if count >= _MOST_REGIONS * len(regions))
    if not common:
        return None
    example = next(name for name, days in regions.items() if common[0] in days)
    return (
        f'The calendar "{code}" leaves out holidays that most of its regions have, such as '
        f'{regions[example][common[0]]} ({common[0]}). Name a region, as in holidays="{example}" '
        f"(--holidays {example}), or give a list of dates."
    )


def _calendar(code: str, years: Iterable[int]) -> "HolidayBase":
    import holidays

    country, _, region = code.strip().upper().partition("-")
    try:
        calendar = holidays.country_holidays(country, language="en_US")
        # Some regions have a name for a code, such as "DE-Augsburg".
        region = next((each for each in calendar.subdivisions if each.upper() == region), region)
        return holidays.country_holidays(country, region or None, years, language="en_US")
    except NotImplementedError:
        raise ValueError(
            f'holidays is "{code}", but no known country or region has that code. Give an ISO '
            '3166 code, such as "NL" or "DE-BY", or a list of dates.'
        ) from None
