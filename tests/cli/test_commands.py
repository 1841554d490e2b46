import html
import io
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import belated
from belated._cli import main
from support.results import NOW, QUICK, nowcast_of, outbreak, triangle_of

MODEL = "--max-delay 7 --model pspline --lambda-time 10 --lambda-delay 0.1 --draws 200"
NOWCAST = f"nowcast cases.csv {MODEL} --now {NOW}"
BACKTEST = f"backtest cases.csv {MODEL} --from 2024-02-01 --to 2024-02-15 --every 7 --seed 1"
CASES = outbreak(["=1+1", "south"])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    CASES.to_csv("cases.csv", index=False)

    def run(command):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(command))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.mark.usefixtures("run")
def test_a_table_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "belated", "nowcast", "cases.csv"]
    done = subprocess.run(command, capture_output=True, check=True)
    loaded = set(re.findall(rb"\| +(\w+)", done.stderr))
    assert b"pandas" in loaded
    assert not loaded & {b"scipy", b"formulaic", b"matplotlib", b"holidays", b"jinja2", b"rich"}


def test_csv_goes_to_standard_output_and_notices_do_not(run):
    done = run(f"{NOWCAST} --seed 1 --by group --rolling 7 --level 0.8 --format csv")
    table = pd.read_csv(io.StringIO(done.out), parse_dates=["reference_date"])
    expected = nowcast_of(CASES).rolling(7).summary(0.8).replace("=1+1", "'=1+1")
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    assert done.status == 0
    assert "cases given" in done.err


def test_json_and_parquet_keep_names_as_they_are(run):
    expected = nowcast_of(CASES).summary()
    for name in ("out.json", "out.parquet"):
        assert run(f"{NOWCAST} --seed 1 --by group -o {name}").out == ""
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), expected, check_dtype=False)
    rows = json.loads(Path("out.json").read_bytes())
    assert (rows[0]["group"], rows[-1]["reference_date"]) == ("=1+1", NOW)
    assert [row["upper"] for row in rows] == list(expected["upper"])


@pytest.mark.parametrize(
    ("command", "mark"),
    [
        (f"{NOWCAST} -o out.PNG", b"\x89PNG"),
        (f"{NOWCAST} --plot delays -o out.pdf", b"%PDF"),
        (f"{NOWCAST} --hindsight -o out.svg", b"Final count"),
        (f"{NOWCAST} --hindsight --plot cases -o out.svg", b"After now"),
        (f"{BACKTEST} --by group --split group --plot pit -o out.svg", b"south"),
        ("season cases.csv --time reference_date --draws 200 -o out.svg", b"Onset"),
    ],
)
def test_pictures(run, command, mark):
    assert run(command).status == 0
    assert mark in Path(command.split()[-1]).read_bytes()


def test_the_reports_own_command_writes_the_same_page(run):
    assert run(f"{NOWCAST} --title 'Flu & more' --check-dates 0 -o report.html").status == 0
    page = Path("report.html").read_text(encoding="utf-8")
    Path("report.html").unlink()
    run(html.unescape(re.search("<pre>belated (.*)</pre>", page)[1]))
    assert Path("report.html").read_text(encoding="utf-8") == page
    assert "<h1>Flu &amp; more</h1>" in page


def test_control_characters_in_names_do_not_reach_the_terminal(run):
    stopped = CASES[(CASES["group"] == "south") | (CASES["report_date"] < "2024-02-09")]
    stopped.replace("=1+1", "\x1b]0;x\x07").to_csv("cases.csv", index=False)
    done = run(f"{NOWCAST} --by group")
    assert all(r"\x1b]0;x\x07" in text and "\x1b" not in text for text in (done.out, done.err))


def test_backtest_prints_the_librarys_scores(run):
    table = pd.read_csv(io.StringIO(run(f"{BACKTEST} --split horizon --format csv").out))
    dates = ["2024-02-01", "2024-02-08", "2024-02-15"]
    triangle = triangle_of(CASES, by=None)
    past = belated.backtest(triangle, {"pspline": QUICK}, dates, draws=200, seed=1)
    pd.testing.assert_frame_equal(table, past.scores("horizon"), check_dtype=False)


def test_the_demo_prints_the_truth_and_draws_a_picture(run):
    done = run("demo --data demo.csv")
    rows = [line.split() for line in done.out.splitlines() if re.match(" *2024-", line)]
    truth = belated.simulate(seed=1).groupby("reference_date").size()
    assert [int(row[-1]) for row in rows] == list(truth["2024-02-14":"2024-02-23"])
    reported, median = (sum(int(row[column]) for row in rows) for column in (1, 2))
    total = sum(int(row[-1]) for row in rows)
    assert abs(median - total) < (total - reported) / 3
    assert Path("belated-demo.png").read_bytes().startswith(b"\x89PNG")
    assert belated.read("demo.csv", 21).reported[0, -10:].sum() == reported


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("nowcast absent.csv", "absent.csv"),
        ("backtest absent.csv", "absent.csv"),
        ("nowcast cases.csv --by county", "county"),
        ("backtest cases.csv --reference onset", "onset"),
        ("nowcast cases.csv --max-delay -1", "--max-delay"),
        ("nowcast cases.csv --now yesterday", "yesterday"),
        ("nowcast cases.csv --now 1999-01-01", "1999-01-01"),
        ("nowcast cases.csv --model arima", "arima"),
        ("nowcast cases.csv --model pspline --order 5", "order is 5"),
        ("nowcast cases.csv --level 90", "--level"),
        (f"{NOWCAST} --level nan", "level"),
        (f"{NOWCAST} --rolling 500", "500"),
        ("nowcast cases.csv -o out.docx", ".html"),
        ("nowcast cases.csv -o absent/out.csv", "absent"),
        ("nowcast cases.csv -o ./cases.csv", "overwrite"),
        ("nowcast cases.csv --plot delays", "--plot needs"),
        ("nowcast cases.csv --check-dates 0", "--check-dates needs"),
        ("nowcast cases.csv --hindsight -o out.png", "--hindsight needs --now"),
        (f"{NOWCAST} --plot rt -o out.png", "Use Hazard"),
        ("backtest cases.csv --from 2030-01-01", "No date can be scored"),
        ("demo -o out.csv", ".png"),
        ("demo --data cases.csv", "exists already"),
        ("forecast", "No such command"),
    ],
)
def test_a_mistake_gets_one_message_and_touches_no_file(run, command, message):
    before = Path("cases.csv").read_bytes()
    done = run(command)
    assert done.status in (1, 2)
    assert done.out == ""
    assert done.err.count("Error: ") == 1
    assert message in done.err.partition("Error: ")[2]
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


@pytest.mark.parametrize("command", ["", "demo", "nowcast", "backtest", "season"])
def test_help_shows_examples(run, command):
    assert re.search(f"Examples:\n +belated {command}", run(f"{command} --help").out)


def test_a_real_process_gives_its_version_and_no_traceback(tmp_path):
    def process(*arguments):
        command = [sys.executable, "-m", "belated", *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert process("--version").stdout == f"belated {belated.__version__}\n"
    failed = process("nowcast", str(tmp_path / "absent.csv"))
    assert failed.returncode == 1
    assert re.fullmatch("Error: .*absent.csv.*\n", failed.stderr)
