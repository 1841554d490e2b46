"""Each file in ../shared/inputs, through the command, gives the result that its README states."""

import io
from types import SimpleNamespace

import pandas as pd
import pytest

import belated
from support.command import exit_code

# The arguments, and what the printed triangle and its warnings must say.
SAID = {
    "hub_time_series.csv": ["783 cases given"],
    "ukhsa/*.csv": ["273 cases given"],
    "survstat/*.csv": ["783 cases given"],
    "archive_percent.csv": ["percentages (from 0 to 100, not counts)"],
    "stacked_exports.csv": ["273 cases given"],
    "year_typos.csv": ["Warning: year_typos.csv: 15 cases set aside", "on line"],
    "one_swapped_report.csv": ["now 2026-01-13", "on line 542"],
    "rki_withdrawn.csv": ["273 cases given"],
    "missing_onset.csv": ["up to now (38%) are set aside"],
    "blank_first_count.csv": ["1 blank count taken as unobserved"],
    "region_missing.csv --by region": ['missing from 3 snapshots: 2024-02-02 ("B")'],
    "faulty_last_snapshot.csv": ["falls in 1 snapshot: 2024-02-04"],
    "quarterly.csv": ["32 quarters", "4,099 cases given"],
    "quarter_labels.csv": ["32 quarters", "4,099 cases given"],
    "sinan_weeks.csv": ["11 weeks (2023-12-31", "544 cases given"],
    "delphi_weeks.csv --step week": ["11 weeks (2023-12-31", "544 cases given"],
    "delphi_weeks.csv": ["11 weeks (2023-12-31", "544 cases given"],
    "epiweek_2026.csv": ["14 weeks (2026-01-11"],
    "mmwr_one_column.csv": ["now 2026-04-19", "MMWR weeks"],
    "week_ending.csv": ["to 2026-02-14)", "Each week ends on its date"],
    "year_and_week.csv": ["521 cases given"],
    "minus_one_week.csv": ["1,162 cases given"],
    "two_versions_a_day.csv": ["273 cases given"],
    "sivep.csv --reference DT_SIN_PRI": ['report dates from "DT_DIGITA"'],
    "rki/*.csv --reference Meldedatum": ["273 cases given", "the snapshots' dates"],
    "merged_regions.xlsx --by region": ["790 cases given", "2 groups by region"],
    "line_list.dta": ["469 cases given"],
    "line_list.rds": ["469 cases given"],
    "total_group.csv --by age --total": ['"total" is the total of the other groups'],
}
# The true final counts of the last dates.
TRUTHS = {
    "year_typos.csv": [17],
    "region_missing.csv --by region": [47, 53, 50],
    "faulty_last_snapshot.csv": [50],
    "quarterly.csv": [144],
    "quarter_labels.csv": [144],
}


@pytest.fixture
def run(shared, monkeypatch, capsys):
    monkeypatch.chdir(shared / "inputs")

    def run(command):
        pattern, *flags = command.split()
        files = sorted(
            path.relative_to(shared / "inputs") for path in shared.glob(f"inputs/{pattern}")
        )
        status = exit_code(
            "nowcast", *files, *flags, "--seed", 1, "--threads", 1, "--format", "csv"
        )
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, err=err, table=out and pd.read_csv(io.StringIO(out)))

    return run


@pytest.mark.parametrize("command", SAID)
def test_the_command_gives_the_right_result(run, command):
    if command.endswith(".rds"):
        pytest.importorskip("rdata")
    done = run(command)
    assert done.status == 0
    for text in SAID[command]:
        assert text in done.err
    if truth := TRUTHS.get(command):
        last = done.table.tail(len(truth))
        assert (last["lower"] <= truth).all()
        assert (last["upper"] >= truth).all()
        assert last["median"].tolist() == pytest.approx(truth, rel=0.35)
    if "--total" in command:
        assert done.table["reported"].iloc[-1] == 6


def test_the_code_for_suppressed_counts_is_named(run):
    done = run("suppressed.csv")
    assert done.status == 1
    assert '"-999999" on line' in done.err


def test_each_merged_region_has_its_own_cases(shared):
    triangle = belated.read(shared / "inputs/merged_regions.xlsx", 30, by="region")
    assert triangle.reported.sum(axis=1).tolist() == [395, 395]


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_the_last_week_keeps_its_end_in_a_hubs_table(shared):
    result = belated.nowcast(belated.read(shared / "inputs/week_ending.csv"), draws=20, seed=1)
    assert str(result.to_hubverse("median")["target_end_date"].max()) == "2026-02-14"


def test_the_missing_onsets_head_the_report(run, tmp_path):
    page = tmp_path / "report.html"
    assert exit_code("nowcast", "missing_onset.csv", "--check-dates", 0, "-o", page) == 0
    text = page.read_text("utf-8")
    assert text.index("(38%) are set aside") < text.index("<h2")
