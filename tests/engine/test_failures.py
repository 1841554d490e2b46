import io
import os
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import belated
from belated._base import progress as _progress
from belated._cli import main
from belated._engine import batches as _batches
from support.bulk import QUICK, SAMPLING, assert_same, many_groups, spoil

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
MODEL = belated.PSpline(**QUICK)


@pytest.mark.parametrize("bad", [[1], [*range(64), 100], [*range(64, 150)]])
def test_failing_groups_cost_only_themselves(bad):
    """Among them, the whole first batch and the whole last ones."""
    sound = belated.nowcast(many_groups(), MODEL, **SAMPLING)
    with pytest.warns(belated.BelatedWarning, match=f"g{bad[0]:03}: No nowcast. Row 0, delay 0"):
        result = belated.nowcast(spoil(many_groups(), bad), MODEL, threads=1, **SAMPLING)
    assert list(result.failures) == [f"g{row:03}" for row in bad]
    assert set(result.fit) == set(sound.fit) - set(result.failures)
    assert np.isnan(result.draws[bad, -4:]).all()
    np.testing.assert_array_equal(np.delete(result.draws, bad, 0), np.delete(sound.draws, bad, 0))
    assert_same(belated.nowcast(result.triangle, MODEL, threads=3, **SAMPLING), result)


def test_if_every_group_fails_the_reason_is_raised():
    with pytest.raises(ValueError, match="counts must be whole numbers within"):
        belated.nowcast(spoil(many_groups(), slice(None)), MODEL, threads=1)


@pytest.mark.parametrize(
    ("error", "reason"), [(MemoryError(), "Out of memory"), (KeyError("x"), "KeyError('x')")]
)
def test_a_fit_that_cannot_be_converted_costs_only_its_group(monkeypatch, error, reason):
    describe, errors = belated.PSpline._describe, [None, error, None]

    def faulty(*arguments):
        if due := errors.pop():
            raise due
        return describe(*arguments)

    monkeypatch.setattr(belated.PSpline, "_describe", faulty)
    result = belated.nowcast(many_groups(3), MODEL, **SAMPLING)
    assert list(result.fit) == ["g000", "g002"]
    assert reason in result.failures["g001"]


@dataclass(frozen=True, eq=False, repr=False)
class ShyOfMondays(belated.PSpline):
    def _compile(self, triangle, request):
        if triangle.now.weekday() == 0:
            raise belated.FitError("Not on a Monday.")
        return super()._compile(triangle, request)


def test_a_failing_date_costs_a_backtest_only_that_date():
    result = belated.backtest(many_groups(3), ShyOfMondays(**QUICK), 7, **SAMPLING)
    assert result.failures[["now", "reason"]].to_numpy().tolist() == [
        [pd.Timestamp("2024-01-15"), "Not on a Monday."]
    ]
    assert result.table["now"].nunique() == 6


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases = belated.simulate(30, cases=400, mean_delay=2, max_delay=4, groups=list("abc"), seed=1)
    cases.to_csv("cases.csv", index=False)

    def command(name, *more):
        common = ["--by", "group", "--max-delay", "4", "--model", "pspline", "--draws", "50"]
        with pytest.raises(SystemExit) as stop:
            main([name, "cases.csv", *common, "-o", "out.csv", *more])
        return stop.value.code

    return command


@pytest.mark.parametrize(
    "arguments", [["nowcast"], ["backtest", "--every", "9", "--split", "group"]]
)
def test_the_exit_status_says_that_a_result_is_partial(command, monkeypatch, capsys, arguments):
    assert command(*arguments) == 0
    convert = _batches.core_triangle
    monkeypatch.setattr(_batches, "core_triangle", lambda data, row: convert(spoil(data, 1), row))
    assert command(*arguments) == 3
    assert "b: " in capsys.readouterr().err
    table = pd.read_csv("out.csv")
    complete = table.iloc[:, -1].notna().groupby(table["group"]).all()
    assert list(complete.index[complete]) == ["a", "c"]


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_an_output_file_appears_whole_or_not_at_all(command, monkeypatch, tmp_path, error):
    (tmp_path / "out.csv").write_text("last night's")

    def fail(descriptor):
        raise error

    monkeypatch.setattr(os, "fsync", fail)
    assert command("nowcast") == 1
    assert (tmp_path / "out.csv").read_text() == "last night's"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cases.csv", "out.csv"]


@pytest.mark.parametrize("terminal", [True, False])
def test_a_terminal_shows_progress_and_a_log_does_not(monkeypatch, terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(sys, "stderr", Stream())
    belated.nowcast(spoil(many_groups(3), 1), MODEL, **SAMPLING)
    shown = sys.stderr.getvalue()
    assert ("Nowcasting" in shown and "100%" in shown) if terminal else shown == ""
