import datetime
import io
import pickle
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import belated
from belated._base.files import csv_text
from support.results import (
    AWKWARD_NAMES,
    NOW,
    QUICK,
    nowcast_of,
    outbreak,
    triangle_of,
    with_failure,
)


def observed(result, truth, **options):
    table = result.to_scoringutils(truth, levels=[0.5], **options)
    return table.set_index("reference_date")["observed"]


def test_scoringutils_quantiles_score_as_the_backtest_does(result, later):
    levels = [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
    table = result.to_scoringutils(later, levels=levels)
    error = table["observed"] - table["predicted"]
    table["wis"] = 2 * error * (table["quantile_level"] - (error < 0))
    past = belated.backtest(later, QUICK, [NOW], draws=200, seed=1).table
    np.testing.assert_allclose(
        *(t.groupby(["group", "horizon"])["wis"].mean() for t in (table, past))
    )


def test_a_backtest_scores_the_latest_dates_of_a_model_that_draws_them_all(later):
    model = belated.Hazard(window=14)
    past = belated.backtest(later, model, [NOW], horizons=2, draws=50, seed=1).table
    result = belated.nowcast(later.as_of(NOW), model, draws=50, seed=1)
    np.testing.assert_array_equal(
        past["median"], result.summary()["median"].to_numpy().reshape(2, -1)[:, :-3:-1].ravel()
    )


def test_scoringutils_samples_are_the_joint_draws(result):
    table = result.to_scoringutils(output_type="sample", horizons=10)
    assert table["observed"].isna().all()
    one = table.query("group == 'south' and sample_id == 5")
    np.testing.assert_array_equal(one["predicted"], result.draws[1, -10:, 4])
    assert list(one["horizon"]) == list(range(9, -1, -1))


@pytest.mark.filterwarnings("ignore:The week from")
def test_the_truth_goes_through_the_same_sums(result, later, final):
    summed = pickle.loads(pickle.dumps(result.rolling(7).total()))
    np.testing.assert_array_equal(
        observed(summed, later), final.sum(axis=1).rolling(7).sum()[:NOW][-7:]
    )
    weekly = observed(result.total().resample("week", week_start="saturday"), later, horizons=3)
    np.testing.assert_array_equal(weekly, final.sum(axis=1).resample("W-FRI").sum()[:NOW][-3:])


def test_an_incomplete_or_overlong_truth_is_not_taken_for_final(cases, result, later, final):
    partial = observed(result.total(), later.as_of("2024-02-20"))
    assert list(partial.notna()) == [True] * 4 + [False] * 3
    with pytest.warns(belated.BelatedWarning):
        short = nowcast_of(cases, max_delay=3)
    in_time = cases[(cases["report_date"] - cases["reference_date"]).dt.days <= 3]
    expected = in_time.groupby("reference_date").size()[:NOW][-3:]
    np.testing.assert_array_equal(observed(short.total(), later), expected)
    with pytest.raises(ValueError, match="max_delay=7, as the data were"):
        result.to_scoringutils(short.triangle)


def test_a_table_or_a_series_serves_as_the_truth(cases, result, later):
    series = cases.groupby(["group", "reference_date"]).size()
    table = series.rename("observed").reset_index().astype({"reference_date": str})[::-1]
    for truth in (series, table):
        pd.testing.assert_series_equal(observed(result, truth), observed(result, later))
    for truth, message in (
        (cases, "lacks the columns .'observed'"),
        (pd.concat([table, table]), "several rows"),
        (table.assign(group="west"), "none of the groups"),
        (table.assign(reference_date="1999-01-01"), "none of the reference dates"),
    ):
        with pytest.raises(ValueError, match=message):
            result.to_scoringutils(truth)


def test_hubverse_task_columns_take_the_hubs_names(result):
    table = result.to_hubverse(
        tasks={"target": "inc hosp"},
        rename={"origin_date": "reference_date", "group": "location"},
        origin_date="2024-02-17",
    )
    assert list(table) == [
        *("location", "reference_date", "horizon", "target_end_date", "target"),
        *("output_type", "output_type_id", "value"),
    ]
    assert len(table) == 2 * 7 * 23
    gap = pd.to_datetime(table["target_end_date"]) - pd.to_datetime(table["reference_date"])
    assert list(gap.dt.days) == list(table["horizon"])
    assert table["horizon"].max() == -1
    row = table.query("location == 'south' and horizon == -1 and output_type_id == 0.15")
    assert row["value"].item() == np.quantile(result.draws[1, -1], 0.15, method="inverted_cdf")
    assert pa.Table.from_pandas(table).schema.field("reference_date").type == pa.date32()


def test_hubverse_output_types_mix(result):
    table = result.total().to_hubverse(["mean", "quantile", "sample"], levels=[0.5], horizons=1)
    lines = csv_text(table).splitlines()
    assert lines[1] == f"2024-02-16,0,2024-02-16,mean,,{result.draws[:, -1].sum(0).mean():.15g}"
    assert [line.split(",")[4] for line in lines[2:5]] == ["0.5", "1", "2"]


@pytest.mark.filterwarnings("ignore:The last (week|month)")
@pytest.mark.parametrize(
    ("options", "ends"),
    [
        ({"step": "week", "week_start": "sunday"}, [(2, 10), (2, 17)]),
        ({"step": "week"}, [(2, 11), (2, 18)]),
        ({"step": "month"}, [(1, 31), (2, 29)]),
    ],
)
def test_hubverse_periods_are_named_by_their_last_day(options, ends):
    table = nowcast_of(outbreak(), max_delay=1, **options).to_hubverse("median", horizons=2)
    assert list(table["target_end_date"]) == [datetime.date(2024, *end) for end in ends]
    assert list(table["horizon"]) == [-1, 0]


@pytest.mark.parametrize("weekday", ["SAT", "SUN", "MON"])
def test_hubverse_keeps_the_dates_of_weekly_data(weekday):
    weekly = outbreak().apply(lambda dates: dates.dt.to_period(f"W-{weekday}").dt.end_time.dt.date)
    now = sorted(set(weekly["report_date"]))[7]
    table = nowcast_of(weekly, now=now, max_delay=1).to_hubverse("median", horizons=2)
    assert list(table["target_end_date"]) == [now - datetime.timedelta(7), now]
    assert list(table["origin_date"]) == [now, now]
    assert list(table["horizon"]) == [-1, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output_type": "cdf"}, "choose from 'quantile'"),
        ({"output_type": "sample", "levels": [0.5]}, "levels are for"),
        ({"rename": {"date": "day"}}, "choose from 'group', 'origin_date'"),
        ({"rename": {"group": "value"}}, "Two columns would be called 'value'"),
        ({"rename": {"group": None}}, "drops 'group'"),
        ({"rename": {"horizon": None, "target_end_date": None}}, "drops both"),
    ],
)
def test_hubverse_refuses_what_a_hub_would(result, options, message):
    with pytest.raises(ValueError, match=message):
        result.to_hubverse(**options)


