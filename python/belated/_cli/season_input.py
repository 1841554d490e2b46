"""From the files of `belated season` to the data of a season."""

from __future__ import annotations

import io
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

import belated

from .._base.errors import DataError
from .._base.limits import MAX_DELAY
from .notices import gather
from .reading import _OPTIONS, read_triangle

READING = tuple(flag for flag in _OPTIONS if flag not in ("--start", "--reference"))
"""The command has its own meaning for --start, and its own name for --reference."""
_FOR_ANY_TABLE = {
    *("reference", "count", "cumulative", "by", "step", "week_start"),
    *("dayfirst", "decimal", "encoding", "sheet"),
}
_MOST_CELLS = 20_000_000
"""A triangle is widened, to hold the cases that came late, only up to this size."""


class _Piped(io.BytesIO):
    name = "standard input"


def read_nowcast(
    files: Sequence[str], reading: dict[str, Any], seed: int | None, threads: int | None
) -> belated.Nowcast:
    triangle = read_triangle(files, reading)
    click.echo(repr(triangle), err=True)
    result = belated.nowcast(triangle, seed=seed, threads=threads)
    gather(result.warnings)
    return result


def as_reported(
    files: Sequence[str], exposure: str | None, zeros: bool, reading: dict[str, Any]
) -> dict[str, Any]:
    """The data as keywords of `season`.

    A table of counts or a line list needs no report dates. All else goes through `read`.
    """
    from .._season.files import HasReportsError, read_counted

    piped = sys.stdin.buffer.read() if "-" in files else b""

    def sources() -> list[Any]:
        return [_Piped(piped) if file == "-" else file for file in files]

    fault = None
    if len(files) == 1 and reading.keys() <= _FOR_ANY_TABLE and not Path(files[0]).is_dir():
        try:
            data, note = read_counted(sources()[0], exposure, zeros, **reading)
        except HasReportsError:
            pass
        except DataError as error:
            if exposure:
                raise
            fault = error
        else:
            click.echo(note, err=True)
            return data
    if exposure:
        raise click.UsageError("--exposure needs one table of counts, with no report dates.")
    try:
        triangle = read_triangle(sources(), dict(reading))
    except DataError:
        if fault is None:
            raise
        raise fault from None
    if "max_delay" not in reading and triangle.account["later than max_delay"] > 0:
        triangle = _with_late_cases(triangle, sources(), reading)
    click.echo(repr(triangle), err=True)
    return {"time": triangle}


def _with_late_cases(
    triangle: belated.Triangle, sources: list[Any], reading: dict[str, Any]
) -> belated.Triangle:
    """Only a nowcast needs a longest delay, so the one that `read` chose should cost no case."""
    groups, dates, _ = triangle.counts.shape
    longest = min(dates - 1, MAX_DELAY, _MOST_CELLS // (groups * dates))
    if longest > triangle.max_delay:
        # The first reading has given the warnings. A wide table has no delays beyond its columns.
        with suppress(DataError), warnings.catch_warnings(action="ignore"):
            return read_triangle(sources, {**reading, "max_delay": longest})
    return triangle
