"""`belated season`."""

from __future__ import annotations

from typing import Any

import click

import belated

from .output import SHARE, Output, output_options, refuse_unused
from .reading import reading_flags, take_stated
from .season_input import READING, as_reported, read_nowcast
from .sections import Sectioned

_SO_FAR = (
    "The current wave's outcomes describe its cases so far. Until the wave is over, its offset, "
    "duration and total will go on increasing."
)


@click.command(cls=Sectioned, context_settings={"show_default": True})
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--time",
    "--reference",
    metavar="COLUMN",
    help="The column of dates, or of numbers such as weeks.",
)
@reading_flags(*READING)
@click.option(
    "--exposure", metavar="COLUMN", help="The column of denominators: population or tests."
)
@click.option(
    "--zeros", is_flag=True, help="Treat a time that has no row as zero cases, not as a gap."
)
@click.option(
    "--nowcast",
    is_flag=True,
    help="Allow for late reports, and give the probability that the current wave has peaked.",
)
@click.option(
    "--period",
    metavar="LENGTH",
    help='Fit one curve that repeats with this period: a number, or "year".',
)
@click.option("--start", metavar="TIME", help="The time at which the season starts.")
@click.option("--end", metavar="TIME", help="The time at which the season ends.")
@click.option("--split", is_flag=True, help="Cut the series at its troughs, into seasons.")
@click.option(
    "--basis-size", type=int, help="The number of B-splines. More can follow a sharper peak."
)
@click.option("--degree", default=3, help="The degree of the splines.")
@click.option(
    "--penalty-order",
    type=int,
    help="The order of the difference penalty. [default: 2, or 3 with --nowcast]",
)
@click.option(
    "--smoothing",
    default="reml",
    metavar="HOW",
    help="How to choose the smoothness: reml, ubre, or a number for the penalty's weight.",
)
@click.option(
    "--family",
    type=click.Choice(["negative_binomial", "poisson"]),
    default="negative_binomial",
    help="The distribution of the counts.",
)
@click.option("--theta", type=float, help="Fix the negative binomial size. [default: estimated]")
@click.option(
    "--weekday/--no-weekday",
    default=None,
    help="Allow for the day of the week. [default: yes for daily dates]",
)
@click.option(
    "--onset", type=SHARE, default=0.025, help="The share of the season's cases before onset."
)
@click.option(
    "--offset", type=SHARE, default=0.975, help="The share of the season's cases before offset."
)
@click.option(
    "--above",
    metavar="LEVEL",
    help="Define onset and offset as the times when the curve crosses a level: a number of cases "
    'per step, or "baseline". Use this for endemic diseases.',
)
@click.option(
    "--window",
    "windows",
    nargs=2,
    multiple=True,
    metavar="START END",
    help="Give the share of cases in this window. Repeat it to compare windows with the first.",
)
@click.option(
    "--best-start",
    metavar="LENGTH",
    help="Give the start of the window of this length that holds the most cases.",
)
@click.option(
    "--curve",
    type=click.Choice(["counts", "cumulative", "relative"]),
    help="Give this curve and its interval, instead of the outcomes.",
)
@click.option("--level", type=SHARE, default=0.95, help="The probability that the intervals cover.")
@click.option("--draws", default=5000, help="The number of sampled curves.")
@click.option("--seed", type=int, help="Make the result repeatable.")
@click.option("--threads", type=int, help="How many groups to fit at once.")
@output_options("curve", "cumulative", "draws", "outcomes", "seasons")
def season(
    files: tuple[str, ...],
    onset: float,
    offset: float,
    windows: tuple[tuple[str, str], ...],
    best_start: str | None,
    curve: str | None,
    output: Output,
    **options: Any,
) -> None:
    """Estimate a season's onset, peak and offset, with intervals.

    FILE holds counts by date or by week number, or anything that `belated nowcast`
    reads. The cases of a line list are counted by day, or by --step.

    \b
    Examples:
      belated season weekly.csv
      belated season weekly.csv -o season.png
      belated season years.csv --period year --start 2024-07-01 --by region
      belated season years.csv --split --above baseline -o seasons.png
      belated season weekly.csv --window 20 44 --window 18 42 --best-start 24
      belated season cases.csv --nowcast
    """
    from .._season.report import brief, for_files, outcome_table

    if curve and (windows or best_start):
        raise click.UsageError(
            "--curve replaces the outcomes: leave out --window and --best-start."
        )
    refuse_unused(options["split"], "--split", **{"plot seasons": output.kind == "seasons"})
    unfinished = options["nowcast"]
    result = _fit(files, **options)
    if curve == "counts":
        table = result.curve()
    elif curve:
        table = result.cumulative(relative=curve == "relative")
    else:
        pairs = [(_value(start), _value(end)) for start, end in windows]
        table = outcome_table(result, onset, offset, pairs, _value(best_start), unfinished)
        if unfinished and options["above"] is None:
            click.echo(_SO_FAR, err=True)
    kind = "cumulative" if curve in ("cumulative", "relative") else "curve"
    if options["split"] and not curve:
        kind = "seasons"
        if output.form == "table" or not (output.form or output.path):
            click.echo("These are medians. --format csv gives their intervals too.", err=True)
    output.picture(result.plot, kind, onset=onset, offset=offset)
    output.finish(for_files(table, result), brief(table, result), result)


def _fit(
    files: tuple[str, ...],
    time: str | None,
    exposure: str | None,
    zeros: bool,
    nowcast: bool,
    **options: Any,
) -> belated.Season:
    reading = {"reference": time, **take_stated(options, READING)}
    for name in ("period", "start", "end", "smoothing", "above"):
        options[name] = _value(options[name])
    if not nowcast:
        return belated.season(**as_reported(files, exposure, zeros, reading), **options)
    if exposure:
        raise click.UsageError("--nowcast takes no --exposure.")
    result = read_nowcast(files, reading, options["seed"], options["threads"])
    return belated.season(result, **options)


def _value(text: str | None) -> Any:
    """A number where the text is one."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
