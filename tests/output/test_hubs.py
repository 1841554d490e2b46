"""Tables for hubs with small configurations. test_real_hubs.py has real ones."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyarrow import parquet

import belated
from support.command import exit_code
from support.hubs import (
    POINT,
    QUANTILE,
    SAMPLE,
    SATURDAYS,
    hub_round,
    model_task,
    weekly_nowcast,
    write_hub,
)
from support.results import outbreak, with_failure

pytestmark = pytest.mark.filterwarnings("ignore:The (last week|data span)")
WEDNESDAYS = ["2024-02-14", "2024-02-21", "2024-02-28"]


@pytest.fixture(scope="module")
def weekly():
    return weekly_nowcast()


@pytest.fixture
def hub(tmp_path):
    return lambda **changes: write_hub(tmp_path, hub_round(model_task(**changes)))


def weeks(table):
    return dict(zip(table["horizon"], map(str, table["target_end_date"]), strict=True))


def test_the_table_has_the_hubs_columns_levels_and_horizons(weekly, hub, tmp_path):
    table = weekly.to_hubverse(hub=hub())
    assert list(table) == [
        *("reference_date", "target", "horizon", "location", "target_end_date"),
        *("output_type", "output_type_id", "value"),
    ]
    assert weeks(table) == {-1: "2024-02-10", 0: "2024-02-17"}
    assert list(table.iloc[-1][:-1]) == [
        *(date(2024, 2, 17), "admissions", 0, "02", date(2024, 2, 17), "quantile", "0.9")
    ]
    expected = np.quantile(weekly.draws[:, -2:], [0.1, 0.5, 0.9], axis=2, method="inverted_cdf")
    np.testing.assert_array_equal(table["value"], np.moveaxis(expected, 0, 2).ravel())
    for folder in (tmp_path, tmp_path / "hub-config"):
        assert weekly.to_hubverse(hub=folder).equals(table)


@pytest.mark.parametrize(
    ("outputs", "settings"),
    [
        ({"quantile": QUANTILE, "mean": POINT}, {}),
        ({"quantile": QUANTILE, "sample": SAMPLE}, {}),
        ({"quantile": QUANTILE}, {"output_type_id_datatype": "character"}),
        ({"median": POINT, "mean": POINT}, {}),
        ({"sample": {**SAMPLE, "output_type_id_params": {"type": "integer"}}}, {}),
    ],
)
def test_parquet_has_the_schema_that_hubdata_expects(weekly, tmp_path, outputs, settings):
    hubdata = pytest.importorskip("hubdata")
    tasks = model_task(outputs, age_group=[]), model_task(target=["deaths"], age_group=["65+"])
    path = write_hub(tmp_path, hub_round(*tasks[: 1 + ("quantile" in outputs)]), **settings)
    table = weekly.to_hubverse(list(outputs), hub=path, tasks={"target": "admissions"})
    table.to_parquet(tmp_path / "out.parquet")
    expected = hubdata.create_hub_schema(json.loads(path.read_bytes()), partitions=None)
    assert set(parquet.read_schema(tmp_path / "out.parquet")) == set(expected)
    assert table["age_group"].isna().all()
    assert set(table["output_type"]) == set(outputs)


def test_samples_are_joint_draws_with_ids_of_their_own_location(weekly, hub):
    table = weekly.to_hubverse("sample", hub=hub())
    assert set(table["output_type"]) == {"quantile", "sample"}
    samples = table[table["output_type"] == "sample"].groupby("output_type_id", sort=False)
    assert list(samples["location"].nunique()) == [1] * 40
    paths = np.reshape([list(values) for _, values in samples["value"]], (2, 20, 2))
    np.testing.assert_array_equal(paths, weekly.draws[:, -2:, ::2].transpose(0, 2, 1))


def test_an_origin_within_a_week_needs_the_offset(weekly, hub):
    path = hub(reference_date=WEDNESDAYS)
    with pytest.raises(ValueError, match="-2 for the week to 2024-02-10, -1 for the week to 2024"):
        weekly.to_hubverse(hub=path)
    table = weekly.to_hubverse(hub=path, horizon_offset=-2.0)
    assert set(table["reference_date"]) == {date(2024, 2, 21)}
    assert weeks(table) == {-1: "2024-02-03", 0: "2024-02-10", 1: "2024-02-17"}
    plain = weekly.to_hubverse(origin_date="2024-02-21", horizon_offset=-2, horizons=3)
    assert weeks(plain) == weeks(table)


def test_a_daily_hub_with_named_rounds_and_no_target_date(result, tmp_path):
    def own_round(name, horizons):
        columns = {"reference_date": None, "target_end_date": None, "location": ["north", "south"]}
        task = model_task(step="day", origin_date=(name,), horizon=horizons, **columns)
        return hub_round(task, name=f"round of {name}") | {"submissions_due": None}

    path = write_hub(tmp_path, own_round("2024-02-16", [0]), own_round("2024-02-19", [-4, -3, -2]))
    assert set(result.to_hubverse(hub=path)["horizon"]) == {0}
    table = result.to_hubverse(hub=path, origin_date=date(2024, 2, 19))
    medians = table[table["output_type_id"] == "0.5"]
    assert list(medians["horizon"]) == [-4, -3] * 2
    assert list(medians["value"]) == list(result.summary().groupby("group").tail(2)["median"])


def test_a_task_of_forecasts_is_answered_only_by_a_forecast(weekly, tmp_path):
    path = write_hub(tmp_path, hub_round(model_task(horizon=[0]), model_task(horizon=[1, 2])))
    assert weeks(weekly.to_hubverse(hub=path)) == {0: "2024-02-17"}
    ahead = weekly_nowcast(forecast=1).to_hubverse(hub=path)
    assert weeks(ahead) == {0: "2024-02-17", 1: "2024-02-24"}


def test_a_hub_may_have_only_columns_of_time(weekly, result, hub):
    path = hub(target=None, location=None, horizon=None)
    table = weekly.total().to_hubverse(hub=path, horizons=1)
    assert list(table["target_end_date"]) == [date(2024, 2, 17)] * 3
    with pytest.raises(ValueError, match="by week, but the nowcast is by day"):
        result.total().to_hubverse(hub=path, origin_date="2024-02-17")


def test_groups_find_their_columns_and_their_model_tasks(tmp_path):
    cases = outbreak(["admissions 65+", "admissions 0-64", "deaths 65+"])
    cases[["what", "age"]] = cases["group"].str.split(expand=True)
    options = {"by": ["age", "what"], "step": "week", "week_start": "sunday", "now": "2024-02-17"}
    result = belated.nowcast(belated.read(cases, 2, **options), belated.ChainLadder(), draws=20)
    tasks = [
        model_task(age_group=("0-64", "65+")),
        model_task(age_group=["65+"], target=["deaths"], horizon=[0]),
    ]
    table = result.to_hubverse(hub=write_hub(tmp_path, hub_round(*tasks)), tasks={"location": "US"})
    assert table.groupby(["target", "age_group"])["horizon"].min().to_dict() == {
        ("admissions", "0-64"): -1,
        ("admissions", "65+"): -1,
        ("deaths", "65+"): 0,
    }
    tasks[0], tasks[1] = model_task(age_group=["0-64"]), tasks[1]
    with pytest.raises(ValueError, match=r'no task for age_group "65\+" with target "admissions"'):
        result.to_hubverse(hub=write_hub(tmp_path, hub_round(*tasks)), tasks={"location": "US"})


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"location": ["01"]}, {}, 'does not allow the location "02"'),
        ({"location": ["AT", "BE"]}, {}, '"group", with "01", "02", matches no'),
        ({"location": ["AT"]}, {"rename": {"group": "location"}}, 'the location "01", "02"'),
        ({"location": ("01", "02", "US")}, {}, 'requires the location "US"'),
        ({}, {"tasks": {"target": "cases"}}, 'does not allow the target "cases"'),
        ({}, {"tasks": {"age": "65+"}}, "is 'age'; choose from 'target', 'location'"),
        ({"target": ["a", "b"]}, {}, 'needs a target.* "a", "b"'),
        ({}, {"origin_date": "2024-02-18"}, "no round for 2024-02-18.* 2024-02-17 or 2024-02-24"),
        ({"reference_date": SATURDAYS[:2]}, {}, "no round for 2024-02-17, the date of the last"),
        ({}, {"origin_date": "2024-03-02"}, "latest horizon is -2"),
        ({"horizon": (0, 1)}, {}, 'requires the horizon "1".*forecast'),
        ({"target_end_date": SATURDAYS[6:]}, {}, 'not allow the target_end_date "2024-02-10"'),
        ({"target_end_date": ["2024-02-18"]}, {}, "2024-02-17.*week_start='monday'"),
        ({"horizon": [], "target_end_date": []}, {}, "cannot answer the hub's task"),
        ({"step": "day"}, {}, "by day, but the nowcast is by week"),
        ({}, {"levels": [0.1, 0.2]}, 'does not allow the quantile level "0.2"'),
        ({}, {"levels": [0.1, 0.9]}, 'requires the quantile level "0.5"'),
        ({}, {"output_type": "median"}, 'does not allow the output type "median"'),
        (
            {"outputs": {"quantile": QUANTILE, "cdf": QUANTILE}},
            {},
            'requires the output type "cdf"',
        ),
        (
            {"outputs": {"mean": {**POINT, "value": {"type": "double", "maximum": 1}}}},
            {"output_type": "mean"},
            r"does not allow the value \d+.*, for 01",
        ),
        (
            {
                "outputs": {
                    "sample": SAMPLE
                    | {"output_type_id_params": {"type": "integer", "min_samples_per_task": 100}}
                }
            },
            {"output_type": "sample"},
            "requires 100 samples",
        ),
    ],
)
def test_what_the_hub_does_not_allow_is_named(weekly, hub, changes, options, message):
    with pytest.raises(ValueError, match=message):
        weekly.to_hubverse(hub=hub(**changes), **options)


def test_doubts_that_leave_the_rows_valid_are_warnings(weekly, hub):
    with pytest.warns(belated.BelatedWarning, match='also requires the target "deaths"'):
        weekly.to_hubverse(hub=hub(target=("cases", "deaths")), tasks={"target": "cases"})
    with pytest.warns(belated.BelatedWarning, match="but the nowcast holds counts"):
        weekly.to_hubverse(hub=hub(unit="cases per 100,000"))
    with pytest.warns(belated.BelatedWarning, match="failed fit"):
        assert set(with_failure(weekly, "01").to_hubverse(hub=hub())["location"]) == {"02"}


@pytest.mark.parametrize("text", ["", "[]", '{"rounds": [{}]}'])
def test_another_file_is_no_configuration(weekly, tmp_path, text):
    with pytest.raises(FileNotFoundError, match=r"no tasks\.json at"):
        weekly.to_hubverse(hub=tmp_path)
    (tmp_path / "tasks.json").write_text(text)
    with pytest.raises(belated.DataError, match="cannot be read as a hub's configuration"):
        weekly.to_hubverse(hub=tmp_path)


@pytest.fixture
def command(hub, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outbreak(["01", "02"]).to_csv("cases.csv", index=False)
    hub().with_name("admin.json").write_text('{"file_format": ["csv"]}')
    flags = "--max-delay 2 --by group --step week --week-start sunday --now 2024-02-17 --seed 1"
    start = f"nowcast cases.csv {flags} --model chainladder --draws 40"
    return lambda more: exit_code(*f"{start} {more}".split())


def test_the_command_writes_the_same_table(command, weekly, capsys):
    assert command("--hub . --output-type mean -o 2024-02-17-team-model.csv") == 0
    assert "horizon 0" in capsys.readouterr().err
    table = weekly.to_hubverse("mean", hub=".")
    written = pd.read_csv(
        "2024-02-17-team-model.csv", dtype=dict.fromkeys(table.columns[:-1], "string")
    )
    assert list(written["value"]) == list(table["value"])
    assert written.iloc[:, :-1].equals(table.iloc[:, :-1].astype("string"))


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--hub . -o 2024-02-24-team-model.csv", 1, "is for the round of 2024-02-24"),
        ("--hub . -o out.parquet", 1, "does not allow .parquet files"),
        ("--hub . -o out.html", 2, "--hub needs -o with a .csv"),
        ("--hub . -o out.csv --table trend", 2, "Leave out --table"),
        ("--hub . -o out.csv --task target=deaths", 1, 'not allow the target "deaths"'),
        ("--horizon-offset 0", 2, "--horizon-offset needs --hub"),
    ],
)
def test_the_command_writes_nothing_that_the_hub_would_refuse(
    command, capsys, flags, status, message
):
    assert command(flags) == status
    assert message in capsys.readouterr().err
    assert {each.name for each in Path().iterdir()} == {"cases.csv", "hub-config"}
