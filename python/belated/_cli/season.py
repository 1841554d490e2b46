"""`belated season`."""

from __future__ import annotations

from typing import Any

import click

import belated

from .notices import gather
from .output import SHARE, Output, output_options
from .reading import read_triangle, reading_flags, take_stated

_READING = (
    *("--count", "--no-count", "--cumulative/--increments", "--by", "--step", "--week-start"),
    *("--dayfirst/--monthfirst", "--decimal", "--encoding", "--sheet"),
    *("--report", "--max-delay", "--now"),
)


@click.command(context_settings={"show_default": True})
@click.argument("file")
@click.option("--time", metavar="COLUMN", help="The dates, or numbers such as weeks.")
@reading_flags(*_READING)
@click.option("--exposure", metavar="COLUMN", help="The population or tests behind each count.")
@click.option("--zeros", is_flag=True, help="A time without a row had no cases; else it is a gap.")
@click.option("--nowcast", is_flag=True, help="Allow for late reports, and ask if it has peaked.")
@click.option("--period", metavar="LENGTH", help='Fold the times on a cycle: a number, or "year".')
@click.option("--start", metavar="TIME", help="Where the season starts.")
@click.option("--end", metavar="TIME", help="Where it ends.")
@click.option("--basis-size", type=int, help="The number of B-splines.")
@click.option("--degree", default=3, help="That of the splines.")
@click.option("--penalty-order", type=int, help="That of the differences: 2, or 3 for --nowcast.")
@click.option("--smoothing", default="reml", metavar="HOW", help="reml, ubre or a fixed weight.")
@click.option(
    "--family", type=click.Choice(["negative_binomial", "poisson"]), default="negative_binomial"
)
@click.option("--theta", type=float, help="Fixes the negative binomial's dispersion.")
@click.option("--weekday/--no-weekday", default=None, help="Allow for the day of the week.")
@click.option("--onset", type=SHARE, default=0.025, help="The share of the cases before onset.")
@click.option("--offset", type=SHARE, default=0.975, help="The share before offset.")
@click.option(
    "--window",
    "windows",
    nargs=2,
    multiple=True,
    metavar="START END",
    help="Add its share of the cases. Further windows are compared with the first.",
)
@click.option("--best-start", metavar="LENGTH", help="Add the best start for a window this long.")
@click.option(
    "--curve",
    type=click.Choice(["counts", "cumulative", "relative"]),
    help="Give this curve and its band, instead of the outcomes.",
)
@click.option("--level", type=SHARE, default=0.95, help="That of the intervals.")
@click.option("--draws", default=5000, help="The number of sampled curves.")
@click.option("--seed", type=int, help="Makes the result repeatable.")
@click.option("--threads", type=int, help="How many groups to fit at once.")
@output_options("curve", "cumulative", "draws", "outcomes")
def season(
    file: str,
    onset: float,
    offset: float,
    windows: tuple[tuple[str, str], ...],
    best_start: str | None,
    curve: str | None,
    output: Output,
    **options: Any,
) -> None:
    """Estimate a season's onset, peak and offset, with intervals.

    FILE holds counts by date or week number, or a line list, which --step tallies.
    --report, --max-delay and --now are for --nowcast.

    \b
    Examples:
      belated season weekly.csv
      belated season weekly.csv -o season.png
      belated season years.csv --period year --start 2024-07-01 --by region
      belated season weekly.csv --window 20 44 --window 18 42 --best-start 24
      belated season cases.csv --nowcast
    """
    from .._season.report import brief, for_files, outcome_table

    if curve and (windows or best_start):
        raise click.UsageError(
            "--curve replaces the outcomes: leave out --window and --best-start."
        )
    unfinished = options["nowcast"]
    result = _fit(file, **options)
    if curve == "counts":
        table = result.curve()
    elif curve:
        table = result.cumulative(relative=curve == "relative")
    else:
        pairs = [(_value(start), _value(end)) for start, end in windows]
        table = outcome_table(result, onset, offset, pairs, _value(best_start), unfinished)
    kind = "cumulative" if curve in ("cumulative", "relative") else "curve"
    output.picture(result.plot, kind, onset=onset, offset=offset)
    output.finish(for_files(table, result), brief(table, result), result)


def _fit(
    file: str, time: str | None, exposure: str | None, zeros: bool, nowcast: bool, **options: Any
) -> belated.Season:
    from .._season.files import read_counted

    reading = {"reference": time, **take_stated(options, _READING)}
    for name in ("period", "start", "end", "smoothing"):
        options[name] = _value(options[name])
    if nowcast:
        if exposure:
            raise click.UsageError("--nowcast takes no --exposure.")
        triangle = read_triangle([file], reading)
        click.echo(repr(triangle), err=True)
        result = belated.nowcast(triangle, seed=options["seed"], threads=options["threads"])
        gather(result.warnings)
        return belated.season(result, **options)
    if reading.keys() & {"report", "max_delay", "now"}:
        raise click.UsageError("--report, --max-delay and --now need --nowcast.")
    data, note = read_counted(file, exposure, zeros, **reading)
    click.echo(note, err=True)
    return belated.season(**data, **options)


def _value(text: str | None) -> Any:
    """A number where the text is one."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
