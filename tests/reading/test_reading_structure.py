"""Faults that only the structure of a table shows, whatever language its headers are in."""

import datetime

import numpy as np
import pandas as pd
import pytest

import belated
from belated import DataError
from support.reading import (
    as_file,
    by_onset,
    days,
    increments,
    line_list,
    read_noting,
    read_quietly,
    snapshot_table,
    weekly,
)

CASES = line_list(regions=("a", "b", "c"))
DATES = ["onset", "report"]
LAST_REPORTS = np.unique(CASES.report)[-4:]


def swapped(dates):
    return dates.map(lambda date: pd.Timestamp(date.year, date.day, date.month))


def total_of(triangle):
    result = belated.nowcast(triangle, belated.ChainLadder(), draws=10, seed=1)
    return result.total().summary()["reported"].sum()


@pytest.mark.parametrize("name", ["Total", "Ogółem", "England", "0"])
def test_a_total_among_the_rows_of_a_line_list_counts_once(name):
    both = pd.concat([CASES, CASES.assign(region=name)])
    triangle, raised = read_noting(as_file(both), 45)
    assert triangle.reported[0].tolist() == by_onset(CASES, triangle)
    assert name in raised["total-group"]
    assert total_of(read_quietly(both, 45, by="region")) == len(CASES)


def test_a_total_in_a_long_line_list():
    cases = line_list(daily=1500)
    triangle, _ = read_noting(pd.concat([cases, cases.assign(region="land")]), 45)
    assert triangle.reported[0].tolist() == by_onset(cases, triangle)


def test_a_total_may_hold_cases_of_no_group():
    table = increments(
        pd.concat([CASES.sample(frac=0.94, random_state=1), CASES.assign(region="x")])
    )
    assert read_noting(table, 45)[0].account["given"] == len(CASES)
    assert total_of(read_quietly(table, 45, by="region")) == len(CASES)


@pytest.mark.parametrize("daily", [5, 50, 2000])
@pytest.mark.parametrize("name", ["all", "total"])
def test_a_category_with_just_over_half_of_the_cases_is_no_total(name, daily):
    cases = line_list(daily=daily, regions=[name] * 8 + ["x"] * 4 + ["y"] * 3)
    assert read_quietly(cases, 45).account["given"] == len(cases)


@pytest.mark.parametrize("rows", [1, 100])
@pytest.mark.parametrize("form", ["{}", "K-{:x}"])
def test_an_identifier_of_any_name(form, rows):
    numbers = np.random.default_rng(0).choice(10**7, len(CASES), replace=False)
    cases = CASES.assign(ärende=[form.format(number) for number in numbers])
    again = cases.iloc[:rows].assign(report=cases.report.max())
    triangle, raised = read_noting(as_file(pd.concat([cases, again])), 45)
    np.testing.assert_array_equal(triangle.counts, read_quietly(CASES, 45).counts)
    assert '"ärende"' in raised["repeated-cases"]


def test_a_case_that_is_listed_again_may_have_new_details():
    cases = CASES.assign(case_id=CASES.index + 1, estado="probable")
    listed = pd.concat([cases, cases.iloc[:100].assign(estado="confirmado")])
    assert read_noting(listed, 45)[0].account["given"] == len(CASES)


def test_households_and_postcodes_are_no_identifiers():
    rng = np.random.default_rng(1)
    cases = CASES.assign(
        hogar=rng.integers(900, size=len(CASES)), plz=rng.integers(10**5, size=len(CASES))
    )
    assert read_quietly(cases, 45).account["given"] == len(CASES)


@pytest.mark.parametrize("repeated", [None, 5, 69_999])
def test_one_repeat_among_many_ascending_identifiers(repeated):
    cases = line_list(daily=1600).iloc[:70_000].assign(id=np.arange(70_000))
    if repeated:
        cases.iloc[repeated] = cases.iloc[repeated - 1]
    assert read_noting(as_file(cases), 45)[0].account["given"] == 70_000 - bool(repeated)


def test_a_long_table_with_missing_dates_reads_as_its_counts_do():
    cases = line_list(daily=1600)
    cases = cases.assign(
        onset=cases.onset.mask(cases.index % 97 == 1),
        report=cases.report.mask(cases.index % 89 == 1),
    )
    counts = cases.groupby(DATES, dropna=False).size().rename("count").reset_index()
    long, short = (read_quietly(table, 30) for table in (cases, counts))
    np.testing.assert_array_equal(long.counts, short.counts)
    assert long.account == short.account


