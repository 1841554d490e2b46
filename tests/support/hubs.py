"""Small configurations of forecast hubs, and weekly nowcasts for them."""

import json

import pandas as pd

import belated
from support.results import outbreak

SATURDAYS = [str(day.date()) for day in pd.date_range("2024-01-06", periods=12, freq="7D")]
QUANTILE = {
    "output_type_id": {"required": [0.1, 0.5, 0.9]},
    "is_required": True,
    "value": {"type": "double", "minimum": 0},
}
SAMPLE = {
    "output_type_id_params": {
        "type": "character",
        "min_samples_per_task": 10,
        "max_samples_per_task": 20,
        "compound_taskid_set": ["reference_date", "location", "target"],
    },
    "is_required": False,
    "value": {"type": "integer", "minimum": 0},
}
POINT = {"output_type_id": {"required": None}, "is_required": False, "value": {"type": "integer"}}


def model_task(outputs=None, step="week", unit="count", **changes):
    """A list holds optional values, a tuple required ones, and None removes the column."""
    columns = {
        "reference_date": SATURDAYS[3:9],
        "target": ["admissions"],
        "horizon": [-1, 0, 1],
        "location": ["01", "02", "US"],
        "target_end_date": SATURDAYS,
        **changes,
    }
    return {
        "task_ids": {
            name: {"required": values, "optional": None}
            if isinstance(values, tuple)
            else {"required": None, "optional": values or None}
            for name, values in columns.items()
            if values is not None
        },
        "output_type": outputs or {"quantile": QUANTILE, "sample": SAMPLE, "mean": POINT},
        "target_metadata": [{"target_keys": None, "time_unit": step, "target_units": unit}],
    }


def hub_round(*tasks, name="reference_date"):
    return {
        "round_id_from_variable": name in tasks[0]["task_ids"],
        "round_id": name,
        "model_tasks": list(tasks),
        "submissions_due": {"relative_to": name, "start": -6, "end": -3},
    }


def write_hub(folder, *rounds, **settings):
    path = folder / "hub-config" / "tasks.json"
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"rounds": rounds, **settings}), encoding="utf-8")
    return path


def weekly_nowcast(now="2024-02-17", week_start="sunday", forecast=0, names=("01", "02")):
    cases = outbreak(list(names))
    triangle = belated.read(cases, 2, by="group", step="week", week_start=week_start, now=now)
    return belated.nowcast(triangle, belated.ChainLadder(forecast=forecast), draws=40, seed=1)
