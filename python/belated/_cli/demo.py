"""`belated demo`."""

from pathlib import Path

import click

import belated

from .._base.text import readable
from .output import PICTURE_SUFFIXES, Output, output_option, write_table

_NOW = "2024-02-23"
"""A Friday, shortly before the simulated wave peaks."""
_MAX_DELAY = 21
_SHOWN_DATES = 10


@click.command()
@output_option((*PICTURE_SUFFIXES, ".html"), default="belated-demo.png")
@click.option(
    "--seed", type=click.IntRange(0), default=1, metavar="N", help="Simulate another outbreak."
)
@click.option(
    "--data",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.csv",
    help="Also write the simulated line list, so that you can try the other commands.",
)
def demo(output: Path, seed: int, data: Path | None) -> None:
    """Nowcast a simulated outbreak, beside its truth.

    \b
    Examples:
      belated demo
      belated demo --seed 2 -o demo.html
      belated demo --data demo.csv
    """
    if data is not None and data.exists():
        raise click.UsageError(f"{data} exists already. Give --data a new name.")
    cases = belated.simulate(max_delay=_MAX_DELAY, seed=seed)
    truth = belated.read(cases, _MAX_DELAY)
    result = belated.nowcast(truth.as_of(_NOW), seed=seed)

    table = result.summary().drop(columns="mean")
    table["truth"] = truth.reported[0, : len(table)]
    table = table.tail(_SHOWN_DATES)
    held = table["truth"].between(table["lower"], table["upper"]).sum()
    click.echo(f"A simulated outbreak as it looked on {_NOW}, with many reports still to come:\n")
    click.echo(readable(table))
    click.echo(
        f"\nThe 90% interval (lower to upper) contains the final count (truth) on {held} of "
        f"{len(table)} days."
    )

    if Output(output).is_picture:
        Output(output).picture(result.plot, "nowcast", truth=truth)
    else:
        result.report(output, title="A simulated outbreak", truth=truth)
    click.echo(f"Wrote {output}.")
    if data is not None:
        write_table(cases[cases["report_date"] <= _NOW], data, "csv")
        click.echo(f"Wrote {data}.")
    source = data or "FILE"
    click.echo(f"Next: belated nowcast {source} -o report.html")
