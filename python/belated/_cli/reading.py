"""The arguments and flags by which every command reads a triangle."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

_DATE = "DATE"
_OPTIONS: dict[str, dict[str, Any]] = {
    "--max-delay": {
        "type": click.IntRange(min=0),
        "metavar": "STEPS",
        "help": "The longest delay to count. [default: chosen from the data]",
    },
    "--now": {"metavar": _DATE, "help": "The last report date to use. [default: the latest]"},
    "--start": {"metavar": _DATE, "help": "The first reference date. [default: the earliest]"},
    "--by": {"metavar": "COLUMN", "multiple": True, "help": "A group column; repeat for several."},
    "--reference": {"metavar": "COLUMN", "help": "The date of the event: onset, test, admission."},
    "--report": {"metavar": "COLUMN", "help": "The date on which it entered the data."},
    "--count": {"metavar": "COLUMN", "help": "The number of cases in a row."},
    "--step": {
        "type": click.Choice(["day", "week", "month"]),
        "help": "The unit of dates and delays. [default: day, unless the dates are coarser]",
    },
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command FILE and the reading flags, and call it with `triangle` in their place."""
    names = [flag.split("/")[0].removeprefix("--").replace("-", "_") for flag in _OPTIONS]

    @wraps(command)
    def with_triangle(*args: Any, files: tuple[str, ...], **options: Any) -> Any:
        from .._reading import read

        given = {name: options.pop(name) for name in names}
        triangle = read(
            files[0] if len(files) == 1 else list(files),
            **{name: value for name, value in given.items() if value not in (None, ())},
        )
        click.echo(repr(triangle), err=True)
        return command(*args, triangle=triangle, **options)

    for flag, settings in reversed(_OPTIONS.items()):
        click.option(flag, default=None, **settings)(with_triangle)
    return click.argument("files", metavar="FILE...", nargs=-1, required=True)(with_triangle)
