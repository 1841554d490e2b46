"""Rates and shares. They keep the counts that they came from, so that sums come before dividing."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import check_positive, check_whole
from .._base.notices import Notice, as_notice, raise_notice
from .._data.groups import group_keys
from .._data.steps import Step
from .denominators import align, own_rows, population_of, rows_in
from .draws import JointDraws, Rows
from .quantity import Quantity

ABOUT_DENOMINATOR = "In the denominator: "

Values = NDArray[np.float64]
Reader = Callable[[JointDraws], NDArray[Any]]
"""Takes an array of group x date x draw from counts: their draws, their reports or their truth."""
Change = Callable[[JointDraws], JointDraws]


@dataclass(frozen=True, eq=False)
class Rate:
    counts: JointDraws
    population: Values
    unit: float

    def changed(self, change: Change) -> Self:
        return replace(self, counts=change(self.counts))

    def total(self) -> Self:
        population = self.population[self.counts._in_total()].sum(keepdims=True)
        return replace(self, counts=self.counts.total(), population=population)

    def select(self, rows: Rows) -> Self:
        return replace(self, counts=self.counts._select(rows), population=self.population[rows])

    def open_dates(self) -> int:
        return int(self.counts._recent.shape[1])

    def values(self, read: Reader) -> Values:
        # In this order, a rate that equals a threshold is not a hair above it.
        return np.asarray(read(self.counts) * self.unit / self.population[:, None, None])


@dataclass(frozen=True, eq=False)
class Share:
    counts: JointDraws
    base: JointDraws
    """The denominators, on the same dates."""
    rows: NDArray[np.intp]
    """Each group's among them."""
    is_base: NDArray[np.bool_]
    """By group: it is itself a denominator, and so no part of a total's numerator."""
    is_part: NDArray[np.bool_]
    """By group: its cases are among its denominator's, so that its share cannot pass 1."""
    other_data: bool
    """The denominators come from another triangle."""
    totalled: bool = False

    def changed(self, change: Change) -> Self:
        return replace(self, counts=change(self.counts), base=change(self.base))

    def total(self) -> Self:
        return replace(self, totalled=True)

    def select(self, rows: Rows) -> Self:
        if self.totalled:
            return self
        by_group: dict[str, Any] = {
            name: getattr(self, name)[rows] for name in ("rows", "is_base", "is_part")
        }
        return replace(self, counts=self.counts._select(rows), **by_group)

    def open_dates(self) -> int:
        return int(max(self.counts._recent.shape[1], self.base._recent.shape[1]))

    def terms(self, read: Reader) -> tuple[Values, Values]:
        """The numerators and the denominators. In a total, each denominator counts once."""
        top, bottom = read(self.counts), read(self.base)
        if not self.totalled:
            return top, bottom[self.rows]
        # A denominator that is the others' total cannot stand for them.
        choices = (~self.is_base & self.counts._in_total(), ~self.is_base, self.is_base)
        parts = next(each for each in choices if each.any())
        top, bottom = top[parts], bottom[np.unique(self.rows[parts])]
        return top.sum(axis=0, keepdims=True), bottom.sum(axis=0, keepdims=True)

    def bounded(self) -> NDArray[np.bool_]:
        """For each row of the result, whether its share cannot pass 1."""
        if not self.totalled:
            return self.is_part
        return np.asarray(self.is_part.all() & _is_part(*self.terms(reports), self.open_dates()))

    def values(self, read: Reader) -> Values:
        top, bottom = self.terms(read)
        shares = np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0)
        # Counts that were nowcast apart know nothing of each other's limits.
        np.minimum(shares, np.where(self.bounded(), 1, np.inf)[:, None, None], out=shares)
        return _given_a_denominator(shares, bottom <= 0)


def reports(counts: JointDraws) -> NDArray[Any]:
    return counts.reported[:, :, None]


