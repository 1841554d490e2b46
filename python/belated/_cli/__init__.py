"""The `belated` command."""

import io
import os
import sys
import warnings
from typing import NoReturn

import click

from .. import __version__
from .._base.errors import BelatedWarning, FitError
from .._base.text import printable
from . import backtest, demo, nowcast, season
from .notices import gather
from .patterns import expand_patterns


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order in which a new user needs them, not that of the alphabet."""
        return list(self.commands)


@click.group(
    cls=_Commands,
    commands=[demo.demo, nowcast.nowcast, backtest.backtest, season.season],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="belated", message="%(prog)s %(version)s")
def belated() -> None:
    """Estimate what recent case counts will be once the late reports are in.

    \b
    Examples:
      belated demo
      belated nowcast cases.csv --max-delay 21 -o report.html
      belated backtest cases.csv --model ensemble --model pspline
      belated season weekly.csv
    """


for _command in belated.commands.values():
    for _parameter in _command.params:
        if _parameter.name == "files":
            _parameter.callback = expand_patterns


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Whatever goes wrong with its input ends as one message and status 1 or 2."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A code page lacks most of the world's letters.
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", BelatedWarning)
        warnings.showwarning = _show_warning
        try:
            belated(list(arguments), prog_name="belated", obj=arguments)
        except BrokenPipeError:
            # The reader has gone, as `head` does. Keep Python from flushing into the closed pipe.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except (ValueError, OSError, FitError, ImportError) as error:
            _fail(str(error))
        except MemoryError:
            _fail("Out of memory. Ask for fewer draws, groups or dates.")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _notify(f"Warning: {message}")
    if isinstance(message, BelatedWarning):
        gather(message.args)


def _notify(message: str) -> None:
    """Messages quote names from the data, which must not act on the terminal."""
    click.echo("\n".join(map(printable, message.split("\n"))), err=True)


def _fail(message: str) -> NoReturn:
    _notify(f"Error: {message}")
    sys.exit(1)
