"""Every shape of the same cases gives one triangle, and an account that adds up."""

import gzip
import io
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import belated
from belated import BelatedWarning, DataError
from belated._data.triangle import Cell

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

FIRST = date(2023, 12, 20)
DATES = ["reference_date", "report_date"]


def day(number):
    return None if number is None else FIRST + timedelta(int(number))


def long_table(cube, cumulative=False):
    """A row for each cell of a group x date x delay array that has been reported."""
    group, row, delay = np.nonzero(~np.isnan(cube))
    values = cube.cumsum(axis=2) if cumulative else cube
    return pd.DataFrame(
        {
            "region": np.array(["007", "NA", "north"])[group],
            "reference_date": [day(each) for each in row],
            "report_date": [day(each) for each in row + delay],
            "count": values[group, row, delay].astype(int),
        }
    )


def wide_table(cube):
    groups, dates, delays = cube.shape
    wide = pd.DataFrame(cube.reshape(-1, delays)).add_prefix("delay_")
    wide.insert(0, "onset", [day(each) for each in range(dates)] * groups)
    wide.insert(0, "region", np.repeat(["007", "NA", "north"][:groups], dates))
    return wide


def random_cube(seed, groups=2, dates=12, delays=4, mean=3.0):
    cube = np.random.default_rng(seed).poisson(mean, (groups, dates, delays)).astype(float)
    cube[:, 0, 0] += 1
    cube[:, np.add.outer(np.arange(dates), np.arange(delays)) >= dates] = np.nan
    return cube


def every_shape(cube):
    counts, totals = long_table(cube), long_table(cube, cumulative=True)
    cases = counts.loc[counts.index.repeat(counts["count"])].drop(columns="count")
    snapshots = {
        now: counts[counts.report_date <= now]
        .groupby(["region", "reference_date"], as_index=False)["count"]
        .sum()
        for now in counts.report_date.unique()
    }
    stacked = pd.concat(snapshots, names=["as_of"]).reset_index(0)
    by_snapshot = stacked.pivot(index=["region", "reference_date"], columns="as_of", values="count")
    changes = totals[counts["count"] > 0]
    return {
        "line list": (cases.sample(frac=1, random_state=0), {}),
        "increments": (counts, {}),
        "increments without zeros": (counts[counts["count"] > 0], {}),
        "delays": (
            counts.assign(delay=np.nonzero(~np.isnan(cube))[2]).drop(columns="report_date"),
            {},
        ),
        "epinowcast": (totals.rename(columns={"count": "confirm"})[::-1], {}),
        "changed totals": (changes, {"cumulative": True, "backlog": False}),
        "wide": (wide_table(cube), {}),
        "wide, zeros for the future": (wide_table(np.nan_to_num(cube)), {}),
        "wide, cumulative": (wide_table(cube.cumsum(axis=2)), {"cumulative": True}),
        "snapshots": (snapshots, {}),
        "as-of column": (stacked, {}),
        "a column a snapshot": (by_snapshot, {}),
        "line list snapshots": (
            {
                now: cases[cases.report_date <= now].drop(columns="report_date")
                for now in counts.report_date.unique()
            },
            {"backlog": False},
        ),
    }


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 10**6),
    groups=st.integers(1, 3),
    dates=st.integers(5, 16),
    max_delay=st.integers(0, 5),
    mean=st.sampled_from([0.3, 4.0]),
    back=st.integers(0, 2),
    skipped=st.integers(0, 2),
)
def test_all_shapes_give_one_triangle(seed, groups, dates, max_delay, mean, back, skipped):
    cube = random_cube(seed, groups, dates, 5, mean)
    known = np.add.outer(np.arange(dates), np.arange(5)) < dates - back
    padded = np.pad(np.nan_to_num(cube) * known, [(0, 0), (0, 0), (0, 1)])
    expected = padded[:, skipped : dates - back, : max_delay + 1]
    span = {"max_delay": max_delay, "start": day(skipped), "now": day(dates - 1 - back)}
    accounts = []
    for name, (source, options) in every_shape(cube).items():
        triangle = belated.read(source, by="region", **span, **options)
        np.testing.assert_array_equal(triangle.counts, expected, err_msg=name)
        assert triangle.groups.region.tolist() == ["007", "NA", "north"][:groups]
        accounts.append(triangle.account)
        assert accounts[-1] == accounts[0], name
    total, *statuses = accounts[0].values()
    assert total == sum(statuses) == np.nansum(cube)
    assert statuses[0] == expected.sum()
    matrix = belated.read(cube, max_delay, start=FIRST, now=span["now"])
    np.testing.assert_array_equal(matrix.counts[:, skipped:], expected)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    rows=st.lists(
        st.tuples(
            st.none() | st.integers(0, 40), st.none() | st.integers(0, 50), st.integers(-3, 9)
        ),
        max_size=25,
    ),
    max_delay=st.integers(0, 12),
    start=st.integers(0, 10),
    now=st.integers(20, 55),
)
def test_each_case_is_used_or_set_aside_for_its_reason(rows, max_delay, start, now):
    rows = [(10, 11, 500), (11, 12, 1), *rows]
    table = pd.DataFrame([(day(a), day(b), n) for a, b, n in rows], columns=[*DATES, "count"])
    triangle = belated.read(table, max_delay, start=day(start), now=day(now), backlog=False)
    statuses, counts = Counter(), np.zeros((now - start + 1, max_delay + 1), int)
    for reference, report, cases in rows:
        if report is None:
            status = "missing report date"
        elif report > now:
            status = "after now"
        elif reference is None:
            status = "before start" if report < start else "missing reference date"
        elif report < reference:
            status = "reported before its reference date"
        elif reference < start:
            status = "before start"
        elif report - reference > max_delay:
            status = "later than max_delay"
        else:
            status = "used"
            counts[reference - start, report - reference] += cases
        statuses.update({status: cases, "given": cases})
    assert triangle.account == {status: statuses[status] for status in triangle.account}
    np.testing.assert_array_equal(triangle.counts[0], counts)
    undated = triangle._missing_reference
    assert (0 if undated is None else undated.sum()) == statuses["missing reference date"]


