"""Steps, days without reports, backlogs, the choice of max_delay, and going back in time."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import belated
from belated import BelatedWarning, DataError
from belated._base.limits import check_draws
from belated._data.steps import period_starts
from belated._data.triangle import Cell
from belated._models.base import core_triangle

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

MONDAY = pd.Timestamp("2024-01-01")


def days(numbers):
    return MONDAY + pd.to_timedelta(numbers, unit="D")


def outbreak(dates=70, cases=3000, mean_delay=4, seed=0):
    rng = np.random.default_rng(seed)
    onset = rng.integers(0, dates, cases)
    report = onset + rng.poisson(mean_delay, cases)
    table = pd.DataFrame({"onset": days(onset), "report": days(report)})
    return table.assign(region=rng.choice(["a", "b"], cases))[report < dates]


def snapshots(cases, numbers):
    return {
        now: cases[cases.report <= now]
        .groupby(["region", "onset"])
        .size()
        .rename("cases")
        .to_frame()
        for now in days(numbers)
    }


def report_steps(triangle):
    return np.add.outer(np.arange(len(triangle.reference_dates)), np.arange(triangle.max_delay + 1))


def assert_same(first, second):
    np.testing.assert_array_equal(first.counts, second.counts)
    np.testing.assert_array_equal(first._cells, second._cells)
    np.testing.assert_array_equal(first._missing_reference, second._missing_reference)
    assert first.reference_dates.equals(second.reference_dates)
    assert (first.now, first.unfinished) == (second.now, second.unfinished)
    assert first.account == second.account


@pytest.mark.parametrize(
    ("step", "week_start", "frequency"),
    [
        ("week", None, "W-SUN"),
        ("week", "mmwr", "W-SAT"),
        ("week", "Thu", "W-WED"),
        ("month", None, "M"),
    ],
)
def test_aggregating_conserves_totals(step, week_start, frequency):
    cases = outbreak(dates=100)
    triangle = belated.read(cases, 5, step=step, week_start=week_start)
    periods = cases.onset.dt.to_period(frequency)
    expected = periods.dt.start_time.value_counts().reindex(triangle.reference_dates, fill_value=0)
    assert triangle.reported[0].tolist() == expected.tolist()
    assert expected.sum() == len(cases)
    onsets = pd.DatetimeIndex(cases.onset)
    assert (period_starts(onsets, step, week_start or 0) == periods.dt.start_time).all()


def test_every_week_has_had_as_long_as_the_unfinished_last():
    cases = outbreak()
    triangle = belated.read(cases, 3, step="week", now=days(65))
    assert triangle.unfinished
    assert "The last week (2024-03-04) is unfinished" in repr(triangle)
    for row, monday in enumerate(triangle.reference_dates):
        by_wednesday = cases[
            (cases.onset >= monday) & (cases.report <= monday + pd.Timedelta("2D"))
        ]
        assert triangle.counts[0, row, 0] == len(by_wednesday)
    assert not belated.read(cases, 3, step="week", now=days(62)).unfinished
    assert not belated.read(cases, 3, step="month", now="2024-02").unfinished


@pytest.mark.parametrize("label", [0, 6], ids=["first day", "last day"])
def test_weekly_events_reported_daily_keep_their_labels(label):
    cases = outbreak(dates=66)
    weekly = cases.assign(
        onset=cases.onset - pd.to_timedelta(cases.onset.dt.day_of_week - label, "D")
    )
    triangle = belated.read(weekly, 3)
    assert (triangle.step, triangle.unfinished) == ("week", True)
    assert triangle.reference_dates[0] == days(label)
    np.testing.assert_array_equal(triangle.counts, belated.read(cases, 3, step="week").counts)


def test_weekly_labels_on_both_axes_are_finished_weeks():
    cases = outbreak()[["onset", "report"]]
    sundays = cases.apply(lambda dates: dates + pd.to_timedelta(6 - dates.dt.day_of_week, "D"))
    triangle = belated.read(sundays, 3)
    assert not triangle.unfinished
    assert triangle.report_dates.equals(triangle.reference_dates)
    np.testing.assert_array_equal(triangle.counts, belated.read(cases, 3, step="week").counts)
    assert_same(triangle.as_of(days(34)), belated.read(sundays[sundays.report <= days(34)], 3))


@pytest.mark.parametrize("written", ["%Y-%m-%d", "%G-W%V"])
def test_daily_events_reported_weekly(written):
    cases = outbreak()
    mondays = cases.report - pd.to_timedelta(cases.report.dt.day_of_week, "D")
    triangle = belated.read(cases.assign(report=mondays.dt.strftime(written)), 27)
    np.testing.assert_array_equal(
        triangle._cells[0] == Cell.CLOSED, report_steps(triangle) % 7 != 6
    )
    assert triangle.reported.sum() == len(cases)


def test_stated_report_days_close_cells_and_move_their_cases():
    cases = outbreak()
    with pytest.warns(BelatedWarning, match="joined the next report"):
        triangle = belated.read(cases, 9, report_days="mon-fri", closed_dates=days([9, 71]))
    steps = report_steps(triangle)
    closed = (steps % 7 > 4) | np.isin(steps, [9, 71])
    np.testing.assert_array_equal(triangle._cells[0] == Cell.CLOSED, closed)
    assert not triangle.counts[0][closed].any()
    moved = cases.report.map(pd.offsets.CustomBusinessDay(holidays=[days(9)]).rollforward)
    late = (moved <= triangle.now) & ((moved - cases.onset).dt.days > 9)
    assert triangle.account["after now"] == (moved > triangle.now).sum() > 0
    assert triangle.account["later than max_delay"] == late.sum() > 0
    core_triangle(triangle, 0)


def test_a_line_list_without_weekend_reports_has_zeros_and_a_hint():
    triangle = belated.read(outbreak().query("report.dt.day_of_week < 5"), 9)
    assert not (triangle._cells == Cell.CLOSED).any()
    assert "No report is dated Sat, Sun" in repr(triangle)


def test_snapshots_show_their_schedule():
    published = [day for day in range(70) if day % 7 < 5 and day != 52]
    cases = pd.concat(
        [outbreak(), pd.DataFrame({"onset": MONDAY, "report": MONDAY, "region": ["a"]})]
    )
    triangle = belated.read(snapshots(cases, published), 14, by="region", now=days(69))
    steps = report_steps(triangle)
    np.testing.assert_array_equal(
        triangle._cells[0] == Cell.CLOSED, (steps % 7 > 4) | (steps == 52)
    )


def test_a_max_delay_between_two_reports_gets_a_warning():
    with pytest.warns(BelatedWarning, match="no report comes out within max_delay"):
        belated.read(outbreak(), 3, report_days=["thu"])


def test_quiet_days_up_to_now_are_zeros():
    triangle = belated.read(outbreak(), 9, now=days(79))
    assert triangle.reference_dates[-1] == days(79)
    assert (triangle._cells[0][report_steps(triangle) < 80] == Cell.OBSERVED).all()


@pytest.mark.parametrize("shape", ["snapshots", "line list"])
def test_a_backlog_is_not_taken_for_long_delays(shape):
    cases = outbreak()
    source = snapshots(cases, range(40, 70))
    if shape == "line list":
        source = cases.assign(report=cases.report.clip(lower=days(40)))
    triangle = belated.read(source, by="region")
    plain = belated.read(cases, triangle.max_delay, by="region")
    assert 8 <= triangle.max_delay <= 11
    unknown = (report_steps(triangle) <= 40) & (np.arange(70) < 40)[:, None]
    np.testing.assert_array_equal(triangle._cells[1] == Cell.MASKED, unknown)
    np.testing.assert_array_equal(triangle.counts[:, ~unknown], plain.counts[:, ~unknown])
    assert triangle.reported[:, :20].sum() == (cases.onset < days(20)).sum()
    with pytest.raises(ValueError, match="reports run from 2024-02-10"):
        triangle.as_of(days(39))


def test_the_backlog_of_a_group_that_joins_later_does_not_leak():
    source = snapshots(outbreak(), range(10, 70))
    source = {now: each if now >= days(50) else each.loc[["a"]] for now, each in source.items()}
    triangle = belated.read(source, 12, by="region")
    assert triangle.reported[1, :30].sum() > 500
    assert not triangle.as_of(days(49)).counts[1].any()


def test_max_delay_allows_for_truncation():
    rng = np.random.default_rng(1)
    onset = np.repeat(np.arange(60), np.round(20 * np.exp(0.12 * np.arange(60))).astype(int))
    delay = rng.negative_binomial(4, 0.4, len(onset))
    seen = onset + delay < 60
    cases = pd.DataFrame({"onset": days(onset), "report": days(onset + delay)})[seen]
    truth = stats.nbinom(4, 0.4)
    assert np.quantile(delay[seen], 0.99) <= truth.ppf(0.99) - 4
    triangle = belated.read(cases)
    assert abs(triangle.max_delay - truth.ppf(0.99)) <= 1
    assert f"max_delay is {triangle.max_delay} days, chosen" in repr(triangle)
    with pytest.warns(BelatedWarning, match=f"cuts off about {truth.sf(10):.0%}"):
        belated.read(cases, 10)


@pytest.mark.filterwarnings("error::belated.BelatedWarning")
def test_clean_data_get_no_warning():
    assert belated.read(outbreak(), 12).account["later than max_delay"] < 5


@pytest.mark.parametrize(
    ("options", "nows"),
    [
        ({}, [5, 20, 48]),
        ({"report_days": "mon,thu"}, [10, 45]),
        ({"start": days(8)}, [10, 45]),
        ({"step": "week"}, [19, 47]),
        ({"step": "month"}, [39]),
    ],
)
def test_as_of_knows_nothing_of_later_reports(options, nows):
    cases = outbreak(dates=69)
    cases.loc[cases.index[::9], "onset"] = pd.NaT
    cases.loc[-1] = [days(-6), days(30), "a"]
    triangle = belated.read(cases, 7, by="region", **options)
    for now in days(nows):
        known = cases[cases.report <= now]
        assert_same(triangle.as_of(now), belated.read(known, 7, by="region", now=now, **options))


def test_as_of_foresees_no_missed_snapshot():
    published = [day for day in range(3, 70) if day % 7 < 5 and day != 44]
    cases = outbreak()
    triangle = belated.read(snapshots(cases, published), 12, by="region")
    for now in (8, 42, 50):
        known = snapshots(cases, [day for day in published if day <= now])
        assert_same(triangle.as_of(days(now)), belated.read(known, 12, by="region"))
    assert triangle.as_of(days(42))._cells[0, -1, 2] == Cell.PENDING


@pytest.mark.parametrize("now", ["2023-12-31", "2024-03-11", "soon", None, "03/02/2024"])
def test_as_of_refuses_what_it_cannot_give(now):
    with pytest.raises(ValueError, match=r"Give a date in that range|year-month-day"):
        belated.read(outbreak(), 9).as_of(now)


def test_masking_hides_cells_but_keeps_cases():
    triangle = belated.read(outbreak(), 9, by="region")
    masked = triangle.mask(report_dates=days(30), reference_dates=days([5, 68]), groups=["b"])
    steps = report_steps(triangle)
    chosen = ((steps == 30) | np.isin(np.arange(70), [5, 68])[:, None]) & (steps < 70)
    np.testing.assert_array_equal(masked._cells == Cell.MASKED, [chosen & False, chosen])
    np.testing.assert_array_equal(masked.reported, triangle.reported)
    assert (masked.as_of(days(29))._cells == Cell.MASKED).sum() == 10
    with pytest.raises(ValueError, match="runs from 2024-01-01 to 2024-03-10"):
        triangle.mask(report_dates="2025-01-01")
    with pytest.raises(ValueError, match="'c', which is not a group"):
        triangle.mask(report_dates=days(30), groups=["c"])


def test_triangles_pickle_compactly():
    cases = outbreak()
    triangle = belated.read(cases.assign(region=np.arange(len(cases)) % 200), 20, by="region")
    packed = pickle.dumps(triangle)
    assert len(packed) < 1.1 * triangle.counts.size
    restored = pickle.loads(packed)
    assert_same(restored, triangle)
    assert restored.counts.dtype == triangle.counts.dtype == np.int32
    np.testing.assert_array_equal(triangle._select(slice(3, 5)).counts, triangle.counts[3:5])


def test_large_counts_stay_exact():
    table = pd.DataFrame({"onset": MONDAY, "report": MONDAY, "count": [2**31 - 1, 2**31 + 2]})
    triangle = pickle.loads(pickle.dumps(belated.read(table, 0)))
    assert triangle.counts.tolist() == [[[2**32 + 1]]]


def test_html_is_escaped():
    triangle = belated.read(outbreak().rename(columns={"region": "<b>"}), 9, by="<b>")
    assert "<b>" not in triangle._repr_html_()
    assert "2 groups by &lt;b&gt;" in triangle._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"now": "2103-01-01"}, "78 years from"), ({"start": "1013-01-01"}, "1,011 years from")],
)
def test_an_option_with_a_mistyped_year_is_refused(options, message):
    with pytest.raises(DataError, match=message):
        belated.read(outbreak(), **options)


def test_limits_come_before_large_allocations():
    cases = outbreak(dates=3000).rename_axis("id")
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match=r"x 2,001 delays make .* limit is 500,000,000"):
            belated.read(cases, 2000, by="id")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    with pytest.raises(ValueError, match="from 0 to 2,000"):
        belated.read(cases, 10**9)
    with pytest.raises(ValueError, match="fewer draws"):
        check_draws(10_000, 43, 1_000_000)
