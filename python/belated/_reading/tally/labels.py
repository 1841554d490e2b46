"""What the reference dates label: days or longer periods, and where those begin."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..._data.date_text import last_days
from ..._data.steps import (
    STEP_DAYS,
    STEP_MONTHS,
    STEPS,
    WEEKDAYS,
    Days,
    Step,
    steps_since,
    weekdays,
)
from ..._data.verdicts import Flags
from ..options import Options, option
from ..pairs import Pairs
from ..periods import Periods, month_starts, on_grid, spacing
from ..records import Records

# Typing errors put a few reports before their events; labels of weeks put many there.
_MANY_EARLY = 0.02
_ENOUGH_CASES = 100
_ENOUGH_DATES = 12
_ENDING = re.compile(
    r"^(end|ended|ending|ende|fin|fine|fim|slut|we)$|finissant|terminad|enddat|einddat|slutdat"
    r"|(week|wk|period|wochen)(end|eind|to$)"
)
_BEGINNING = re.compile(r"^(start|starting|wc)$|beginning|commenc|(week|wk|period)(start|begin)")
_SYSTEMS = {0: "ISO weeks", 6: "MMWR weeks"}


@dataclass(frozen=True)
class Labels:
    grain: Step
    """What one reference date stands for."""
    periods: Periods
    earliest: Days
    """By pair: the first day on which its event may have happened."""


def read_labels(
    records: Records,
    pairs: Pairs,
    reference: Days,
    report: Days,
    sound: Flags,
    options: Options,
    start: int | None,
) -> Labels:
    """Only the `sound` pairs are evidence. `start` is the one that the caller gave."""
    sound = sound.copy()
    sound[sound] = on_grid(reference[sound], pairs.rows[sound])
    grain = _grain(reference[sound], report[sound], records, options)
    step = _step(records, grain, options)
    if options.step is None:
        _check_spacing(records, reference[sound], grain)
    label = int(reference[sound][0])
    if records.week_start is not None:
        system = _SYSTEMS.get(records.week_start, "weeks")
        records.notes.append(
            f"The numbered weeks are {system}, which start on {WEEKDAYS[records.week_start]}."
        )
    if grain in STEP_MONTHS:
        own = Periods.starting_on(_first_month(label, grain), grain)
        periods = own if step == grain else Periods(step, options.week_start or 0)
        return Labels(grain, periods, own.starts(own.of_reference(reference)))
    week_start = records.week_start if options.week_start is None else options.week_start
    if grain == "day":
        periods = Periods(step, week_start or 0)
        if step == "fortnight" and start is not None:
            periods = Periods.starting_on(
                start - int(weekdays(start) - periods.week_start) % 7, step
            )
        return Labels(grain, periods, reference)

    length = int(STEP_DAYS[grain])
    early = sound & (report < reference) & (report > reference - length)
    if options.week_start is not None:
        offset = int(weekdays(label) - options.week_start) % 7
        offset = length - 1 if offset == 6 else offset
    elif records.week_start is not None and records.reference_precision == "week":
        offset = 0
    else:
        offset = (length - 1) * _are_ends(records, pairs, reference, report, sound, early, length)
    if offset == length - 1:
        records.notes.append(f"Each {grain} ends on its date, a {WEEKDAYS[weekdays(label)]}.")
    elif records.week_start is None and (offset or ((report[sound] - label) % 7).any()):
        weekday = WEEKDAYS[weekdays(label - offset)]
        records.notes.append(f"Each {grain} starts on a {weekday}{', its date' * (not offset)}.")
    if step != grain:
        periods = Periods(step, int(weekdays(label - offset)))
    elif offset == length - 1 and not pairs.volume[early].any():
        periods = Periods.starting_on(label, step, lead=offset)
    else:
        periods = Periods.starting_on(label - offset, step, label_offset=offset)
    return Labels(grain, periods, reference - offset)


def ends_of_report_labels(records: Records, pairs: Pairs, reference: Days, report: Days) -> Days:
    """Reports dated by the start of their week or month are known only at its end."""
    if not _often(pairs, report < reference):
        return report
    grain = spacing(report[pairs.dated], "day", None)
    ends = last_days(report, grain)
    if grain == "day" or not _often(pairs, (report < reference) & (reference <= ends)):
        return report
    records.notes.append(f"Each report date was read as the {grain} that begins on it.")
    return ends


def _grain(reference: Days, report: Days, records: Records, options: Options) -> Step:
    """Where the reference dates are too few to tell, the reports may."""
    asked, precision = options.step, records.reference_precision
    grain = spacing(reference, precision, None)
    if asked is None or asked == "day":
        return grain
    if grain == "day":
        dates = reference if len(np.unique(reference)) > 2 else np.append(reference, report)
        return spacing(dates, "day", asked)
    return spacing(reference, precision, asked)


def _step(records: Records, grain: Step, options: Options) -> Step:
    if options.step is None:
        if grain != "day":
            records.notes.append(
                f"The reference dates are {grain}s, so delays are in {grain}s too."
            )
        return grain
    if STEPS.index(options.step) < STEPS.index(grain):
        problem = f"the reference dates are {grain}s, but step is {options.step!r}."
        fix = f"Set {option('step')} to {grain!r}."
        if records.reference_precision != "day":
            raise records.error(f"{problem} {fix}")
        records.warn("sparse-dates", f"{problem} The dates between them count as zeros. {fix}")
    return options.step


def _check_spacing(records: Records, reference: Days, grain: Step) -> None:
    """Periods such as four weeks or half a year would leave steps between them with no cases."""
    steps = np.unique(steps_since(int(reference[0]), reference, grain))
    if grain in ("day", "year") or len(steps) < _ENOUGH_DATES:
        return
    if (apart := int(np.gcd.reduce(np.diff(steps)))) > 1:
        length = f"{2 * apart} weeks" if grain == "fortnight" else f"{apart} {grain}s"
        raise records.error(
            f"the reference dates are {length} apart, but no step has that length. The "
            f"{grain}s between them would count as zeros. Give a longer {option('step')}, or "
            "give the dates of the cases themselves."
        )


def _first_month(label: int, grain: Step) -> int:
    """A quarter or a year may start in any month; one dated mid-month is the calendar's."""
    if label == last_days(label, "month"):
        return label + 1
    calendar = Periods(grain)
    middle = int(calendar.starts(calendar.of_reference(label)))
    return label if label == month_starts(np.array(label)) else middle


