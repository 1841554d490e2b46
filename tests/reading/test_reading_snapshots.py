"""A faulty snapshot is unobserved and named; a sound one is left alone."""

import numpy as np
import pandas as pd
import pytest

import belated
from belated._data.cells import Cell
from support.reading import by_onset, days, line_list, read_noting, read_quietly, snapshot_table

CASES = line_list(daily=60)
TABLE = snapshot_table(CASES, days(np.arange(20, 50)))
STEPS = np.add.outer(np.arange(50), np.arange(13))

FAULTS = {
    "snapshot-repeated": lambda own, before: before,
    "snapshot-falls": lambda own, before: own.assign(cases=own.cases * 7 // 10),
    "snapshot-doubled": lambda own, before: own.assign(cases=own.cases * 2),
    "snapshot-cut-short": lambda own, before: own[own.onset < days(30)],
}


def spoilt(code, number, table=TABLE):
    own, before = (table[table.as_of == days(number - back)] for back in (0, 1))
    faulty = FAULTS[code](own, before).assign(as_of=days(number))
    return pd.concat([table.drop(own.index), faulty], ignore_index=True)


def as_line_lists(table):
    rows = table.loc[table.index.repeat(table.cases)]
    return {day: each[["region", "onset"]] for day, each in rows.groupby("as_of")}


@pytest.mark.parametrize("number", [35, 49])
@pytest.mark.parametrize("shape", [lambda table: table, as_line_lists], ids=["counts", "cases"])
@pytest.mark.parametrize("code", FAULTS)
def test_a_faulty_snapshot_is_as_good_as_none(code, shape, number):
    triangle, raised = read_noting(shape(spoilt(code, number)), 12, by="region")
    without = read_quietly(TABLE[TABLE.as_of != days(number)], 12, by="region", now=days(49))
    np.testing.assert_array_equal(triangle.counts, without.counts)
    np.testing.assert_array_equal(triangle._cells, without._cells)
    assert list(raised) == [code]
    assert f"1 snapshot: {days(number):%Y-%m-%d}." in raised[code]


@pytest.mark.parametrize("shape", [lambda table: table, as_line_lists], ids=["counts", "cases"])
def test_a_missing_group_is_unobserved_for_itself_alone(shape):
    absent = (TABLE.region == "b") & TABLE.as_of.isin(days([30, 47, 48, 49]))
    triangle, raised = read_noting(shape(TABLE[~absent]), 12, by="region")
    assert '4 snapshots: 2024-01-31 ("b")' in raised["snapshot-lacks-group"]
    closed = np.isin(STEPS, [30, 47, 48, 49])
    np.testing.assert_array_equal(triangle._cells == Cell.CLOSED, [closed & False, closed])
    assert triangle.counts.min() == 0
    with pytest.warns(belated.BelatedWarning, match="b: "):
        latest = belated.nowcast(triangle, seed=1).draws[1, -3:]
    assert np.median(latest) == pytest.approx(30, rel=0.35)


def test_a_group_that_drops_to_nothing():
    table = TABLE.assign(
        cases=TABLE.cases.mask((TABLE.region == "b") & (TABLE.as_of == days(49)), 0)
    )
    triangle, raised = read_noting(table, 12, by="region")
    assert '2024-02-19 ("b")' in raised["snapshot-falls"]
    assert triangle.counts.min() == 0


def test_a_small_groups_recount_is_believed_but_named_while_it_is_the_latest():
    table = snapshot_table(
        line_list(daily=200, regions=list("abcdefghij")), days(np.arange(44, 50))
    )
    lower = (table.region == "b") & (table.as_of >= days(48))
    table["cases"] = table.cases.mask(lower, table.cases * 7 // 10)
    assert '("b")' in read_noting(table, 12, by="region", now=days(48))[1]["snapshot-recounted"]
    triangle = read_quietly(table, 50, by="region")
    assert triangle.reported.sum() == table.cases[table.as_of == days(49)].sum()


def test_a_lower_level_that_lasts_is_the_new_truth():
    table = TABLE.assign(cases=TABLE.cases.mask(TABLE.as_of >= days(40), TABLE.cases // 2))
    triangle, raised = read_noting(table, 50, by="region")
    assert "2 snapshots" in raised["snapshot-falls"]
    assert "2024-02-12" in raised["snapshot-new-level"]
    assert triangle.reported.sum() == table.cases[table.as_of == days(49)].sum()
    assert triangle._cells[0, 40, :4].tolist() == [Cell.CLOSED] * 2 + [Cell.MASKED, Cell.OBSERVED]


def test_one_snapshot_that_rewrites_history_does_not_decide_max_delay():
    more = (TABLE.as_of >= days(45)) & (TABLE.onset < days(30))
    triangle, _ = read_noting(TABLE.assign(cases=TABLE.cases + 3 * more), by="region")
    assert triangle.max_delay <= read_quietly(TABLE, by="region").max_delay + 6


@pytest.mark.parametrize("daily", [1, 3, 10, 40])
def test_sound_snapshots_of_quiet_and_busy_systems_raise_no_alarm(daily):
    for seed in range(4):
        cases = belated.simulate(40, cases=40 * daily, groups=2, seed=seed)
        cases.columns = ["onset", "report", "region"]
        on = days(np.arange(15, 45))
        triangle = read_quietly(snapshot_table(cases, on), 45, by="region")
        assert triangle.reported.sum(axis=0).tolist() == by_onset(
            cases[cases.report <= on[-1]], triangle
        )


def test_a_blank_in_the_first_snapshot_gets_a_warning():
    table = TABLE.assign(cases=TABLE.cases.mask(TABLE.index == 0))
    assert "1 blank count" in read_noting(table, 12, by="region")[1]["blank-counts"]


@pytest.mark.parametrize("name", ["B", "b.", "\uff42"])
def test_a_group_that_is_spelt_in_two_ways_gets_a_warning(name):
    table = TABLE.assign(region=TABLE.region.mask(TABLE.index == len(TABLE) - 1, name))
    assert "similar-groups" in read_noting(table, 12, by="region")[1]


def test_an_archive_of_changes_may_lack_a_group():
    table = TABLE.sort_values(["region", "onset", "as_of"])
    changes = table[table.groupby(["region", "onset"]).cases.diff() != 0]
    changes = changes[(changes.region == "a") | (changes.as_of != days(33))]
    assert read_quietly(changes, 50, by="region").account["used"] >= len(CASES) - 10


@pytest.mark.parametrize("written", ["%Y-%m-%d %H:%M", "%d/%m/%Y %I:%M %p", None])
def test_of_two_versions_on_one_day_the_later_counts(written):
    evening = TABLE.assign(as_of=TABLE.as_of + pd.Timedelta(hours=13))
    morning = TABLE[TABLE.as_of == days(30)].assign(as_of=days(30) + pd.Timedelta(hours=9), cases=1)
    table = pd.concat([evening, morning])
    if written:
        table["as_of"] = table.as_of.dt.strftime(written)
    expected = read_quietly(TABLE, 12, by="region").counts
    np.testing.assert_array_equal(read_quietly(table, 12, by="region").counts, expected)


def test_versions_in_file_names(tmp_path):
    for name, cases in {"01_0900": 9, "01_1800": 2, "02_v1": 9, "02_v2": 5}.items():
        (tmp_path / f"cases_2024-03-{name}.csv").write_text(f"date,cases\n2024-03-01,{cases}\n")
    assert read_quietly(tmp_path, 1).counts[0, 0].tolist() == [2, 3]
