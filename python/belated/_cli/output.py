"""Where a command's table goes, and in which form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

import click

from .._base.text import readable

if TYPE_CHECKING:
    import pandas as pd

TABLE_SUFFIXES = (".csv", ".json", ".parquet")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
PARTIAL = 3
"""The exit status when some groups or dates have no result."""

Command = Callable[..., Any]


def output_option(
    suffixes: Sequence[str], default: str | None = None
) -> Callable[[Command], Command]:
    """Give a command `output`. A path that cannot work is refused before any fitting."""

    def check(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
        if path is not None and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"{path} must end in one of {', '.join(suffixes)}.")
        if path is not None and not path.parent.is_dir():
            raise click.BadParameter(f"the folder {path.parent} does not exist.")
        return path

    return click.option(
        "-o",
        "--output",
        type=click.Path(dir_okay=False, path_type=Path),
        default=default,
        show_default=True,
        callback=check,
        help=f"A file to write: {', '.join(suffixes)}.",
    )


def output_options(suffixes: Sequence[str] = TABLE_SUFFIXES) -> Callable[[Command], Command]:
    """Give a command `form` and `output`."""
    form = click.option(
        "--format",
        "form",
        type=click.Choice(["table", "csv", "json"]),
        help="What to print. [default: table, or nothing with -o]",
    )
    return lambda command: form(output_option(suffixes)(command))


def emit_table(
    table: pd.DataFrame, form: str | None, output: Path | None, brief: pd.DataFrame | None = None
) -> None:
    """Write and print a table. `brief` is the part of it that a person wants to read."""
    if output is not None and output.suffix.lower() in TABLE_SUFFIXES:
        _refuse_overwriting_input(output)
        write_table(table, output)
    if form in ("csv", "json"):
        click.echo(_text(table, form), nl=False)
    elif form == "table" or output is None:
        click.echo(readable(table if brief is None else brief))


def is_picture(path: Path | None) -> TypeGuard[Path]:
    return path is not None and path.suffix.lower() in PICTURE_SUFFIXES


def emit_picture(plot: Callable[..., object], output: Path | None, **options: Any) -> None:
    """Call a result's `plot` method, if the output is a picture."""
    if is_picture(output):
        from .._output.plots.panels import save

        save(lambda sheet: plot(ax=sheet, **options), output)


def plot_option(*kinds: str) -> Callable[[Command], Command]:
    """Give a command `kind`. The first is the default."""
    return click.option(
        "--plot",
        "kind",
        type=click.Choice(kinds),
        help=f"What a picture shows. [default: {kinds[0]}]",
    )


def refuse_unused(applies: bool, needs: str, **flags: object) -> None:
    """A flag that would do nothing is a mistake."""
    for name, value in flags.items():
        if not applies and value is not None and value is not False:
            raise click.UsageError(f"--{name.replace('_', '-')} needs {needs}.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    from .._base.files import written_whole

    form = path.suffix.lower().removeprefix(".")
    with written_whole(path) as scratch:
        if form == "parquet":
            table.to_parquet(scratch, index=False)
        else:
            scratch.write_text(_text(table, form), encoding="utf-8", newline="")


def _refuse_overwriting_input(output: Path) -> None:
    given = click.get_current_context().params
    for source in map(Path, [*given.get("files", ()), *filter(None, [given.get("file")])]):
        if output.exists() and source.exists() and output.samefile(source):
            raise click.UsageError(f"-o would overwrite the data in {source}. Choose another name.")


def _text(table: pd.DataFrame, form: str) -> str:
    from .._base.files import csv_text

    if form == "csv":
        return csv_text(table)
    dates = {
        str(name): table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")
    }
    return table.assign(**dates).to_json(orient="records", force_ascii=False) + "\n"
