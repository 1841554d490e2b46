"""`belated nowcast`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

import belated

from .models import model_options, sampling_options
from .output import PARTIAL, emit_table, output_options
from .reading import reading_options

if TYPE_CHECKING:
    from .._models.base import Model

_SHOWN_DATES = 14


@click.command()
@model_options(several=False)
@reading_options
@sampling_options
@click.option(
    "--level",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.9,
    metavar="SHARE",
    help="The intervals' probability. [default: 0.9]",
)
@click.option("--rolling", type=click.IntRange(1), metavar="STEPS", help="Give trailing sums.")
@click.option("--total", is_flag=True, help="Give the sum over the groups.")
@output_options()
def nowcast(
    triangle: belated.Triangle,
    models: dict[str, Model],
    draws: int,
    seed: int | None,
    threads: int | None,
    level: float,
    rolling: int | None,
    total: bool,
    form: str | None,
    output: Path | None,
) -> None:
    """Estimate the final counts of the latest dates in FILE.

    \b
    Examples:
      belated nowcast cases.csv
      belated nowcast cases.csv --max-delay 42 --now 2013-08-10 --model pspline
      belated nowcast cases.csv --by region --rolling 7 --format csv
    """
    (model,) = models.values()
    result = belated.nowcast(triangle, model, draws=draws, seed=seed, threads=threads)
    if rolling:
        result = result.rolling(rolling)
    if total:
        result = result.total()
    summary = result.summary(level)
    latest = summary[summary["reference_date"] >= result.reference_dates[-_SHOWN_DATES:][0]]
    emit_table(summary, form, output, brief=latest)
    if result.failures:
        click.get_current_context().exit(PARTIAL)
