"""The command line's reading flags reach `read`."""

import inspect

import click
import pytest
from click.testing import CliRunner

import belated
from belated._cli.reading import reading_options
from belated._data.triangle import Cell

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

CASES = "onset,report,n,sex\n01/03/2024,01/03/2024,2,f\n01/03/2024,02/03/2024,5,f\n"


@click.command()
@reading_options
def show(triangle):
    click.echo(f"{triangle.counts[0, 0].tolist()} {(triangle._cells == Cell.MASKED).sum()}")


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ("--dayfirst", "[2, 5] 0"),
        ("--monthfirst", "[2, 0] 0"),
        ("--dayfirst --cumulative --by sex", "[2, 3] 0"),
        ("--dayfirst --no-count", "[1, 1] 0"),
        ("--dayfirst --now 01/03/2024", "[2, 0] 0"),
        ("--dayfirst --mask-reports 2024-03-01,2024-03-02", "[2, 5] 3"),
    ],
)
def test_flags_on_standard_input(flags, printed):
    result = CliRunner().invoke(show, ["-", "--max-delay", "1", *flags.split()], input=CASES)
    assert result.stdout.strip() == printed
    assert "cases given" in result.stderr


def test_an_unclear_order_is_not_settled_by_a_default():
    assert isinstance(CliRunner().invoke(show, ["-"], input=CASES).exception, belated.DataError)


def test_every_option_has_a_flag():
    options = set(inspect.signature(belated.read).parameters) - {"source"}
    assert options <= {parameter.name for parameter in show.params}
