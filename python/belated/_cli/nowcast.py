"""`belated nowcast`."""

from __future__ import annotations

import shlex
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import belated

from .hub import HubFlags, hub_options
from .indicators import FIT_TABLES, Indicators, indicator_options
from .models import model_options, sampling_options
from .output import SHARE, Output, output_options, refuse_unused
from .reading import read_triangle, reading_options, take_stated
from .sections import Sectioned

if TYPE_CHECKING:
    import pandas as pd

    from .._models.base import Model
    from .._output.report.page import Options
    from .job import Job

_SHOWN_DATES = 14
_DATA_PLOTS = ("trapezoid", "cases")
_FIT_PLOTS = ("delays", "weekdays", "growth", "rt", "weights")


@click.command(cls=Sectioned)
@model_options(several=False)
@reading_options
@sampling_options
@click.option(
    "--level",
    type=SHARE,
    default=0.9,
    metavar="SHARE",
    help="The probability of the intervals: 0.95 gives 95% intervals. [default: 0.9]",
)
@click.option(
    "--rolling",
    type=click.IntRange(1),
    metavar="STEPS",
    help="Give rolling sums over this many steps.",
)
@click.option("--total", is_flag=True, help="Give the sum over the groups.")
@indicator_options
@hub_options
@output_options("nowcast", "trend", *_DATA_PLOTS, *_FIT_PLOTS, page=True)
@click.option(
    "--hindsight", is_flag=True, help="With --now, also draw the counts that were reported later."
)
@click.option("--title", metavar="TEXT", help="The title of the HTML report.")
@click.option(
    "--check-dates",
    type=click.IntRange(0),
    metavar="N",
    help="The number of past dates on which the report tests the model. [default: up to 20]",
)
def nowcast(
    triangle: belated.Triangle,
    models: dict[str, Model],
    level: float,
    rolling: int | None,
    total: bool,
    indicators: Indicators,
    hub: HubFlags | None,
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
      belated nowcast cases.csv --by region --table trend
      belated nowcast cases.csv --now 2024-03-01 --hindsight -o nowcast.png
      belated nowcast cases.csv --model pspline --plot delays -o delays.pdf
      belated nowcast cases.csv --by location --hub tasks.json -o model.parquet
    """
    from .._engine.run import make_request
    from .job import Job

    page = output.suffix == ".html"
    refuse_unused(page, "-o report.html", title=title, check_dates=check_dates)
    shows_counts = output.is_picture and output.kind in (None, "nowcast", *_DATA_PLOTS)
    refuse_unused(page or shows_counts, "a report or a picture of counts", hindsight=hindsight)
    ((name, model),) = models.items()
    _check_flags(indicators, output, name)
    if hub is not None:
        hub.check(output)
    if indicators.table in FIT_TABLES:
        model = _hazard_for_table(model, indicators, summed=bool(total or rolling))
    model = model._suited_to(triangle)
    truth = _later(triangle) if hindsight else None

    denominators = None
    if indicators.share_of is not None and Path(indicators.share_of).is_file():
        denominators = _read_alike([indicators.share_of], now=triangle.now, step=triangle.step)
        model._suited_to(denominators)
    request = make_request(**sampling)
    job = Job(triangle, model, request, level, rolling or 1, total, indicators, denominators)
    job.check()
    if hub is not None:
        result = job.whole(fit=False)
        table = hub.table(result, output)
        output.finish(table, table, result)
        return
    if page:
        options = _report_options(job, title, truth, check_dates, sampling["threads"])
        table, result = _write_report(job, output, options)
    else:
        table, result = _write_picture(job, output, truth)
    if indicators.table == "rt":
        click.echo("R_t is dated by reference date, and so lags behind infection.", err=True)
    printed = output.form == "table" or (output.form is None and output.path is None)
    output.finish(table, _brief(job, table) if printed else table, result)


def _check_flags(wanted: Indicators, output: Output, model: str) -> None:
    """`model` is a name, as the class Hazard takes long to import."""
    page = output.suffix == ".html"
    if wanted.table in ("rt", "hazard-rt") and wanted.generation_time is None:
        raise click.UsageError(
            f"--table {wanted.table} needs --generation-mean and --generation-sd, or "
            "--generation-time."
        )
    if wanted.table == "above" and wanted.threshold is None:
        raise click.UsageError("--table above needs --threshold.")
    refuse_unused(
        page or wanted.table == "trend" or output.kind == "trend",
        "--table trend, --plot trend or a report",
        trend_window=wanted.window,
        cutoffs=wanted.cutoffs,
    )
    by_moments = isinstance(wanted.generation_time, dict)
    refuse_unused(
        page or wanted.table in ("rt", *FIT_TABLES) or (not by_moments and model == "hazard"),
        "--table rt or a report" + ("" if by_moments else ", or else needs --model hazard"),
        **{"generation_mean" if by_moments else "generation_time": wanted.generation_time},
    )
    refuse_unused(
        page or wanted.table == "above" or (output.is_picture and output.kind in (None, "nowcast")),
        "--table above, a report or a picture of the nowcast",
        threshold=wanted.threshold,
    )
    refuse_unused(page or output.is_picture, "a report or a picture", counted=wanted.counted)


def _hazard_for_table(model: Model, wanted: Indicators, *, summed: bool) -> Model:
    """The model, with the generation time in whichever form it was given."""
    if not isinstance(model, belated.Hazard):
        raise click.UsageError(f"--table {wanted.table} needs --model hazard.")
    if summed or wanted.population is not None or wanted.share or wanted.share_of:
        raise click.UsageError(
            f"--table {wanted.table} describes each group's own counts. Leave out --total, "
            "--rolling, --population and shares."
        )
    return replace(model, generation_time=wanted.generation_time)


def _report_options(
    job: Job, title: str | None, truth: Any, check_dates: int | None, threads: int | None
) -> Options:
    from .._output.report.latest import Questions
    from .._output.report.page import Options

    wanted = job.wanted
    cutoffs = wanted.cutoffs or Questions.cutoffs
    asked = Questions(job.level, wanted.window, cutoffs, wanted.threshold, wanted.generation_time)
    command, files = _invocation(job.request.seed)
    files += wanted.files
    return Options(title or "Nowcast", truth, asked, None, check_dates, threads, command, files)


def _write_report(
    job: Job, output: Output, options: Options
) -> tuple[pd.DataFrame, belated.Nowcast]:
    """Gives the table, and a result that has the warnings and failures."""
    from .._output.report.latest import headline
    from .._output.report.page import figure_rows, write_report

    assert output.path is not None
    if not job.is_large:
        result = job.whole(fit=True)
        write_report(result, output.path, options)
        return job.table(result), result
    table, parts, run = job.in_pieces(lambda piece: headline(piece, options.asked))
    latest = parts[0].joined(parts[1:])
    with warnings.catch_warnings(action="ignore", category=belated.BelatedWarning):
        shown = job.of_rows(figure_rows(latest.groups))
    shown = replace(shown, warnings=run.warnings, failures=run.failures)
    write_report(shown, output.path, replace(options, headline=latest))
    return table, run


def _write_picture(job: Job, output: Output, truth: Any) -> tuple[pd.DataFrame, belated.Nowcast]:
    """If one is wanted. Gives the table, and a result that has the warnings and failures."""
    if output.kind == "trend":
        return _write_ranking(job, output)
    if job.is_large and not output.is_picture:
        table, _, run = job.in_pieces(lambda piece: None)
        return table, run
    result = job.whole(fit=output.kind in _FIT_PLOTS)
    if output.kind in _DATA_PLOTS:
        output.picture(job.triangle.plot, output.kind, truth=truth)
    else:
        threshold = None if output.kind in _FIT_PLOTS else job.wanted.threshold
        output.picture(result.plot, "nowcast", truth=truth, level=job.level, threshold=threshold)
    return job.table(result), result


def _write_ranking(job: Job, output: Output) -> tuple[pd.DataFrame, belated.Nowcast]:
    import pandas as pd

    from .._output.plots.trend import named_trends, plot_trends

    if job.is_large:
        table, parts, result = job.in_pieces(job.trend)
        trends = pd.concat(parts, ignore_index=True)
    else:
        result = job.whole(fit=False)
        table, trends = job.table(result), job.trend(result)
    ranked = named_trends(trends, result.groups)
    output.picture(lambda kind, ax: plot_trends(ranked, result.step, job.level, ax), "trend")
    return table, result


def _brief(job: Job, table: pd.DataFrame) -> pd.DataFrame:
    """The part of the table that a person wants to read."""
    from .._base.text import significant

    if "reference_date" in table:
        latest = table["reference_date"].drop_duplicates().nlargest(_SHOWN_DATES)
        table = table[table["reference_date"] >= latest.min()]
    wanted = job.wanted
    divided = wanted.divides or job.triangle._measure is not None
    if wanted.table == "trend":
        small = ["growth_rate", "lower", "upper", "doubling_time"]
    elif wanted.table == "hazard-growth":
        small = ["median", "lower", "upper"]
    elif divided and wanted.table != "rt":
        small = ["reported", "mean", "median", "lower", "upper", "threshold"]
    else:
        return table
    return table.assign(**{name: table[name].map(significant) for name in small if name in table})


def _later(triangle: belated.Triangle) -> belated.Triangle:
    """The same files, read to their end."""
    given = click.get_current_context().params
    if given["now"] is None or "-" in given["files"]:
        raise click.UsageError("--hindsight needs --now, and a file rather than standard input.")
    # The first reading has already told of these files.
    with warnings.catch_warnings(action="ignore"):
        return _read_alike(given["files"], now=None, max_delay=triangle.max_delay)


def _read_alike(files: list[str], **changes: Any) -> belated.Triangle:
    """With the command's reading flags, but for these."""
    stated = take_stated(dict(click.get_current_context().params))
    return read_triangle(files, {**stated, **changes})


def _invocation(seed: int) -> tuple[str, tuple[Path, ...]]:
    """The command that repeats this run, and the files that it reads."""
    context = click.get_current_context()
    seeded = ["--seed", str(seed)] if context.params["seed"] is None else []
    name, *arguments = context.obj
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    command = join(["belated", name, *seeded, *arguments])
    return command, tuple(path for path in map(Path, context.params["files"]) if path.is_file())
