"""One date as people write it."""

import re
import unicodedata
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from .steps import STEP_DAYS, STEP_MONTHS, Days, Step, first_days, period_numbers, to_dates

Order = Literal["dmy", "mdy", "ymd"]

_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25_569
_EXCEL_2100 = 73_051

_MISSING = re.compile(
    r"|-+|[–—.?]|#n/a|#nv|<na>|\\n|0000-00-00|n[/.]?a\.?|nan|nat|null|none|missing|unk|unknown"
    r"|unbekannt|onbekend|inconnu",
    re.IGNORECASE,
)

# English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # Both juin and juillet.
}

TIME_OF_DAY = r"[Tt ,:] *\d{1,2}:\d\d(:\d\d([.,]\d+)?)?"
_TIME = re.compile(
    TIME_OF_DAY + r" *([ap]\.?m\.?)? *([a-z]{1,5}\b)? *([+-]\d\d(:?\d\d)?)?(\[.*\])?"
)
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b"
)
_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?", re.ASCII)
_WEEK_WORD = r"(?:w|wk|week|kw|cw|ew|se?|sem)[-. ]?"
_YEAR_WEEK = re.compile(rf"(\d{{4}})[-/_, ]*{_WEEK_WORD}(\d\d?)(?:-([1-7]))?")
_WEEK_YEAR = re.compile(rf"{_WEEK_WORD}(\d\d?)[-/_, ]+(\d{{4}})")
_QUARTER_WORD = r"(?:q|qtr|quarter|quartal|kw?artaal|k|t|trim|trimestre)[-. ]*"
_YEAR_QUARTER = re.compile(rf"(\d{{4}})[-/_, ]*{_QUARTER_WORD}0?([1-4])")
_QUARTER_YEAR = re.compile(
    rf"(?:{_QUARTER_WORD}([1-4])|([1-4])[-. ]*{_QUARTER_WORD})[-/_, ]*(\d{{4}})"
)
_YEAR_PERIOD = re.compile(r"(\d{4})(?:[-/_m]|(?=\d\d$))(\d\d?)")
_PERIOD_YEAR = re.compile(r"(\d\d?)[-/](\d{4})")
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?")


class Written(NamedTuple):
    """A day, or the first day of a longer period."""

    day: int
    precision: Step = "day"
    from_number: bool = False
    """It was a bare number, which a count or an identifier could also be."""


class Unordered(NamedTuple):
    """Three numbers, such as 03/04/2024, with the day that each possible order makes of them."""

    readings: dict[Order, int]
    dotted: bool


def is_missing(value: object) -> bool:
    if isinstance(value, str):
        return bool(_MISSING.fullmatch(value.strip()))
    return value is None or pd.isna(value) is True


def parse_date(
    value: object, week_start: int = 0, bare: Step = "month"
) -> Written | Unordered | None:
    """None if it is no date. `bare` says whether 2024-05 is a month, a week or a quarter, or else
    that 2024 is a year.
    """
    try:
        if isinstance(value, str):
            return _parse_text(value.strip(), week_start, bare)
        if isinstance(value, date):
            return Written(_day(value.year, value.month, value.day))
        if isinstance(value, np.datetime64) and not np.isnat(value):
            return Written(int(value.astype("M8[D]").astype(np.int64)))
        if isinstance(value, pd.Period):
            steps: dict[str, Step] = {
                "D": "day", "W": "week", "M": "month", "Q": "quarter", "Y": "year", "A": "year"
            }  # fmt: skip
            first = value.start_time
            return Written(_day(first.year, first.month, first.day), steps[value.freqstr[0]])
        if isinstance(value, int | float | np.integer | np.floating):
            return _parse_text(f"{value:.6f}".removesuffix(".000000"), week_start, bare)
    except (ValueError, TypeError, KeyError, OverflowError):
        pass  # The 31st of February and the like.
    return None


def is_split_year(text: str) -> bool:
    """It could be a financial year or a season, such as 2023/24."""
    match = re.fullmatch(r"(\d{4})[-/](?:\d\d)?(\d\d)", text)
    return bool(match and (int(match[1]) + 1) % 100 == int(match[2]))


def check_date(
    name: str,
    value: object,
    *,
    last: bool = False,
    order: Order | None = None,
    week_start: int = 0,
    bare: Step = "month",
) -> int:
    """The day number of an argument. Of a longer period, its first day or else its `last`."""
    parsed = parse_date(value, week_start, bare) or parse_date(value, week_start)
    if isinstance(parsed, Unordered):
        days = {day for each, day in parsed.readings.items() if each == order}
        days = days or set(parsed.readings.values())
        parsed = Written(days.pop()) if len(days) == 1 else None
    if parsed is None:
        raise ValueError(f"{name} is {value!r}; give a date as year-month-day, like 2024-03-31.")
    return int(last_days(parsed.day, parsed.precision)) if last else parsed.day


def as_dates(name: str, values: Any) -> pd.DatetimeIndex:
    """An argument that holds one date or several."""
    listed = values if pd.api.types.is_list_like(values) else [values]
    return to_dates([_listed_day(f"{name} must hold dates, but one", each) for each in listed])


