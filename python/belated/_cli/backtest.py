"""`belated backtest`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import belated

from .models import model_options, sampling_options
from .output import Output, output_options
from .reading import reading_options
from .sections import Sectioned

if TYPE_CHECKING:
    from .._models.base import Model

_DATE = click.DateTime(["%Y-%m-%d"])
_COUNT = click.IntRange(1)
_BRIEF_OMITS = ["dispersion", "overprediction", "underprediction", "coverage_90"]


@click.command(cls=Sectioned)
@model_options(several=True)
@reading_options
@click.option("--from", "first", type=_DATE, metavar="DATE", help="The first nowcast date.")
@click.option("--to", "last", type=_DATE, metavar="DATE", help="The last nowcast date.")
@click.option(
    "--every",
    type=_COUNT,
    default=1,
    metavar="STEPS",
    help="The number of steps between nowcast dates. [default: 1]",
)
@click.option(
    "--horizons",
    type=_COUNT,
    metavar="N",
    help="How many of each nowcast's latest dates to score. [default: 7]",
)
@click.option(
    "--rolling",
    type=_COUNT,
    default=1,
    metavar="STEPS",
    help="Score rolling sums over this many steps.",
)
@click.option("--total", is_flag=True, help="Score the sum over the groups.")
@click.option(
    "--split",
    type=click.Choice(["horizon", "group", "now"]),
    multiple=True,
    help="Give separate scores for each horizon, group or nowcast date.",
)
@sampling_options
@output_options("scores", "coverage", "pit", "nowcasts")
def backtest(
    triangle: belated.Triangle,
    models: dict[str, Model],
    first: Any,
    last: Any,
    every: int,
    split: tuple[str, ...],
    output: Output,
    **options: Any,
) -> None:
    """Score models on past dates of FILE.

    By default, it uses the last 30 dates whose final counts are known. With --forecast,
    --split horizon also gives the scores of the forecasts, at negative horizons.

    \b
    Examples:
      belated backtest cases.csv --max-delay 21
      belated backtest cases.csv --model ensemble --model pspline --split horizon
      belated backtest cases.csv --from 2024-03-01 --to 2024-06-01 --every 7
      belated backtest cases.csv --plot coverage -o coverage.png
    """
    from .._evaluation.run import USUAL_DATES

    dates = triangle.report_dates
    dates = dates[dates <= last] if last else dates[: max(len(dates) - triangle.max_delay, 0)]
    dates = dates[dates >= first][::every] if first else dates[::-every][:USUAL_DATES]
    result = belated.backtest(triangle, models, dates, **options)
    scores = result.scores(split)
    by_horizon = output.kind in ("pit", "nowcasts") and "horizon" in split
    panels = "group" if "group" in split else "horizon" if by_horizon else None
    output.picture(result.plot, "scores", by=panels)
    output.finish(scores, result._as_read(scores.drop(columns=_BRIEF_OMITS)), result)
