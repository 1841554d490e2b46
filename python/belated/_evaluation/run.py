"""Replay past dates, and score each nowcast against what was reported later."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import check_whole
from .._base.errors import DataError
from .._base.notices import Notice, about, as_notice, warn
from .._base.progress import progress
from .._base.text import counted
from .._data.cells import Cell
from .._data.date_text import as_dates, check_date
from .._data.groups import with_groups
from .._data.triangle import Triangle
from .._engine.dispatch import run_model
from .._engine.executors import check_executor
from .._engine.run import check_triangle, make_request, model_or_default
from .._models.base import Model, name_models
from .._results.nowcast import Nowcast
from .._results.quantity import Quantity
from .._results.summaries import Reduction
from .._results.text import last_past_row
from .result import Backtest
from .scores import score_draws

USUAL_DATES = 30
_USUAL_HORIZONS = 7

Columns = dict[str, NDArray[Any]]
"""Each is group x target."""


def backtest(
    triangle: Triangle,
    models: Model | Sequence[Model | None] | Mapping[str, Model | None] | None = None,
    dates: int | Iterable[Any] | None = None,
    *,
    horizons: int | None = None,
    rolling: int = 1,
    total: bool = False,
    draws: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Backtest:
    """Nowcast on past dates, from only what had been reported by each, and score the results.

    Args:
        triangle: From `belated.read`. Its counts within max_delay are the truth.
        models: A model, several, or a mapping from names to models. None is the default model.
        dates: The nowcast dates, or how many of the latest whose truth is complete (30).
        horizons: How many of each nowcast's latest reference dates to score (7, or max_delay).
            A model's forecasts are scored too, as negative horizons.
        rolling: Score rolling sums over this many steps.
        total: Score the sum over the groups.
        draws, seed, threads, executor: As for `belated.nowcast`.
    """
    check_triangle(triangle)
    if triangle._one_export:
        raise DataError(
            "A backtest needs to know what had been reported by each past date, and these data "
            "have no report dates. Keep each export, and read them together as snapshots."
        )
    named = name_models(models, model_or_default)
    named = {name: model._suited_to(triangle) for name, model in named.items()}
    if horizons is None:
        horizons = max(min(_USUAL_HORIZONS, triangle.max_delay), 1)
    horizons, rolling = check_whole("horizons", horizons, 1), check_whole("rolling", rolling, 1)
    executor = check_executor(executor)
    request = replace(make_request(draws, seed, threads, executor), horizons=horizons + rolling - 1)
    reduction = Reduction(rolling, total, fit=False)
    reduction.check(triangle)
    nows = _nowcast_dates(triangle, dates, rolling)
    groups = pd.DataFrame(index=range(1)) if total else triangle.groups
    final = triangle._final()
    if triangle._history is not None and triangle._history.max_delay_chosen:
        warn(
            "max-delay-from-later-data",
            f"max_delay ({counted(triangle.max_delay, triangle.step)}) was chosen from all the "
            "reports, which the past nowcasts could not have known. Give max_delay= (--max-delay) "
            "when reading the data.",
        )

    scored: dict[str, dict[pd.Timestamp, Columns]] = {name: {} for name in named}
    failures: list[tuple[str, pd.Timestamp, str]] = []
    messages: list[str] = []
    errors: list[Exception] = []
    with progress("Backtesting", len(named) * len(nows) * len(triangle.groups)) as advance:
        for name, model in named.items():
            past = (_as_it_stood(triangle, now) for now in nows)
            outcomes = run_model(model, past, request, advance, reduction, executor)
            for now, outcome in zip(nows, outcomes, strict=True):
                if not isinstance(outcome, Nowcast):
                    failures.append((name, now, str(outcome)))
                    errors.append(outcome)
                    continue
                for key, reason in outcome.failures.items():
                    failures.append((name, now, about(key, reason)))
                for each in map(as_notice, outcome.warnings):
                    message = f"{name}, {now.date()}: {each.message}"
                    messages.append(Notice(each.code, message, each.group))
                existing = _existing(triangle, now)
                advance(len(existing) - len(outcome.triangle.groups))
                truth = _total(final, triangle, outcome, existing) if total else final[existing]
                columns = _score(outcome, triangle, truth, horizons, rolling)
                scored[name][now] = columns if total else _for_all_groups(columns, existing)
            if not scored[name]:
                raise errors[-1]

    if failures:
        name, now, reason = failures[0]
        warn(
            "fits-failed",
            f"{counted(len(failures), 'nowcast')} failed, and no model is scored on them: see "
            f"`failures` (--notices). The first was {name} on {now.date()}: {reason}",
        )
    if messages:
        warn(
            "more-warnings",
            f"The past nowcasts gave {counted(len(messages), 'warning')}: see `notices` "
            f"(--notices). The first: {messages[0]}",
        )
    table = _tabulate(scored, groups)
    ahead = table["horizon"] < 0
    return Backtest(
        table=table[~ahead].reset_index(drop=True),
        forecasts=table[ahead].reset_index(drop=True) if ahead.any() else None,
        failures=pd.DataFrame(failures, columns=["model", "now", "reason"]),
        seed=request.seed,
        _quantity=Quantity.of(triangle),
        warnings=tuple(messages),
        _group_columns=tuple(groups.columns),
    )


def _nowcast_dates(
    triangle: Triangle, dates: int | Iterable[Any] | None, rolling: int
) -> list[pd.Timestamp]:
    labels, possible = triangle.reference_dates, triangle.report_dates
    last_row = len(labels) - 1 - triangle.max_delay
    if dates is None or isinstance(dates, Real):
        count = USUAL_DATES if dates is None else check_whole("dates", dates, 1)
        asked = possible[: max(last_row + 1, 0)][-count:]
    else:
        asked = as_dates("dates", dates).unique().sort_values()
    rows = possible.searchsorted(asked, side="right") - 1
    early, late = rows < rolling - 1, (rows > last_row) | (asked > triangle.now)
    if (history := triangle._history) is not None:
        early |= (rows < history.first_row[rows] + rolling - 1) | ~history.possible()[rows]
        early |= np.array([not _existing(triangle, now).any() for now in possible[rows]], bool)
    if (early | late).all():
        raise DataError(
            f"No date can be scored. The data run from {labels[0].date()} to "
            f"{triangle.now.date()}, and a nowcast's final counts are known only "
            f"{triangle.max_delay} {triangle.step}s later. Choose other dates, or a shorter "
            "max_delay."
        )
    for left_out, why in (
        (asked[late], "their final counts are not known yet"),
        (asked[early & ~late], "too little had been reported by then"),
    ):
        if len(left_out):
            span = f"{left_out[0].date()} to {left_out[-1].date()}"
            warn("dates-left-out", f"{len(left_out)} of the dates ({span}) are left out: {why}.")
    return list(possible[np.unique(rows[~(early | late)])])


def _existing(triangle: Triangle, now: pd.Timestamp) -> NDArray[np.bool_]:
    """By group: some report had listed it by then."""
    history = triangle._history
    if history is None or history.joined is None or triangle.groups.columns.empty:
        return np.ones(len(triangle.groups), bool)
    return np.asarray(history.joined <= np.searchsorted(history.report_days, check_date("", now)))


def _as_it_stood(triangle: Triangle, now: pd.Timestamp) -> Triangle:
    past, existing = triangle.as_of(now), _existing(triangle, now)
    return past if existing.all() else past._select(np.flatnonzero(existing))


def _total(
    final: NDArray[Any], triangle: Triangle, result: Nowcast, existing: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """A group whose first case came later is in the true total, unless it joined the data later."""
    row = triangle.reference_dates.searchsorted(result.triangle.reference_dates[-1])
    summed = triangle._in_total() & (triangle._cells[:, row, 0] != Cell.MASKED)
    summed[existing] = result.triangle._in_total()
    return np.asarray(final[summed].sum(axis=0, keepdims=True))


def _for_all_groups(columns: Columns, existing: NDArray[np.bool_]) -> Columns:
    """The other groups get no `wis`, and so no rows in the table."""
    spread = {name: values[(existing.cumsum() - 1).clip(0)] for name, values in columns.items()}
    spread["wis"][~existing] = np.nan
    return spread


def _score(
    result: Nowcast, triangle: Triangle, final: NDArray[Any], horizons: int, rolling: int
) -> Columns:
    """Score the latest dates up to now, and the forecasts whose truth is complete."""
    latest = int(triangle.reference_dates.searchsorted(result.triangle.reference_dates[-1]))
    end = last_past_row(result) + 1
    count, ahead = min(horizons, end), len(result.reference_dates) - end
    complete_ahead = len(triangle.reference_dates) - 1 - triangle.max_delay - latest
    back = np.arange(-min(ahead, complete_ahead), count)
    rows = latest - back
    observed = final[:, np.subtract.outer(rows, np.arange(rolling))].sum(axis=2)
    draws = result._latest(ahead + count)[:, count - 1 - back]
    return {
        "now": np.full(observed.shape, result.triangle.now.to_datetime64()),
        "reference_date": np.broadcast_to(
            triangle.reference_dates.to_numpy()[rows], observed.shape
        ),
        "horizon": np.broadcast_to(back, observed.shape),
        "reported": result.reported[:, end - 1 - back],
        "observed": observed,
        **score_draws(draws, observed.astype(np.float64)),
    }


def _tabulate(scored: dict[str, dict[pd.Timestamp, Columns]], groups: pd.DataFrame) -> pd.DataFrame:
    """Keep only the groups and dates that every model has, so that their scores compare."""
    nows = sorted(set.intersection(*(set(by_now) for by_now in scored.values())))
    if not nows:
        raise DataError(
            "There is no date on which every model gave a nowcast. Run a separate backtest for "
            "each model."
        )
    failed = {
        now: np.any([np.isnan(each[now]["median"]).any(axis=1) for each in scored.values()], axis=0)
        for now in nows
    }
    tables = []
    for name, by_now in scored.items():
        columns = {
            column: np.concatenate([by_now[now][column] for now in nows], axis=1).ravel()
            for column in by_now[nows[0]]
        }
        lost = [failed[now][:, None] | np.isnan(by_now[now]["wis"]) for now in nows]
        table = with_groups(groups, pd.DataFrame({"model": name, **columns}))
        tables.append(table.loc[~np.hstack(lost).ravel(), ["model", *table.columns.drop("model")]])
    whole = pd.concat(tables, ignore_index=True)
    return whole.astype({"model": pd.CategoricalDtype(list(scored))})
