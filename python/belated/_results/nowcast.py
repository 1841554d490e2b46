"""The result of every model: joint draws, with the ways to show and export them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._base.text import notebook_html, readable
from .._data.groups import Groups
from .draws import JointDraws
from .text import heading, latest_rows
from .truth import Truth

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False, repr=False)
class Nowcast(JointDraws):
    """Joint draws of the final counts, by group and reference date."""

    def plot(
        self,
        kind: str = "nowcast",
        *,
        truth: Truth | None = None,
        level: float | None = None,
        groups: Groups = None,
        start: object = None,
        ax: Any = None,
    ) -> Any:
        """Draw a panel for each group, and give the matplotlib Axes: one, or an array.

        Args:
            kind: "nowcast", or of the fit: "delays", "weekdays", "growth", "rt" or "weights".
            truth: A Triangle read at a later date, or a table of reference_date and observed.
            level: That of the intervals: 0.9, or 0.95 for weekdays.
            groups: The groups to draw. By default all, or the 20 largest.
            start: The first date to draw.
            ax: Axes to draw on, one for each panel.
        """
        from .._output.plots.nowcast import plot_result

        return plot_result(self, kind, truth, level, groups, start, ax)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str = "Nowcast",
        truth: Truth | None = None,
        level: float = 0.9,
        groups: Groups = None,
        check_dates: int | None = None,
    ) -> None:
        """Write one self-contained HTML page for a briefing.

        `groups` are those that get figures. `check_dates` is the number of past dates on which
        the model is tried; by default, as many as take a few seconds.
        """
        from .._output.report.page import Options, write_report

        write_report(self, path, Options(title, truth, level, groups, check_dates))

    def to_scoringutils(
        self,
        truth: Truth | None = None,
        output_type: str = "quantile",
        *,
        levels: Sequence[float] | None = None,
        horizons: int | None = None,
    ) -> pd.DataFrame:
        """`observed`, `predicted`, and `quantile_level` or, for "sample", `sample_id`.

        `horizons` is how many of the latest dates to give; by default, those still open.
        """
        from .._output.exports import scoringutils_table

        return scoringutils_table(self, truth, output_type, levels, horizons)

    def to_hubverse(
        self,
        output_type: str | Sequence[str] = "quantile",
        *,
        levels: Sequence[float] | None = None,
        horizons: int | None = None,
        origin_date: object = None,
        tasks: Mapping[str, object] | None = None,
        rename: Mapping[str, str | None] | None = None,
    ) -> pd.DataFrame:
        """Hubverse model output, by group, `origin_date`, `horizon` and `target_end_date`.

        Args:
            output_type: "quantile", "sample", "mean" or "median", or several.
            levels, horizons: As for `to_scoringutils`.
            origin_date: The submission date, by default now. Horizons before it are negative.
            tasks: Further columns and their values, such as `{"target": "inc hosp"}`.
            rename: The hub's names for the task columns; None drops one.
        """
        from .._output.exports import hubverse_table

        return hubverse_table(self, output_type, levels, horizons, origin_date, tasks, rename)

    def to_xarray(self) -> xarray.Dataset:
        """`predicted` by group, reference date and draw, and `reported`."""
        from .._output.exports import dataset

        return dataset(self)

    def __repr__(self) -> str:
        rows = latest_rows(self)
        return heading(self) if rows is None else f"{heading(self)}\n{readable(rows)}"

    def _repr_html_(self) -> str:
        return notebook_html(heading(self), latest_rows(self))
