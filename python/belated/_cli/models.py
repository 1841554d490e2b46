"""The flags that choose models, set their options and control sampling."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

import belated

from .delay import delay_options, take_delay
from .hazard import hazard_options
from .output import Command
from .values import number_list

_CLASSES = {
    "ensemble": "Ensemble",
    "additive": "Additive",
    "chainladder": "ChainLadder",
    "pspline": "PSpline",
    "hazard": "Hazard",
}


# Each flag's keyword, the models that take it, and its settings.
_OPTIONS: dict[str, tuple[str, tuple[str, ...], dict[str, Any]]] = {
    "--holidays": (
        "holidays",
        ("ensemble", "additive", "pspline", "hazard"),
        {
            "metavar": "COUNTRY",
            "help": "Allow for the public holidays of a country or region, such as NL or GB-ENG.",
        },
    ),
    "--window": (
        "window",
        ("additive", "pspline", "hazard"),
        {"type": int, "metavar": "STEPS", "help": "How many of the latest dates to fit."},
    ),
    "--forecast": (
        "forecast",
        ("ensemble", "additive", "chainladder", "hazard"),
        {"type": int, "metavar": "STEPS", "help": "Also forecast this many steps past now."},
    ),
    "--prior-delay": (
        "prior_delay",
        ("pspline",),
        {
            "type": number_list,
            "metavar": "MEAN[,TAIL]",
            "help": "For a new outbreak: the expected mean delay in steps, and the share of cases "
            "later than --max-delay.",
        },
    ),
    "--order": (
        "order",
        ("pspline",),
        {"type": int, "help": "The order of the penalty over time: 1 or 2."},
    ),
    "--lambda-time": (
        "lambda_time",
        ("pspline",),
        {"type": float, "help": "A fixed smoothing parameter over time."},
    ),
    "--lambda-delay": (
        "lambda_delay",
        ("pspline",),
        {"type": float, "help": "A fixed smoothing parameter over delay."},
    ),
    "--theta": (
        "theta",
        ("pspline",),
        {"type": float, "help": "A fixed negative binomial size. Give inf for Poisson counts."},
    ),
    "--break": (
        "breaks",
        ("pspline",),
        {
            "multiple": True,
            "metavar": "DATE",
            "help": "A reference date on which the counts may jump.",
        },
    ),
}


def model_options(*, several: bool) -> Callable[[Command], Command]:
    """Give a command --model and the models' flags, and call it with `models`, by name."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_models(*, model: Any, hazard: dict[str, Any], **options: Any) -> Any:
            delay = take_delay(options)
            source = click.get_current_context().get_parameter_source("model")
            if delay is not None and source is click.core.ParameterSource.DEFAULT:
                model = ["chainladder"] if several else "chainladder"
            chosen: dict[str, dict[str, Any]] = {
                name: {} for name in (model if several else [model])
            }
            for flag, (keyword, takers, _) in _OPTIONS.items():
                value = options.pop(keyword)
                if value not in (None, ()):
                    _give(chosen, takers, {keyword: value}, flag)
            if delay is not None:
                _give(chosen, ("chainladder",), {"delay": delay}, "A supplied delay")
            if "hazard" not in chosen and not several:
                # Any model's nowcast has a reproduction number, for which the command takes this.
                hazard.pop("generation_time", None)
            if hazard:
                _give(chosen, ("hazard",), hazard, f"The option for {next(iter(hazard))}")
            models = {name: getattr(belated, _CLASSES[name])(**own) for name, own in chosen.items()}
            return command(models=models, **options)

        decorated: Command = delay_options(hazard_options(with_models))
        for flag, (keyword, takers, settings) in reversed(_OPTIONS.items()):
            text = f"{settings['help']} [{', '.join(takers)}]"
            decorated = click.option(flag, keyword, **{**settings, "help": text})(decorated)
        return click.option(
            "--model",
            type=click.Choice(list(_CLASSES), case_sensitive=False),
            multiple=several,
            default=["ensemble"] if several else "ensemble",
            show_default=True,
            help="A model to score; repeat to compare." if several else "The model.",
        )(decorated)

    return decorate


def _give(
    chosen: dict[str, dict[str, Any]], takers: tuple[str, ...], options: dict[str, Any], flag: str
) -> None:
    if not chosen.keys() & takers:
        raise click.UsageError(f"{flag} needs --model {' or '.join(takers)}.")
    for name in chosen.keys() & takers:
        chosen[name].update(options)


def sampling_options(command: Command) -> Command:
    """Give a command `draws`, `seed` and `threads`."""
    for option in (
        click.option(
            "--threads",
            type=click.IntRange(1),
            metavar="N",
            help="How many threads to use. [default: one for each CPU]",
        ),
        click.option(
            "--seed",
            type=click.IntRange(0),
            metavar="N",
            help="The seed of the random draws, which makes the result repeatable.",
        ),
        click.option(
            "--draws",
            type=click.IntRange(1),
            metavar="N",
            default=1000,
            help="The number of random draws of the final counts. [default: 1000]",
        ),
    ):
        command = option(command)
    return command
