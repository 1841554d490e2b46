"""Which column holds what, by its name and its content."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..._base.errors import DataError
from ..options import Options, option
from .calendar import BIRTH_WORD, WEEK_WORD, is_date_part
from .dates import MISSING, date_share, read_dates
from .numbers import is_whole
from .table import Column, Table, listing, quote

_DATE = re.compile(r"dat(e|um|a)|fecha|onset|^(day|dt|month|quarter|period|time|timestamp)$")
_SNAPSHOT = re.compile(r"asof|snapshot|vintage|datenstand|^issue|^version|export|extract|download")
_REPORT = re.compile(
    r"report|^rep$|^rpt|notif|meld|receiv|^entry|^entered|publi|upload|regist|declar|eingang"
    r"|digita"
)
_EVENT = re.compile(
    r"onset|sympt|sint|erkrank|start|begin|death|died|dead|obito|tod|deces|discharg|admi|hosp|icu"
    r"|intern|recover|outcome|evolu|sampl|specimen|collect|colet|test|result|diagnos|^dx$|confirm"
    r"|vacc|expos|infect|travel|isolat|follow|clos|^end$|updat|modif|ref|event"
)
_IDENTIFIER = re.compile(
    r"(case|patient|person|record|notification|fall|caso|cas)(id|identifier|no|nr|number|ref)"
    r"|(id|uid|uuid)(de|do|del)?(case|patient|caso|cas|registro|paciente|fall)?|case|patient"
)
_FILLER = {"date", "of", "on", "at", "dt", "d", "day", "week", "data", "fecha", "datum", "de"}
_CUMULATIVE = re.compile(r"^confirm$|^cum(ul\w*)?$|^kumul")
_COUNT_WORDS = (
    r"confirm|confirmed|counts?|cases|casecounts?|n|value|freq|frequency|"
    r"anzahl|anzahlfall|falle|faelle|fallzahl|aantal|casos|casi"
)
_COUNT = re.compile(
    rf"(n|no|num|number|new|total|reported|cum|cumulative)?(of)?({_COUNT_WORDS})(cum|cumulative)?"
    r"|cum|cumulative"
)


def date_columns(table: Table, taken: Sequence[Column] = ()) -> list[Column]:
    """The columns that could be the reference or the report date."""
    free = [c for c in table.columns if c not in taken and not has_word(c, BIRTH_WORD)]
    found = [column for column in free if _holds_dates(column)]
    if not found and not taken:
        # Excel serial numbers under headers that give no hint.
        found = [c for c in free if not is_count_name(c) and date_share(c, numbers=True) == 1]
    return found


def find_dates(
    table: Table, options: Options, taken: Sequence[Column]
) -> tuple[Column, Column | None, bool]:
    """The reference column, the report column if any, and whether only the dates can tell which."""
    reference = _given(table, options.reference, "referencedate")
    report = _given(table, options.report, "reportdate")
    if reference is not None and reference is report:
        if options.reference is not None and options.report is not None:
            raise table.error(
                f"{quote(report.name)} is both reference and report. Name two columns."
            )
        reference, report = (None, report) if options.reference is None else (reference, None)
    if reference and report:
        return reference, report, False
    found = date_columns(table, [*taken, *filter(None, [reference, report])])
    if len(found) + bool(reference or report) > 2:
        # The date of the one export that a file holds is no case's report date.
        found = [c for c in found if not is_snapshot_name(c) or len(set(c.sample)) > 1] or found
    if not reference and not report and len(found) == 2:
        ranks = [lateness(column) for column in found]
        first, second = found if ranks[0] <= ranks[1] else reversed(found)
        return first, second, ranks[0] == ranks[1]
    if reference is None:
        events = [column for column in found if not lateness(column)] or found
        reference = _only(table, "reference", _narrow(events, report), found)
        found.remove(reference)
    if report is None and table.parts is not None and table.parts.are_dated and lateness(reference):
        # Only a later date can be the report of a notification, and the files have one.
        found = [column for column in found if lateness(column)]
    if report is None and found:
        reports = [column for column in found if lateness(column)] or found
        report = _only(table, "report", _narrow(reports, reference), found)
        if not (is_snapshot_name(report) or _namesakes([report], reference)):
            rivals = [each for each in found if _could_be_later_report(each, report)]
            _only(table, "report", [report, *rivals], found)
    return reference, report, False


def find_reference(table: Table, options: Options, taken: Sequence[Column]) -> Column:
    """In a table that needs no report column."""
    if given := _given(table, options.reference, "referencedate"):
        return given
    found = date_columns(table, taken)
    return _only(table, "reference", found, found)


def find_count(table: Table, options: Options, taken: Sequence[Column]) -> Column | None:
    if options.count is False:
        return None
    if options.count is not None:
        return table.column(options.count)
    found = [c for c in table.columns if c not in taken and is_count_name(c) and not is_serial(c)]
    if any(is_identifier(c) and len(set(c.sample)) == len(c.sample) > 3 for c in table.columns):
        # Beside a case's identifier, a `value` is more likely that of its test.
        found = [column for column in found if column.words != ("value",)]
    if len(found) > 1 and options.cumulative is not None:
        found = [c for c in found if is_cumulative_name(c) == options.cumulative] or found
    if len(found) > 1:
        found = [column for column in found if column.words in (("confirm",), ("count",))] or found
    if len({column.name for column in found}) > 1:
        raise table.error(
            f"the counts could be in {listing(column.name for column in found)}. "
            f"Say which with {option('count')}."
        )
    return table.column(found[0].name) if found else None


def find_delay(table: Table) -> Column | None:
    found = [
        column
        for column in table.columns
        if {"delay", "lag"} & set(column.words) and all(map(is_whole, column.sample))
    ]
    return found[0] if len(found) == 1 else None


def is_count_name(column: Column) -> bool:
    name = "".join(column.words)
    if name == "confirmed":
        return could_be_counts(column)
    if name in ("value", "n"):
        return any(is_whole(value) and not isinstance(value, bool) for value in column.sample)
    return bool(_COUNT.fullmatch(name))


def could_be_counts(column: Column) -> bool:
    """It holds whole numbers, and not merely the 0 and 1 of a yes-or-no question."""
    flags = {"0", "1", "0.0", "1.0", "False", "True"}
    texts = {str(value).strip() for value in column.sample}
    return all(map(is_whole, column.sample)) and not texts <= flags


def is_serial(column: Column) -> bool:
    """It merely numbers the rows."""
    if column.words not in (("n",), ()) and "unnamed" not in column.words:
        return False
    first = [str(value).strip() for value in column.values.iloc[:20].tolist()]
    return column.words != ("n",) or (
        len(first) > 3 and first == [str(n + 1) for n in range(len(first))]
    )


def is_identifier(column: Column) -> bool:
    return bool(_IDENTIFIER.fullmatch("".join(column.words)))


def is_cumulative_name(column: Column) -> bool:
    return column.words != ("new", "confirm") and has_word(column, _CUMULATIVE)


def is_snapshot_name(column: Column) -> bool:
    return bool(_SNAPSHOT.search("".join(column.words)))


def _given(table: Table, name: object, standard: str) -> Column | None:
    if name is None:
        name = next((c.name for c in table.columns if "".join(c.words) == standard), None)
    return None if name is None else table.column(name)


def _holds_dates(column: Column) -> bool:
    hinted = has_word(column, _DATE) or has_word(column, WEEK_WORD) or bool(lateness(column))
    hinted |= column.name in column.table.periods
    if date_share(column, numbers=hinted) >= 0.5:
        return True
    # Keep a date column that cannot be parsed in the running, so that no other takes its place.
    named = bool({"date", "datum", "onset"} & set(column.words)) or column.words == ("report",)
    named = named and not is_date_part(column)
    return named and any(len(re.findall(r"\d", str(value))) >= 4 for value in column.sample)


def lateness(column: Column) -> int:
    """0 for an event, 1 for a report, 2 for a snapshot, which is later still."""
    return 2 if is_snapshot_name(column) else int(has_word(column, _REPORT))


def _narrow(columns: list[Column], partner: Column | None) -> list[Column]:
    return _namesakes(columns, partner) or columns


def _namesakes(columns: list[Column], partner: Column | None) -> list[Column]:
    """Those named after the other date, as `onset_report_date` is after `onset_date`."""
    stem = set(partner.words if partner else ()) - _FILLER
    return [column for column in columns if stem & set(column.words)]


def _could_be_later_report(column: Column, report: Column) -> bool:
    """No name says what it is, but nearly every case has it, and after its report date."""
    if column is report or has_word(column, _EVENT):
        return False
    head = column.table.take(np.arange(0, column.table.rows, column.table.rows // 500 + 1))
    head.notes = []
    try:
        own, other = read_dates([head.columns[column.position], head.columns[report.position]])
    except DataError:
        return False
    dated = other.days != MISSING
    later, earlier = (own.days > other.days)[dated], (own.days < other.days)[dated]
    return bool(later.sum() > earlier.sum() and 5 * earlier.sum() < dated.sum())


def _only(table: Table, role: str, best: list[Column], found: list[Column]) -> Column:
    if len({column.name for column in best}) == 1:
        return best[0] if len(best) == 1 else table.column(best[0].name)
    if not found:
        raise table.error(
            f"none of the columns ({listing(table.headers)}) seems to hold the {role} date. "
            f"Name it with {option(role)}."
        )
    raise table.error(
        f"the {role} date could be {listing(column.name for column in best)}. "
        f"Say which with {option(role)}."
    )


def has_word(column: Column, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(word) for word in column.words)
