"""The result of every model: joint draws, with the ways to show and export them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._base.text import notebook_html, readable
from .._data.groups import Groups
from .indicators.generation_time import GenerationTime
from .indicators.reproduction import reproduction_table
from .indicators.thresholds import Threshold, probability_table
from .indicators.trend import CUTOFFS, trend_table
from .ratios import Divisible
from .text import heading, latest_rows
from .truth import Truth

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False, repr=False)
class Nowcast(Divisible):
    """Joint draws of the final counts, by group and reference date."""

    def trend(
        self, window: int | None = None, level: float = 0.9, *, cutoffs: Sequence[float] = CUTOFFS
    ) -> pd.DataFrame:
        """Whether each group is growing, and how fast, over the latest dates up to now.

        The columns are `growth_rate` (exponential, a step), its `lower` and `upper` limits,
        `doubling_time` (in steps; negative for halving), `probability_growing` and `category`.
        They allow for the nowcast's uncertainty, weekday patterns and overdispersion.

        Args:
            window: The number of dates: by default 14 days, or 3 longer steps.
            level: That of the interval.
            cutoffs: The chances above which a group is "likely growing" and "growing", and
                likewise declining. Between them it is "not changing". With under 10 cases in the
                window it is "not estimated".
        """
        return trend_table(self, window, level, cutoffs)

    def reproduction_number(
        self,
        generation_time: GenerationTime,
        level: float = 0.9,
        *,
        window: int | None = None,
        start: object = None,
    ) -> pd.DataFrame:
        """R_t by group and recent date: `median`, `lower`, `upper` and `probability_above_one`.

        It is dated by reference date, and so lags infection. It is NaN where cases are too few.

        Args:
            generation_time: In days, `{"mean": 5, "sd": 2}`, with the standard errors "mean_se"
                and "sd_se" if those are uncertain. Or the probability of each lag from 1 step.
            level: That of the intervals.
            window: The dates over which R_t is taken as constant: 7 days, or 1 longer step.
            start: The first date. By default the last 28 days or 8 longer steps, or all open ones.
        """
        return reproduction_table(self, generation_time, level, window, start)

    def probability_above(self, threshold: Threshold) -> pd.DataFrame:
        """For each group and date, the `probability` that the final value exceeds `threshold`.

        Args:
            threshold: In the nowcast's own unit. A number; a dict or Series by group or date; a
                table of `threshold` by group columns, `reference_date` or both; or a dict of any
                of these by name, such as `{"medium": 20, "high": 50}`, which adds a `level` column.
        """
        return probability_table(self, threshold)

    def plot(
        self,
        kind: str = "nowcast",
        *,
        truth: Truth | None = None,
        level: float | None = None,
        groups: Groups = None,
        start: object = None,
        ax: Any = None,
        threshold: Threshold | None = None,
    ) -> Any:
        """Draw a panel for each group, and give the matplotlib Axes: one, or an array.

        Args:
            kind: "nowcast"; "trend", which ranks the groups in one panel; or of the fit: "delays",
                "weekdays", "growth", "rt" or "weights".
            truth: A Triangle read at a later date, or a table of reference_date and observed.
            level: That of the intervals: 0.9, or 0.95 for weekdays.
            groups: The groups to draw. By default all, or the 20 largest.
            start: The first date to draw.
            ax: Axes to draw on, one for each panel.
            threshold: Lines to draw on a nowcast, given as to `probability_above`.
        """
        from .._output.plots.nowcast import plot_result

        return plot_result(self, kind, truth, level, groups, start, ax, threshold)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str = "Nowcast",
        truth: Truth | None = None,
        level: float = 0.9,
        groups: Groups = None,
        check_dates: int | None = None,
        threshold: Threshold | None = None,
        generation_time: GenerationTime | None = None,
        window: int | None = None,
        cutoffs: Sequence[float] = CUTOFFS,
    ) -> None:
        """Write one self-contained HTML page for a briefing.

        `groups` are those that get figures. `check_dates` is the number of past dates on which
        the model is tested; by default, as many as take a few seconds. `threshold` and
        `generation_time` add `probability_above` and `reproduction_number` for the latest date.
        `window` and `cutoffs` are those of `trend`.
        """
        from .._output.report.page import Options, Questions, write_report

        asked = Questions(level, window, cutoffs, threshold, generation_time)
        write_report(self, path, Options(title, truth, asked, groups, check_dates))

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
        hub: str | PathLike[str] | None = None,
        horizon_offset: int | None = None,
    ) -> pd.DataFrame:
        """Hubverse model output, by group, `origin_date`, `horizon` and `target_end_date`.

        Args:
            output_type: "quantile", "sample", "mean" or "median", or several.
            levels, horizons: As for `to_scoringutils`.
            origin_date: The submission date, by default now. Horizons before it are negative.
            tasks: Further columns and their values, such as `{"target": "inc hosp"}`.
            rename: The hub's names for the task columns; None drops one.
            hub: A hub's `tasks.json`, or its folder. The table then has that hub's columns, types,
                quantile levels and horizons. A value that the hub does not allow is an error.
            horizon_offset: The step that is horizon 0, counted from the step that holds the origin
                date. It is -2 if the hub's horizon 0 is two weeks before the origin's week.
        """
        from .._output.exports import hubverse_table

        return hubverse_table(
            self, hub, output_type, levels, horizons, origin_date, tasks, rename, horizon_offset
        )

    def to_xarray(self) -> xarray.Dataset:
        """`predicted` by group, reference date and draw, and `reported`."""
        from .._output.exports import dataset

        return dataset(self)

    def __repr__(self) -> str:
        rows = latest_rows(self)
        return heading(self) if rows is None else f"{heading(self)}\n{readable(rows)}"

    def _repr_html_(self) -> str:
        return notebook_html(heading(self), latest_rows(self))
