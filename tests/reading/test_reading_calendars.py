"""Fortnights, quarters and years; numbered weeks; and weeks that end on their date."""

import io

import numpy as np
import pandas as pd
import pytest

import belated
from belated import DataError
from support.reading import as_file, days, line_list, read_quietly, snapshot_table, weekly

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

COUNTS = np.random.default_rng(1).poisson([20, 40, 15, 5], (16, 4))
KNOWN = COUNTS * (np.add.outer(np.arange(16), np.arange(4)) < 16)


def table_by(labels):
    row, delay = np.nonzero(KNOWN)
    labels = np.asarray(labels)
    return pd.DataFrame(
        {"diagnosis": labels[row], "report": labels[row + delay], "n": KNOWN[row, delay]}
    )


def starts(first, frequency):
    return pd.date_range(first, periods=16, freq=frequency)


QUARTERS = starts("2016-01-01", "3MS")


@pytest.mark.parametrize(
    ("labels", "step", "dates"),
    [
        (QUARTERS, "quarter", QUARTERS),
        (starts("2016-03-31", "3ME"), "quarter", QUARTERS),
        (QUARTERS + pd.DateOffset(months=1, days=14), "quarter", QUARTERS),
        (QUARTERS.to_period("Q"), "quarter", QUARTERS),
        (QUARTERS.to_period("Q").strftime("%YQ%q"), "quarter", QUARTERS),
        (QUARTERS.to_period("Q").strftime("Q%q %Y"), "quarter", QUARTERS),
        (QUARTERS.to_period("Q").strftime("%q. Quartal %Y"), "quarter", QUARTERS),
        (QUARTERS.strftime("%Y-%m"), "quarter", QUARTERS),
        (starts("2001-01-01", "12MS"), "year", starts("2001-01-01", "12MS")),
        (starts("2001-12-31", "12ME"), "year", starts("2001-01-01", "12MS")),
        (starts("2001-04-01", "12MS"), "year", starts("2001-04-01", "12MS")),
        (np.arange(2001, 2017), "year", starts("2001-01-01", "12MS")),
        (starts("2024-01-01", "14D"), "fortnight", starts("2024-01-01", "14D")),
        (starts("2024-01-11", "14D"), "fortnight", starts("2024-01-11", "14D")),
    ],
)
def test_longer_steps_are_found(labels, step, dates):
    table = table_by(labels)
    if isinstance(labels, np.ndarray):
        table = table.rename(columns={"diagnosis": "diagnosis_year", "report": "report_year"})
    triangle = read_quietly(table, 3)
    assert (triangle.step, triangle.unfinished) == (step, False)
    assert triangle.reference_dates.tolist() == dates.tolist()
    np.testing.assert_array_equal(triangle.counts[0], KNOWN)
    assert triangle.as_of(triangle.report_dates[9]).counts[0, 9].tolist() == [KNOWN[9, 0], 0, 0, 0]


@pytest.mark.parametrize(("step", "frequency"), [("quarter", "Q"), ("year", "Y")])
def test_days_add_up_to_longer_steps(step, frequency):
    cases = line_list(dates=1000, daily=2, mean_delay=60)
    triangle = belated.read(cases, 12, step=step)
    expected = cases.onset.dt.to_period(frequency).value_counts().sort_index()
    assert (triangle.reported[0].tolist(), triangle.unfinished) == (expected.tolist(), True)


def test_fortnights_begin_in_the_week_of_start():
    cases = line_list(dates=77)
    triangle = belated.read(cases, 5, step="fortnight", start=days(7))
    expected = [cases.onset.between(days(n), days(n + 13)).sum() for n in range(7, 77, 14)]
    assert triangle.reported[0].tolist() == expected


@pytest.mark.parametrize(
    "model",
    [
        None,
        belated.ChainLadder(),
        belated.Additive(forecast=1),
        belated.PSpline(),
        belated.Hazard(),
    ],
)
@pytest.mark.parametrize("frequency", ["14D", "3MS", "12MS"])
def test_every_model_takes_them(model, frequency):
    dates = starts("2001-04-01", frequency)
    result = belated.nowcast(belated.read(table_by(dates), 3), model, draws=200, seed=1)
    assert result.reference_dates[:16].tolist() == dates.tolist()
    assert np.median(result.draws[0, 15]) == pytest.approx(80, rel=0.35)


