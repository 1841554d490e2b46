"""The result of a backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import check_whole
from .._base.notices import HoldsWarnings, Notice
from .._base.text import counted, notebook_html, readable, significant
from .._data.groups import Groups
from .._engine.dispatch import NO_NOWCAST
from .._results.quantity import Quantity
from .scores import COVERED, pit_density

Split = str | Mapping[Any, tuple[Any, Any]] | None

_MEANS = [
    "wis",
    "dispersion",
    "overprediction",
    "underprediction",
    "crps",
    "bias",
    "absolute_error",
    *(f"coverage_{share}" for share in COVERED),
]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(HoldsWarnings):
    """Past nowcasts beside the truth that came later."""

    table: pd.DataFrame
    """A row for each model, group, nowcast date and horizon, with its scores."""
    failures: pd.DataFrame
    """The model, now and reason of each nowcast that failed. No model is scored on those."""
    seed: int
    warnings: tuple[str, ...]
    _group_columns: tuple[str, ...]
    forecasts: pd.DataFrame | None = None
    """As `table`, for the dates past now, whose horizons are negative. None if none was scored."""
    _quantity: Quantity = Quantity()  # noqa: RUF009 - it is frozen, and older pickles need it here

    def scores(self, by: str | Sequence[str] = ()) -> pd.DataFrame:
        """Mean scores for each model, and by any of "horizon", "now" and "group".

        Lower is better, but for `skill`: 1 less the WIS as a share of that of making no
        correction. `bias` runs from -1 (always too low) to 1. Forecasts count only in a split by
        horizon, so that a model that forecasts can be compared with one that does not.
        """
        keys = self._keys(by)
        rows = self._rows("horizon" in keys)
        # A forecast has no report to leave uncorrected.
        uncorrected = (rows["observed"] - rows["reported"]).abs().where(rows["horizon"] >= 0)
        grouped = rows.assign(skill=uncorrected).groupby(keys, observed=True, dropna=False)
        means = grouped[[*_MEANS, "skill"]].mean()
        means["skill"] = 1 - means["wis"] / means["skill"].where(means["skill"] > 0)
        return means.assign(n=grouped.size()).reset_index().astype({"model": str})

    def pit(self, bins: int = 10, by: str | Sequence[str] = ()) -> pd.DataFrame:
        """The PIT histogram for each model. Calibrated nowcasts have a flat `density` of 1."""
        bins = check_whole("bins", bins, 1, 1000)
        edges = np.linspace(0, 1, bins + 1)
        keys = self._keys(by)
        histograms = [
            pd.DataFrame(
                {
                    **dict(zip(keys, values, strict=True)),
                    "lower": edges[:-1],
                    "upper": edges[1:],
                    "density": pit_density(
                        rows["pit_lower"].to_numpy(), rows["pit_upper"].to_numpy(), bins
                    ),
                }
            )
            for values, rows in self._rows("horizon" in keys).groupby(
                keys, observed=True, dropna=False
            )
        ]
        return pd.concat(histograms, ignore_index=True)

    def plot(
        self,
        kind: str = "scores",
        *,
        by: Split = None,
        groups: Groups = None,
        horizon: int = 0,
        ax: Any = None,
    ) -> Any:
        """Draw the results, and give the matplotlib Axes: one, or an array.

        Args:
            kind: "scores" or "coverage" by horizon, "pit", or the past "nowcasts" beside the truth.
            by: A panel for each "group" or "horizon", or for each named (first, last) period of
                nowcast dates, as in `{"peak": ("2024-03-01", "2024-03-31")}`.
            groups: The groups to draw.
            horizon: That of the past nowcasts; negative for forecasts.
            ax: Axes to draw on, one for each panel.
        """
        from .._output.plots.backtest import plot_backtest

        return plot_backtest(self, kind, by, groups, horizon, ax)

    def _all_notices(self) -> list[Notice]:
        """A nowcast that failed for all its groups gave no warnings, and is only in `failures`."""
        notices = super()._all_notices()
        told = {
            each.message.partition(NO_NOWCAST)[0] for each in notices if each.code == "no-nowcast"
        }
        for model, now, reason in self.failures[["model", "now", "reason"]].to_numpy():
            if (run := f"{model}, {now.date()}: ") not in told:
                notices.append(Notice("no-nowcast", f"{run}{NO_NOWCAST} {reason}"))
        return notices

    def _rows(self, with_forecasts: bool) -> pd.DataFrame:
        if self.forecasts is None or not with_forecasts:
            return self.table
        return pd.concat([self.table, self.forecasts], ignore_index=True)

    def _keys(self, by: str | Sequence[str]) -> list[str]:
        known = ["model", "horizon", "now", "reference_date", *self._group_columns]
        keys = ["model"]
        for name in [by] if isinstance(by, str) else by:
            if name not in [*known, "group"]:
                raise ValueError(f"Cannot split by {name!r}; choose from {', '.join(known)}.")
            keys += [name] if name in known else self._group_columns
        return list(dict.fromkeys(keys))

    def _as_read(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Scores to print. Those of rates and shares are written out, as they may be tiny."""
        if self._quantity.is_count:
            return scores
        sized = scores.columns.intersection(["wis", "crps", "absolute_error"])
        return scores.assign(**{name: scores[name].map(significant) for name in sized})

    def _overview(self) -> tuple[str, pd.DataFrame]:
        dates, horizon = self.table["now"].nunique(), self.table["horizon"].max()
        failed = f", {len(self.failures):,} nowcasts failed" if len(self.failures) else ""
        scores = self.scores()[["model", "wis", "bias", "coverage_50", "coverage_95", "skill"]]
        heading = f"Backtest on {counted(dates, 'date')}, horizons 0 to {horizon}{failed}"
        if self.forecasts is not None:
            furthest = self.forecasts["horizon"].min()
            heading += f'\nscores("horizon") also has the forecasts, to horizon {furthest}.'
        return heading, self._as_read(scores)

    def __repr__(self) -> str:
        heading, scores = self._overview()
        return f"{heading}\n{readable(scores)}"

    def _repr_html_(self) -> str:
        return notebook_html(*self._overview())