def _listed_day(name: str, value: object) -> int:
    """Such an argument may be in any ISO form, even one that no file's date has, such as "2024"."""
    if isinstance(value, str) and parse_date(value) is None:
        stamp = pd.to_datetime(str(value), format="ISO8601", errors="coerce")
        value = value if pd.isna(stamp) else stamp
    return check_date(name, value)


def last_days(days: int | Days, precision: Step) -> Days:
    """The last day of the periods that begin on `days`."""
    if precision in STEP_MONTHS:
        return first_days(period_numbers(days, "month") + STEP_MONTHS[precision], "month") - 1
    return np.asarray(days, np.int64) + int(STEP_DAYS[precision]) - 1


def plain(text: str) -> str:
    """Without accents, and with ordinary spaces and digits."""
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def _parse_text(text: str, week_start: int, bare: Step) -> Written | Unordered | None:
    if len(text) == 10 and text[4] == text[7] == "-" and text[5].isdigit():
        return Written(date.fromisoformat(text).toordinal() - _EPOCH)
    if len(text) > 80:
        return None
    text = re.sub("[年月\u2010–\u2212]", "-", plain(text).lower()).replace("日", "").lstrip("'")
    text = " ".join(_FILLER.sub(" ", _TIME.sub(" ", text)).split()).strip(" ,")
    if match := _NUMBERS.fullmatch(text):
        return _three_numbers(match[1], match[3], match[4], dotted=match[2] == ".")
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(t?\d{6}z?|\.0)?", text):
        return Written(_day(int(match[1]), int(match[2]), int(match[3])), from_number=True)
    if match := _SERIAL.fullmatch(text):
        # Smaller numbers are more likely the day numbers of R, SAS or Stata than dates before 1970.
        serial = int(match[1])
        known = _EXCEL_EPOCH <= serial < _EXCEL_2100
        return Written(serial - _EXCEL_EPOCH, from_number=True) if known else None
    if match := _YEAR_WEEK.fullmatch(text):
        week = _week(int(match[1]), int(match[2]), week_start)
        return Written(week.day + int(match[3]) - 1) if match[3] else week
    if match := _WEEK_YEAR.fullmatch(text):
        return _week(int(match[2]), int(match[1]), week_start)
    if match := _YEAR_QUARTER.fullmatch(text):
        return _quarter(int(match[1]), int(match[2]))
    if match := _QUARTER_YEAR.fullmatch(text):
        return _quarter(int(match[3]), int(match[1] or match[2]))
    if bare == "year" and (match := re.fullmatch(r"(\d{4})(\.0)?", text)):
        return Written(_day(int(match[1]), 1, 1), "year", from_number=True)
    if bare == "year" and is_split_year(text):
        return Written(_day(int(text[:4]), 1, 1), "year")
    if match := _YEAR_PERIOD.fullmatch(text) or _PERIOD_YEAR.fullmatch(text):
        number, year = sorted(map(int, match.groups()))
        if bare == "week":
            period = _week(year, number, week_start)
        elif bare == "quarter":
            period = _quarter(year, number)
        else:
            period = Written(_day(year, number, 1), "month")
        return period._replace(from_number=text.isdigit())
    return _with_month_name(text)


def _three_numbers(first: str, middle: str, last: str, dotted: bool) -> Written | Unordered | None:
    if len(first) == 4 and len(last) <= 2:
        return Written(_day(int(first), int(middle), int(last)))
    if len(first) > 2:
        return None
    orders: dict[Order, tuple[str, str, str]] = {
        "dmy": (last, middle, first),
        "mdy": (last, first, middle),
        "ymd": (first, middle, last),
    }
    readings = {}
    for order, (year, month, day) in orders.items():
        try:
            readings[order] = _day(_year(year), int(month), int(day))
        except ValueError:
            continue
    return Unordered(readings, dotted) if readings else None


def _with_month_name(text: str) -> Written | None:
    parts = re.findall(r"[a-z]+|\d+|[^-/., ]", text)
    numbers = [part for part in parts if part.isdigit()]
    words = [part for part in parts if not part.isdigit()]
    if len(words) != 1 or words[0] not in _MONTHS:
        return None
    month = _MONTHS[words[0]]
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return Written(_day(int(numbers[0]), month, 1), "month")
    if len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return Written(_day(_year(year), month, int(day)))


def _week(year: int, week: int, week_start: int) -> Written:
    # In ISO and MMWR alike, week 1 is the one that holds the 4th of January.
    first, following = period_numbers([_day(year, 1, 4), _day(year + 1, 1, 4)], "week", week_start)
    if not 1 <= week <= following - first:
        raise ValueError("no such week")
    return Written(int(first_days(first + week - 1, "week", week_start)), "week")


def _quarter(year: int, quarter: int) -> Written:
    return Written(_day(year, 3 * quarter - 2, 1), "quarter")


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError("no such year")
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _day(year: int, month: int, day: int) -> int:
    return date(year, month, day).toordinal() - _EPOCH
