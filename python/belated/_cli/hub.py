"""The flags that ask for a forecast hub's table."""

from __future__ import annotations

from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from .output import Command, Output, refuse_unused

if TYPE_CHECKING:
    import pandas as pd

    from .. import Nowcast
    from .._output.hub.config import Hub
    from .._output.long_form import HubverseOptions

_SUFFIXES = (".csv", ".parquet")


def _pairs(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str] | None:
    pairs = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or name in pairs:
            raise click.BadParameter(f'"{text}" must be NAME=VALUE, with each name given once.')
        pairs[name] = value
    return pairs or None


_PAIRS = {"multiple": True, "callback": _pairs}
_OPTIONS: dict[str, dict[str, Any]] = {
    "--hub": {
        "metavar": "PATH",
        "help": "Write the table that a forecast hub accepts. Give its tasks.json or its folder.",
    },
    "--origin-date": {
        "metavar": "DATE",
        "help": "The date of the hub's round. [default: now, or the round that is due now]",
    },
    "--horizon-offset": {
        "type": int,
        "metavar": "STEPS",
        "help": "The step that the hub calls horizon 0, counted from the step of the origin date.",
    },
    "--horizons": {
        "type": click.IntRange(1),
        "metavar": "N",
        "help": "Give the hub only the latest N dates, and any forecasts.",
    },
    "--task": {
        **_PAIRS,
        "metavar": "COLUMN=VALUE",
        "help": "A value for a column of the hub, such as its target; repeat for several.",
    },
    "--rename": {**_PAIRS, "metavar": "COLUMN=NAME", "help": "The hub's name for a group column."},
    "--output-type": {
        "type": click.Choice(["quantile", "sample", "mean", "median"]),
        "multiple": True,
        "help": "What to give the hub; repeat for several. [default: quantile]",
    },
}


@dataclass(frozen=True)
class HubFlags:
    hub: Hub
    options: HubverseOptions

    def check(self, output: Output) -> None:
        """Refuse what cannot work before any time is spent on fitting."""
        if output.suffix not in ((*_SUFFIXES, "") if output.form == "csv" else _SUFFIXES):
            raise click.UsageError("--hub needs -o with a .csv or .parquet file, or --format csv.")
        context = click.get_current_context()
        for name, flag in (("table", "--table"), ("level", "--level"), ("form", "--format")):
            stated = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
            if stated and context.params[name] != "csv":
                raise click.UsageError(f"--hub decides the table. Leave out {flag}.")
        formats = self.hub.file_formats
        if output.suffix and formats and output.suffix[1:] not in formats:
            raise ValueError(
                f"The hub does not allow {output.suffix} files. It takes {', '.join(formats)}."
            )

    def table(self, result: Nowcast, output: Output) -> pd.DataFrame:
        from .._output.hub.config import as_date
        from .._output.hub.submission import submission

        made = submission(result, self.hub, self.options)
        # Hubs name each file by its round, as 2025-01-18-team-model.csv.
        named = output.path and as_date(output.path.name[: len(made.origin)])
        if named and str(named) != made.origin:
            raise ValueError(
                f"The name {output.path} is for the round of {named}, but the table is for that of "
                f"{made.origin}. Give --origin-date, or check that the data are up to date."
            )
        click.echo(made.note, err=True)
        return made.table


def hub_options(command: Command) -> Command:
    """Give a command the flags, and call it with `hub`."""

    @wraps(command)
    def with_hub(*, hub: str | None, **options: Any) -> Any:
        names = [flag.removeprefix("--").replace("-", "_") for flag in _OPTIONS if flag != "--hub"]
        given = {name: options.pop(name) for name in names}
        given["output_type"] = given["output_type"] or None
        refuse_unused(hub is not None, "--hub", **given)
        return command(hub=None if hub is None else _flags(hub, given), **options)

    for flag, settings in reversed(_OPTIONS.items()):
        click.option(flag, **settings)(with_hub)
    return with_hub


def _flags(path: str, given: dict[str, Any]) -> HubFlags:
    from .._output.hub.config import read_hub
    from .._output.long_form import HubverseOptions

    options = HubverseOptions.of(
        given["output_type"] or "quantile",
        None,
        given["horizons"],
        given["origin_date"],
        given["task"],
        {name: theirs or None for name, theirs in (given["rename"] or {}).items()},
        given["horizon_offset"],
    )
    return HubFlags(read_hub(path), options)
