"""The flags of the hazard model."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from .values import number_list


def _pmf(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    return None if text is None else number_list(text)


def _priors(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> dict[str, list[float]] | None:
    priors = {}
    for text in texts:
        # A name can hold "=" too, as growth.rw(week, by=group) does.
        name, _equals, numbers = text.rpartition("=")
        if not name or numbers.count(",") != 1:
            raise click.BadParameter(f'"{text}" must read NAME=MEAN,SD, as overdispersion=0,0.5.')
        priors[name] = number_list(numbers)
    return priors or None


def _tables(_: click.Context, __: click.Parameter, paths: tuple[Path, ...]) -> list[Any] | None:
    if not paths:
        return None
    from .._models.hazard.variables import read_covariates

    try:
        return [read_covariates(path) for path in paths]
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _formula(meaning: str) -> dict[str, Any]:
    return {"metavar": "FORMULA", "help": f"Hazard: {meaning}"}


def _whole(least: int, meaning: str) -> dict[str, Any]:
    return {"type": click.IntRange(min=least), "metavar": "N", "help": f"Hazard: {meaning}"}


# By the keyword of `Hazard`, from which the flag follows unless it is given.
_OPTIONS: dict[str, dict[str, Any]] = {
    "defaults": {
        "type": click.Choice(["auto", "paper"]),
        "help": "Hazard: where you give no formula, auto uses one that suits the data, and "
        "paper uses epinowcast's. Only auto allows for reporting faults. [default: auto]",
    },
    "growth": _formula("the growth rate per step, or log R with a generation time."),
    "generation_time": {
        "metavar": "P1,P2,...",
        "callback": _pmf,
        "help": "The generation time's probabilities, for lags of 1, 2, ... steps. Hazard uses "
        "them in its fit.",
    },
    "latent_delay": {
        "metavar": "P0,P1,...",
        "callback": _pmf,
        "help": "Hazard: the probabilities that the reference date is 0, 1, ... steps after "
        "infection.",
    },
    "ascertainment": _formula("the log of the share of latent cases that is ever reported."),
    "distribution": {
        "type": click.Choice(["lognormal", "gamma", "exponential", "loglogistic", "none"]),
        "help": "Hazard: the parametric delay distribution. [default: lognormal]",
    },
    "delay_location": _formula("the log of the delay distribution's median or mean."),
    "delay_scale": _formula("the log of the delay distribution's spread."),
    "reference_hazard": _formula("the logit hazard by reference date and delay."),
    "report_hazard": _formula('the logit hazard by report date, as "(1 | day_of_week)".'),
    "family": {
        "type": click.Choice(["auto", "negative_binomial", "nb1.5", "nb1", "poisson"]),
        "help": "Hazard: the distribution of counts. [default: auto]",
    },
    "missing": _formula("the logit of the share of cases with no reference date."),
    "include_missing": {
        "is_flag": True,
        "help": "Hazard: add the cases with no reference date to the nowcast.",
    },
    "covariates": {
        "type": click.Path(exists=True, dir_okay=False, path_type=Path),
        "multiple": True,
        "callback": _tables,
        "help": "Hazard: a CSV file of variables for the formulas, by date, group or delay.",
    },
    "priors": {
        "flag": "--prior",
        "metavar": "NAME=MEAN,SD",
        "multiple": True,
        "callback": _priors,
        "help": "Hazard: change a prior. Repeat the flag to change several.",
    },
    "method": {
        "type": click.Choice(["laplace", "nuts"]),
        "help": "Hazard: how to draw from the posterior. [default: laplace]",
    },
    "chains": _whole(1, "the number of NUTS chains. [default: 4]"),
    "warmup": _whole(1, "NUTS tuning draws in each chain. [default: 400]"),
    "samples": _whole(1, "NUTS draws in each chain. [default: 1000]"),
    "target_accept": {
        "type": float,
        "help": "Hazard: the acceptance rate that NUTS aims at. [default: 0.85]",
    },
}


def hazard_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the flags, and call it with `hazard`: the keywords given for `Hazard`."""

    @wraps(command)
    def with_hazard(*args: Any, **options: Any) -> Any:
        values = {name: options.pop(f"hazard_{name}") for name in _OPTIONS}
        given = {name: value for name, value in values.items() if value is not None}
        if given.get("distribution") == "none":
            given["distribution"] = None
        return command(*args, hazard=given, **options)

    for name, settings in reversed(_OPTIONS.items()):
        rest = dict(settings)
        flag = rest.pop("flag", f"--{name.replace('_', '-')}")
        click.option(flag, f"hazard_{name}", default=None, **rest)(with_hazard)
    return with_hazard
