"""The flags that supply a delay."""

from typing import Any

import click

import belated

from .output import Command
from .values import moments, number_list

_OPTIONS: dict[str, dict[str, Any]] = {
    "--delay": {
        "type": number_list,
        "metavar": "P,P,...",
        "help": "The probabilities of a delay of 0, 1, 2, ... steps, if known from other data.",
    },
    "--delay-mean": {
        "type": number_list,
        "metavar": "DAYS[,SE]",
        "help": "The mean delay, if known from other data. Its standard error may follow.",
    },
    "--delay-sd": {
        "type": number_list,
        "metavar": "DAYS[,SE]",
        "help": "The SD of that delay. Its standard error may follow.",
    },
    "--delay-from": {
        "metavar": "FILE",
        "help": "Learn the delay from this other file, which has report dates. It is read with "
        "--max-delay, --step and --now.",
    },
}


def delay_options(command: Command) -> Command:
    for flag, settings in reversed(_OPTIONS.items()):
        click.option(flag, **{**settings, "help": f"{settings['help']} [chainladder]"})(command)
    return command


def take_delay(options: dict[str, Any]) -> Any:
    """Remove those flags from a command's options, and give `ChainLadder`'s delay, if any."""
    by_moments = moments("delay", options.pop("delay_mean"), options.pop("delay_sd"))
    probabilities, path = options.pop("delay"), options.pop("delay_from")
    if sum(each is not None for each in (by_moments, probabilities, path)) > 1:
        raise click.UsageError("Give only one of --delay, --delay-mean and --delay-from.")
    if path is None:
        return by_moments or probabilities
    stated = click.get_current_context().params
    other = belated.read(path, stated["max_delay"], step=stated["step"], now=stated["now"])
    click.echo(f"For the delay: {other!r}", err=True)
    return belated.nowcast(other, belated.ChainLadder(), seed=0)
