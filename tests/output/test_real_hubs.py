"""Tables for FluSight and RespiCast, read back as the hubs would read them."""

import json
import shutil

import pandas as pd
import pytest
from pyarrow import parquet

import belated
from support.command import exit_code

hubdata = pytest.importorskip("hubdata")
pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def submitted(tmp_path, tasks, name, *arguments):
    """Run the command in a copy of the hub, and read the file with hubdata."""
    output = tmp_path / "model-output" / "team-model" / name
    output.parent.mkdir(parents=True)
    (tmp_path / "hub-config").mkdir()
    shutil.copyfile(tasks, tmp_path / "hub-config/tasks.json")
    admin = {"file_format": ["csv", "parquet"], "model_output_dir": "model-output"}
    (tmp_path / "hub-config/admin.json").write_text(json.dumps(admin))
    model = ["--model", "chainladder", "--by", "location", "--max-delay", 6, "--draws", 200]
    assert exit_code("nowcast", *arguments, *model, "--hub", tmp_path, "-o", output) == 0

    config = json.loads(tasks.read_bytes())
    if output.suffix == ".parquet":
        assert parquet.read_schema(output).equals(
            hubdata.create_hub_schema(config, partitions=None)
        )
    table = hubdata.connect_hub(tmp_path).to_table().to_pandas()
    assert table.notna().all(axis=None)
    (task,) = (
        each
        for each in config["rounds"][0]["model_tasks"]
        if table["target"][0] in str(each["task_ids"]["target"])
    )
    for column, values in task["task_ids"].items():
        allowed = (values["required"] or []) + (values["optional"] or [])
        assert set(map(str, table[column])) <= set(map(str, allowed))
    quantiles = table[table["output_type"] == "quantile"].groupby(list(task["task_ids"]))
    levels = task["output_type"]["quantile"]["output_type_id"]["required"]
    assert all(list(map(float, ids)) == levels for _, ids in quantiles["output_type_id"])
    return table


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_flusight(shared, tmp_path, suffix):
    table = submitted(
        tmp_path,
        shared / "data/hubs/flusight_tasks.json",
        f"2025-01-18-team-model.{suffix}",
        shared / "data/hubs/covid_time_series.parquet",
        *("--where", "target=wk inc covid hosp", "--where", "location=06"),
        *("--where", "location=US", "--now", "2025-01-15", "--forecast", 5),
        *("--task", "target=wk inc flu hosp", "--output-type", "sample"),
    )
    days = pd.to_datetime(table["target_end_date"]) - pd.Timestamp("2025-01-18")
    assert list(days.dt.days) == list(7 * table["horizon"])
    assert set(table["horizon"]) == {-1, 0, 1, 2, 3}
    samples = table[table["output_type"] == "sample"].groupby(["location", "horizon"])
    assert set(samples["output_type_id"].nunique()) == {100}
    # The latest week that had been published, and no other, is close to its published count.
    data = pd.read_parquet(shared / "data/hubs/covid_time_series.parquet").astype({"as_of": str})
    known = data.query("as_of == '2025-01-15' and location == 'US' and target.str.contains('hosp')")
    median = table.query("location == 'US' and horizon == -1 and output_type_id == '0.5'")
    assert 1 <= median["value"].item() / known["observation"].iloc[-1] < 1.2


def calendar(shared):
    weeks = pd.read_csv(shared / "data/hubs/respicast_forecasting_weeks.csv")
    return weeks.set_index(["origin_date", "horizon"])["target_end_date"]


def test_respicast(shared, tmp_path):
    table = submitted(
        tmp_path,
        shared / "data/hubs/respicast_tasks.json",
        "2025-01-15-team-model.parquet",
        shared / "data/hubs/respicast_ili/*.csv.gz",
        *("--where", "location=BE", "--now", "2025-01-10", "--forecast", 4),
        *("--task", "target=ILI incidence", "--horizon-offset", -2),
    )
    weeks = dict(zip(table["horizon"], map(str, table["target_end_date"]), strict=True))
    assert weeks == calendar(shared)["2025-01-15"].to_dict()


def test_respicasts_calendar_is_an_offset_of_minus_two(shared):
    cases = belated.simulate(60, groups=["BE"], start="2026-06-20", seed=1)
    triangle = belated.read(cases, 2, by="group", step="week", now="2026-08-16")
    result = belated.nowcast(triangle, belated.ChainLadder(forecast=5), draws=20)
    options = {
        "hub": shared / "data/hubs/respicast_tasks.json",
        "tasks": {"target": "ARI incidence"},
    }
    for origin in ("2026-08-12", "2026-08-19", "2026-08-26"):
        table = result.to_hubverse(origin_date=origin, horizon_offset=-2, **options)
        weeks = dict(zip(table["horizon"], map(str, table["target_end_date"]), strict=True))
        assert weeks == calendar(shared)[origin].to_dict()
        with pytest.raises(ValueError, match="does not say which week is horizon 0"):
            result.to_hubverse(origin_date=origin, **options)