def test_a_running_number_is_no_count():
    assert read_quietly(CASES.assign(casos=CASES.index + 1), 45).account["given"] == len(CASES)


def test_a_short_table_of_counts():
    cases = line_list(dates=5, daily=80, mean_delay=1, regions=["a"])
    table = increments(cases, "lukumäärä").drop(columns="region")
    assert read_quietly(table, 4).account["given"] == len(cases)


@pytest.mark.parametrize("names", [("casos", "óbitos"), ("Fälle", "Todesfälle"), ("cas", "décès")])
def test_stacked_measures_in_other_languages(names):
    parts = (increments(CASES).assign(x=names[0]), increments(CASES[::5]).assign(x=names[1]))
    with pytest.raises(DataError, match='"x" holds several measures'):
        belated.read(pd.concat(parts))


@pytest.mark.parametrize("mark", ["date", "time", "file", "none"])
def test_of_stacked_exports_only_the_last_counts(mark):
    exports = [CASES[CASES.report <= day] for day in LAST_REPORTS]
    marks = {
        "date": [{"Stand": day} for day in LAST_REPORTS],
        "time": [{"Stand": CASES.report.max() + pd.Timedelta(hours=hour)} for hour in range(4)],
        "file": [{"file": name} for name in "wxyz"],
        "none": [{}] * 4,
    }[mark]
    table = pd.concat(each.assign(**own) for each, own in zip(exports, marks, strict=True))
    triangle, raised = read_noting(as_file(table), 45, reference="onset", report="report")
    assert triangle.reported[0].tolist() == by_onset(CASES, triangle)
    assert "stacked-exports" in raised


def test_exports_that_were_joined_and_sorted_get_a_warning():
    table = pd.concat(CASES[CASES.report <= day] for day in LAST_REPORTS).sort_values(DATES)
    assert "multiples of 4" in read_noting(table, 45)[1]["stacked-exports"]


@pytest.mark.parametrize("codes", [[-1], [-8, -9], [9998, 9999]])
def test_codes_that_replace_the_small_counts(codes):
    table = increments(line_list(daily=150))
    table["cases"] = table.cases.where(table.cases >= 5, np.resize(codes, len(table)))
    with pytest.raises(DataError, match="code for a suppressed count"):
        belated.read(table)


@pytest.mark.parametrize("rows", [10, 100])
@pytest.mark.parametrize("first", ["2025-01-06", "2024-09-02"])
def test_rows_with_both_dates_swapped(first, rows):
    cases = line_list(dates=70, first=pd.Timestamp(first))
    clean = read_quietly(cases)
    chosen = cases[(cases.onset.dt.day <= 12) & (cases.report.dt.day <= 12)].sample(
        rows, random_state=0
    )
    cases.loc[chosen.index, DATES] = chosen[DATES].apply(swapped)
    triangle, raised = read_noting(cases)
    assert triangle.now == clean.now
    assert abs(triangle.max_delay - clean.max_delay) <= 1
    assert "on the row with index" in raised["outlying-dates"]


def test_an_old_snapshot_that_is_published_again():
    table = snapshot_table(line_list(daily=15), days(np.arange(38, 49)))
    again = table[table.as_of == days(47)].assign(as_of=days(49))
    triangle, raised = read_noting(pd.concat([table, again]), 14, by="region")
    assert "2024-02-19" in raised["snapshot-cut-short"]
    assert triangle.account["given"] == table.cases[table.as_of == days(48)].sum()


@pytest.mark.parametrize("code", ["snapshot-stale-group", "snapshot-recounted"])
def test_a_doubtful_latest_snapshot_is_named(code):
    table = snapshot_table(line_list(daily=300), days(np.arange(40, 50)))
    last = (table.as_of == days(49)) & (table.region == "b")
    if code == "snapshot-recounted":
        table.loc[last, "cases"] = table.cases * 95 // 100
    else:
        stale = table[(table.as_of == days(48)) & (table.region == "b")].assign(as_of=days(49))
        table = pd.concat([table[~last], stale])
    assert '2024-02-19 ("b")' in read_noting(table, 14, by="region")[1][code]


