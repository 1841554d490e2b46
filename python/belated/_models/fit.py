"""What plots and the report may ask of any model's fit."""

from collections.abc import Callable
from typing import Any, Literal

import pandas as pd

Findings = dict[str, Callable[[float], pd.DataFrame]]
"""By kind of plot, a function from the level of the intervals to the table that is drawn."""
Cost = Literal["low", "high", "very high"]


class Fit:
    def _findings(self, model: Any) -> Findings:
        """Those that this fit of `model` has. A joint fit's tables hold the groups in turn."""
        return {}

    def _refit_cost(self) -> Cost:
        """It decides on how many past dates the report tries the model unasked."""
        return "low"