@pytest.mark.parametrize("frequency", ["14D", "3MS", "12MS"])
def test_so_do_the_outputs(frequency, tmp_path):
    dates = starts("2001-04-01", frequency)
    result = belated.nowcast(belated.read(table_by(dates), 3), belated.ChainLadder(), draws=50)
    table = result.to_hubverse("median", horizons=3)
    ends = pd.date_range(dates[-2], periods=3, freq=frequency) - pd.Timedelta(days=1)
    assert pd.to_datetime(table.target_end_date).tolist() == ends.tolist()
    assert table.horizon.tolist() == [-2, -1, 0]
    result.report(tmp_path / "report.html", check_dates=2)
    assert f"Cases a {result.step}" in (tmp_path / "report.html").read_text("utf-8")


def test_a_wide_table_and_a_matrix_by_quarter():
    wide = (
        pd.DataFrame(KNOWN).add_prefix("delay_").assign(quarter=QUARTERS.to_period("Q").astype(str))
    )
    for triangle in (read_quietly(wide), read_quietly(KNOWN, step="quarter", start="2016Q1")):
        assert triangle.reference_dates.tolist() == QUARTERS.tolist()
        np.testing.assert_array_equal(triangle.counts[0], KNOWN)


@pytest.mark.parametrize(
    ("headers", "options", "first", "system"),
    [
        (["epiweek", "report"], {}, "2023-12-31", "MMWR"),
        (["onset_week", "mmwr_report_week"], {}, "2023-12-31", "MMWR"),
        (["semana", "notificacion"], {}, "2024-01-01", "ISO"),
        (["onset", "report"], {}, "2024-01-01", "ISO"),
        (["epiweek", "report"], {"week_start": "monday"}, "2024-01-01", "ISO"),
    ],
)
def test_numbered_weeks_have_one_system(headers, options, first, system):
    table = table_by(202401 + np.arange(16)).set_axis([*headers, "n"], axis=1)
    triangle = read_quietly(as_file(table), 3, **options)
    assert triangle.reference_dates[0] == pd.Timestamp(first)
    np.testing.assert_array_equal(triangle.counts[0], KNOWN)
    assert f"are {system} weeks" in repr(triangle)
    assert len(belated.read(table, 3, now=202410, **options).reference_dates) == 10


def test_numbers_that_could_be_weeks_or_months_are_asked_about():
    text = "onset,report\n" + "".join(f"2024{n:02},2024{n + 1:02}\n" for n in range(1, 9))
    with pytest.raises(DataError, match=r"could be a week or a month.*--step"):
        belated.read(io.StringIO(text))
    assert belated.read(io.StringIO(text), step="week").reference_dates[1] == days(7)
    assert belated.read(io.StringIO(text), step="month").reference_dates[1] == days(31)
    assert belated.read(io.StringIO(text + "202312,202401\n")).step == "month"
    with pytest.raises(DataError, match=r"MMWR weeks, but .* ISO"):
        belated.read(io.StringIO(text.replace("onset,report", "epiweek,report_iso_week")))


@pytest.mark.parametrize(
    ("names", "first"),
    [
        (["onset_year", "onset_week", "report_year", "report_week"], "2023-12-04"),
        (["Erkrankungsjahr", "Erkrankungswoche", "Meldejahr", "Meldewoche"], "2023-12-04"),
        (["MMWR Year", "MMWR Week", "report_year", "report_week"], "2023-12-03"),
    ],
)
def test_year_and_week_in_columns_of_their_own(names, first):
    table = table_by(starts("2023-12-04", "7D"))
    parts = [table[name].dt.isocalendar()[["year", "week"]] for name in ("diagnosis", "report")]
    table = pd.concat(parts, axis=1).set_axis(names, axis=1).assign(n=table.n)
    for options in ({}, {"reference": names[1], "report": names[3]}):
        triangle = read_quietly(as_file(table), 3, **options)
        assert triangle.reference_dates[0] == pd.Timestamp(first)
        np.testing.assert_array_equal(triangle.counts[0], KNOWN)


def test_two_week_columns_may_share_a_year():
    table = table_by(starts("2023-12-04", "7D"))
    onset, report = (table[name].dt.isocalendar() for name in ("diagnosis", "report"))
    columns = {"year": onset.year, "onset_week": onset.week, "report_week": report.week}
    triangle = read_quietly(pd.DataFrame(columns).assign(n=table.n), 3)
    np.testing.assert_array_equal(triangle.counts[0], KNOWN)


