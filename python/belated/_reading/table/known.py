"""The layouts of well-known sources, as data. Names match as `Table.find` matches them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .table import Column, Table

Names = tuple[str, ...]

_SUNDAY = 6


@dataclass(frozen=True)
class Source:
    """Of the names for one role, the first that the table has is taken."""

    name: str = ""
    marks: tuple[Names, ...] = ()
    """The table is from this source if it has all the columns of one of these sets."""
    reference: Names = ()
    report: Names = ()
    count: Names = ()
    versions: Names = ()
    """The date of the snapshot, if the file's name does not give it."""
    snapshot_reference: Names = ()
    """The reference date where there are snapshots, if it differs."""
    strata: Names = ()
    """Groups by default, since a snapshot has a total for each."""
    counts_only: bool = False
    """It is never a line list."""
    additive: bool = False
    """A snapshot's rows are batches of cases, which add up."""
    withdrawn: Mapping[str, str] = field(default_factory=dict)
    """By count: the column that is negative where a row is no part of that total."""
    rates: bool = False
    """Its values may be rates."""
    week_columns: Names = ()
    """202405 is a week in these."""
    week_start: int | None = None
    """That of its numbered weeks."""
    week_ends: bool = False
    """A week's date is its last day."""


UNKNOWN = Source()

SOURCES = (
    Source(
        "hubverse target data",
        marks=(
            ("target_end_date", "observation"),
            ("target_end_date", "as_of"),
            ("date", "location", "observation"),
            ("date", "location", "as_of", "value"),
            ("date", "location", "location_name", "value"),
        ),
        reference=("target_end_date", "date"),
        count=("observation", "value"),
        versions=("as_of",),
        strata=("location", "age_group"),
        counts_only=True,
        week_ends=True,
    ),
    Source(
        "RespiCast's snapshots",
        marks=(("truth_date", "year_week", "location", "value"),),
        reference=("truth_date",),
        count=("value",),
        versions=("as_of",),
        strata=("location",),
        counts_only=True,
        rates=True,
        week_ends=True,
    ),
    Source(
        "Delphi's Epidata or an epi_archive",
        marks=(("geo_value", "time_value"),),
        reference=("time_value",),
        count=("value",),
        versions=("version", "issue", "as_of"),
        strata=("geo_type", "geo_value", "age_group"),
        counts_only=True,
        week_columns=("time_value", "version", "issue", "as_of"),
        week_start=_SUNDAY,
    ),
    Source(
        "Delphi's FluView",
        marks=(("region", "epiweek", "issue"),),
        reference=("epiweek",),
        count=("num_ili",),
        versions=("issue",),
        strata=("region",),
        counts_only=True,
        week_columns=("epiweek", "issue"),
        week_start=_SUNDAY,
    ),
    Source(
        "RKI's case files",
        marks=(("Meldedatum", "AnzahlFall"),),
        reference=("Refdatum",),
        report=("Meldedatum",),
        count=("AnzahlFall",),
        versions=("Datenstand",),
        snapshot_reference=("Meldedatum",),
        additive=True,
        withdrawn={
            "AnzahlFall": "NeuerFall",
            "AnzahlTodesfall": "NeuerTodesfall",
            "AnzahlGenesen": "NeuGenesen",
        },
    ),
    Source(
        "RKI's hospitalisations",
        marks=(("Datum", "7T_Hospitalisierung_Faelle"),),
        reference=("Datum",),
        count=("7T_Hospitalisierung_Faelle",),
        versions=("Datenstand",),
        strata=("Bundesland", "Altersgruppe"),
        counts_only=True,
    ),
    Source(
        "RKI's weekly notifications",
        marks=(("Meldewoche", "Fallzahl", "Inzidenz"),),
        reference=("Meldewoche",),
        count=("Fallzahl",),
        versions=("Datenstand",),
        strata=("Region", "Altersgruppe"),
        counts_only=True,
    ),
    Source(
        "SINAN or SIVEP",
        marks=(("DT_SIN_PRI",), ("DT_NOTIFIC", "DT_DIGITA"), ("SEM_PRI", "SEM_NOT")),
        reference=("DT_SIN_PRI", "SEM_PRI", "DT_NOTIFIC"),
        # A case is notified on paper, and reaches the data only when it is typed in.
        report=("DT_DIGITA", "DT_NOTIFIC", "SEM_NOT"),
        week_columns=("SEM_PRI", "SEM_NOT"),
        week_start=_SUNDAY,
    ),
    Source(
        "UKHSA's dashboard",
        marks=(("date", "metric", "metric_value"),),
        reference=("date",),
        count=("metric_value",),
        versions=("as_of",),
        strata=("geography_type", "geography", "age", "sex", "stratum"),
        counts_only=True,
    ),
)


def recognise(table: Table) -> Source:
    for source in SOURCES:
        if any(all(map(table.find, names)) for names in source.marks):
            return source
    return UNKNOWN


def first_of(table: Table, names: Names, but: Column | None = None) -> Column | None:
    """The first of these columns that the table has, and that is not empty."""
    found = (table.find(name) for name in names)
    return next((each for each in found if each and each is not but and each.sample), None)
