"""--notices and --strict."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import belated
from belated._cli import main

CASES = belated.simulate(40, cases=3000, mean_delay=2, max_delay=5, seed=1)
NOWCAST = "nowcast in.csv --model chainladder --draws 50 --now 2024-02-01 -o out.csv"
BACKTEST = "backtest in.csv --model chainladder --draws 50 --max-delay 5 -o out.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, table=CASES):
        table.to_csv("in.csv", index=False)
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(command))
        return stop.value.code

    return run


def thin(names):
    days = ["2024-01-01", "2024-01-17", "2024-02-01"]
    return pd.DataFrame({"site": names}).merge(
        pd.DataFrame({"onset": days, "report": days, "age": "old"}), how="cross"
    )


def test_a_clean_run_passes_and_clears_the_table(run):
    Path("n.csv").write_text("yesterday's")
    assert run(f"{NOWCAST} --max-delay 5 --strict --notices n.csv") == 0
    assert Path("n.csv").read_text() == "group,code,message\n"


@pytest.mark.parametrize(
    ("name", "load"),
    [("n.csv", pd.read_csv), ("n.json", pd.read_json), ("n.PARQUET", pd.read_parquet)],
)
def test_the_readers_warning_counts_once_and_all_is_written(run, name, load):
    assert run(f"{NOWCAST} --max-delay 1 --strict --notices {name}") == 4
    assert load(name)["code"].tolist() == ["cases-set-aside", "max-delay-cuts"]
    assert load(name)["group"].isna().all()
    assert len(pd.read_csv("out.csv")) == 32
    assert run(f"{NOWCAST} --max-delay 1 --notices {name}") == 0


def test_warnings_that_are_not_printed_are_written_as_inert_text(run):
    sites = [f"=A{number:02}" for number in range(30)]
    assert run(f"{NOWCAST} --max-delay 2 --by site --by age --notices n.csv", thin(sites)) == 0
    table = pd.read_csv("n.csv")
    assert table.query("code == 'few-cases'")["group"].tolist() == [f"'{s}, old" for s in sites]
    assert "more-warnings" not in set(table["code"])


def test_backtest(run):
    assert run(f"{BACKTEST} --from 2024-01-20 --to 2024-01-22 --strict") == 0
    assert run(f"{BACKTEST} --from 2024-02-01 --to 2024-03-01 --strict --notices n.csv") == 4
    assert "dates-left-out" in set(pd.read_csv("n.csv")["code"])


def test_a_failed_group_keeps_its_own_status(run):
    wave = [round(100 * 0.97 ** (week - 15) ** 2) for week in range(30)]
    weeks = pd.DataFrame({"week": range(30), "cases": wave, "site": "a"})
    table = pd.concat([weeks, weeks.assign(cases=0, site="b")])
    assert run("season in.csv --by site --draws 50 --strict --notices n.csv", table) == 3
    assert pd.read_csv("n.csv")[["group", "code"]].to_numpy().tolist() == [["b", "no-season"]]


def test_a_season_tells_of_all_its_nowcasts_warnings(run):
    flags = "--nowcast --max-delay 2 --by site --draws 20 --smoothing 10 --family poisson"
    assert run(f"season in.csv {flags} --strict --notices n.csv", thin(list("abcdefghijkl"))) == 4
    assert pd.read_csv("n.csv").query("code == 'few-cases'")["group"].nunique() == 12


@pytest.mark.parametrize("name", ["in.csv", "./out.csv", "n.png", "absent/n.csv"])
def test_a_name_that_cannot_work_is_refused_before_anything_is_written(run, name):
    assert run(f"{NOWCAST} --notices {name}") == 2
    assert not Path("out.csv").exists()
    assert len(pd.read_csv("in.csv")) == len(CASES)
