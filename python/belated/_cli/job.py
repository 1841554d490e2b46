"""Run the nowcast that the flags ask for, keeping no more draws than its output needs."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._base.arguments import check_whole
from .._base.notices import recorded
from .._base.text import group_name
from .._data.groups import group_keys
from .._data.triangle import Triangle
from .._engine.batches import drawn_dates
from .._engine.dispatch import run_model
from .._engine.pieces import Rows, nowcast_in_pieces, nowcast_of_rows
from .._engine.run import raise_warnings, reduced_nowcast
from .._models.base import Model, Request
from .._results.denominators import own_rows, populations, rows_in
from .._results.indicators.generation_time import check_generation_time
from .._results.indicators.thresholds import line_up_levels
from .._results.indicators.trend import CUTOFFS, check_cutoffs
from .._results.nowcast import Nowcast
from .._results.ratios import ABOUT_DENOMINATOR
from .._results.summaries import Reduction
from .indicators import FIT_TABLES, Indicators

# Up to so many, all draws are kept. Their pieces would need some groups to be fitted twice.
_MOST_GROUPS_KEPT = 200
_MOST_VALUES_KEPT = 10_000_000

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Job:
    triangle: Triangle
    model: Model
    request: Request
    level: float
    rolling: int
    total: bool
    wanted: Indicators
    denominators: Triangle | None
    """Those of --share-of, if it names a file."""

    def check(self) -> None:
        """Refuse what cannot work before any time is spent on fitting."""
        wanted, triangle = self.wanted, self.triangle
        groups = pd.DataFrame(index=range(1)) if self.total else triangle.groups
        check_whole("rolling", self.rolling, 1, len(triangle.reference_dates))
        Reduction(self.rolling, self.total).check(triangle)
        if wanted.divides and (measure := triangle._measure) is not None:
            raise ValueError(
                f"--population, --share and --share-of need counts, but these are {measure.plural}."
            )
        check_cutoffs(wanted.cutoffs or CUTOFFS)
        if wanted.generation_time is not None:
            check_generation_time(wanted.generation_time)
        if wanted.population is not None:
            summed = self.total and isinstance(wanted.population, pd.DataFrame)
            counted = triangle.groups.loc[triangle._in_total()] if summed else groups
            populations(counted, wanted.population)
        if wanted.threshold is not None and not getattr(self.model, "forecast", 0):
            line_up_levels(wanted.threshold, groups, triangle.reference_dates)
        if wanted.share_of is not None:
            _ = self._denominator_rows

    @property
    def is_large(self) -> bool:
        groups = len(self.triangle.groups)
        if groups == 1 or self.total or self.model._fits_groups_together():
            return False
        values = groups * drawn_dates(self.triangle, self.request) * self.request.draws
        return groups > _MOST_GROUPS_KEPT or values > _MOST_VALUES_KEPT

    def whole(self, *, fit: bool) -> Nowcast:
        """With its draws. A total is added up batch by batch, unless shares need the groups."""
        early_total = self.total and not (self.wanted.share or self.wanted.share_of)
        fit = fit or self.wanted.table in FIT_TABLES
        result = self._run(Reduction(total=early_total, fit=fit), self.triangle)
        if self.denominators is not None:
            result = result.share(self._run(Reduction(fit=False), self.denominators))
        elif self.wanted.share or self.wanted.share_of:
            result = result.share(self._named_group)
        return self._finished(result.total() if self.total and not early_total else result)

    def in_pieces(
        self, keep: Callable[[Nowcast], Kept]
    ) -> tuple[pd.DataFrame, list[Kept], Nowcast]:
        """The table, what `keep` made of each batch, and a result with the warnings of them all."""
        tables: list[pd.DataFrame] = []
        kept: list[Kept] = []
        failures: dict[Hashable, str] = {}
        notices: dict[str, None] = {}

        def use_counts(counts: Nowcast, rows: Rows) -> None:
            piece = self._derived(counts, rows)
            failures.update(piece.failures)
            if self.denominators is not None:
                added = (each for each in piece.warnings if each.startswith(ABOUT_DENOMINATOR))
                notices.update(dict.fromkeys(added))
            tables.append(self.table(piece))
            kept.append(keep(piece))

        with recorded() as doubts:
            run = nowcast_in_pieces(self.triangle, self.model, self.request, use_counts)
        unsaid = (each for each in run._all_notices() if not self.triangle._was_raised(each))
        raise_warnings([*unsaid, *notices])
        run = replace(run, warnings=(*run.warnings, *doubts, *notices), failures=failures)
        return pd.concat(tables, ignore_index=True), kept, run

    def of_rows(self, rows: list[int]) -> Nowcast:
        """A few groups of a job that was run in pieces, with their draws and fits."""
        chosen = np.array(rows)
        counts = nowcast_of_rows(self.triangle, chosen, self.model, self.request)
        return self._derived(counts, chosen)

    def table(self, result: Nowcast) -> pd.DataFrame:
        wanted = self.wanted
        if wanted.table == "trend":
            return self.trend(result)
        if wanted.table == "rt" and wanted.generation_time is not None:
            return result.reproduction_number(wanted.generation_time, self.level)
        if wanted.table in FIT_TABLES:
            fit: Any = result.fit
            table_of = fit.reproduction_number if wanted.table == "hazard-rt" else fit.growth_rate
            return pd.DataFrame(table_of(self.level))
        if wanted.table == "above" and wanted.threshold is not None:
            return result.probability_above(wanted.threshold)
        return result.summary(self.level)

    def trend(self, result: Nowcast) -> pd.DataFrame:
        return result.trend(self.wanted.window, self.level, cutoffs=self.wanted.cutoffs or CUTOFFS)

    def _run(self, reduction: Reduction, triangle: Triangle) -> Nowcast:
        request = self.request
        return reduced_nowcast(
            reduction, triangle, self.model, request.draws, request.seed, request.threads
        )

    def _derived(self, counts: Nowcast, rows: Rows) -> Nowcast:
        if self.wanted.share:
            counts = counts._share_of(self._total, np.zeros(len(rows), np.intp), other_data=False)
        elif self.wanted.share_of is not None:
            needed, places = np.unique(self._denominator_rows[rows], return_inverse=True)
            source = self.denominators or self.triangle
            base = nowcast_of_rows(source, needed, self.model, self.request)
            counts = counts._share_of(base, places, other_data=self.denominators is not None)
        return self._finished(counts)

    def _finished(self, result: Nowcast) -> Nowcast:
        if self.wanted.population is not None:
            result = result.per(self.wanted.population, self.wanted.unit)
        if self.wanted.counted is not None:
            result = result.named(self.wanted.counted)
        return result.rolling(self.rolling) if self.rolling > 1 else result

    @cached_property
    def _total(self) -> Nowcast:
        (total,) = run_model(
            self.model,
            [self.triangle],
            self.request,
            lambda groups: None,
            Reduction(total=True, fit=False),
            None,
        )
        if isinstance(total, Exception):
            raise total
        return total

    @cached_property
    def _named_group(self) -> Any:
        """What --share-of names: a group as the output writes it, a value, or COLUMN=VALUE."""
        text, groups = self.wanted.share_of, self.triangle.groups
        if text is None:
            return None
        if groups.columns.empty:
            raise ValueError(
                f'--share-of is "{text}", which is not a file. To divide by a group, also give '
                "--by."
            )
        column, _, value = text.partition("=")
        if column in groups.columns and value:
            return {column: value}
        return next((key for key in group_keys(groups) if group_name(key) == text), text)

    @cached_property
    def _denominator_rows(self) -> Rows:
        if self.denominators is not None:
            return rows_in(self.triangle.groups, self.denominators.groups)
        return own_rows(self.triangle.groups, self._named_group)
