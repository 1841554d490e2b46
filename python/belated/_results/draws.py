"""Joint draws of the final counts, with their quantiles and their sums."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import check_choice, check_levels, check_whole
from .._base.errors import NotKeptError
from .._base.notices import HoldsWarnings, warn
from .._base.quantiles import LEVEL_DIGITS, count_quantiles, interval_levels
from .._data.groups import with_groups
from .._data.steps import STEP_MONTHS, STEPS, Step, date_range, period_starts
from .._data.triangle import Triangle
from .quantity import Quantity, check_noun

Rows = slice | NDArray[np.intp]


def _not_kept(what: str) -> NotKeptError:
    return NotKeptError(
        f"That needs the nowcast's {what}, but it kept only what summary() and quantiles() give. "
        "Run it without only_quantiles."
    )


class _NoDraws:
    """Stands where only_quantiles kept no draws, so that any use of them says so."""

    def __getattr__(self, name: str) -> NoReturn:
        raise _not_kept("draws")

    def __getitem__(self, key: object) -> NoReturn:
        raise _not_kept("draws")


@dataclass(frozen=True, eq=False, repr=False)
class JointDraws(HoldsWarnings):
    """The numbers of a `Nowcast`."""

    reference_dates: pd.DatetimeIndex
    groups: pd.DataFrame
    reported: NDArray[Any]
    """Group x reference date: the cases reported so far, or their rate or share."""
    _recent: NDArray[np.float64]
    """Group x latest reference dates x draw. Earlier dates are complete: they equal `reported`."""
    step: Step
    triangle: Triangle
    model: Any
    """The model that made it. Results lie below the models, and know nothing of them."""
    seed: int
    fit: Any = None
    """The model's own findings; a mapping by group where groups are fitted apart."""
    warnings: tuple[str, ...] = ()
    failures: Mapping[Hashable, str] = field(default_factory=dict)
    """The reason for each group that has no nowcast. Its draws are NaN."""
    _derivation: tuple[tuple[str, dict[str, Any]], ...] = ()
    """The methods and arguments by which these sums came from the model's own draws."""
    _levels: tuple[float, ...] = ()
    """Those of only_quantiles. A result that has them has neither draws nor a fit."""
    _statistics: NDArray[np.float64] | None = None
    """In their place: group x latest reference dates x the mean and then each level."""
    _quantity: Quantity = Quantity()  # noqa: RUF009 - it is frozen, and older pickles need it here
    _unrolled: "JointDraws | None" = None
    """Behind trailing sums, the counts of single steps, from which a trend is judged."""

    @cached_property
    def draws(self) -> NDArray[np.float64]:
        """Group x reference date x draw."""
        return self._latest(len(self.reference_dates))

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The mean, the median and a central interval for each group and reference date."""
        median, lower, upper = np.moveaxis(self._quantiles(interval_levels(level)), 2, 0)
        table = pd.DataFrame(
            {
                "reference_date": np.tile(self.reference_dates, len(self.groups)),
                "reported": self.reported.ravel(),
                "mean": self._means().ravel(),
                "median": median.ravel(),
                "lower": lower.ravel(),
                "upper": upper.ravel(),
            }
        )
        return with_groups(self.groups, table)

    def quantiles(self, levels: Sequence[float]) -> pd.DataFrame:
        """A row for each group, reference date and quantile level."""
        levels = check_levels(levels)
        table = pd.DataFrame(
            {
                "reference_date": np.tile(
                    self.reference_dates.repeat(len(levels)), len(self.groups)
                ),
                "quantile_level": np.tile(levels, self.reported.size),
                "predicted": self._quantiles(levels).ravel(),
            }
        )
        return with_groups(self.groups, table)

    def rolling(self, window: int) -> Self:
        """Trailing sums over `window` steps. Dates that lack a full window drop out."""
        dates = len(self.reference_dates)
        window = check_whole("window", window, 1, dates)
        if window > 1:
            check_sums(self.triangle, over="dates")
        span = min(dates, self._recent.shape[1] + window - 1)
        starts, stops = slice(-window), slice(window, None)
        return replace(
            self,
            reference_dates=self.reference_dates[window - 1 :],
            reported=_sums(self.reported, starts, stops),
            _recent=_sums(self._latest(span), starts, stops),
            _derivation=(*self._derivation, ("rolling", {"window": window})),
            _unrolled=self._unrolled or self,
        )

    def total(self) -> Self:
        """The sum over the groups. One that is the total of others stands for them."""
        check_sums(self.triangle, over="groups")
        summed = self._in_total()
        return replace(
            self,
            groups=pd.DataFrame(index=range(1)),
            reported=self.reported[summed].sum(axis=0, keepdims=True),
            _recent=(self._recent if summed.all() else self._recent[summed]).sum(0, keepdims=True),
            _derivation=(*self._derivation, ("total", {})),
            _unrolled=self._unrolled and self._unrolled.total(),
        )

    def resample(self, step: Step, *, week_start: str | int = "monday") -> Self:
        """Sums by a longer step, labelled by their first day. Only whole periods are kept."""
        check_choice("step", step, STEPS[1:])
        if self.step == step:
            return self
        if self.step != "day" and not 0 < STEP_MONTHS.get(self.step, 0) < STEP_MONTHS.get(step, 0):
            raise ValueError(
                f"{self.step.title()}s do not add up to {step}s; read the data by day."
            )
        check_sums(self.triangle, over="dates")
        result = self._resampled(step, week_start)
        after = date_range(result.reference_dates[-1], 2, step)[1]
        last = date_range(self.reference_dates[-1], 2, self.step)[1] - pd.Timedelta(days=1)
        if after <= last:
            warn(
                "partial-period",
                f"The {step} from {after.date()} is left out, as the nowcast ends on "
                f"{last.date()}. To estimate it, read the data with step={step!r}.",
            )
        return result

    def named(self, counted: str) -> Self:
        """The same nowcast, whose plots and report speak of `counted`, such as "admissions"."""
        return replace(self, _quantity=replace(self._quantity, noun=check_noun(counted)))

    def _resampled(self, step: Step, week_start: str | int) -> Self:
        days = date_range(self.reference_dates[0], len(self.reference_dates) + 1, self.step)
        edges = np.flatnonzero(period_starts(days, step, week_start) == days)
        if len(edges) < 2:
            raise ValueError(f"The nowcast's {len(days) - 1} {self.step}s hold no whole {step}.")
        first_uncertain = len(self.reference_dates) - self._recent.shape[1]
        drawn = edges[max(int(np.searchsorted(edges, first_uncertain, side="right")) - 1, 0) :]
        rows = drawn - drawn[0]
        return replace(
            self,
            step=step,
            reference_dates=days[edges[:-1]],
            reported=_sums(self.reported, edges[:-1], edges[1:]),
            _recent=_sums(self._latest(len(days) - 1 - drawn[0]), rows[:-1], rows[1:]),
            _derivation=(*self._derivation, ("resample", {"step": step, "week_start": week_start})),
            _unrolled=self._unrolled and self._unrolled._resampled(step, week_start),
        )

    def __getstate__(self) -> dict[str, Any]:
        # `draws` spells out the complete dates, and is quickly made again.
        return {name: value for name, value in vars(self).items() if name != "draws"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 left `_recent` out of a result with only quantiles.
        super().__setstate__({"_recent": _NoDraws(), **state})

    if not TYPE_CHECKING:

        def __getattribute__(self, name):
            value = object.__getattribute__(self, name)
            if name == "fit" and self._levels:
                raise _not_kept("fit")
            if name == "__dataclass_fields__" and self._levels:
                # dataclasses.replace reads each field that is listed here.
                return {key: each for key, each in value.items() if key != "fit"}
            return value

    def _keep_only(self, levels: Sequence[float]) -> Self:
        """The mean, the median and these quantiles, in place of the draws and the fit."""
        kept = sorted({0.5, *(round(level, LEVEL_DIGITS) for level in levels)})
        statistics = np.dstack([self._recent.mean(axis=2), count_quantiles(self._recent, kept)])
        none: Any = _NoDraws()
        return replace(self, _recent=none, fit=None, _levels=tuple(kept), _statistics=statistics)

    def _select(self, rows: Rows) -> Self:
        return replace(
            self,
            groups=self.groups.iloc[rows],
            reported=self.reported[rows],
            _recent=self._recent[rows],
            _unrolled=self._unrolled and self._unrolled._select(rows),
        )

    def _between(self, first: int, stop: int) -> Self:
        """The dates from row `first` to just before `stop`."""
        dates, unrolled = len(self.reference_dates), self._unrolled
        complete = dates - self._recent.shape[1]
        if unrolled is not None:
            unrolled = unrolled._between(first, stop + len(unrolled.reference_dates) - dates)
        return replace(
            self,
            reference_dates=self.reference_dates[first:stop],
            reported=self.reported[:, first:stop],
            _recent=self._recent[:, max(first - complete, 0) : max(stop - complete, 0)],
            _unrolled=unrolled,
        )

    def _in_total(self) -> NDArray[np.bool_]:
        if self.groups.shape == self.triangle.groups.shape:
            return self.triangle._in_total()
        return np.ones(len(self.groups), bool)

    def _has_failed(self, key: Hashable) -> bool:
        """A total fails with any of its groups."""
        return key in self.failures or bool(self.groups.columns.empty and self.failures)

    def _rolling_windows(self) -> list[int]:
        return [options["window"] for method, options in self._derivation if method == "rolling"]

    def _latest(self, dates: int) -> NDArray[np.float64]:
        """The draws of the latest dates, complete ones included."""
        recent = self._recent[:, max(self._recent.shape[1] - dates, 0) :]
        return self._after_complete(recent, len(self.reference_dates) - dates)

    def _means(self) -> NDArray[np.float64]:
        """Group x reference date x 1."""
        if self._statistics is not None:
            return self._after_complete(self._statistics[:, :, :1])
        return self._after_complete(self._recent.mean(axis=2, keepdims=True))

    def _quantiles(self, levels: Sequence[float]) -> NDArray[np.float64]:
        """Group x reference date x level."""
        if self._statistics is None:
            return self._after_complete(count_quantiles(self._recent, levels))
        wanted = [round(level, LEVEL_DIGITS) for level in levels]
        if missing := sorted(set(wanted).difference(self._levels)):
            raise ValueError(
                f"That needs the quantiles at {listed(missing)}, but the nowcast kept only those "
                f"at {listed(self._levels)}. Add them to only_quantiles, and run it again."
            )
        columns = [1 + self._levels.index(level) for level in wanted]
        return self._after_complete(self._statistics[:, :, columns])

    def _after_complete(self, recent: NDArray[np.float64], first: int = 0) -> NDArray[np.float64]:
        complete = self.reported[:, first : len(self.reference_dates) - recent.shape[1], None]
        repeated = np.broadcast_to(complete, (*complete.shape[:2], recent.shape[2]))
        return np.concatenate([repeated, recent], axis=1)


def check_sums(triangle: Triangle, over: str) -> None:
    """Rates of one population add up over dates. No other sum is possible without denominators."""
    measure = triangle._measure
    if measure is None or (measure.kind == "rate" if over == "dates" else len(triangle.groups) < 2):
        return
    raise ValueError(
        f"The data hold {measure.plural}, which do not add up over {over}. Read the counts "
        "behind them, and divide their nowcast with per or share (--population, --share-of)."
    )


def listed(levels: Sequence[float]) -> str:
    return ", ".join(f"{level:.12g}" for level in levels)


def _sums(values: NDArray[Any], starts: Any, stops: Any) -> NDArray[Any]:
    """Over dates, from each start to just before its stop. They are arrays of rows, or slices."""
    running = np.zeros((len(values), values.shape[1] + 1, *values.shape[2:]), values.dtype)
    np.cumsum(values, axis=1, out=running[:, 1:])
    return np.asarray(running[:, stops] - running[:, starts])
