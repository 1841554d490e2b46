import io
import re

import pandas as pd
import pytest

import belated
from belated._cli import job, main
from belated._engine import batches
from support.results import MAX_DELAY, NOW, outbreak

GROUPS = ["01", "02", "10", "11", "12"]
PEOPLE = dict(zip(GROUPS, [1e4, 2e4, 3e4, 4e4, 5e4], strict=True))
READING = f"--by group --max-delay {MAX_DELAY} --now {NOW}"
RUN = f"nowcast cases.csv {READING} --model chainladder --seed 1 --draws 100 --threads 1"

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")


def nowcast(name):
    triangle = belated.read(name, MAX_DELAY, by="group", now=NOW)
    return belated.nowcast(triangle, belated.ChainLadder(), 100, seed=1)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tests = outbreak(GROUPS, cases=2000)
    tests.to_csv("tests.csv", index=False)
    tests[::3].to_csv("cases.csv", index=False)
    pd.Series(PEOPLE, name="population").rename_axis("group").to_csv("people.csv")


@pytest.fixture
def in_pieces(monkeypatch):
    def switch():
        monkeypatch.setattr(job, "_MOST_GROUPS_KEPT", 1)
        monkeypatch.setattr(batches, "_GROUPS_PER_THREAD", 2)
        monkeypatch.setattr(job.Job, "whole", None)

    return switch


@pytest.fixture
def run(capsys):
    def call(flags, status=0):
        with pytest.raises(SystemExit) as stop:
            main(f"{RUN} {flags}".split())
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status in (1, 2) else printed.out

    return call


@pytest.mark.parametrize(
    ("flags", "call"),
    [
        ("--table trend --rolling 7", lambda r: r.trend()),
        (
            "--table trend --trend-window 21 --cutoffs 0.6,0.7 --level 0.5",
            lambda r: r.trend(21, 0.5, cutoffs=(0.6, 0.7)),
        ),
        (
            "--table rt --generation-mean 4,0.5 --generation-sd 2",
            lambda r: r.reproduction_number({"mean": 4, "sd": 2, "mean_se": 0.5}),
        ),
        ("--table rt --generation-time 0.4,0.6", lambda r: r.reproduction_number([0.4, 0.6])),
        (
            "--population people.csv --per 1000 --table above --threshold a=0.3 --threshold b=1",
            lambda r: r.per(PEOPLE, 1000).probability_above({"a": 0.3, "b": 1.0}),
        ),
        ("--share --rolling 7", lambda r: r.share().rolling(7).summary()),
        ("--share-of 02 --table trend", lambda r: r.share("02").trend()),
        ("--share-of tests.csv", lambda r: r.share(nowcast("tests.csv")).summary()),
    ],
)
def test_tables_are_those_of_python_with_or_without_all_draws(run, in_pieces, flags, call):
    text = run(f"{flags} --format csv")
    found = pd.read_csv(io.StringIO(text), dtype={"group": str})
    expected = call(nowcast("cases.csv"))
    dates = ["reference_date"] if "reference_date" in expected else []
    pd.testing.assert_frame_equal(
        found, expected.astype(dict.fromkeys(dates, str)), check_dtype=False
    )
    in_pieces()
    assert run(f"{flags} --format csv") == text


def test_a_total_rate_is_printed_with_its_digits(run):
    expected = nowcast("cases.csv").per(PEOPLE, 1).total().summary()["median"].iloc[-1]
    printed = run("--total --population people.csv --per 1").split()[-3]
    assert float(printed) == pytest.approx(expected, rel=0.005)


def test_a_report_and_a_ranking_need_no_draws_of_all_groups(run, in_pieces, tmp_path, monkeypatch):
    monkeypatch.setattr("belated._output.report.page._MOST_FIGURES", 2)
    monkeypatch.setattr("belated._output.report.page._MOST_DETAILED", 1)

    def outputs():
        run("--population people.csv --threshold 40 --counted visits --check-dates 1 -o r.html")
        run("--plot trend -o r.svg")
        page = re.sub(r"data:image[^\"]+", "", (tmp_path / "r.html").read_text("utf-8"))
        return page, (tmp_path / "r.svg").read_bytes()

    whole = outputs()
    assert "Visits per 100,000 in the 7 days to 16 February 2024" in whole[0]
    assert "SHA-256 of people.csv" in whole[0]
    in_pieces()
    assert outputs() == whole


def test_a_failed_batch_keeps_its_rows(run, in_pieces, monkeypatch):
    real = batches.core_triangle

    def failing(triangle, group):
        if triangle.groups["group"][group] in GROUPS[:2]:
            raise ValueError("It broke.")
        return real(triangle, group)

    monkeypatch.setattr(batches, "core_triangle", failing)
    flags = "--table trend --format csv --notices notices.csv"
    whole, notices = run(flags, 3), pd.read_csv("notices.csv")
    assert whole.count("not estimated") == 2
    in_pieces()
    assert run(flags, 3) == whole
    assert pd.read_csv("notices.csv").equals(notices)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--table rt", 2, "needs --generation-mean"),
        ("--table rt --generation-mean 5", 2, "Give both"),
        ("--table above", 2, "needs --threshold"),
        ("--threshold 5", 2, "--threshold needs"),
        ("--generation-time 0.5,0.5", 2, "--model hazard"),
        ("--table above --threshold 5 --threshold 6", 2, "its own name"),
        ("--per 1000", 2, "--per needs --population"),
        ("--population nowhere.csv", 2, "neither a number nor a file"),
        ("--population people.csv --share", 2, "only one"),
        ("--population people.csv -o people.csv", 2, "would overwrite"),
        ("--population 1000", 1, "must tell the groups apart"),
        ("--share-of 99", 1, "not a group"),
    ],
)
def test_mistakes_are_refused_before_fitting(run, monkeypatch, flags, status, message):
    monkeypatch.setattr(job.Job, "whole", None)
    assert message in run(flags, status)
