"""The counts behind a result, a group at a time, as the core's indicators take them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.notices import warn
from ..._base.text import group_name
from ..._data.cells import Cell
from ..._data.groups import group_keys
from ..draws import JointDraws
from ..lookup import rows_among
from ..ratios import Divisible, Rate, Share, reports
from ..text import last_past_row

FEWEST_CASES = 10
"""In a window. With fewer, only a sixfold change would stand out from the noise."""
NO_ESTIMATE = [np.nan] * 4

# From how many dates the noise is learnt: enough to fix its size to about a quarter.
_NOISE_DAYS, _NOISE_STEPS = 56, 26
# A share near 1 has next to no sampling noise, but the core divides by it.
_LEAST_SAMPLING_VARIANCE = 0.01
_ROUNDING_VARIANCE = 1 / 12

Draws = tuple[list[float], NDArray[np.float64]]
"""The complete dates' values, and then open date x draw."""


@dataclass(frozen=True)
class Series:
    counts: Draws
    exposure: Draws
    reported_shares: list[float]
    sampling_variance: float


@dataclass(frozen=True)
class Evidence:
    """The counts of single steps up to now, and their denominators if they are shares."""

    counts: JointDraws
    share: Share | None
    groups: pd.DataFrame

    @classmethod
    def behind(cls, result: Divisible) -> "Evidence":
        ratio = result._ratio
        counts = _single_steps(result if ratio is None else ratio.counts)
        # A forecast is the model's own trend carried on, and no evidence about that trend.
        stop = max(last_past_row(counts), 0) + 1
        # With no open date, nothing has filled in the rest of an unfinished period.
        stop -= stop > 1 and counts.triangle.unfinished and not counts._recent.shape[1]
        if ratio is None or isinstance(ratio, Rate):
            whole = stop == len(counts.reference_dates)
            return cls(counts if whole else counts._between(0, stop), None, result.groups)
        share = ratio.changed(lambda part: _single_steps(part)._between(0, stop))
        return cls(share.counts, share, result.groups)

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.counts.reference_dates

    @property
    def daily(self) -> bool:
        return self.counts.step == "day"

    def span(self, dates: int) -> int:
        """So many of the latest dates, or as many as the noise needs, if the data have them."""
        return min(max(dates, _NOISE_DAYS if self.daily else _NOISE_STEPS), len(self.dates))

    def series(self, span: int, used: int) -> Iterator[Series | None]:
        """Each group's latest `span` dates, or None if its fit failed or it has no reports.

        Warns of faults in the latest `used` dates, on which an estimate rests.
        """
        drawn = min(self.share.open_dates() if self.share else self.counts._recent.shape[1], span)
        usable = ~self.masked(span)
        if self.share is None:
            known = self.counts.reported[:, -span:]
            recent = self.counts._recent[:, self.counts._recent.shape[1] - drawn :]
            known_base, recent_base = np.ones_like(known), np.ones((len(known), drawn, 1))
            variances = np.ones(len(known))
            if (measure := self.counts.triangle._measure) is not None:
                # A step of the last published digit stands for a case. Only the noise of rounding
                # is known; the rest is learnt as overdispersion.
                fineness = measure.per_last_digit(known)
                known, recent = known * fineness[:, None], recent * fineness[:, None, None]
                variances = _ROUNDING_VARIANCE / np.maximum(known[:, -used:].mean(axis=1), 1)
        else:
            known, known_base = (each[:, -span:, 0] for each in self.share.terms(reports))
            recent, recent_base = self.share.terms(lambda part: part._latest(drawn))
            typical = known.sum(axis=1) / np.maximum(known_base.sum(axis=1), 1)
            variances = 1 + np.where(self.share.bounded(), -typical, typical)

        complete = span - drawn
        finals = np.hstack([known[:, :complete], recent.mean(axis=2)])
        # One case more, so that a date with no report still has some noise.
        shares = np.minimum((np.maximum(known, 0) + 1) / (np.maximum(finals, 0) + 1), 1)
        if where := self._example(finals[:, -used:] < 0):
            warn(
                "negative-counts", f"Corrections leave some dates below 0{where}. They count as 0."
            )
        if where := self._example(~usable[:, -used:]):
            warn(
                "masked-dates",
                f"Some recent dates are masked or blank{where}. A trend leaves them out, but a "
                "reproduction number uses their counts unchanged.",
            )
        for row, kept in enumerate(usable):
            failed = np.isnan(recent[row]).any() or np.isnan(recent_base[row]).any()
            # With no report at all, an estimate would only be the model's own extrapolation.
            if failed or not known[row, -used:].any():
                yield None
                continue
            exposure = (known_base[row] * kept)[:complete].tolist()
            yield Series(
                (known[row, :complete].tolist(), recent[row]),
                (exposure, recent_base[row] * kept[complete:, None]),
                shares[row].tolist(),
                max(float(variances[row]), _LEAST_SAMPLING_VARIANCE),
            )

    def masked(self, span: int) -> NDArray[np.bool_]:
        """Group x date: all that was reported of the date is faulty or unknown."""
        triangle, masked = self.counts.triangle, np.zeros((len(self.groups), span), bool)
        cells = triangle._distinct_cells()
        if self.counts.step != triangle.step or cells.max() < Cell.MASKED.value:
            return masked
        rows = np.searchsorted(triangle.reference_dates.to_numpy(), self.dates.to_numpy()[-span:])
        cells = cells[:, rows]
        hidden = (cells == Cell.MASKED.value).any(axis=2) & ~(cells == Cell.OBSERVED.value).any(
            axis=2
        )
        # One faulty report hides all of the latest date, which the model has then estimated.
        hidden[:, rows == len(triangle.reference_dates) - 1] &= triangle.max_delay == 0
        if len(hidden) == 1 or self.groups.columns.empty or not hidden.any():
            # A total keeps a date that only some of its groups lack, as its summary does.
            return np.asarray(masked | hidden.all(axis=0))
        return np.asarray(hidden[rows_among(self.groups, triangle.groups)])

    def _example(self, faulty: NDArray[np.bool_]) -> str:
        if not faulty.any():
            return ""
        row, column = np.argwhere(faulty)[0]
        key = group_keys(self.groups.iloc[[row]])[0]
        whose = "" if key is None else f' in "{group_name(key)}"'
        return f", such as {self.dates[column - faulty.shape[1]]:%Y-%m-%d}{whose}"


def lacks_single_steps(counts: JointDraws) -> bool:
    """Trailing sums that release 0.1.0 pickled do not hold the counts behind them."""
    if isinstance(counts, Divisible) and counts._ratio is not None:
        counts = counts._ratio.counts
    return counts._unrolled is None and max(counts._rolling_windows(), default=1) > 1


def _single_steps(counts: JointDraws) -> JointDraws:
    if lacks_single_steps(counts):
        raise ValueError(
            "This nowcast holds only rolling sums, which overlap. Use the nowcast before rolling()."
        )
    return counts._unrolled or counts
