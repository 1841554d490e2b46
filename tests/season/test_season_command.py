"""`belated season`."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from season_reference import WEEKS, bell, counts_of

import belated
from belated._cli import main

COUNTS = counts_of(bell(WEEKS))
DATES = pd.date_range("2024-01-04", periods=52, freq="7D")
NUMBERED = pd.DataFrame({"week": WEEKS.astype(int), "cases": COUNTS})
DATED = pd.DataFrame({"date": DATES, "cases": COUNTS})


@pytest.fixture
def run(tmp_path, capsys):
    def run(table, *flags, status=0, form="csv", **writing):
        table.to_csv(tmp_path / "in.csv", index=False, **writing)
        with pytest.raises(SystemExit) as stopped:
            main(["season", str(tmp_path / "in.csv"), "--seed=1", f"--format={form}", *flags])
        out, err = capsys.readouterr()
        assert stopped.value.code == status, err
        return pd.read_csv(io.StringIO(out)) if out and form == "csv" else out, err

    return run


def test_csv_is_the_summary(run):
    table, err = run(NUMBERED, "--period=52", "--smoothing=ubre", "--onset=0.1", "--level=0.8")
    season = belated.season(WEEKS, COUNTS, period=52, smoothing="ubre", level=0.8, seed=1)
    pd.testing.assert_frame_equal(table, season.summary(onset=0.1))
    assert 'times from "week", counts from "cases"' in err


@pytest.mark.parametrize(
    ("table", "flags", "writing"),
    [
        (DATED.set_axis(["Datum", "RSV"], axis=1), [], {"sep": ";", "date_format": "%d.%m.%Y"}),
        (DATED.assign(date=DATES.strftime("%G-W%V")), [], {}),
        (pd.concat([DATED.assign(cases=COUNTS // 2), DATED.assign(cases=-(-COUNTS // 2))]), [], {}),
        (DATED[(COUNTS > 0) | (WEEKS == 1) | (WEEKS == 52)], ["--zeros"], {}),
    ],
    ids=["German", "ISO weeks", "split rows", "omitted zeros"],
)
def test_one_series_written_in_different_ways(run, table, flags, writing):
    pd.testing.assert_frame_equal(run(table, *flags, **writing)[0], run(DATED)[0])


def test_running_totals(run):
    totals = pd.DataFrame({"date": DATES, "cumulative": COUNTS.cumsum()})
    pd.testing.assert_frame_equal(run(totals)[0], run(DATED[1:])[0])


def test_a_line_list_is_tallied_with_its_zeros(run):
    cases = pd.DataFrame({"onset": DATES.repeat(COUNTS), "age": 7})
    cases["onset"] += pd.to_timedelta(np.arange(len(cases)) % 7 - 3, "D")
    cases.loc[len(cases)] = [pd.NaT, 7]
    table, err = run(cases, "--step=week")
    seen = np.flatnonzero(COUNTS)
    pd.testing.assert_frame_equal(table, run(DATED[seen[0] : seen[-1] + 1])[0])
    assert '1 cases have no "onset"' in err


def test_windows_curves_and_files(run, tmp_path):
    flags = ["--window", "2024-05-01", "2024-07-31", "--window", "2024-05-13", "2024-08-12"]
    out, _ = run(DATED, *flags, "--best-start=92", "-o", str(tmp_path / "o.parquet"), form="json")
    rows = {row["outcome"]: row for row in json.loads(out)}
    season = belated.season(DATES, COUNTS, seed=1)
    assert rows["best_start"]["median"] == f"{season.best_start(92).median:%Y-%m-%d}"
    assert (
        float(rows["fraction 2024-05-01 to 2024-07-31"]["lower"])
        == season.fraction(*flags[1:3]).lower
    )
    assert rows["gain of 2024-05-13 to 2024-08-12"]["probability"] > 0.99
    assert len(pd.read_parquet(tmp_path / "o.parquet")) == len(rows)
    assert run(NUMBERED, "--curve=relative")[0]["median"].iloc[[0, -1]].tolist() == [0, 1]
    assert f"{season.onset().median:%Y-%m-%d}" in run(DATED, form="table")[0]


def test_a_failed_group_changes_only_the_status(run):
    table = pd.concat([DATED.assign(site="01"), DATED.assign(site="02", cases=0)]).assign(
        n_tests=500
    )
    found, err = run(table, "--by=site", "--exposure=n_tests", "--best-start=60", status=3)
    assert found["median"].notna().tolist() == [True] * 7 + [False] * 7
    assert float(found["median"][4]) == pytest.approx(0.4, rel=0.1)
    assert "02: It has no season" in err


def test_nowcast(run):
    cases = belated.simulate(100, cases=bell(np.arange(100), 55, 15, 100), seed=1)
    table, _ = run(cases, "--nowcast", "--now=2024-04-01", "--max-delay=21")
    assert table.set_index("outcome").probability["peaked"] > 0.95


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (NUMBERED.assign(cases=0), [], "All 52 counts are 0"),
        (NUMBERED.assign(cases=["x", *COUNTS[1:]]), [], '"x" on line 2'),
        (NUMBERED, ["--count=case"], 'Did you mean "cases"'),
        (DATED.assign(other_date=DATES), [], "Say which with --time"),
        (pd.DataFrame({"date": DATES, "a": COUNTS, "b": COUNTS}), [], "Say which with --count"),
        (NUMBERED, ["--period=year"], "a year of week numbers is 52"),
    ],
)
def test_faults_end_as_one_message(run, table, flags, message):
    assert message in run(table, *flags, status=1)[1]
