"""What numbers such as 202405 mean, and dates that are spread over several columns."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data.date_text import Written, is_missing, is_split_year, last_days, parse_date
from ..._data.steps import Step
from ..options import option
from .table import Column, Table, quote

WEEK_WORD = re.compile(
    r"week(?!ly)|woche|semaine|semana|settiman|vecka|viikko|tydzien|uke$|^([ck]w|wk|sem|uge|tyden)$"
)
BIRTH_WORD = re.compile(r"birth|^[dy]ob$|geburt|geboorte|naissance|nacimiento|nasc")
_PART_WORDS = {
    "year": re.compile(r"year|jahr|jaar|annee|^(yr|an+o|a?ar|rok|vuosi)$"),
    "quarter": re.compile(r"quarter|quartal|kwartaal|trimestre|^qtr$"),
    "month": re.compile(r"month|monat|maand|^(mois|mes|mese)$"),
    "week": WEEK_WORD,
    "day": re.compile(r"^(day|tag|jour|dia|dag|giorno)$"),
}
_PART_RANGES = {
    "year": (1700, 2199),
    "quarter": (1, 4),
    "month": (1, 12),
    "week": (1, 53),
    "day": (1, 31),
}
# The parts that make a date, and how they are written together.
_JOINS = (
    (("year", "month", "day"), "{}-{}-{}"),
    (("year", "week"), "{}-W{}"),
    (("year", "month"), "{}-{}"),
    (("year", "quarter"), "{}Q{}"),
)
_IDLE_WORDS = re.compile(r"mmwr|epi|iso|calendar|kalender|^(of|de|no|nr|num|number)$")
_MMWR = re.compile(r"mmwr|epi(demiologic(al)?)?(week|wk|year)|cdcweek|semanaepi")
_ISO = re.compile(r"iso(week|wk|year)")
_YEAR_NUMBER = re.compile(r"(\d{4})([-/_]?)(\d\d)(?:\.0)?")
_QUARTER_NUMBER = re.compile(r"\d{4}([-/_]0?|0)[1-4]|0?[1-4][-/]\d{4}")
_SUNDAY = 6


def bare_period(column: Column) -> Step:
    """Whether 2024-05 is a week: it is in a table that speaks of weeks, unless called a month."""
    return _named_period(column) or "month"


def _named_period(column: Column) -> Step | None:
    table = column.table
    if column.name in table.periods:
        return table.periods[column.name]
    texts = {str(value).strip() for value in column.sample}
    if len(texts) > 1 and all(map(is_split_year, texts)):
        return "year"
    if _part(column) == "month":
        return "month"
    if _part(column) == "quarter" and texts and all(map(_QUARTER_NUMBER.fullmatch, texts)):
        return "quarter"
    weekly = any(
        WEEK_WORD.search(word) or word == "weekly" for each in table.columns for word in each.words
    )
    return "week" if weekly else None


def settle_periods(columns: Sequence[Column], step: Step | None) -> None:
    """Decide between weeks, months and years where no header does."""
    for column in columns:
        if step == "year" and _in_range(column, "year"):
            column.table.periods[column.name] = "year"
    unnamed = [
        column
        for column in columns
        if _named_period(column) is None
        and column.sample
        and all(_YEAR_NUMBER.fullmatch(str(value).strip()) for value in column.sample)
    ]
    written = [
        match
        for column in unnamed
        for value in column.distinct()[1]
        if (match := _YEAR_NUMBER.fullmatch(str(value).strip()))
    ]
    if not written:
        return
    numbers = {(int(match[1]), int(match[3])) for match in written}
    weeks = len({number for _, number in numbers if number > 12}) > 1
    if not weeks and not any(match[2] for match in written):
        weeks = step in ("week", "fortnight") or any(number > 12 for _, number in numbers)
        turns = any((year + 1, 1) in numbers for year, number in numbers if number == 12)
        named = any(_part(each) == "month" for each in unnamed[0].table.columns)
        if not (weeks or turns or named or step):
            raise unnamed[0].table.error(
                f"{quote(written[0][0])} in {quote(unnamed[0].name)} could be a week or a month. "
                f'Say which: set {option("step")} to "week" or "month".'
            )
    for column in unnamed:
        column.table.periods[column.name] = "week" if weeks else "month"


def week_system(columns: Sequence[Column]) -> int:
    """The first day of all the numbered weeks in a table: Sunday (MMWR) or Monday (ISO)."""
    table = columns[0].table
    if table.week_start is not None:
        return table.week_start
    for speakers in (columns, table.columns):
        mmwr, iso = (
            next((each for each in speakers if system.search("".join(each.words))), None)
            for system in (_MMWR, _ISO)
        )
        if mmwr and iso:
            raise table.error(
                f"{quote(mmwr.name)} names MMWR weeks, but {quote(iso.name)} names ISO weeks. "
                f'Say which the file uses: set {option("week_start")} to "sunday" or "monday".'
            )
        if mmwr or iso:
            return _SUNDAY if mmwr else 0
    return 0


def with_joined_dates(
    table: Table,
    dated: Sequence[Column],
    named: Sequence[Column],
    by: Sequence[Hashable],
    events: bool,
) -> tuple[Table, dict[str, str]]:
    """Join columns such as `onset_year` and `onset_week`; also give each part's new name.

    `dated` hold whole dates already, and the caller has `named` some columns as dates. Unless one
    of them dates the `events`, a bare year may.
    """
    families: dict[frozenset[str], dict[str, Column]] = {}
    taken = [*dated, *map(table.column, by)]
    for column in table.columns:
        if (part := _part(column)) and column not in taken and _in_range(column, part):
            families.setdefault(_stem(column, part), {})[part] = column
    years = [family["year"] for family in families.values() if "year" in family]
    weeks = [family for family in families.values() if "week" in family]
    if len(years) == 1 and len(weeks) == 2:
        weeks.sort(key=lambda family: "year" not in family)
        families = {_stem(family["week"], "week"): {**family, "year": years[0]} for family in weeks}
    joined: dict[int, pd.Series[Any]] = {}
    renamed: dict[str, str] = {}
    periods = dict(table.periods)
    for family in families.values():
        if "year" not in family or any(map(BIRTH_WORD.search, family["year"].words)):
            continue
        asked = any(column in named for column in family.values())
        parts, form = next((each for each in _JOINS if set(each[0]) <= set(family)), ((), ""))
        if not parts:
            own = _joined([family["year"]], "{}")
            if asked or not (events or any(_restates(own, column) for column in dated)):
                periods[family["year"].name] = "year"
            continue
        members = [family[part] for part in parts]
        values = _joined(members, form)
        if len(years) == 1 and len(weeks) == 2 and family["week"] is weeks[1]["week"]:
            values = _turned(values, _joined([years[0], weeks[0]["week"]], form))
        if asked or not any(_restates(values, column) for column in dated):
            joined[members[-1].position] = values
            renamed = {member.name: members[-1].name for member in members} | renamed
            periods[members[-1].name] = "week" if parts[-1] == "week" else "month"
            table.notes.append(
                f"{' and '.join(quote(member.name) for member in members)} were read as one date."
            )
    kept = [
        each.position for each in table.columns if renamed.get(each.name, each.name) == each.name
    ]

    def load(position: int) -> pd.Series[Any]:
        old = kept[position]
        return joined[old] if old in joined else table.columns[old].values

    headers = [table.headers[position] for position in kept]
    mmwr = any(_MMWR.search("".join(table.column(name).words)) for name in renamed)
    week_start = _SUNDAY if mmwr and table.week_start is None else table.week_start
    whole = replace(table, headers=headers, load=load, periods=periods, week_start=week_start)
    return whole, renamed


def is_date_part(column: Column) -> bool:
    """It holds bare years, or the numbers of weeks or months."""
    return (part := _part(column)) is not None and _in_range(column, part)


def _part(column: Column) -> str | None:
    found = [part for part, word in _PART_WORDS.items() if any(map(word.search, column.words))]
    return found[-1] if found else None


def _stem(column: Column, part: str) -> frozenset[str]:
    """What is left of `onset_week` or `Meldewoche` without the unit."""
    rest = (_IDLE_WORDS.sub("", _PART_WORDS[part].sub("", word)) for word in column.words)
    return frozenset(filter(None, rest))


def _number(value: object) -> int | None:
    match = re.fullmatch(r"(?:[wq]|kw)?\s*(\d{1,4})(?:\.0*)?", str(value).strip().lower())
    return int(match[1]) if match else None


def _in_range(column: Column, part: str) -> bool:
    low, high = _PART_RANGES[part]
    fitting = [low <= (_number(value) or 0) <= high for value in column.sample]
    return bool(fitting) and sum(fitting) >= 0.9 * len(fitting)


def _turned(weeks: pd.Series[Any], others: pd.Series[Any]) -> pd.Series[Any]:
    """Weeks that borrow the year of others are in the year that puts them nearest to those."""
    own, other = (each.str.extract(r"^(\d{4})-W(\d+)$").astype(float) for each in (weeks, others))
    years = own[0] + ((other[1] - own[1]) / 53).round().fillna(0)
    return weeks.where(years.isna(), years.map("{:.0f}".format) + weeks.str[4:])


def _joined(members: list[Column], form: str) -> pd.Series[Any]:
    """A date with an unknown part is unknown."""
    distinct = [member.distinct() for member in members]
    sizes = [len(values) for _, values in distinct]
    keys = np.ravel_multi_index([codes for codes, _ in distinct], sizes, mode="wrap")
    codes, found = pd.factorize(keys)
    texts = []
    for indices in zip(*np.unravel_index(found, sizes), strict=True):
        parts = [values[index] for (_, values), index in zip(distinct, indices, strict=True)]
        numbers = [part if (number := _number(part)) is None else f"{number:02}" for part in parts]
        texts.append(None if any(map(is_missing, parts)) else form.format(*numbers))
    return pd.Series(np.array(texts, object)[codes], dtype=object)


def _restates(joined: pd.Series[Any], column: Column) -> bool:
    """The joined periods merely hold the dates of that column, in either system of weeks."""
    stride = max(1, len(joined) // 200)
    inside = []
    for own, other in zip(joined[::stride], column.values.iloc[::stride].tolist(), strict=True):
        period = parse_date(own) or parse_date(own, _SUNDAY) or parse_date(own, bare="year")
        date = parse_date(other)
        if isinstance(period, Written) and date is not None:
            days = [date.day] if isinstance(date, Written) else list(date.readings.values())
            last = int(last_days(period.day, period.precision))
            inside.append(any(period.day - 1 <= day <= last for day in days))
    return sum(inside) >= 0.98 * len(inside)