def test_a_register_by_year_of_diagnosis():
    text = "year,2010,2011,2012\n2010,5,7,8\n2011,,5,7\n2012,,,4\n"
    expected = [[5, 2, 1], [5, 2, 0], [4, 0, 0]]
    assert read_quietly(io.StringIO(text), 2).counts[0].tolist() == expected
    text = "diagnosis_year,report_date\n2010,2011-03-04\n2011,2011-06-01\n2011,2012-12-31\n"
    assert read_quietly(io.StringIO(text), 1).counts[0].tolist() == [[0, 1], [1, 1], [0, 0]]


def test_the_year_and_week_of_a_date_are_no_second_date():
    cases = line_list()[["onset"]]
    with pytest.raises(DataError, match='only "onset" seems to hold dates'):
        belated.read(cases.join(cases.onset.dt.isocalendar()[["year", "week"]]))


@pytest.mark.parametrize("headers", ["value_-1w,value_0w,value_1w", "-1,0,1", "d.1,d0,d1"])
def test_negative_delays(headers):
    text = f"date,{headers}\n2024-01-07,5,3,1\n2024-01-14,4,2,0\n2024-01-21,6,1,\n2024-01-28,7,,\n"
    assert read_quietly(io.StringIO(text)).counts[0].tolist() == [
        [5, 3, 1],
        [4, 2, 0],
        [6, 1, 0],
        [7, 0, 0],
    ]


def test_a_hyphen_in_every_header_is_no_minus():
    text = "date,delay-0,delay-1\n2024-01-01,5,3\n2024-01-02,4,\n"
    assert read_quietly(io.StringIO(text)).counts[0].tolist() == [[5, 3], [4, 0]]


def finished_weeks(on, label=5):
    cases = weekly(line_list(dates=110))
    table = snapshot_table(cases, on)
    table = table[table.onset < table.as_of]
    return table.assign(onset=table.onset + pd.Timedelta(days=(label + 1) % 7 - 6))


@pytest.mark.parametrize(
    ("header", "shift"), [("weekendingdate", 0), ("date", 0), ("week_end", 1), ("date", 1)]
)
def test_a_week_that_ends_on_its_date_does_so_in_the_exports(header, shift):
    table = finished_weeks(days(np.arange(23, 110, 7)))
    table[["onset", "as_of"]] += pd.Timedelta(days=shift)
    triangle = read_quietly(table.rename(columns={"onset": header}), 3, by="region")
    assert "Each week ends on its date" in repr(triangle)
    assert not triangle.unfinished
    last = belated.nowcast(triangle, belated.ChainLadder(), draws=20).to_hubverse("median").iloc[-1]
    assert (last.target_end_date, last.horizon) == (table.onset.max().date(), -1)


@pytest.mark.parametrize("label", [5, 6], ids=["ending", "starting"])
def test_a_weekly_snapshot_a_day_early_or_late_keeps_its_delay(label):
    on = np.arange(23, 110, 7)
    table = finished_weeks(days(on), label)
    moved = table.as_of.replace({days(on[4]): days(on[4] + 1), days(on[-1]): days(on[-1] - 1)})
    usual, shifted = (
        read_quietly(each, 4, by="region") for each in (table, table.assign(as_of=moved))
    )
    np.testing.assert_array_equal(shifted.counts, usual.counts)
    np.testing.assert_array_equal(shifted._cells, usual._cells)
    assert shifted.report_dates[-1] == days(on[-1] - 1)


def test_hazards_formulas_know_the_step():
    model = belated.Hazard(growth="~ 1 + quarter")
    result = belated.nowcast(belated.read(table_by(QUARTERS), 3), model, draws=200, seed=1)
    assert np.median(result.draws[0, 15]) == pytest.approx(80, rel=0.35)


def test_quarters_add_up_to_years():
    years = belated.nowcast(belated.read(table_by(QUARTERS), 3), draws=50).resample("year")
    assert years.reference_dates.year.tolist() == [2016, 2017, 2018, 2019]
    assert years.reported[0].tolist() == KNOWN.reshape(4, -1).sum(axis=1).tolist()


def test_a_season_of_quarters():
    result = belated.nowcast(belated.read(table_by(QUARTERS), 3), draws=50, seed=1)
    total = belated.season(result, draws=50, seed=1).total().median
    assert total == pytest.approx(COUNTS.sum(), rel=0.1)