@pytest.mark.parametrize(
    ("header", "labels", "step"),
    [
        ("diagnosis", [f"{year}/{year - 1999}" for year in range(2015, 2021)], "year"),
        ("quarter", [f"{2020 + n // 4}-{n % 4 + 1}" for n in range(6)], "quarter"),
    ],
)
def test_split_years_and_numbered_quarters(header, labels, step):
    table = pd.DataFrame({header: labels[:-1], f"report_{header}": labels[1:], "count": 7})
    triangle = read_quietly(table, 2)
    assert (triangle.step, triangle.counts[0, :, 1].tolist()) == (step, [7, 7, 7, 7, 7, 0])


def test_periods_of_four_weeks_are_not_taken_for_weeks():
    table = pd.DataFrame({"onset": days(np.arange(15) * 28), "report": days(np.arange(1, 16) * 28)})
    with pytest.raises(DataError, match="4 weeks apart"):
        belated.read(table.assign(count=30))


def wide(headers):
    rows = [[5, 3, 1], [6, 2, 2], [7, 4, None], [8, None, None]]
    return pd.DataFrame(rows, columns=headers).assign(date=days(np.arange(4) * 7))


@pytest.mark.parametrize("form", ["lag_m1 lag_0 lag_1", "d_minus1 d_0 d_1", "t-1 t+0 t+1"])
def test_other_ways_to_write_a_negative_delay(form):
    assert read_quietly(wide(form.split())).reported.tolist() == [[9, 10, 11, 8]]


def test_a_last_column_that_is_not_counted_gets_a_warning():
    assert '"later"' in read_noting(wide(["d0", "d1", "later"]))[1]["unused-column"]


@pytest.mark.parametrize("unknown", [None, "NA", pd.NaT])
def test_frames_and_arguments_as_r_passes_them(unknown):
    table = increments(CASES).replace({"region": {"a": 1, "b": 2, "c": 3}})
    expected = read_quietly(table[table.region == 1].iloc[1:], 21, step="week")
    frame = pd.DataFrame(
        {
            "onset": pd.Series([unknown, *table.onset.dt.date[1:]], dtype=object),
            "report": table.report.astype("M8[ns]"),
            "region": table.region.astype(str).astype("category"),
            "cases": table.cases.astype(float),
        }
    )
    triangle = read_quietly(
        frame,
        21.0,
        by="region",
        where={"region": 1.0},
        step="week",
        week_start=0.0,
        now=datetime.date(2024, 2, 19),
    )
    np.testing.assert_array_equal(triangle.counts, expected.counts)
    assert "masked" in repr(triangle.mask(reference_dates=datetime.date(2024, 1, 8), groups="1"))


def test_rs_missing_integer_is_a_blank_count():
    table = increments(CASES).astype({"cases": np.int32})
    table.loc[3, "cases"] = np.iinfo(np.int32).min
    assert "1 blank count" in read_noting(table, 45)[1]["blank-counts"]


def test_a_total_is_still_known_after_a_snapshot_that_lacks_a_group():
    table = snapshot_table(pd.concat([CASES, CASES.assign(region="x")]), days(np.arange(40, 50)))
    table = table[(table.as_of != days(43)) | (table.region != "b")]
    assert total_of(read_noting(table, 45, by="region")[0]) == len(CASES)


def test_counts_that_include_the_earlier_dates_get_a_warning():
    table = snapshot_table(CASES, LAST_REPORTS)
    table["cases"] = table.groupby(["as_of", "region"]).cases.cumsum()
    assert "all earlier dates" in read_noting(table, 14, by="region")[1]["cumulative-unsure"]


def test_names_that_stand_only_in_their_first_row_get_a_warning():
    cases = CASES.sort_values("region")
    cases["region"] = cases.region.mask(cases.region.duplicated())
    _, raised = read_noting(as_file(cases), 45, by="region")
    assert f"blank in {len(cases) - 3:,} of" in raised["blank-groups"]


@pytest.mark.parametrize("rows", [1, 100])
def test_last_year_in_both_dates_of_weekly_data(rows):
    cases = weekly(line_list(dates=210, daily=10), label=6)
    clean = read_quietly(cases)
    chosen = cases.sample(rows, random_state=0).index
    cases.loc[chosen, DATES] = cases.loc[chosen, DATES] - pd.Timedelta(days=365)
    triangle, raised = read_noting(cases)
    assert triangle.reference_dates.equals(clean.reference_dates)
    assert triangle.account["before start"] == rows
    assert "outlying-dates" in raised