def test_failed_groups_are_left_out_with_a_warning(result):
    with pytest.warns(belated.BelatedWarning, match="failed fit"):
        assert set(with_failure(result, "north").to_hubverse()["group"]) == {"south"}


def test_xarray_labels_the_draws(cases, result):
    pytest.importorskip("xarray")
    data = result.to_xarray()
    np.testing.assert_array_equal(
        data["predicted"].sel(group="south", reference_date=NOW), result.draws[1, -1]
    )
    assert result.total().to_xarray()["predicted"].dims == ("reference_date", "draw")
    two = nowcast_of(cases.rename(columns={"group": "area"}).assign(age="80+"), by=["area", "age"])
    assert two.to_xarray().sel(group="south, 80+")["area"] == "south"


def test_without_xarray_the_error_says_how_to_get_it(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        result.to_xarray()


def test_a_spreadsheet_takes_no_name_for_a_formula():
    names = ["=1+1", " @x", "+1", "-1+1", "\tx", "\n=1", "-0.25", "00+"]
    table = pd.DataFrame({"=a": names, "b": pd.Categorical(names), "c": -1})
    read = pd.read_csv(io.StringIO(csv_text(table)), dtype=str)
    assert list(read["'=a"]) == list(read["b"]) == [*(f"'{n}" for n in names[:6]), *names[6:]]
    assert set(read["c"]) == {"-1"}


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_reprs_are_short_and_keep_names_as_text():
    cases = outbreak([*AWKWARD_NAMES, "z1", "z2"])
    result = with_failure(nowcast_of(cases), "=1+1").rolling(7)
    lines = repr(result).splitlines()
    assert lines[0] == (
        "Nowcast of 41 days (2024-01-07 to 2024-02-16), now 2024-02-16, 7-day sums, "
        "8 groups by group"
    )
    assert lines[1].endswith("200 draws, seed 1, 1 group failed, 1 warning")
    assert len(lines) == 10
    assert "\x1b" not in repr(result)
    past = belated.backtest(triangle_of(cases), {"<script>": QUICK}, 1, draws=20)
    for html in (result._repr_html_(), past._repr_html_()):
        assert "&lt;script&gt;" in html
        assert "<script" not in html
