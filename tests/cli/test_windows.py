"""What differs on Windows: code pages, line ends, and shells that expand no patterns."""

import io
import json
import sys
from pathlib import Path

import pytest

import belated
from support.command import exit_code
from support.results import NOW, QUICK, nowcast_of, outbreak, triangle_of, with_failure

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

NAMES = ["Łódź", "東京"]
CASES = outbreak(NAMES)
FLAGS = ["--max-delay", 7, "--by", "group", "--model", "chainladder", "--draws", 20]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CASES.to_csv("cases.csv", index=False)


def redirected(monkeypatch, encoding):
    """As Windows opens standard output and standard error, when they go to a file."""
    written = io.BytesIO()
    stream = io.TextIOWrapper(written, encoding, newline="\r\n", write_through=True)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, stream)
    return written


@pytest.mark.parametrize("form", ["csv", "json"])
def test_printed_data_are_the_bytes_of_the_file(monkeypatch, form):
    printed = redirected(monkeypatch, "cp1252")
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    assert exit_code("nowcast", "cases.csv", *FLAGS, "--format", form, "-o", f"out.{form}") == 0
    assert printed.getvalue() == Path(f"out.{form}").read_bytes()
    assert "Łódź".encode() in printed.getvalue()
    assert b"\r" not in printed.getvalue()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_tables_errors_and_help_print_under_any_code_page(monkeypatch, encoding):
    printed = redirected(monkeypatch, encoding)
    assert exit_code("nowcast", "cases.csv", *FLAGS) == 0
    rows = printed.getvalue().decode(encoding).splitlines()[-28:]
    assert rows[0].split()[0] == r"\u0141ód\u017a"
    assert len(set(map(len, rows))) == 1
    assert exit_code("nowcast", "cases.csv", "--by", "東京") == 1
    assert exit_code("nowcast", "cases.csv", "--model", "東京") == 2
    for command in ("nowcast", "backtest", "season", "demo"):
        start = printed.tell()
        assert exit_code(command, "--help") == 0
        assert printed.getvalue()[start:].isascii()


def test_results_print_under_any_code_page(monkeypatch):
    result = nowcast_of(CASES.rename(columns={"group": "województwo_ż"}), by="województwo_ż")
    past = belated.backtest(triangle_of(CASES), {"Łódź": QUICK}, 1, draws=20)
    failed = with_failure(nowcast_of(CASES), "Łódź").per(dict.fromkeys(NAMES, 1e6))
    model = belated.Additive(report_covariates={"święto": [NOW]})
    printed = redirected(monkeypatch, "cp437")
    print(result, result.fit["Łódź"], past, failed, model)
    assert printed.getvalue().count(rb"\u6771\u4eac") == 6


def test_triangles_and_season_outcomes_print_under_any_code_page(monkeypatch):
    cases = CASES.rename(columns={"group": "東京"})
    triangle = triangle_of(cases, by="東京")
    peak = belated.season(belated.nowcast(triangle, QUICK, draws=20), draws=20).peak_time()
    for each in (triangle, peak):
        printed = redirected(monkeypatch, "cp437")
        print(each)
        assert rb"\u6771\u4eac" in printed.getvalue()


def split_by_group(*paths):
    for name, path in zip(NAMES, map(Path, paths), strict=True):
        path.parent.mkdir(exist_ok=True)
        CASES[CASES["group"] == name].to_csv(path, index=False)


def groups_read(*files):
    assert exit_code("nowcast", *files, *FLAGS, "-o", "out.json") == 0
    return sorted({row["group"] for row in json.loads(Path("out.json").read_bytes())})


def test_patterns_are_expanded_and_brackets_may_be_part_of_a_name():
    split_by_group("export [2]/a[1].csv", "export [2]/a1.csv")
    Path("export [2]/~$a1.csv").touch()
    assert groups_read("export [2]/*.csv") == NAMES
    assert groups_read("export [2]/a[1].csv") == NAMES[:1]
    assert groups_read("export*/a[0-9].csv") == NAMES[1:]


@pytest.mark.parametrize("command", ["nowcast", "backtest", "season"])
def test_every_command_expands_patterns(command, capsys):
    assert exit_code(command, "*.tsv") == 1
    assert "No file matches *.tsv" in capsys.readouterr().err
    assert exit_code(command, "ca?es.*", "-o", "cases.csv") == 2
    assert "would overwrite the data in cases.csv" in capsys.readouterr().err


def test_a_file_that_is_open_elsewhere_is_kept_and_explained(monkeypatch, capsys):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    Path("out.csv").write_text("yesterday's")
    monkeypatch.setattr(Path, "replace", refuse)
    assert exit_code("nowcast", "cases.csv", *FLAGS, "-o", "out.csv") == 1
    assert "such as Excel, close it" in capsys.readouterr().err
    assert Path("out.csv").read_text() == "yesterday's"
