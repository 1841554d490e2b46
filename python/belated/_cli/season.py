"""`belated season`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .output import (
    PARTIAL,
    PICTURE_SUFFIXES,
    TABLE_SUFFIXES,
    emit_picture,
    emit_table,
    is_picture,
    output_options,
    plot_option,
    refuse_unused,
)

if TYPE_CHECKING:
    from .._season import Season

_SHARE = click.FloatRange(0, 1, min_open=True, max_open=True)
_READING = (
    *("time", "count", "no_count", "cumulative", "by", "exposure", "zeros", "step", "week_start"),
    *("dayfirst", "decimal", "encoding", "sheet", "nowcast", "report", "max_delay", "now"),
)


@click.command(context_settings={"show_default": True})
@click.argument("file")
@click.option("--time", metavar="COLUMN", help="The dates, or numbers such as weeks.")
@click.option("--count", metavar="COLUMN", help="The number of cases in a row.")
@click.option("--no-count", is_flag=True, help="Each row is one case, whatever else it holds.")
@click.option("--cumulative/--increments", default=None, help="Running totals, or new cases.")
@click.option("--by", metavar="COLUMN", multiple=True, help="A group column; repeat for several.")
@click.option("--exposure", metavar="COLUMN", help="The population or tests behind each count.")
@click.option("--zeros", is_flag=True, help="A time without a row had no cases; else it is a gap.")
@click.option("--step", type=click.Choice(["day", "week", "month"]), help="To tally a line list.")
@click.option("--week-start", metavar="DAY", help="monday (ISO), sunday (MMWR) or any other.")
@click.option("--dayfirst/--monthfirst", default=None, help="The order of dates like 03/04/2024.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--encoding", metavar="NAME", help="That of a text file, such as cp1250.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--nowcast", is_flag=True, help="Allow for late reports, and ask if it has peaked.")
@click.option("--report", metavar="COLUMN", help="For --nowcast: the report dates.")
@click.option("--max-delay", type=int, metavar="STEPS", help="For --nowcast: the longest delay.")
@click.option("--now", metavar="DATE", help="For --nowcast: the last report date to use.")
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
@click.option("--onset", type=_SHARE, default=0.025, help="The share of the cases before onset.")
@click.option("--offset", type=_SHARE, default=0.975, help="The share before offset.")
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
@click.option("--level", type=_SHARE, default=0.95, help="That of the intervals.")
@click.option("--draws", default=5000, help="The number of sampled curves.")
@click.option("--seed", type=int, help="Makes the result repeatable.")
@click.option("--threads", type=int, help="How many groups to fit at once.")
@output_options((*TABLE_SUFFIXES, *PICTURE_SUFFIXES))
@plot_option("curve", "cumulative", "draws", "outcomes")
def season(
    file: str,
    onset: float,
    offset: float,
    windows: tuple[tuple[str, str], ...],
    best_start: str | None,
    curve: str | None,
    form: str | None,
    output: Path | None,
    kind: str | None,
    **options: Any,
) -> None:
    """Estimate a season's onset, peak and offset, with intervals.

    FILE holds counts by date or week number, or a line list.

    \b
    Examples:
      belated season weekly.csv
      belated season weekly.csv -o season.png
      belated season years.csv --period year --start 2024-07-01 --by region
      belated season weekly.csv --window 20 44 --window 18 42 --best-start 24
      belated season cases.csv --nowcast
    """
    from .._season.report import brief, outcome_table, printable

    if curve and (windows or best_start):
        raise click.UsageError(
            "--curve replaces the outcomes: leave out --window and --best-start."
        )
    refuse_unused(is_picture(output), "a picture to write, as -o season.png", plot=kind)
    reading = {name: options.pop(name) for name in _READING}
    result = _fit(file, dict(reading), options)
    if curve == "counts":
        table = result.curve()
    elif curve:
        table = result.cumulative(relative=curve == "relative")
    else:
        pairs = [(_value(start), _value(end)) for start, end in windows]
        table = outcome_table(result, onset, offset, pairs, _value(best_start), reading["nowcast"])
    kind = kind or ("cumulative" if curve in ("cumulative", "relative") else "curve")
    emit_picture(result.plot, output, kind=kind, onset=onset, offset=offset)
    emit_table(printable(table, result), form, output, brief(table, result))
    if result.failures:
        raise SystemExit(PARTIAL)


def _fit(file: str, reading: dict[str, Any], options: dict[str, Any]) -> Season:
    from .._season import season as fit_season

    for name in ("period", "start", "end", "smoothing"):
        options[name] = _value(options[name])
    reading["reference"] = reading.pop("time")
    if reading.pop("no_count"):
        if reading["count"] is not None:
            raise click.UsageError("Give --count or --no-count, not both.")
        reading["count"] = False
    exposure, zeros = reading.pop("exposure"), reading.pop("zeros")
    if reading.pop("nowcast"):
        if exposure:
            raise click.UsageError("--nowcast takes no --exposure.")
        return fit_season(_nowcast(file, reading, options), **options)
    if any(reading[name] is not None for name in ("report", "max_delay", "now")):
        raise click.UsageError("--report, --max-delay and --now need --nowcast.")

    from .._data.steps import check_weekday
    from .._reading.options import Options
    from .._reading.sources import open_table
    from .._season.files import read_counted

    table = open_table(file, reading.pop("encoding"), reading.pop("sheet"))
    if reading["week_start"] is not None:
        reading["week_start"] = check_weekday("--week-start", reading["week_start"])
    data = read_counted(table, Options(**reading), exposure, zeros)
    click.echo(" ".join(data.notes), err=True)
    return fit_season(data.time, data.counts, exposure=data.exposure, by=data.by, **options)


def _nowcast(file: str, reading: dict[str, Any], options: dict[str, Any]) -> Any:
    from .._engine.run import nowcast
    from .._reading import read

    triangle = read(
        file, **{name: each for name, each in reading.items() if each not in (None, ())}
    )
    click.echo(repr(triangle), err=True)
    return nowcast(triangle, seed=options["seed"], threads=options["threads"])


def _value(text: str | None) -> Any:
    """A number where the text is one."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
