"""Sizes far above real use, checked before anything of that size is allocated."""

from .errors import DataError

MAX_DATES = 40_000
MAX_DELAY = 2_000
MAX_COLUMNS = 5_000
MAX_GROUPS = 1_000_000
MAX_CELLS = 500_000_000
"""Groups x dates x delays: 2 GB of counts."""
MAX_DRAWN = 1_000_000_000
"""Groups x dates x draws: 8 GB of draws."""
MAX_COUNT = 10**12
"""The core's own limit, which keeps its sums exact."""


def check_triangle(groups: int, dates: int, delays: int) -> None:
    if dates > MAX_DATES:
        raise DataError(
            f"The triangle would have {dates:,} reference dates; the limit is {MAX_DATES:,}. "
            "Give a later start, or a longer step."
        )
    if groups > MAX_GROUPS:
        raise DataError(
            f"The data have {groups:,} groups; the limit is {MAX_GROUPS:,}. "
            "Check that the group column is not a case identifier."
        )
    if groups * dates * delays > MAX_CELLS:
        raise DataError(
            f"{groups:,} groups x {dates:,} dates x {delays:,} delays make "
            f"{groups * dates * delays:,} cells; the limit is {MAX_CELLS:,}. "
            "Give a later start, a shorter max_delay or fewer groups."
        )


def check_draws(groups: int, dates: int, draws: int) -> None:
    if groups * dates * draws > MAX_DRAWN:
        raise ValueError(
            f"{groups:,} groups x {dates:,} dates x {draws:,} draws make "
            f"{groups * dates * draws:,} values; the limit is {MAX_DRAWN:,}. "
            "Ask for fewer draws, or keep only summaries, with only_quantiles."
        )
