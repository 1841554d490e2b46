"""Values of flags that click has no type for."""

import click


def number_list(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f'"{text}" is not a list of numbers, as 0.2,0.5,0.3 is.') from None