def _are_ends(
    records: Records,
    pairs: Pairs,
    reference: Days,
    report: Days,
    sound: Flags,
    early: Flags,
    length: int,
) -> bool:
    """Whether each date is the last day of its week or fortnight, and not the first."""
    words = records.origins[0].column.words if records.origins else ()
    names = [*words, "".join(words)]
    if any(map(_ENDING.search, names)) or _often(pairs, early):
        return True
    weekday = WEEKDAYS[weekdays(reference[sound][0])]
    if any(map(_BEGINNING.search, names)) or weekday == "Monday":
        return False
    if records.week_ends:
        return True
    delay = report - reference
    arrivals = sound & (pairs.volume > 0) & (delay >= 0)
    if not arrivals.any() or not (delay[arrivals] % 7).any():
        return False
    first = int(delay[arrivals].min())
    if first >= length - 1:
        return False
    # A week that has only begun has no more than its share of the cases, and is seldom published.
    dates = np.isin(reference, reference[arrivals & (delay == first)]) & arrivals
    cases = pairs.volume[dates].sum()
    share = pairs.volume[dates & (delay == first)].sum() / cases
    if cases >= _ENOUGH_CASES and share > (first + 1) / length:
        return True
    return weekday in ("Friday", "Saturday") and records.snapshots is not None


def _often(pairs: Pairs, found: Flags) -> bool:
    cases = pairs.volume[pairs.dated & found].sum()
    return bool(cases >= 3 and cases > _MANY_EARLY * pairs.volume[pairs.dated].sum())
