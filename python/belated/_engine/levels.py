"""Percentages and rates go through the core as large counts, and come back as themselves."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.notices import Notice, as_notice
from .._base.text import significant
from .._data.groups import group_keys
from .._data.triangle import Triangle
from .._results.nowcast import Nowcast

# A usual value becomes so many cases, whose Poisson noise is 1% of it.
_USUAL_CASES = 10_000
_USUAL_DATES = 26
_MOST_CASES = 1e11
# The core's own words for these speak of cases, and quote the scaled counts.
_REWORDED = {
    "few-cases": "The recent values are all 0 or absent, so this nowcast rests on assumptions.",
    "no-recent-cases": "The latest values are 0 or absent. The nowcast assumes that a 0 is real, "
    "and extrapolates where there is no value. Check that reporting has not stopped.",
    "far-above-reports": "The estimate for a recent date is far above the highest value that has "
    "been reported for any date ({highest}). Unless the values are growing fast, do not trust it.",
    "vague-nowcast": "The data say little about the latest dates: an upper limit is far above the "
    "highest value that has been reported for any date ({highest}).",
}


@dataclass(frozen=True)
class Scaled:
    """A group's scale follows from its own reports so far, so no later one changes a backtest."""

    triangle: Triangle
    counts: Triangle
    scales: NDArray[np.float64]
    """By group: the cases for a value of 1."""

    @classmethod
    def of(cls, triangle: Triangle) -> "Scaled":
        assert triangle._measure is not None
        totals = triangle._measure.values(triangle._in_units().counts.cumsum(axis=2))
        recent = np.abs(totals[:, -(triangle.max_delay + _USUAL_DATES) :, -1])
        usual = recent.sum(axis=1) / np.maximum(np.count_nonzero(recent, axis=1), 1)
        highest = np.abs(totals).max(axis=(1, 2))
        usual = np.where(usual > 0, usual, np.where(highest > 0, highest, 1))
        scales = _USUAL_CASES / np.maximum(usual, highest * _USUAL_CASES / _MOST_CASES)
        whole = np.rint(totals * scales[:, None, None]).astype(np.int64)
        counts = replace(triangle, counts=np.diff(whole, prepend=0), _measure=None)
        return cls(triangle, counts, scales)

    def restored(self, result: Nowcast) -> Nowcast:
        """From a result whose draws, fits and warnings are those of the counts."""
        measure, reported = self.triangle._measure, result.reported
        assert measure is not None
        counted = self.counts.reported
        counted = np.pad(counted, [(0, 0), (0, reported.shape[1] - counted.shape[1])])
        drawn = slice(reported.shape[1] - result._recent.shape[1], None)
        revisions = (result._recent - counted[:, drawn, None]) / self.scales[:, None, None]
        # The final value will be published with as many decimals as the others.
        fineness = measure.per_last_digit(self.triangle.counts.reshape(len(reported), -1))
        fineness = fineness[:, None, None]
        values = np.rint((reported[:, drawn, None] + revisions) * fineness) / fineness
        keys = group_keys(result.groups)
        scales = dict(zip(keys, self.scales.tolist(), strict=True))
        highest = dict(zip(keys, reported.max(axis=1).tolist(), strict=True))

        def true_fit(key: Any, fit: Any) -> Any:
            return replace(fit, expected=fit.expected / scales[key])

        return replace(
            result,
            _recent=values.clip(0, measure.limit),
            fit=true_fit(None, result.fit)
            if result.groups.columns.empty
            else {key: true_fit(key, fit) for key, fit in result.fit.items()},
            warnings=tuple(
                _in_values(each, highest[each.group]) for each in map(as_notice, result.warnings)
            ),
        )


def _in_values(notice: Notice, highest: float) -> Notice:
    if notice.code not in _REWORDED:
        return notice
    message = _REWORDED[notice.code].format(highest=significant(highest))
    return Notice(notice.code, message, notice.group)
