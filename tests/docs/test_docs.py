"""The manual's examples run, and its list of names is complete."""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import belated
from belated._cli import main

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run: [^\n]+ -->\s*)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples(page):
    """Each Python block and `belated` command, as (language, line number, text)."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        excused, language, body = block.groups()
        line = text.count("\n", 0, block.start(3))
        if language == "python" and not excused:
            yield "python", line, body
        elif language in ("sh", "bash", "shell", "console") and not excused:
            for command in re.findall(r"^(?:\$ )?(belated .*)", body.replace("\\\n", ""), re.M):
                yield "sh", line, command


def run_command(command):
    words = shlex.split(command, comments=True)
    if {"|", ">", "<", "&&"} & set(words):
        alias = f'belated() {{ {shlex.quote(sys.executable)} -m belated "$@"; }}'
        return subprocess.run(["bash", "-eo", "pipefail", "-c", f"{alias}\n{command}"]).returncode
    with pytest.raises(SystemExit) as stop:
        main(words[1:])
    return stop.value.code


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """A working folder with the files that examples name, beside the published data."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    if SHARED.is_dir():
        try:
            (tmp_path / "shared").symlink_to(SHARED, target_is_directory=True)
        except OSError:
            # Windows allows links only to some users.
            shutil.copytree(SHARED, tmp_path / "shared")
    cases = belated.simulate(groups=["north", "south"], seed=1)
    cases = cases[cases["report_date"] <= "2024-03-20"]
    cases.set_axis(["onset_date", "report_date", "region"], axis=1).to_csv("cases.csv", index=False)
    weeks = np.arange(1, 53)
    counts = np.random.default_rng(1).poisson(1 + 60 * np.exp(-(((weeks - 30) / 7) ** 2)))
    pd.DataFrame({"week": weeks, "cases": counts}).to_csv("weekly.csv", index=False)
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.mark.usefixtures("scratch")
@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page))], ids=lambda p: p.name
)
def test_examples_run(page):
    names, skipped = {"belated": belated, "__name__": "__main__"}, 0
    for language, line, text in examples(page):
        if "../shared" in text and not SHARED.is_dir():
            skipped += 1
        elif language == "python":
            # Padded, so that a traceback gives the page's own line.
            exec(compile("\n" * line + text, page, "exec"), names)
        else:
            assert run_command(text) == 0, f"{page.name}, line {line}: {text}"
    if skipped:
        pytest.skip(f"{skipped} of its examples need the published data in ../shared; the rest ran")


def test_the_api_page_names_all_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in belated.__all__ if f"`{name}" not in page] == []
    for result in (belated.Triangle, belated.Nowcast, belated.Backtest, belated.Season):
        section = page.split(f"\n## {result.__name__}\n")[1].split("\n## ")[0]
        members = {*dir(result), *(field.name for field in fields(result))}
        public = {name for name in members if not name.startswith("_")}
        assert public - set(re.findall(r"[`.](\w+)[`(]", section)) == set()
