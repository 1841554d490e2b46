"""Where a command's table goes, and in which form."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._base.text import counted, readable
from .notices import gather, table_for_files

if TYPE_CHECKING:
    import pandas as pd

    from .. import Backtest, Nowcast, Season

TABLE_SUFFIXES = (".csv", ".json", ".parquet")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_PARTIAL = 3
"""The exit status when some groups or dates have no result."""
_WARNED = 4
"""That under --strict when all have a result, but there were warnings."""
SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)

Command = Callable[..., Any]


@dataclass(frozen=True)
class Output:
    """What the flags -o, --format, --plot, --notices and --strict ask for."""

    path: Path | None
    form: str | None = None
    kind: str | None = None
    notices: Path | None = None
    strict: bool = False

    @property
    def suffix(self) -> str:
        return "" if self.path is None else self.path.suffix.lower()

    @property
    def is_picture(self) -> bool:
        return self.suffix in PICTURE_SUFFIXES

    def picture(self, plot: Callable[..., object], kind: str, **options: Any) -> None:
        """Call a result's `plot` if a picture is wanted: of this kind, unless --plot names one."""
        if self.path and self.is_picture:
            from .._output.plots.panels import save

            save(lambda sheet: plot(self.kind or kind, ax=sheet, **options), self.path)

    def finish(
        self, table: pd.DataFrame, brief: pd.DataFrame, result: Nowcast | Backtest | Season
    ) -> None:
        """Write and print a table. `brief` is the part of it that a person wants to read."""
        # Only a result's first warnings are printed, so the rest have not been gathered yet.
        notices = gather(result._all_notices())
        if self.path and self.suffix in TABLE_SUFFIXES:
            write_table(table, self.path, self.suffix.removeprefix("."))
        if self.notices:
            write_table(table_for_files(notices), self.notices, self.notices.suffix.lower()[1:])
        if self.form in ("csv", "json"):
            _print_data(_encoded(table, self.form))
        elif self.form == "table" or self.path is None:
            click.echo(readable(brief))
        if len(result.failures):
            click.get_current_context().exit(_PARTIAL)
        if self.strict and notices:
            click.echo(f"Done, but with {counted(len(notices), 'warning')} (--strict).", err=True)
            click.get_current_context().exit(_WARNED)


def output_option(
    suffixes: Sequence[str],
    default: str | None = None,
    flags: Sequence[str] = ("-o", "--output"),
    what: str = "Write the result to this file",
) -> Callable[[Command], Command]:
    """Give a command `output`. A path that cannot work is refused before any fitting."""

    def check(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
        if path is not None and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"{path} must end in one of {', '.join(suffixes)}.")
        if path is not None and not path.parent.is_dir():
            raise click.BadParameter(f"the folder {path.parent} does not exist.")
        return path

    return click.option(
        *flags,
        type=click.Path(dir_okay=False, path_type=Path),
        default=default,
        show_default=True,
        callback=check,
        help=f"{what}: {', '.join(suffixes)}.",
    )


def output_options(*kinds: str, page: bool = False) -> Callable[[Command], Command]:
    """Give a command the flags of an `Output`, with these kinds of plot, and call it with one."""

    def decorate(command: Command) -> Command:
        @click.option(
            "--format",
            "form",
            type=click.Choice(["table", "csv", "json"]),
            help="What to print. [default: table, or nothing with -o]",
        )
        @output_option((*([".html"] if page else []), *TABLE_SUFFIXES, *PICTURE_SUFFIXES))
        @click.option(
            "--plot",
            type=click.Choice(kinds),
            help=f"Which plot to draw if -o is a picture. [default: {kinds[0]}]",
        )
        @output_option(TABLE_SUFFIXES, flags=["--notices"], what="Write all warnings to this file")
        @click.option("--strict", is_flag=True, help=f"Exit with status {_WARNED} after a warning.")
        @wraps(command)
        def with_output(
            *,
            output: Path | None,
            form: str,
            plot: str,
            notices: Path | None,
            strict: bool,
            **options: Any,
        ) -> Any:
            wanted, example = Output(output, form, plot, notices, strict), f"-o {kinds[0]}.png"
            if output and wanted.suffix in TABLE_SUFFIXES:
                _refuse_overwriting_input("-o", output)
            if notices:
                _refuse_overwriting_input("--notices", notices)
                if output and output.resolve() == notices.resolve():
                    raise click.UsageError(
                        "-o and --notices name the same file. Give them different names."
                    )
            refuse_unused(wanted.is_picture, f"a picture to write, as {example}", plot=plot)
            return command(output=wanted, **options)

        return with_output

    return decorate


def refuse_unused(applies: bool, needs: str, **flags: object) -> None:
    """A flag that would do nothing is a mistake."""
    for name, value in flags.items():
        if not applies and value is not None and value is not False:
            raise click.UsageError(f"--{name.replace('_', '-')} needs {needs}.")


def write_table(table: pd.DataFrame, path: Path, form: str) -> None:
    from .._base.files import written_whole

    with written_whole(path) as scratch:
        if form == "parquet":
            table.to_parquet(scratch, index=False)
        else:
            scratch.write_bytes(_encoded(table, form))


def _print_data(data: bytes) -> None:
    """As bytes, which get neither the code page nor the line ends of Windows."""
    click.echo(data if hasattr(sys.stdout, "buffer") else data.decode(), nl=False)


def _refuse_overwriting_input(flag: str, output: Path) -> None:
    given = click.get_current_context().params
    sources = [*given.get("files", ()), *given.get("threshold", ())]
    sources += filter(None, map(given.get, ("file", "population", "share_of")))
    for source in map(Path, sources):
        if output.exists() and source.exists() and output.samefile(source):
            raise click.UsageError(
                f"{flag} would overwrite the data in {source}. Choose another name."
            )


def _encoded(table: pd.DataFrame, form: str) -> bytes:
    return _text(table, form).encode("utf-8", "backslashreplace")


def _text(table: pd.DataFrame, form: str) -> str:
    from .._base.files import csv_text

    if form == "csv":
        return csv_text(table)
    dates = {
        str(name): table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")
    }
    return table.assign(**dates).to_json(orient="records", force_ascii=False) + "\n"
