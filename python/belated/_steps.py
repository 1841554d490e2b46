"""Time steps, and dates counted in them."""

from typing import Literal

import pandas as pd

Step = Literal["day", "week", "month"]


def date_range(first: pd.Timestamp, periods: int, step: Step) -> pd.DatetimeIndex:
    """Consecutive step labels, from `first` on."""
    return pd.date_range(
        first, periods=periods, freq={"day": "D", "week": "7D", "month": "MS"}[step]
    )
