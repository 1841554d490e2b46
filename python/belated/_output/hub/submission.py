"""Fill the hub's tasks with a nowcast's values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ..._base.notices import warn
from ..._results.nowcast import Nowcast
from ..long_form import (
    OUTPUT_COLUMNS,
    OUTPUT_TYPES,
    HubverseOptions,
    ids_and_values,
    without_failures,
)
from .config import Hub, ModelTask, OutputType, as_text, listing
from .dates import Calendar, NoDatesError, choose_round, dates_taken
from .tasks import match_tasks

_ARROW_TYPES = {
    "character": pa.string(),
    "double": pa.float64(),
    "integer": pa.int32(),
    "logical": pa.bool_(),
    "Date": pa.date32(),
}
_COUNT_UNIT = re.compile(r"counts?", re.IGNORECASE)
_RATIO_UNIT = re.compile(r"\bper \d|proportion|percent", re.IGNORECASE)


@dataclass(frozen=True)
class Submission:
    table: pd.DataFrame
    origin: str
    note: str
    """Its round and its latest date, for a person to check."""


def submission(result: Nowcast, hub: Hub, options: HubverseOptions) -> Submission:
    calendar = choose_round(hub, result, options.origin_date, options.rename)
    matched = match_tasks(result.groups, calendar, options.tasks, options.rename)
    _check_output_types(matched, options.output_types)
    parts: list[pd.DataFrame] = []
    samples = 0
    for task, ids, dates in _answerable(result, calendar, matched, options):
        first = int(dates.index[0])
        draws = result._latest(len(result.reference_dates) - first)
        draws = draws[ids.index.to_numpy()][:, dates.index.to_numpy() - first]
        cells = ids.merge(dates, how="cross")
        if task.allowed(calendar.origin_column).values:
            cells[calendar.origin_column] = str(calendar.origin)
        for kind in _output_types(task, options.output_types):
            output = task.output_types[kind]
            rows = _rows(result, cells, kind, output, draws, options.levels)
            if kind == "sample":
                rows["output_type_id"] = _sample_ids(rows, output, samples)
                samples = int(rows["output_type_id"].max())
            parts.append(rows.astype({"output_type_id": object}))

    columns = [*calendar.round.columns, *OUTPUT_COLUMNS]
    table = without_failures(result, pd.concat(parts).reindex(columns=columns), "value")
    if table.empty:
        raise ValueError("The nowcast has no values for the hub's dates: see its `failures`.")
    typed = pa.table({name: _typed(table[name], hub.types[name]) for name in columns})
    note = _note(calendar, dates)
    return Submission(typed.to_pandas(types_mapper=pd.ArrowDtype), str(calendar.origin), note)


def _answerable(
    result: Nowcast,
    calendar: Calendar,
    matched: Sequence[tuple[ModelTask, pd.DataFrame]],
    options: HubverseOptions,
) -> list[tuple[ModelTask, pd.DataFrame, pd.DataFrame]]:
    """The tasks with their dates. A hub may keep a target's later horizons in a task apart."""
    found, out_of_reach = [], []
    for task, ids in matched:
        if not _output_types(task, options.output_types):
            continue
        for _, values in ids.iterrows():
            _check_target(result, *task.described(dict(values)))
        try:
            dates = dates_taken(result, calendar, task, options.horizons, options.horizon_offset)
        except NoDatesError as error:
            out_of_reach.append((task, ids, error))
        else:
            found.append((task, ids, dates))
    served = {row for _, ids, _ in found for row in ids.index}
    for task, ids, reason in out_of_reach:
        if task.allowed(calendar.horizon_column).required or not served.issuperset(ids.index):
            raise reason
    return found


def _check_output_types(
    matched: Sequence[tuple[ModelTask, pd.DataFrame]], wanted: Sequence[str]
) -> None:
    for kind in wanted:
        served = {row for task, ids in matched if kind in task.output_types for row in ids.index}
        for task, ids in matched:
            if not served.issuperset(ids.index):
                raise ValueError(
                    f'The hub does not allow the output type "{kind}" for this task. Choose '
                    f"output_type= (--output-type) from {listing(task.output_types)}."
                )


def _output_types(task: ModelTask, wanted: Sequence[str]) -> list[str]:
    """Those that were asked for, and those that the hub requires with them."""
    kinds = [kind for kind, each in task.output_types.items() if kind in wanted or each.is_required]
    if impossible := [kind for kind in kinds if kind not in OUTPUT_TYPES]:
        raise ValueError(
            f"The hub requires the output type {listing(impossible)} for this task. A nowcast "
            f"gives only {listing(OUTPUT_TYPES)}."
        )
    return kinds


