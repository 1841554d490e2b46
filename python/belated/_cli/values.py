"""Values of flags that click has no type for."""

import click


def number_list(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(
            f'"{text}" is not a list of numbers. Write it like 0.2,0.5,0.3.'
        ) from None


def moments(name: str, mean: list[float] | None, sd: list[float] | None) -> dict[str, float] | None:
    """From --NAME-mean and --NAME-sd."""
    if mean is None and sd is None:
        return None
    if mean is None or sd is None or max(len(mean), len(sd)) > 2:
        raise click.UsageError(
            f"Give both --{name}-mean and --{name}-sd, each as DAYS or as DAYS,SE."
        )
    return {
        **dict(zip(("mean", "mean_se"), mean, strict=False)),
        **dict(zip(("sd", "sd_se"), sd, strict=False)),
    }
