"""How the model did on recent dates of the same data."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._base.errors import BelatedWarning, FitError
from ..._base.text import counted
from ..._data.triangle import Triangle
from ..._evaluation.result import Backtest
from ..._evaluation.run import backtest
from ..._results.nowcast import Nowcast
from ..plots.findings import fits_of
from ..plots.panels import largest
from .latest import long_date

# The effort is set by counts and not by the clock, so that a repeated run gives the same page.
_USUAL_DATES = 20
_MOST_FITS = 40
_MOST_GROUPS = 4
_COSTLY_DATES = 5
_MOST_DRAWS = 1000
_FEWEST_KNOWN_DATES = 7
_LOW_COVERAGE, _LARGE_BIAS = 0.75, 0.3


@dataclass(frozen=True)
class Check:
    sentences: list[str]
    backtest: Backtest | None = None
    doubts: tuple[str, ...] = ()
    """What a reader of the estimates must know."""


def check_model(result: Nowcast, shown: list[int], dates: int | None, threads: int | None) -> Check:
    """`shown` are the rows of the triangle's groups that the page has figures of."""
    triangle, scope = result.triangle, []
    sums = dict(result._derivation)
    rollings = result._rolling_windows()
    rolling = rollings[0] if len(rollings) == 1 and "resample" not in sums else 1
    total, groups = "total" in sums, len(triangle.groups)
    if result._ratio is not None:
        scope.append(f"The check is of the counts behind the {result._quantity.kind}s.")
    if dates == 0:
        return Check(["The model was not tested on past dates, because check_dates is 0."])
    if result.model._counts_undated_cases():
        return Check(["Cases with no reference date have no final count to check against."])

    apart = isinstance(result.fit, Mapping)
    cost = next(iter(fits_of(result).values()))._refit_cost()
    if dates is None and cost != "low":
        if cost == "very high" or groups > _MOST_GROUPS:
            return Check(
                [
                    "This model is slow to refit, so it is checked only on request: give "
                    "check_dates (--check-dates)."
                ]
            )
        dates = _COSTLY_DATES
    if apart and groups > _MOST_GROUPS and not (total and (dates or groups <= 2 * _MOST_GROUPS)):
        sizes = triangle.reported[shown].sum(axis=1)
        rows = np.array(shown)[largest(sizes, _MOST_GROUPS)]
        triangle, total = triangle._select(rows), False
        scope.append(f"It covers {len(rows)} of the {groups:,} groups, each on its own.")
    nows = _past_dates(
        triangle, dates or min(_USUAL_DATES, _MOST_FITS // len(triangle.groups)), rolling
    )
    if nows.empty:
        return Check(
            [
                "The data are too short to test the model on past dates: a date's final count is "
                f"known only {counted(triangle.max_delay, triangle.step)} later."
            ]
        )
    try:
        # Past nowcasts' warnings are not about today's. Their number goes in the page.
        with warnings.catch_warnings(action="ignore", category=BelatedWarning):
            past = backtest(
                triangle,
                result.model,
                nows,
                rolling=rolling,
                total=total,
                draws=min(result._recent.shape[2], _MOST_DRAWS),
                seed=result.seed,
                threads=threads,
            )
    except (ValueError, FitError) as error:
        return Check([f"The model could not be tested on past dates. {error}"])
    if past.table.empty:
        return Check(["The model could not be tested on past dates: a fit failed on each."])
    return _verdict(past, triangle, rolling, scope, result._quantity.noun)


def _past_dates(triangle: Triangle, count: int, rolling: int) -> pd.DatetimeIndex:
    """The latest whose truth is complete. In long data every second day, to cover more time."""
    dates = triangle.report_dates
    dates = dates[_FEWEST_KNOWN_DATES + rolling - 2 : max(len(dates) - triangle.max_delay, 0)]
    every = 2 if triangle.step == "day" and len(dates) >= 2 * count + triangle.max_delay else 1
    return dates[::-every][:count]


def _verdict(
    past: Backtest, triangle: Triangle, rolling: int, scope: list[str], noun: str
) -> Check:
    past = replace(past, _quantity=replace(past._quantity, noun=noun))
    table, scores, step = past.table, past.scores().iloc[0], triangle.step
    uncorrected = (table["observed"] - table["reported"]).abs().mean()
    word = past._quantity.value_word
    target = f"{rolling}-{step} sums" if rolling > 1 else f"{word}s by {step}"
    missed = f"{scores['absolute_error']:,.1f} {noun}", f"{uncorrected:,.1f}"
    if not past._quantity.is_count:
        missed = past._quantity.text(scores["absolute_error"]), past._quantity.text(uncorrected)
        missed = missed[0].replace("%", " percentage points"), missed[1].removesuffix("%")
    horizons = int(table["horizon"].max()) + 1
    sentences = [
        f"The model was run again as of {counted(table['now'].nunique(), 'earlier date')}, from "
        f"{long_date(table['now'].min())} to {long_date(table['now'].max())}, each time with only "
        f"the reports known by then. Its {target} for the last {counted(horizons, step)} were "
        f"compared with the final {word}s.",
        *scope,
        f"The 90% intervals held the final {word} {scores['coverage_90']:.0%} of the time, and the "
        f"50% intervals {scores['coverage_50']:.0%}. The median missed by "
        f"{missed[0]} on average; the {word}s reported at the time missed by {missed[1]}.",
    ]
    if len(past.failures):
        sentences.append(f"Left out: {counted(len(past.failures), 'fit')} that failed.")
    if past.warnings:
        sentences.append(f"Those runs gave {counted(len(past.warnings), 'warning')}.")
    doubts = []
    if scores["coverage_90"] < _LOW_COVERAGE:
        doubts.append(
            f"On past dates the 90% intervals held only {scores['coverage_90']:.0%} of the final "
            f"{word}s, so today's may be too narrow."
        )
    if abs(scores["bias"]) > _LARGE_BIAS:
        side = "high" if scores["bias"] > 0 else "low"
        doubts.append(f"On past dates the estimates tended to be too {side}.")
    if scores["absolute_error"] > uncorrected > 0:
        doubts.append(
            f"On past dates the estimates missed by more than the uncorrected {word}s did."
        )
    return Check(sentences, past, tuple(doubts))
