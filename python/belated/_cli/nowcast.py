"""`belated nowcast`."""

from __future__ import annotations

import shlex
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import belated

from .models import model_options, sampling_options
from .output import SHARE, Output, output_options, refuse_unused
from .reading import read_triangle, reading_options, take_stated

if TYPE_CHECKING:
    from .._models.base import Model

_SHOWN_DATES = 14
_DATA_PLOTS = ("trapezoid", "cases")


@click.command()
@model_options(several=False)
@reading_options
@sampling_options
@click.option(
    "--level",
    type=SHARE,
    default=0.9,
    metavar="SHARE",
    help="The intervals' probability. [default: 0.9]",
)
@click.option("--rolling", type=click.IntRange(1), metavar="STEPS", help="Give trailing sums.")
@click.option("--total", is_flag=True, help="Give the sum over the groups.")
@output_options("nowcast", *_DATA_PLOTS, "delays", "weekdays", "growth", "rt", "weights", page=True)
@click.option("--hindsight", is_flag=True, help="With --now, also draw what was reported later.")
@click.option("--title", metavar="TEXT", help="That of the HTML report.")
@click.option(
    "--check-dates",
    type=click.IntRange(0),
    metavar="N",
    help="The past dates on which the report tries the model. [default: up to 20]",
)
def nowcast(
    triangle: belated.Triangle,
    models: dict[str, Model],
    level: float,
    rolling: int | None,
    total: bool,
    output: Output,
    hindsight: bool,
    title: str | None,
    check_dates: int | None,
    **sampling: Any,
) -> None:
    """Estimate the final counts of the latest dates in FILE.

    \b
    Examples:
      belated nowcast cases.csv
      belated nowcast cases.csv --by region -o report.html
      belated nowcast cases.csv --by region --rolling 7 --format csv
      belated nowcast cases.csv --now 2024-03-01 --hindsight -o nowcast.png
      belated nowcast cases.csv --model pspline --plot delays -o delays.pdf
    """
    from .._base.quantiles import interval_levels
    from .._engine.run import reduced_nowcast
    from .._results.summaries import Reduction

    page = output.path if output.suffix == ".html" else None
    refuse_unused(page is not None, "-o report.html", title=title, check_dates=check_dates)
    shows_counts = output.is_picture and output.kind in (None, "nowcast", *_DATA_PLOTS)
    refuse_unused(
        bool(page or shows_counts), "a report or a picture of counts", hindsight=hindsight
    )
    truth = _later(triangle) if hindsight else None

    (model,) = models.values()
    # A table needs no draws, so it takes little memory however many groups there are.
    needs_draws = total or page or output.is_picture
    levels = None if needs_draws else interval_levels(level)
    reduction = Reduction(rolling or 1, total, fit=bool(page or output.kind), levels=levels)
    result = reduced_nowcast(reduction, triangle, model, **sampling)

    if page:
        from .._output.report.page import Options, write_report

        command, files = _invocation(result.seed)
        options = Options(
            title or "Nowcast", truth, level, None, check_dates, sampling["threads"], command, files
        )
        write_report(result, page, options)
    elif output.kind in _DATA_PLOTS:
        output.picture(triangle.plot, output.kind, truth=truth)
    else:
        output.picture(result.plot, "nowcast", truth=truth, level=level)
    summary = result.summary(level)
    latest = summary[summary["reference_date"] >= result.reference_dates[-_SHOWN_DATES:][0]]
    output.finish(summary, latest, result)


def _later(triangle: belated.Triangle) -> belated.Triangle:
    """The same files, read to their end."""
    given = click.get_current_context().params
    if given["now"] is None or "-" in given["files"]:
        raise click.UsageError("--hindsight needs --now, and a file rather than standard input.")
    options = {**take_stated(dict(given)), "now": None, "max_delay": triangle.max_delay}
    # The first reading has already told of these files.
    with warnings.catch_warnings(action="ignore"):
        return read_triangle(given["files"], options)


def _invocation(seed: int) -> tuple[str, tuple[Path, ...]]:
    """The command that repeats this run, and the files that it reads."""
    context = click.get_current_context()
    seeded = ["--seed", str(seed)] if context.params["seed"] is None else []
    name, *arguments = context.obj
    command = shlex.join(["belated", name, *seeded, *arguments])
    return command, tuple(path for path in map(Path, context.params["files"]) if path.is_file())
