"""The flags that ask for rates, shares and indicators."""

from __future__ import annotations

from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .output import Command, refuse_unused
from .values import moments, number_list

if TYPE_CHECKING:
    import pandas as pd

FIT_TABLES = ("hazard-rt", "hazard-growth")
TABLES = ("summary", "trend", "rt", "above", *FIT_TABLES)
_USUAL_UNIT = 100_000

_OPTIONS: dict[str, dict[str, Any]] = {
    "--table": {
        "type": click.Choice(TABLES),
        "help": "The table to give: estimates by date, trends, reproduction numbers, or the "
        "probability of being above a threshold. hazard-rt and hazard-growth come from the fit "
        "of --model hazard. [default: summary]",
    },
    "--trend-window": {
        "type": click.IntRange(2),
        "metavar": "STEPS",
        "help": "How many dates a trend covers. [default: 14 days, or 3 longer steps]",
    },
    "--cutoffs": {
        "type": number_list,
        "metavar": "P,P",
        "help": 'The probabilities of growth above which a trend is "likely growing" and '
        '"growing". [default: 0.75,0.9]',
    },
    "--generation-mean": {
        "type": number_list,
        "metavar": "DAYS[,SE]",
        "help": "The mean generation time. Its standard error may follow.",
    },
    "--generation-sd": {
        "type": number_list,
        "metavar": "DAYS[,SE]",
        "help": "The SD of the generation time. Its standard error may follow.",
    },
    "--threshold": {
        "metavar": "[NAME=]NUMBER|FILE",
        "multiple": True,
        "help": "A threshold, or a CSV file of thresholds by group or date. Repeat it for named "
        "levels, such as high=50.",
    },
    "--population": {
        "metavar": "NUMBER|FILE",
        "help": "Give rates for this population. A CSV file needs the group columns and a column "
        "named population.",
    },
    "--per": {
        "type": click.FloatRange(0, min_open=True),
        "metavar": "N",
        "help": f"Give rates per this many people. [default: {_USUAL_UNIT}]",
    },
    "--share": {"is_flag": True, "help": "Give each group's share of the total."},
    "--share-of": {
        "metavar": "[COLUMN=]GROUP|FILE",
        "help": "Divide by the counts of this group, or of this file, read with the same flags.",
    },
    "--counted": {"metavar": "NOUN", "help": 'What is counted, such as "admissions".'},
}


@dataclass(frozen=True)
class Indicators:
    """What those flags ask for, with their files read."""

    table: str
    window: int | None
    cutoffs: list[float] | None
    generation_time: dict[str, float] | list[float] | None
    threshold: float | pd.DataFrame | None
    population: float | pd.DataFrame | None
    unit: float
    share: bool
    share_of: str | None
    counted: str | None
    files: tuple[Path, ...]

    @property
    def divides(self) -> bool:
        return self.population is not None or self.share or self.share_of is not None


def indicator_options(command: Command) -> Command:
    """Give a command the flags, and call it with `indicators`."""

    @wraps(command)
    def with_indicators(**options: Any) -> Any:
        names = [flag.removeprefix("--").replace("-", "_") for flag in _OPTIONS]
        given = {name: options.pop(name) for name in names}
        return command(indicators=_indicators(**given), **options)

    for flag, settings in reversed(_OPTIONS.items()):
        click.option(flag, **settings)(with_indicators)
    return with_indicators


def _indicators(**given: Any) -> Indicators:
    if sum(map(bool, (given["population"], given["share"], given["share_of"]))) > 1:
        raise click.UsageError("Give only one of --population, --share and --share-of.")
    refuse_unused(given["population"] is not None, "--population", per=given["per"])
    texts = (given["population"], given["share_of"], *given["threshold"])
    return Indicators(
        table=given["table"] or "summary",
        window=given["trend_window"],
        cutoffs=given["cutoffs"],
        generation_time=_generation_time(given["generation_mean"], given["generation_sd"]),
        threshold=_threshold(given["threshold"]),
        population=given["population"] and _number_or_table("--population", given["population"]),
        unit=given["per"] or _USUAL_UNIT,
        share=given["share"],
        share_of=given["share_of"],
        counted=given["counted"],
        files=tuple(Path(text) for text in texts if text and Path(text).is_file()),
    )


def _generation_time(
    mean: list[float] | None, sd: list[float] | None
) -> dict[str, float] | list[float] | None:
    probabilities: list[float] | None = click.get_current_context().params["hazard_generation_time"]
    by_moments = moments("generation", mean, sd)
    if by_moments and probabilities is not None:
        raise click.UsageError("Give --generation-time, or its mean and SD, but not both.")
    return by_moments or probabilities


def _threshold(texts: tuple[str, ...]) -> float | pd.DataFrame | None:
    import pandas as pd

    if not texts:
        return None
    if len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).is_file()):
        return _number_or_table("--threshold", texts[0])
    levels = {}
    for text in texts:
        name, _, number = text.rpartition("=")
        if not name or name in levels or len(values := number_list(number)) != 1:
            raise click.UsageError(
                f'--threshold is "{text}"; give each level its own name and a number, as in '
                "high=50."
            )
        levels[name] = values[0]
    return pd.DataFrame({"level": list(levels), "threshold": list(levels.values())})


def _number_or_table(flag: str, text: str) -> float | pd.DataFrame:
    from .._models.hazard.variables import read_covariates

    if Path(text).is_file():
        return read_covariates(Path(text))
    try:
        return float(text)
    except ValueError:
        raise click.UsageError(
            f'{flag} is "{text}", which is neither a number nor a file.'
        ) from None
