"""The hub's round, and those of a nowcast's dates that it takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ..._data.date_text import check_date
from ..._data.steps import to_date
from ..._results.nowcast import Nowcast
from ..._results.text import last_days, last_report_day, weeks_are_labels
from ..long_form import exported_rows, steps_from_origin
from .config import Hub, ModelTask, Round, as_date, listing

# For each of our columns of time, the names that hubs use.
USUAL_NAMES = {
    "origin_date": ("origin_date", "reference_date", "forecast_date", "nowcast_date"),
    "horizon": ("horizon",),
    "target_end_date": ("target_end_date", "target_date"),
}
_OFFSET = "horizon_offset= (--horizon-offset)"


class NoDatesError(ValueError):
    """A task takes none of the nowcast's dates."""


@dataclass(frozen=True)
class Calendar:
    """One round of a hub. A column's name is None if the round has no such column."""

    round: Round
    origin: date
    origin_column: str | None
    horizon_column: str | None
    date_column: str | None

    @property
    def columns(self) -> set[str]:
        return set(filter(None, (self.origin_column, self.horizon_column, self.date_column)))

    def is_open(self, task: ModelTask) -> bool:
        origins = task.allowed(self.origin_column).values
        return not origins or str(self.origin) in origins

    def is_by_date(self, task: ModelTask) -> bool:
        """Others, such as the height of a season's peak, are no nowcast."""
        return any(task.allowed(name).values for name in (self.horizon_column, self.date_column))


def choose_round(
    hub: Hub, result: Nowcast, origin_date: object, rename: Mapping[str, str | None]
) -> Calendar:
    """That of the origin date. Without one, that of now, or else the one that is due now."""
    calendars = {each.origin: each for own in hub.rounds for each in _calendars(own, rename)}
    if not calendars:
        raise ValueError(
            "The hub's rounds have no dates. Name its column of origin dates, as in "
            'rename={"origin_date": NAME} (--rename origin_date=NAME).'
        )
    stated = origin_date is not None
    day = check_date("origin_date", origin_date) if stated else last_report_day(result.triangle)
    origin = to_date(day).date()
    if origin in calendars:
        return calendars[origin]
    due = [each for each in calendars.values() if not stated and _is_due(each, origin)]
    if len(due) == 1:
        return due[0]
    nearest = sorted(sorted(calendars, key=lambda each: abs(each - origin))[:2])
    raise ValueError(
        f"The hub has no round for {origin}{'' if stated else ', the date of the last report'}. "
        "Give the date of a round as origin_date= (--origin-date), such as "
        f"{' or '.join(map(str, nearest))}."
    )


def _calendars(own: Round, rename: Mapping[str, str | None]) -> list[Calendar]:
    def dates_in(column: str | None) -> list[date]:
        values = (each for task in own.tasks for each in task.allowed(column).values)
        return list(filter(None, map(as_date, dict.fromkeys(values))))

    def column(ours: str, *first: str) -> str | None:
        names = [rename[ours]] if rename.get(ours) else [*first, *USUAL_NAMES[ours]]
        return next((name for name in names if name in own.columns), None)

    origin = column("origin_date", *([own.name] if dates_in(own.name) else []))
    origins = dates_in(origin) or filter(None, [as_date(own.name)])
    others = column("horizon"), column("target_end_date")
    return [Calendar(own, each, origin, *others) for each in origins]


def _is_due(calendar: Calendar, day: date) -> bool:
    due = calendar.round.due
    if "relative_to" in due:
        return bool(due["start"] <= (day - calendar.origin).days <= due["end"])
    return bool(due) and bool(due["start"] <= str(day) <= due["end"])


def dates_taken(
    result: Nowcast, calendar: Calendar, task: ModelTask, latest: int | None, offset: int | None
) -> pd.DataFrame:
    """The hub's columns of time, as text, indexed by the nowcast's rows."""
    horizons, dates = task.allowed(calendar.horizon_column), task.allowed(calendar.date_column)
    ends = last_days(result).astype("M8[D]").astype(str)
    columns = {calendar.date_column: ends} if dates.values else {}
    if dates.values:
        _check_steps_end_alike(result, calendar, ends.tolist(), dates.values)
    if horizons.values:
        if offset is None:
            _check_horizon_zero_is_plain(result, calendar, dated=bool(dates.values))
        steps = steps_from_origin(result, check_date("origin_date", calendar.origin))
        columns[calendar.horizon_column] = (steps - (offset or 0)).astype(str)
        # A horizon that the hub lists is given even if its count is complete.
        latest = len(ends) if latest is None else latest
    table = pd.DataFrame(columns).iloc[exported_rows(result, latest)]

    name = calendar.horizon_column if horizons.values else calendar.date_column
    allowed = task.allowed(name)
    taken = table[table[name].isin(allowed.values)]
    if taken.empty:
        raise NoDatesError(
            f"For the round of {calendar.origin}, the nowcast's latest {name} is "
            f"{table[name].iloc[-1]}. None of the nowcast's rows fits the hub, which allows "
            f"{listing(allowed.values)}. Check origin_date= (--origin-date), or estimate later "
            "dates with forecast= (--forecast)."
        )
    for column, values in taken.items():
        own = task.allowed(str(column))
        if refused := [each for each in values if each not in own.values]:
            raise ValueError(
                f"The hub does not allow the {column} {listing(refused)}. Check {_OFFSET}, or "
                "give fewer dates with horizons= or forecast= (--horizons, --forecast)."
            )
        if lacking := [each for each in own.required if each not in set(values)]:
            raise ValueError(
                f"The hub requires the {column} {listing(lacking)}, but the nowcast has only "
                f"{listing(values)}. For later dates, give the model forecast= (--forecast)."
            )
    return taken


def _check_steps_end_alike(
    result: Nowcast, calendar: Calendar, ends: list[str], allowed: tuple[str, ...]
) -> None:
    if set(ends).isdisjoint(allowed):
        last = date.fromisoformat(ends[-1])
        nearest = min(filter(None, map(as_date, allowed)), key=lambda each: abs(each - last))
        advice = "Check that these are the right data for this hub."
        if result.step == "week" and nearest.weekday() != last.weekday():
            start = f"{nearest + timedelta(1):%A}".lower()
            advice = (
                f"Its weeks end on a {nearest:%A}. Read daily data with week_start={start!r} "
                f"(--week-start {start}). Date weekly data by their last day, in a column named "
                "week_ending."
            )
        raise ValueError(
            f"The hub does not allow the {calendar.date_column} {last}, nor any other of the "
            f"nowcast's dates. The nearest that it allows is {nearest}. {advice}"
        )


def _check_horizon_zero_is_plain(result: Nowcast, calendar: Calendar, *, dated: bool) -> None:
    """Hubs agree on it only if the origin ends a step. tasks.json does not say what they choose."""
    origin, step = check_date("origin_date", calendar.origin), result.step
    today, tomorrow = (steps_from_origin(result, day) for day in (origin, origin + 1))
    if today[0] != tomorrow[0] and (dated or not weeks_are_labels(result.triangle)):
        return
    ends = last_days(result).astype("M8[D]")
    shown = np.argsort(np.abs(today + 1), kind="stable")[:3]
    choices = ", ".join(f"{today[row]} for the {step} to {ends[row]}" for row in sorted(shown))
    raise ValueError(
        f"The hub's configuration does not say which {step} is horizon 0 for the origin "
        f"{calendar.origin}. Look it up in the hub's guide, and give {_OFFSET}: {choices}."
    )