def test_every_container_gives_one_triangle(tmp_path):
    cube = random_cube(1)
    table = long_table(cube)
    text = table.to_csv(index=False)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode()))
    table.to_csv(tmp_path / "a.tsv", sep="\t")
    table.to_csv(tmp_path / "a.txt", sep=" ", index=False)
    table.to_csv(tmp_path / "a.zip", index=False)
    table.to_excel(tmp_path / "a.xlsx", index=False, startrow=3, startcol=1)
    table.to_parquet(tmp_path / "a.parquet")
    table.to_feather(tmp_path / "a.arrow")
    frame = pl.from_pandas(table)
    stamps = table.astype(dict.fromkeys(DATES, "datetime64[ns]"))
    sources = [
        *sorted(tmp_path.iterdir()),
        io.StringIO(text),
        io.BytesIO(text.encode()),
        frame,
        frame.lazy(),
        frame.cast({"region": pl.Categorical, "report_date": pl.String}),
        pa.Table.from_pandas(table),
        stamps.set_index(DATES),
        stamps.convert_dtypes(),
        stamps.convert_dtypes(dtype_backend="pyarrow"),
        stamps.astype("category"),
        stamps.assign(report_date=stamps.report_date.dt.tz_localize("Asia/Tokyo")),
    ]
    for source in sources:
        triangle = belated.read(source, 3, by="region")
        np.testing.assert_array_equal(triangle.counts, np.nan_to_num(cube))
        assert triangle.groups.region.tolist() == ["007", "NA"]


def test_several_group_columns_keep_their_types():
    table = pd.DataFrame(
        {"onset": FIRST, "report": FIRST, "sex": ["m", "f", "m", None], "zone": [10, 2, 10, 2]}
    )
    triangle = belated.read(table, 1, by=["zone", "sex"])
    assert triangle.groups.to_numpy().tolist() == [[2, "(missing)"], [2, "f"], [10, "m"]]
    assert triangle.reported.ravel().tolist() == [1, 1, 2]


def test_snapshot_files_are_dated_by_their_names(tmp_path):
    (tmp_path / "cases_2024-03-01.csv").write_text("date,cases\n2024-03-01,2\n")
    (tmp_path / "cases_20240302.csv").write_text("Cases;Date\n5;2024-03-01\n1;2024-03-02\n")
    files = sorted(tmp_path.iterdir(), reverse=True)
    assert belated.read(files, 1).counts.tolist() == [[[2, 3], [1, 0]]]
    (tmp_path / "latest.csv").write_text("date,cases\n2024-03-01,6\n")
    with pytest.raises(DataError, match=r"latest\.csv: there is no report date"):
        belated.read([*files, tmp_path / "latest.csv"], 1)


def test_successive_full_exports_are_not_added_up():
    cases = long_table(random_cube(2))
    with pytest.raises(DataError, match="count twice"):
        belated.read({day(8): cases[cases.report_date <= day(8)], day(11): cases}, 3)


def test_a_case_that_drops_out_of_a_snapshot_is_withdrawn():
    listed = [[0], [0, 1], [0, 2], [0, 1, 1, 2]]
    snapshots = {day(n): pd.DataFrame({"onset": map(day, each)}) for n, each in enumerate(listed)}
    triangle = belated.read(snapshots, 3)
    assert triangle.counts[0, 1].tolist() == [1, -1, 2, 0]
    assert triangle.account["given"] == 4


