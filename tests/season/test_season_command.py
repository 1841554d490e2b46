"""`belated season`."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from season_reference import WEEKS, bell, counts_of, waves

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
        (DATED.assign(other_date=DATES, third_date=DATES), [], "Say which with --time"),
        (pd.DataFrame({"date": DATES, "a": COUNTS, "b": COUNTS}), [], "Say which with --count"),
        (NUMBERED, ["--period=year"], "a year of week numbers is 52"),
    ],
)
def test_faults_end_as_one_message(run, table, flags, message):
    assert message in run(table, *flags, status=1)[1]


def test_seasons_in_one_table_and_one_picture(run, tmp_path):
    dates = pd.date_range("2021-01-07", periods=156, freq="7D")
    years = pd.DataFrame({"date": dates, "cases": np.tile(COUNTS, 3)})
    table, _ = run(years, "--split", "--above=100")
    assert table.groupby("season").size().to_dict() == {2021: 8, 2022: 8, 2023: 8}
    out, _ = run(years, "--split", "--above=100", "-o", str(tmp_path / "s.png"), form="table")
    header, *rows = (line.split() for line in out.splitlines())
    onsets = table["median"][table.outcome == "onset"].tolist()
    assert [row[header.index("onset")] for row in rows] == onsets
    assert (tmp_path / "s.png").stat().st_size > 10_000
    assert (
        "needs --split" in run(years, "--plot=seasons", "-o", str(tmp_path / "s.png"), status=2)[1]
    )


def test_a_crossing_that_was_not_seen_is_left_empty(run):
    table, err = run(NUMBERED[:28], "--above=100")
    assert table["median"].isna().tolist() == [False, True, True, False, False, False]
    assert "still above 100" in err


def test_a_nowcast_says_where_its_wave_began(run):
    days = np.arange(130)
    cases = belated.simulate(130, cases=waves(days, [30, 145], [300, 150], 15, 3), seed=1)
    table, err = run(cases, "--nowcast", "--now=2024-05-09", "--max-delay=21", "--draws=300")
    rows = table.set_index("outcome")
    assert "2024-03-10" < rows["median"]["start"] < "2024-04-10"
    assert f"taken to begin at {rows['median']['start']}" in err
    assert "describe its cases so far" in err


EARLY = COUNTS // 2
WIDE = pd.DataFrame({"date": DATES, "delay_0": EARLY, "delay_1": COUNTS - EARLY, "delay_2": 0})
LATER = DATES + pd.Timedelta(weeks=1)
SNAPSHOTS = pd.concat(
    [
        DATED[: week + 1].assign(as_of=DATES[week], cases=[*COUNTS[:week], EARLY[week]])
        for week in range(52)
    ]
)
INCREMENTS = pd.concat(
    [
        DATED.assign(report_date=DATES, cases=EARLY),
        DATED.assign(report_date=LATER, cases=COUNTS - EARLY)[:-1],
    ]
)


@pytest.mark.parametrize(
    ("table", "flags"),
    [(WIDE, []), (SNAPSHOTS, []), (INCREMENTS, []), (INCREMENTS, ["--report=report_date"])],
    ids=["wide", "snapshots", "increments", "report named"],
)
def test_a_triangle_in_any_shape_gives_the_season_of_its_totals(run, table, flags):
    pd.testing.assert_frame_equal(run(table, *flags)[0], run(DATED)[0])


def test_snapshots_in_several_files_and_a_triangle_on_standard_input(
    run, tmp_path, capsys, monkeypatch
):
    expected, _ = run(DATED)
    files = [tmp_path / f"cases_{date:%Y-%m-%d}.csv" for date in DATES[-3:]]
    for weeks, file in enumerate(files, 50):
        DATED[:weeks].to_csv(file, index=False)
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO(WIDE.to_csv(index=False).encode()))
    )
    for sources in (map(str, files), ["-"]):
        with pytest.raises(SystemExit):
            main(["season", *sources, "--seed=1", "--format=csv"])
        pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(capsys.readouterr().out)), expected)


def test_snapshots_under_an_unknown_header_are_not_tallied(run):
    table = SNAPSHOTS.rename(columns={"cases": "admitted", "as_of": "report_date"})
    pd.testing.assert_frame_equal(run(table)[0], run(SNAPSHOTS)[0])


def test_very_late_reports_count_too(run):
    late = pd.DataFrame({"date": DATES[25:26], "report_date": DATES[50], "cases": 9})
    expected = DATED.assign(cases=COUNTS + 9 * (WEEKS == 26))
    pd.testing.assert_frame_equal(run(pd.concat([INCREMENTS, late]))[0], run(expected)[0])


def test_counts_that_are_still_coming_in_are_warned_of(run):
    now = f"--now={DATES[25]:%Y-%m-%d}"
    assert f"from {DATES[25]:%Y-%m-%d} on are still being reported" in run(SNAPSHOTS, now)[1]
    assert "still being reported" not in run(SNAPSHOTS, now, f"--end={DATES[24]:%Y-%m-%d}")[1]


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_the_dates_before_a_group_joined_are_no_zeros():
    triangle = belated.read(pd.concat([WIDE.assign(g="a"), WIDE[20:].assign(g="b")]), by="g")
    for data in (triangle, belated.nowcast(triangle, belated.ChainLadder(), draws=20, seed=1)):
        seen = belated.season(data, draws=50).observed
        assert seen.groupby("g")["time"].min().tolist() == [DATES[0], DATES[20]]


def test_sari_in_germany(shared, capsys):
    file = str(shared / "data/sari_de_wide.csv")
    with pytest.raises(SystemExit) as stopped:
        main(["season", file, "--by=age_group", "--split", "--draws=200", "--format=csv"])
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert stopped.value.code == 0
    assert set(table.season) == {"2022/23", "2023/24", "2024/25", "2025/26"}
    peaks = table.query("season == '2024/25' and outcome == 'peak_time'")["median"]
    assert peaks.str.startswith("2025-02").tolist() == [True] * 7
