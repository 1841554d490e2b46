"""What a hub's tasks.json allows."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import Any

from ..._base.arguments import is_whole
from ..._base.errors import DataError

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MOST_LISTED = 8
_STEPS = {"biweek": "fortnight"}


@dataclass(frozen=True)
class Allowed:
    """The values of a column, as text. With none, the column is left empty."""

    values: tuple[str, ...] = ()
    required: tuple[str, ...] = ()

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> "Allowed":
        return cls(tuple(map(as_text, _values(entry))), tuple(map(as_text, _values(entry, False))))


@dataclass(frozen=True)
class OutputType:
    is_required: bool
    ids: Allowed
    samples: Mapping[str, Any]
    """For samples, their `output_type_id_params`."""
    value: Mapping[str, Any]
    """The `type`, and any `minimum` and `maximum`."""


@dataclass(frozen=True)
class ModelTask:
    columns: dict[str, Allowed]
    output_types: dict[str, OutputType]
    targets: list[dict[str, Any]]
    """Its `target_metadata`."""

    def allowed(self, column: str | None) -> Allowed:
        return self.columns.get(column or "", Allowed())

    def described(self, values: Mapping[Any, str]) -> tuple[str | None, str]:
        """The step and the unit of the target that these task values name, if the hub says."""
        for target in self.targets:
            keys = target.get("target_keys") or {}
            if all(values.get(name) == as_text(value) for name, value in keys.items()):
                step = target.get("time_unit")
                return step and _STEPS.get(step, step), str(target.get("target_units", ""))
        return None, ""


@dataclass(frozen=True)
class Round:
    name: str
    """Its `round_id`: a column whose values are the rounds, or else the name of this one."""
    tasks: list[ModelTask]
    due: Mapping[str, Any]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for task in self.tasks for name in task.columns))


@dataclass(frozen=True)
class Hub:
    path: Path
    rounds: list[Round]
    types: dict[str, str]
    """By column: "character", "double", "integer", "logical" or "Date"."""
    file_formats: list[str]
    """Those of admin.json. Empty if there is no such file."""


def read_hub(given: str | PathLike[str]) -> Hub:
    """From tasks.json, or from the folder of the hub or of its configuration."""
    place = Path(given).expanduser()
    choices = (place, place / "hub-config" / "tasks.json", place / "tasks.json")
    path = next((each for each in choices if each.is_file()), None)
    if path is None:
        raise FileNotFoundError(
            f"There is no tasks.json at {given}. Give that file, or the folder of the hub."
        )
    try:
        config, admin = json.loads(path.read_bytes()), path.with_name("admin.json")
        rounds = [
            Round(
                each["round_id"],
                list(map(_model_task, each["model_tasks"])),
                each.get("submissions_due") or {},
            )
            for each in config["rounds"]
        ]
        formats = json.loads(admin.read_bytes()).get("file_format", []) if admin.is_file() else []
        return Hub(path, rounds, _column_types(config), formats)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise DataError(
            f"{path} cannot be read as a hub's configuration: {fault}. Give the tasks.json of a "
            "hub that follows version 2 or later of the hubverse schema."
        ) from error


def as_text(value: object) -> str:
    """Values are compared so, since one file's 7 is another's "7" or 7.0."""
    if isinstance(value, datetime):
        value = value.date()
    if is_whole(value):
        return str(int(value))
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def as_date(text: object) -> date | None:
    is_date = isinstance(text, str) and _ISO_DATE.fullmatch(text)
    return date.fromisoformat(str(text)) if is_date else None


def listing(values: Iterable[str]) -> str:
    known = [f'"{each}"' for each in dict.fromkeys(values)]
    more = f" and {len(known) - _MOST_LISTED} more" if len(known) > _MOST_LISTED else ""
    return ", ".join(known[:_MOST_LISTED]) + more or "none"


def _values(entry: Mapping[str, Any], optional: bool = True) -> list[Any]:
    values = [*(entry.get("required") or ()), *((optional and entry.get("optional")) or ())]
    return [each for each in values if each not in (None, "NA")]


def _model_task(entry: Mapping[str, Any]) -> ModelTask:
    output_types = {}
    for name, output in entry["output_type"].items():
        samples = output.get("output_type_id_params") or {}
        ids = {} if samples else output["output_type_id"]
        # Before version 4 of the schema, a required id made its output type required.
        is_required = output.get("is_required", samples.get("is_required", ids.get("required")))
        output_types[name] = OutputType(
            bool(is_required), Allowed.of(ids), samples, output["value"]
        )
    columns = {name: Allowed.of(each) for name, each in entry["task_ids"].items()}
    return ModelTask(columns, output_types, entry.get("target_metadata") or [])


def _column_types(config: Mapping[str, Any]) -> dict[str, str]:
    """A hub reads all its files as one table, so a column's type suits all of its rounds."""
    found: dict[str, set[str]] = {}
    for each in config["rounds"]:
        for task in each["model_tasks"]:
            for name, kinds in _types_in(task):
                found.setdefault(name, set()).update(kinds)
    types = {name: _common_type(kinds) for name, kinds in found.items()}
    if (stated := config.get("output_type_id_datatype", "auto")) != "auto":
        types["output_type_id"] = stated
    return {**types, "output_type": "character"}


def _types_in(task: Mapping[str, Any]) -> Iterator[tuple[str, Iterable[str]]]:
    for name, entry in task["task_ids"].items():
        yield name, map(_type_of, _values(entry))
    for output in task["output_type"].values():
        if samples := output.get("output_type_id_params"):
            yield "output_type_id", [samples["type"]]
        else:
            yield "output_type_id", map(_type_of, _values(output["output_type_id"]))
        yield "value", [output["value"]["type"]]


def _type_of(value: object) -> str:
    if as_date(value):
        return "Date"
    return {int: "integer", float: "double"}.get(type(value), "character")


def _common_type(kinds: set[str]) -> str:
    if kinds == {"integer", "double"}:
        return "double"
    return next(iter(kinds)) if len(kinds) == 1 else "character"
