"""The arguments and flags by which every command reads a triangle."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any

import click

import belated

from .output import Command


def _split_dates(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(date for value in values or () for date in value.split(","))


def _split_conditions(
    _: click.Context, __: click.Parameter, values: tuple[str, ...]
) -> dict[str, list[str]] | None:
    conditions: dict[str, list[str]] = {}
    for text in values or ():
        column, equals, value = text.partition("=")
        if not equals:
            raise click.BadParameter(f"{text!r} is not COLUMN=VALUE. Write it like target=cases.")
        conditions.setdefault(column, []).append(value)
    return conditions or None


_DATE = "DATE"
_DATES = {"metavar": "DATE,...", "multiple": True, "callback": _split_dates}
_OPTIONS: dict[str, dict[str, Any]] = {
    "--max-delay": {
        "type": click.IntRange(min=0),
        "metavar": "STEPS",
        "help": "The longest delay to count, in steps. [default: covers 99% of the cases]",
    },
    "--now": {"metavar": _DATE, "help": "The last report date to use. [default: the latest]"},
    "--start": {"metavar": _DATE, "help": "The first reference date. [default: the earliest]"},
    "--by": {
        "metavar": "COLUMN",
        "multiple": True,
        "help": "Split the cases into groups by this column. Repeat it for several columns.",
    },
    "--where": {
        "metavar": "COLUMN=VALUE",
        "multiple": True,
        "callback": _split_conditions,
        "help": "Read only the rows that have this value. Repeat it for several values.",
    },
    "--reference": {
        "metavar": "COLUMN",
        "help": "The column with the date of the event, such as onset, test or admission.",
    },
    "--report": {
        "metavar": "COLUMN",
        "help": "The column with the date on which the case entered the data.",
    },
    "--count": {"metavar": "COLUMN", "help": "The column with the number of cases in each row."},
    "--no-count": {"is_flag": True, "help": "Count each row as one case."},
    "--cumulative/--increments": {"help": "Whether the counts are running totals or new cases."},
    "--step": {
        "type": click.Choice(["day", "week", "fortnight", "month", "quarter", "year"]),
        "help": "The unit of dates and delays. [default: the unit of the reference dates]",
    },
    "--week-start": {
        "metavar": "DAY",
        "help": "The first day of a week: monday (ISO), sunday (MMWR) or any other day.",
    },
    "--report-days": {
        "metavar": "DAYS",
        "help": "The weekdays on which reports come out, such as mon-fri.",
    },
    "--closed-dates": {**_DATES, "help": "Other days without reports, such as holidays."},
    "--mask-reports": {**_DATES, "help": "Hide these faulty report dates from the model."},
    "--mask-references": {**_DATES, "help": "Hide these faulty reference dates from the model."},
    "--backlog/--no-backlog": {
        "help": "Whether the first report holds old cases whose delays are unknown."
    },
    "--dayfirst/--monthfirst": {"help": "Whether 03/04/2024 is 3 April or 4 March."},
    "--decimal": {"type": click.Choice([".", ","]), "help": "The decimal mark in the counts."},
    "--encoding": {"metavar": "NAME", "help": "The encoding of a text file, such as cp1250."},
    "--sheet": {"metavar": "NAME", "help": "The sheet of a workbook, or the table of an R file."},
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command FILE and the reading flags, and call it with `triangle` in their place."""

    @wraps(command)
    def with_triangle(*args: Any, files: tuple[str, ...], **options: Any) -> Any:
        triangle = read_triangle(files, take_stated(options))
        click.echo(repr(triangle), err=True)
        return command(*args, triangle=triangle, **options)

    reading_flags(*_OPTIONS)(with_triangle)
    return click.argument("files", metavar="FILE...", nargs=-1, required=True)(with_triangle)


def reading_flags(*flags: str) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            click.option(flag, default=None, **_OPTIONS[flag])(command)
        return command

    return decorate


def take_stated(options: dict[str, Any], flags: Iterable[str] = _OPTIONS) -> dict[str, Any]:
    """Remove the values of these flags from a command's options, and give those that were set."""
    names = [flag.split("/")[0].removeprefix("--").replace("-", "_") for flag in flags]
    given = {name: options.pop(name) for name in names}
    if given.pop("no_count"):
        if given["count"] is not None:
            raise click.UsageError("Give --count or --no-count, not both.")
        given["count"] = False
    return {name: value for name, value in given.items() if value not in (None, ())}


def read_triangle(files: Sequence[str], given: dict[str, Any]) -> "belated.Triangle":
    reports, references = given.pop("mask_reports", ()), given.pop("mask_references", ())
    triangle = belated.read(files[0] if len(files) == 1 else list(files), **given)
    if reports or references:
        return triangle.mask(report_dates=reports, reference_dates=references)
    return triangle