def test_downward_revisions_are_kept():
    table = pd.DataFrame(
        {"reference_date": FIRST, "report_date": map(day, range(3)), "confirm": [5, 8, 6]}
    )
    triangle = belated.read(table, 2)
    assert triangle.counts[0, 0].tolist() == [5, 3, -2]
    assert "downward revisions of 2 cases" in repr(triangle)


def test_epinowcast_counts_missing_references_by_report_date():
    table = pd.DataFrame(
        [(FIRST, FIRST, 5), (FIRST, day(1), 8), (None, FIRST, 4), (None, day(1), 1)],
        columns=[*DATES, "confirm"],
    )
    assert belated.read(table, 1)._missing_reference.tolist() == [[4, 1]]


def test_repeated_cumulative_rows_must_agree():
    totals = long_table(random_cube(3), cumulative=True)
    twice = belated.read(pd.concat([totals, totals]), 3, by="region", cumulative=True)
    np.testing.assert_array_equal(twice.counts, np.nan_to_num(random_cube(3)))
    with pytest.raises(DataError, match=r'line \d+, but "\d+" on line \d+.*--by.*"region"'):
        belated.read(io.StringIO(totals.to_csv(index=False)), 3, cumulative=True)


def test_counts_of_the_other_kind_get_a_warning():
    cube = np.floor(random_cube(4, mean=40) / [1, 2, 4, 8])
    with pytest.warns(BelatedWarning, match="as increments would"):
        belated.read(long_table(cube), 3, by="region", cumulative=True)
    with pytest.warns(BelatedWarning, match="as if they were running totals"):
        belated.read(long_table(cube, cumulative=True), 3, by="region")


def test_a_total_is_not_added_to_its_parts():
    parts = long_table(random_cube(6))
    whole = parts.groupby(DATES, as_index=False)["count"].sum().assign(region="land")
    with pytest.warns(BelatedWarning, match='"land" looks like the total'):
        triangle = belated.read(pd.concat([parts, whole]), 3)
    np.testing.assert_array_equal(triangle.counts[0], np.nansum(random_cube(6), axis=0))


def test_an_open_last_column_is_set_aside():
    text = "week,0w,1w,>1w\n2024-01-07,5,2,9\n2024-01-14,4,1,\n2024-01-21,3,,\n"
    triangle = belated.read(io.StringIO(text))
    assert (triangle.step, triangle.counts.tolist()) == ("week", [[[5, 2], [4, 1], [3, 0]]])
    assert triangle.account["later than max_delay"] == 9
    with pytest.raises(DataError, match="pools the delays past 1"):
        belated.read(io.StringIO(text), 2)


def test_blanks_in_a_triangle_are_unobserved():
    cube = random_cube(7, groups=1)
    cube[0, 0, 3] = 0
    cube[0, 2, 1] = np.nan
    cube[0, [7, 6, 5, 4], [0, 1, 2, 3]] = np.nan
    with pytest.warns(BelatedWarning, match="1 blank count taken as unobserved"):
        cells = belated.read(cube[0], now=day(11))._cells[0]
    assert np.argwhere(cells == Cell.MASKED).tolist() == [[2, 1]]
    assert np.argwhere(cells == Cell.CLOSED).sum(axis=1).tolist() == [7] * 4


@pytest.mark.parametrize(
    ("matrix", "message"),
    [(np.ones(3), "shape"), (np.full((2, 2), 0.5), "row 0, column 0"), (np.ones((2, 2)), "start")],
)
def test_a_faulty_matrix_is_refused(matrix, message):
    with pytest.raises(ValueError, match=message):
        belated.read(matrix)


@pytest.mark.parametrize(
    ("name", "options", "step", "column"),
    [
        ("measles_nl.tsv", {}, "day", None),
        ("stec_de.csv", {}, "day", None),
        ("mpox_nyc.csv", {"reference": "dx_date"}, "day", None),
        ("mpox_nyc.csv", {"reference": "onset_date"}, "day", None),
        ("dengue_pr.csv", {}, "week", None),
        ("covid_bavaria_missing_onset.tsv", {}, "day", None),
        ("covid_hosp_de.csv", {"by": "age_group"}, "day", "count"),
        ("sari_de_wide.csv", {"by": "age_group"}, "week", "value_"),
    ],
)
def test_published_files_read_directly(shared, name, options, step, column):
    table = pd.read_csv(shared / "data" / name, sep="\t" if name.endswith("tsv") else ",")
    triangle = belated.read(shared / "data" / name, **options)
    total, *statuses = triangle.account.values()
    assert (
        total == sum(statuses) == (table.filter(like=column).sum().sum() if column else len(table))
    )
    assert (triangle.step, triangle.reported.sum()) == (step, statuses[0])
