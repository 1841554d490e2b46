"""A few bad rows decide nothing, and sound data raise no alarm."""

import re

import numpy as np
import pandas as pd
import pytest

import belated
from belated import DataError
from belated._engine.run import reduced_nowcast
from belated._results.summaries import Reduction
from support.reading import (
    FIRST,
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

SPRING = pd.Timestamp("2024-04-20")


def swapped(dates):
    return pd.to_datetime({"year": dates.dt.year, "month": dates.dt.day, "day": dates.dt.month})


def a_year(dates, years):
    return dates + pd.DateOffset(years=years)


def births(dates):
    return dates - pd.to_timedelta(np.random.default_rng(1).integers(200, 30_000, len(dates)), "D")


SLIPS = {
    "last year's onset": ("onset", lambda dates: a_year(dates, -1)),
    "next year's onset": ("onset", lambda dates: a_year(dates, 1)),
    "birth date": ("onset", births),
    "placeholder": ("onset", lambda dates: pd.Timestamp("1900-01-01")),
    "swapped onset": ("onset", swapped),
    "next year's report": ("report", lambda dates: a_year(dates, 1)),
    "last year's report": ("report", lambda dates: a_year(dates, -1)),
    "next century's report": ("report", lambda dates: a_year(dates, 100)),
    "swapped report": ("report", swapped),
}


@pytest.mark.parametrize("rows", [1, 10, 100])
@pytest.mark.parametrize("slip", SLIPS)
def test_mistyped_dates_are_set_aside_and_named(slip, rows):
    column, mistype = SLIPS[slip]
    cases = line_list(rows, 60, first=SPRING)
    dates = cases[column]
    able = (dates.dt.day <= 12) & ((dates.dt.day - dates.dt.month).abs() > 2)
    bad = cases[able if "swapped" in slip else dates > SPRING].sample(rows, random_state=0).index
    sound = read_quietly(cases.drop(bad))
    cases.loc[bad, column] = mistype(cases.loc[bad, column])
    triangle, raised = read_noting(as_file(cases))
    assert (triangle.now, triangle.max_delay) == (sound.now, sound.max_delay)
    assert triangle.reference_dates.equals(sound.reference_dates)
    np.testing.assert_array_equal(triangle.counts, sound.counts)
    assert triangle.account["given"] - triangle.account["used"] >= rows
    named = [row for row in bad if f"on line {row + 2:,}" in raised["outlying-dates"]]
    assert len(named) >= min(rows, 20)


@pytest.mark.parametrize("rows", [5, 100])
def test_last_years_dates_within_the_data_do_not_decide_max_delay(rows):
    cases = line_list(3, 500, daily=3)
    bad = cases[cases.onset > days(400)].sample(rows, random_state=0).index
    sound = read_quietly(cases.drop(bad))
    cases.loc[bad, "onset"] = a_year(cases.loc[bad, "onset"], -1)
    triangle, raised = read_noting(cases)
    assert triangle.max_delay == sound.max_delay
    assert f"{rows} cases set aside for a delay" in raised["outlying-dates"]


@pytest.mark.parametrize(("years", "rows"), [(-1, 1), (-1, 40), (1, 2), (-1011, 1)])
def test_a_wrong_year_in_both_dates(years, rows):
    cases = line_list()
    text = cases.astype(str)
    bad = text.sample(rows, random_state=1).index
    text.loc[bad] = text.loc[bad].replace("2024", str(2024 + years), regex=True)
    triangle, raised = read_noting(as_file(text), 30)
    assert triangle.reported[0].tolist() == by_onset(cases.drop(bad), triangle)
    assert (len(triangle.reference_dates), set(raised)) == (50, {"outlying-dates"})


def test_a_lone_case_after_a_sudden_silence_does_not_move_now():
    cases = line_list()
    cases.loc[len(cases)] = [days(79), days(80), "a"]
    triangle, raised = read_noting(cases)
    assert (triangle.now, set(raised)) == (days(49), {"outlying-dates"})


def test_a_mistyped_week_leaves_the_others_weeks():
    cases = weekly(line_list(dates=98, daily=8), label=6)
    cases.loc[[300, 400], "onset"] = a_year(cases.onset[[300, 400]], -1)
    triangle, raised = read_noting(cases)
    assert (triangle.step, triangle.reference_dates[0]) == ("week", days(-1))
    assert "2 cases" in raised["outlying-dates"]


def test_mistyped_dates_in_snapshots():
    cases = line_list()
    cases.loc[[5, 900], "onset"] = a_year(cases.onset[[5, 900]], -1)
    table = snapshot_table(cases, days(np.arange(25, 50)))
    table["as_of"] = table.as_of.replace(days(40), a_year(days(40), 1))
    triangle, raised = read_noting(table[table.as_of != days(41)], by="region")
    assert (triangle.reference_dates[0], triangle.now) == (FIRST, days(49))
    assert "outlying-dates" in raised


def test_start_and_now_keep_what_would_be_set_aside():
    cases = line_list()
    cases.loc[100, "onset"], cases.loc[200, "report"] = days(-300), days(300)
    triangle, raised = read_noting(cases, 700, start=days(-300), now=days(300))
    assert triangle.account["used"] == len(cases)
    assert "outlying-dates" not in raised


@pytest.mark.parametrize("seed", range(10))
def test_long_tails_and_quiet_seasons_raise_no_alarm(seed):
    rng = np.random.default_rng(seed)
    onset = np.append(rng.integers(0, 100, 600), rng.integers(365, 420, 300))
    report = onset + rng.lognormal(1.5, 0.8, len(onset)).astype(int)
    cases = pd.DataFrame({"onset": days(onset), "report": days(report)})[report < 420]
    assert read_quietly(cases).account["before start"] == 0
    rare = pd.DataFrame({"onset": days(rng.integers(0, 3000, 60))})
    rare["report"] = rare.onset + pd.to_timedelta(rng.poisson(9, 60), "D")
    assert read_quietly(rare, 30).account["used"] == 60


def test_simulated_outbreaks_raise_no_alarm():
    for seed in range(25):
        read_quietly(belated.simulate(cases=[60, 400, 4000][seed % 3], seed=seed))


def test_much_that_is_set_aside_gets_a_warning_with_its_share(tmp_path):
    cases = line_list().iloc[:1000]
    assert read_quietly(cases.assign(onset=cases.onset.mask(cases.index % 20 == 1)), 30)
    cases = cases.assign(onset=cases.onset.mask(cases.index % 4 == 1))
    triangle, raised = read_noting(cases, 30)
    assert "250 of the 1,000 cases up to now (25%)" in raised["cases-set-aside"]
    assert "250 with no reference date" in raised["cases-set-aside"]
    result = belated.nowcast(triangle, belated.ChainLadder(), draws=20)
    result.report(tmp_path / "report.html", check_dates=0)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("250 of the 1,000 cases") < page.index("<h2")


def test_cases_outside_a_given_span_are_not_lost():
    read_quietly(line_list(), 30, start=days(20), now=days(40))


@pytest.mark.parametrize("code", [-1, -9, -999, -999999, 9999, "<5", "*"])
@pytest.mark.parametrize("shape", ["increments", "snapshots"])
def test_a_code_for_suppressed_counts_is_named(shape, code):
    cases = line_list(daily=8)
    table = increments(cases) if shape == "increments" else snapshot_table(cases, days([47, 48]))
    table["cases"] = table.cases.astype(object).mask(table.cases < 3, code)
    with pytest.raises(DataError, match=rf'"{re.escape(str(code))}" on line .*suppressed'):
        belated.read(as_file(table), by="region")


def test_withdrawals_are_no_code():
    table = increments(line_list())
    back = table[table.report == table.onset].assign(cases=-1, report=days(49))
    assert read_noting(pd.concat([table, back]), 60)[0].account["used"] == table.cases.sum() - len(
        back
    )


def with_ids(cases):
    return cases.assign(case_id=[f"C{number}" for number in range(len(cases))])


def test_a_case_that_is_listed_again_counts_once():
    cases = with_ids(line_list())
    again = cases.iloc[100:130].assign(report=days(45))
    triangle, raised = read_noting(as_file(pd.concat([again, cases])), 20)
    np.testing.assert_array_equal(triangle.counts, read_quietly(cases, 20).counts)
    assert '30 rows had the same "case_id"' in raised["repeated-cases"]
    assert '"C100" on line 2' in raised["repeated-cases"]


def test_a_case_definition_is_no_identifier():
    cases = line_list().assign(
        case=lambda table: np.where(table.index % 3, "confirmed", "probable")
    )
    assert read_quietly(cases, 30).account["used"] == len(cases)


def test_numbers_that_restart_in_each_region_are_no_repeats():
    cases = line_list().assign(id=lambda t: t.groupby("region").cumcount())
    assert read_noting(cases, 30)[0].account["used"] == len(cases)


@pytest.mark.parametrize("header", ["export_date", "Stichtag"])
def test_stacked_exports_are_snapshots(header):
    cases = line_list()
    exports = [cases[cases.report <= day].assign(report=day) for day in days(np.arange(40, 50))]
    triangle = read_quietly(pd.concat(exports).rename(columns={"report": header}), 30)
    assert triangle.reported[0].tolist() == by_onset(cases, triangle)


def test_stacked_exports_with_report_dates_of_their_own():
    cases = line_list()
    exports = [cases[cases.report <= day] for day in days([45, 47, 49])]
    dated = pd.concat([each.assign(export_date=each.report.max()) for each in exports])
    triangle, raised = read_noting(dated, 30, report="report")
    assert (triangle.account["given"], set(raised)) == (len(cases), {"stacked-exports"})
    line = f"line {len(exports[0]) + 2:,} on"
    assert line in read_noting(as_file(pd.concat(exports)), 30)[1]["stacked-exports"]
    with pytest.raises(DataError, match="count twice"):
        belated.read(exports)


def with_total(table, name):
    whole = table.groupby(["onset", "report"], as_index=False).cases.sum().assign(region=name)
    return pd.concat([table, whole])


@pytest.mark.parametrize("name", ["Total", "00+", "Land"])
def test_a_group_that_is_the_total_counts_once_in_a_sum(name):
    cases = line_list()
    triangle = read_quietly(with_total(increments(cases), name), 30, by="region")
    assert len(triangle.groups) == 3
    total = belated.nowcast(triangle, belated.ChainLadder(), draws=20, seed=1).total()
    assert total.reported[0].tolist() == by_onset(cases, triangle)
    assert total.draws[0, 0].tolist() == [by_onset(cases, triangle)[0]] * 20


def test_so_it_does_where_groups_are_fitted_in_batches():
    cases = line_list(dates=20, daily=300, regions=[f"r{number}" for number in range(70)])
    triangle = read_quietly(with_total(increments(cases), "whole"), 19, by="region")
    total = reduced_nowcast(Reduction(total=True), triangle, belated.ChainLadder(), 20, 1, 1)
    assert total.draws[0, 0].tolist() == [by_onset(cases, triangle)[0]] * 20


def test_totals_in_two_group_columns():
    cases = line_list()
    sexes = {"f": cases[::2], "m": cases[1::2], "all": cases}
    table = pd.concat(
        [with_total(increments(each), "DE").assign(sex=sex) for sex, each in sexes.items()]
    )
    triangle = read_quietly(table, 30, by=["region", "sex"])
    assert triangle.groups[triangle._in_total()].to_numpy().tolist() == [["DE", "all"]]
    assert read_noting(table, 30)[0].account["used"] == len(cases)


def test_a_group_with_half_of_the_cases_is_no_total():
    for seed in range(10):
        table = increments(line_list(seed, regions=["US", "US", "CA", "MX"]))
        assert read_quietly(table, 30, by="region")._in_total().all()
        assert read_quietly(table, 30).account["used"] == table.cases.sum()


def test_a_blank_first_count_gets_its_warning():
    table = increments(line_list().assign(region="a")).astype({"cases": float})
    table.loc[table.report == table.report.min(), "cases"] = np.nan
    assert "blank-counts" in read_noting(table, 30)[1]