@dataclass(frozen=True, eq=False, repr=False)
class Divisible(JointDraws):
    """Joint draws that may be rates or shares of counts."""

    _ratio: Rate | Share | None = None

    def per(
        self,
        population: "float | Mapping[Any, float] | pd.Series[Any] | pd.DataFrame",
        unit: float = 100_000,
    ) -> Self:
        """Rates for each `unit` of the population. Their `total()` weighs groups by their size.

        Args:
            population: A dict or Series by group, or a table of the group columns and
                `population`. A number, if there is only one group.
            unit: The number of people that a rate refers to.
        """
        self._require_counts("per")
        unit = check_positive("unit", unit)
        rate = Rate(self, population_of(self, population), unit)
        quantity = Quantity(self._quantity.noun, "rate", f"per {unit:,.12g}")
        return replace(self, _quantity=quantity)._divided(rate, "per", unit=unit)

    def share(self, of: "Hashable | Mapping[str, Hashable] | JointDraws" = None) -> Self:
        """Each group's counts over those of a denominator, as a fraction.

        Args:
            of: By default the total of the groups. Otherwise the key of one group; a column and
                its value, such as `{"series": "tests"}`, with groups matched by their other
                columns; or another nowcast, with the same groups, some of their columns, or none.
        """
        self._require_counts("share")
        if isinstance(of, Divisible):
            of._require_counts("share")
            return self._share_of(
                of, rows_in(self.groups, of.groups), other_data=of.triangle is not self.triangle
            )
        if self.groups.columns.empty:
            raise ValueError(
                "The nowcast has no groups to take shares of. Read the data with by=, or give "
                "another nowcast as the denominator."
            )
        if of is None:
            return self._share_of(self.total(), np.zeros(len(self.groups), np.intp))
        bases, rows = np.unique(own_rows(self.groups, of), return_inverse=True)
        return self._share_of(self._select(bases), rows, np.isin(np.arange(len(rows)), bases))

    def rolling(self, window: int) -> Self:
        """Trailing sums over `window` steps. Dates that lack a full window drop out."""
        if self._ratio is None:
            return super().rolling(window)
        window = check_whole("window", window, 1, len(self.reference_dates))
        ratio = self._ratio.changed(lambda counts: counts.rolling(window))
        return self._divided(ratio, "rolling", window=window)

    def total(self) -> Self:
        """The sum over all groups. For a rate or a share, that of the counts over its own."""
        if self._ratio is None:
            return super().total()
        ungrouped = replace(self, groups=pd.DataFrame(index=range(1)))
        return ungrouped._divided(self._ratio.total(), "total")

    def _resampled(self, step: Step, week_start: str | int) -> Self:
        if self._ratio is None:
            return super()._resampled(step, week_start)
        ratio = self._ratio.changed(lambda counts: counts._resampled(step, week_start))
        return self._divided(ratio, "resample", step=step, week_start=week_start)

    def _select(self, rows: Rows) -> Self:
        return replace(super()._select(rows), _ratio=self._ratio and self._ratio.select(rows))

    def _between(self, first: int, stop: int) -> Self:
        ratio = self._ratio and self._ratio.changed(lambda counts: counts._between(first, stop))
        return replace(super()._between(first, stop), _ratio=ratio)

    def _sizes(self, first: int = 0) -> NDArray[Any]:
        """By group, the cases reported for the dates from row `first` on. A rate is no size."""
        counts = self if self._ratio is None else self._ratio.counts
        sizes = counts.reported[:, first:].sum(axis=1)
        return np.asarray(sizes if len(sizes) == len(self.groups) else sizes.sum(keepdims=True))

    def _require_counts(self, method: str) -> None:
        if not self._quantity.is_count:
            raise ValueError(
                f"{method} needs counts, but this nowcast holds {self._quantity.kind}s. "
                + (
                    "Use the nowcast that they came from."
                    if self._ratio
                    else "Read the counts behind them."
                )
            )

    def _share_of(
        self,
        base: JointDraws,
        rows: NDArray[np.intp],
        is_base: NDArray[np.bool_] | None = None,
        *,
        other_data: bool = False,
    ) -> Self:
        counts, base = align(self, base)
        open_dates = max(counts._recent.shape[1], base._recent.shape[1])
        is_part = _is_part(reports(counts), reports(base)[rows], open_dates)
        is_base = np.zeros(len(rows), bool) if is_base is None else is_base
        failures, notices = dict(self.failures), [*self.warnings]
        if other_data:
            notices += [
                Notice(each.code, f"{ABOUT_DENOMINATOR}{each}")
                for each in map(as_notice, base.warnings)
                if each not in self.warnings
            ]
        lost = np.isnan(base._recent[rows, :, 0]).any(axis=1)
        if keys := [
            key for key in group_keys(self.groups.iloc[np.flatnonzero(lost)]) if key not in failures
        ]:
            reason = "The denominator has no nowcast, as a fit failed."
            failures.update(dict.fromkeys(keys, reason))
            message = f"{reason} The shares that depend on it are NaN on the incomplete dates."
            notices.append(notice := Notice("no-denominator", message))
            raise_notice(notice)
        quantity = Quantity(self._quantity.noun, "share")
        shell = replace(self, _quantity=quantity, failures=failures, warnings=tuple(notices))
        return shell._divided(Share(counts, base, rows, is_base, is_part, other_data), "share")

    def _divided(self, ratio: Rate | Share, method: str, **options: Any) -> Self:
        open_dates = ratio.open_dates()
        result = replace(
            self,
            reference_dates=ratio.counts.reference_dates,
            step=ratio.counts.step,
            reported=ratio.values(reports)[:, :, 0],
            _recent=ratio.values(lambda counts: counts._latest(open_dates)),
            _derivation=(*self._derivation, (method, options)),
            _unrolled=None,
            _ratio=ratio,
        )
        return result._noting_gaps(ratio) if isinstance(ratio, Share) else result

    def _noting_gaps(self, share: Share) -> Self:
        """With a warning if some share has no denominator. A sum may close an earlier gap."""
        others = tuple(each for each in self.warnings if as_notice(each).code != "zero-denominator")
        open_dates = self._recent.shape[1]
        gaps = np.isnan(self.reported)
        gaps[:, gaps.shape[1] - open_dates :] = np.isnan(self._recent[:, :, 0])
        if self.failures:
            terms = share.terms(lambda counts: counts._latest(open_dates)[:, :, :1])
            gaps[:, gaps.shape[1] - open_dates :] &= ~np.isnan(np.add(*terms)[:, :, 0])
        if not gaps.any():
            return replace(self, warnings=others)
        latest = self.reference_dates[gaps.any(axis=0)][-1]
        notice = Notice(
            "zero-denominator",
            f"Some dates have no share, as their denominator is 0. The latest is "
            f"{latest:%Y-%m-%d}. Sums over more dates, from rolling or resample, may have one.",
        )
        if len(others) == len(self.warnings):
            raise_notice(notice)
        return replace(self, warnings=(*others, notice))


def _is_part(top: Values, bottom: Values, open_dates: int) -> NDArray[np.bool_]:
    """Judged on the complete dates if there are any, as the parts may be reported first."""
    complete = slice(top.shape[1] - open_dates or None)
    return np.asarray((top[:, complete] <= bottom[:, complete]).all(axis=(1, 2)))


def _given_a_denominator(shares: Values, undefined: NDArray[np.bool_]) -> Values:
    """Where under half of a date's draws lack a denominator, its other draws stand in for them."""
    lacking, draws = undefined.sum(axis=2), shares.shape[2]
    shares[2 * lacking >= draws] = np.nan
    mended = (lacking > 0) & (2 * lacking < draws)
    rows, gaps = shares[mended], undefined[mended]
    sound_first = np.argsort(gaps, axis=1, kind="stable")
    donors = np.take_along_axis(sound_first, np.maximum(np.cumsum(gaps, axis=1) - 1, 0), axis=1)
    shares[mended] = np.where(gaps, np.take_along_axis(rows, donors, axis=1), rows)
    return shares
