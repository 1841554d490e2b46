"""Where a command's table goes, and in which form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import pandas as pd

TABLE_SUFFIXES = (".csv", ".json", ".parquet")
PARTIAL = 3
"""The exit status when some groups or dates have no result."""

Command = Callable[..., Any]


def output_options(suffixes: Sequence[str] = TABLE_SUFFIXES) -> Callable[[Command], Command]:
    """Give a command `form` and `output`. A path that cannot work is refused before any fitting."""

    def check(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
        if path is not None and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"{path} must end in one of {', '.join(suffixes)}.")
        if path is not None and not path.parent.is_dir():
            raise click.BadParameter(f"the folder {path.parent} does not exist.")
        return path

    form = click.option(
        "--format",
        "form",
        type=click.Choice(["table", "csv", "json"]),
        help="What to print. [default: table, or nothing with -o]",
    )
    output = click.option(
        "-o",
        "--output",
        type=click.Path(dir_okay=False, path_type=Path),
        callback=check,
        help=f"A file to write: {', '.join(suffixes)}.",
    )
    return lambda command: form(output(command))


def emit_table(
    table: pd.DataFrame, form: str | None, output: Path | None, brief: pd.DataFrame | None = None
) -> None:
    """Write and print a table. `brief` is the part of it that a person wants to read."""
    if output is not None and output.suffix.lower() in TABLE_SUFFIXES:
        write_table(table, output)
    if form in ("csv", "json"):
        click.echo(_text(table, form), nl=False)
    elif form == "table" or output is None:
        click.echo(readable(table if brief is None else brief))


def write_table(table: pd.DataFrame, path: Path) -> None:
    from .._files import written_whole

    form = path.suffix.lower().removeprefix(".")
    with written_whole(path) as scratch:
        if form == "parquet":
            table.to_parquet(scratch, index=False)
        else:
            scratch.write_text(_text(table, form), encoding="utf-8", newline="")


def readable(table: pd.DataFrame) -> str:
    """Aligned columns, with no more digits than a reader can use."""
    shown = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "f":
            known = column.dropna()
            digits = 0 if (known % 1 == 0).all() else 1 if known.abs().max() >= 100 else 2
            shown[name] = column.map(f"{{:.{digits}f}}".format).where(column.notna(), "-")
        elif column.dtype.kind == "O":
            shown[name] = column.map(_printable)
    return shown.to_string(index=False)


def _printable(value: object) -> str:
    """Control characters in a name would otherwise act on the terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(value))


def _text(table: pd.DataFrame, form: str) -> str:
    from .._files import csv_text

    if form == "csv":
        return csv_text(table)
    dates = {
        str(name): table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")
    }
    return table.assign(**dates).to_json(orient="records", force_ascii=False) + "\n"