def _check_target(result: Nowcast, step: str | None, unit: str) -> None:
    if step is not None and step != result.step:
        raise ValueError(
            f"The hub's target is by {step}, but the nowcast is by {result.step}. Read the data "
            f"with step={step!r} (--step {step})."
        )
    quantity = result._quantity
    if _RATIO_UNIT.search(unit) if quantity.is_count else _COUNT_UNIT.fullmatch(unit):
        warn(
            "hub-unit",
            f'The unit of the hub\'s target is "{unit}", but the nowcast holds '
            f"{quantity.value_word}s. Check the target, and the unit of your data.",
        )


def _rows(
    result: Nowcast,
    cells: pd.DataFrame,
    kind: str,
    output: OutputType,
    draws: NDArray[np.float64],
    levels: Sequence[float] | None,
) -> pd.DataFrame:
    """`cells` has a row for each group and date of `draws`."""
    if kind == "sample":
        draws = _thinned(draws, output.samples)
    ids, values = ids_and_values(draws, kind, _levels(output, levels) if kind == "quantile" else ())
    if output.value["type"] == "integer":
        if not result._quantity.is_count:
            raise ValueError(
                f"The hub takes only whole numbers as a {kind} for this task, but the nowcast "
                f"holds {result._quantity.kind}s. Check the target."
            )
        values = np.rint(values)
    rows = cells.loc[cells.index.repeat(len(ids))].reset_index(drop=True)
    least, most = output.value.get("minimum", -np.inf), output.value.get("maximum", np.inf)
    if (outside := np.flatnonzero((values < least) | (values > most))).size:
        raise ValueError(
            f"The hub does not allow the value {values.flat[outside[0]]:g}, for "
            f"{', '.join(rows.iloc[outside[0]])}. It allows {least:g} to {most:g}. Check the "
            "target, and the unit of your data."
        )
    ids = np.tile(ids, len(cells))
    return rows.assign(output_type=kind, output_type_id=ids, value=values.ravel())


def _levels(output: OutputType, wanted: Sequence[float] | None) -> list[float]:
    texts = output.ids.values if wanted is None else list(map(as_text, wanted))
    if refused := [each for each in texts if each not in output.ids.values]:
        raise ValueError(
            f"The hub does not allow the quantile level {listing(refused)}. Leave out levels."
        )
    if lacking := [each for each in output.ids.required if each not in texts]:
        raise ValueError(
            f"The hub requires the quantile level {listing(lacking)}. Leave out levels."
        )
    return sorted(map(float, texts))


def _thinned(draws: NDArray[np.float64], rules: Mapping[str, Any]) -> NDArray[np.float64]:
    if not rules:
        raise ValueError("Samples need a hub that follows version 3 or later of the schema.")
    have, least = draws.shape[2], rules.get("min_samples_per_task", 1)
    if have < least:
        raise ValueError(
            f"The hub requires {least:,} samples, but the nowcast has {have:,} draws. "
            f"Give draws={least} (--draws {least})."
        )
    kept = min(have, rules.get("max_samples_per_task", have))
    return draws[:, :, np.arange(kept, dtype=np.int64) * have // kept]


def _sample_ids(rows: pd.DataFrame, output: OutputType, used: int) -> "pd.Series[int]":
    """Rows that differ in a column of the hub's `compound_taskid_set` share no sample id."""
    apart = output.samples.get("compound_taskid_set") or rows.columns.drop(OUTPUT_COLUMNS)
    keys = [*(name for name in apart if name in rows), "output_type_id"]
    return rows.groupby(keys, sort=False).ngroup() + used + 1


def _typed(column: "pd.Series[Any]", kind: str) -> pa.Array:
    if column.name == "value":
        return pa.array(column).cast(_ARROW_TYPES[kind])
    codes, values = pd.factorize(column)
    texts = pa.array([as_text(each) for each in values], pa.string())
    return texts.cast(_ARROW_TYPES[kind]).take(pa.array(codes, mask=codes < 0))


def _note(calendar: Calendar, dates: pd.DataFrame) -> str:
    latest = ", ".join(f"{name} {value}" for name, value in dates.iloc[-1].items())
    return f"For the hub's round of {calendar.origin}. The latest rows have {latest}."
