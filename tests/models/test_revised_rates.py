"""Snapshots of percentages, proportions and rates."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import belated
from belated import DataError
from support.command import exit_code

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
WEEKS = pd.date_range("2024-02-05", periods=40, freq="7D")
IN_BY_DELAY = np.array([0.7, 0.9, 0.97, 1])


def snapshots(name="percent", level=2.0, growth=0.0, decimals=3, top=np.inf):
    rng, tables = np.random.default_rng(1), []
    date, report = np.triu_indices(len(WEEKS))
    for area, size in (("a", 1), ("b", 0.5)):
        final = level * size * np.exp(growth * np.arange(-39, 1) + rng.normal(0, 0.02, 40))
        shares = IN_BY_DELAY + (1 - IN_BY_DELAY) * rng.normal(0, 0.1, (40, 4))
        values = np.minimum(final, top)[date] * shares[date, np.minimum(report - date, 3)]
        columns = {"date": WEEKS[date], "as_of": WEEKS[report], name: values.round(decimals)}
        tables.append(pd.DataFrame({"area": area, **columns}))
    return pd.concat(tables, ignore_index=True)


def read(table, **options):
    return belated.read(table, 3, by="area", **options)


def run(table, model=None):
    return belated.nowcast(read(table), model, 400, seed=1)


def test_the_triangle_holds_the_published_values():
    table = snapshots()
    triangle = pickle.loads(pickle.dumps(read(table)))
    for now in WEEKS[[-1, 20]]:
        assert triangle.as_of(now).reported.ravel().tolist() == list(
            table.percent[table.as_of == now]
        )
    assert triangle.account["used"] == pytest.approx(table.percent[table.as_of == WEEKS[-1]].sum())
    assert "percentages (from 0 to 100, not counts)" in repr(triangle)
    assert "cases" not in repr(triangle)


@pytest.mark.parametrize(
    ("name", "level", "decimals"), [("percent", 2, 3), ("prop", 0.002, 6), ("x", 900, 1)]
)
def test_revisions_are_corrected_at_any_scale(name, level, decimals):
    past = belated.backtest(read(snapshots(name, level, 0.03, decimals)), dates=20, seed=1)
    scores = past.scores().iloc[0]
    assert scores["skill"] > 0.75
    assert scores["coverage_95"] >= 0.9
    assert past.table["observed"].max() == pytest.approx(level, rel=0.2)
    assert float(repr(past).splitlines()[-1].split()[1]) == pytest.approx(scores["wis"], rel=0.01)


@pytest.mark.parametrize(("name", "top"), [("percent_positive", 100), ("proportion", 1)])
def test_draws_stay_in_the_natural_range(name, top):
    result = run(snapshots(name, top, top=0.995 * top), belated.Ensemble(forecast=2))
    assert result.draws.max() == top
    assert result.fit["a"].expected[-1].sum() == pytest.approx(top, rel=0.1)


def test_later_reports_do_not_change_a_past_nowcast():
    table = snapshots("rate")
    table.loc[table.date > WEEKS[30], "rate"] *= 1234.5678
    past = belated.nowcast(read(table).as_of(WEEKS[25]), None, 400, seed=1)
    assert (past.draws == run(table[table.as_of <= WEEKS[25]]).draws).all()


@pytest.mark.parametrize(("growth", "category"), [(0.1, "growing"), (-0.1, "declining")])
def test_the_trend_does_not_take_small_values_for_few_cases(growth, category):
    trend = run(snapshots("share", 0.01, growth, 5)).trend(6)
    assert list(trend["category"]) == [category] * 2
    assert list(trend["growth_rate"]) == pytest.approx([growth] * 2, abs=0.025)


def test_a_date_with_no_value_is_no_zero():
    table = snapshots("rate")
    late = (table.area == "b") & (table.date == table.as_of) & table.date.isin(WEEKS[::3])
    table = table[~late & ((table.area == "a") | (table.date != WEEKS[30]))]
    result = run(table)
    assert np.median(result.draws[1, -3:], axis=1) == pytest.approx(1, rel=0.1)
    assert "blank-counts" in set(result.notices["code"])
    rows = belated.backtest(read(table), dates=12, seed=1).table
    assert rows["observed"].min() > 0.9
    assert rows["absolute_error"].max() < 0.3


def test_whatever_needs_counts_says_so():
    table = snapshots()
    for model in (
        belated.Additive(),
        belated.PSpline(),
        belated.Hazard(),
        belated.ChainLadder(delay=[1]),
    ):
        with pytest.raises(DataError, match="needs counts, but the data hold percentages"):
            run(table, model)
    result = run(table)
    for use in (
        lambda: result.per({"a": 1, "b": 2}),
        result.share,
        result.total,
        lambda: result.rolling(2),
        lambda: result.reproduction_number((5, 2)),
        lambda: belated.season(result),
        lambda: belated.season(result.triangle),
        lambda: belated.backtest(result.triangle, total=True),
    ):
        with pytest.raises(ValueError, match=r"percentages.* Read the counts"):
            use()
    rates = run(snapshots("rate"))
    assert rates.rolling(2).draws[:, -1] == pytest.approx(rates.draws[:, -2:].sum(axis=1))


def test_season_refuses_rates_made_from_counts():
    result = run(snapshots("cases", 200, decimals=0), belated.ChainLadder())
    for divided in (result.per({"a": 1e5, "b": 2e5}), result.share()):
        with pytest.raises(ValueError, match="season needs counts"):
            belated.season(divided)


def test_counts_with_a_stray_fraction_are_refused():
    table = snapshots("cases", 200, decimals=0)
    table.loc[7, "cases"] += 0.5
    with pytest.raises(DataError, match="must be whole"):
        read(table)


def test_pictures_the_report_and_the_command_show_true_values(tmp_path, capsys):
    table = snapshots("proportion", 0.002, decimals=6)
    result = run(table)
    past = belated.backtest(result.triangle, dates=3)
    for axes in (result.plot(), result.triangle.plot("cases"), past.plot("nowcasts")):
        assert 0.002 < np.ravel(axes)[0].get_ylim()[1] < 0.005
    pyplot.close("all")
    table.to_csv(data := tmp_path / "data.csv", index=False)
    command = ["nowcast", data, "--by=area", "--max-delay=3", "--seed=1", "--draws=400"]
    assert not exit_code(*command)
    median = result.summary()["median"].iloc[39]
    assert f"{median:.5f}" in capsys.readouterr().out
    assert not exit_code(*command, "--check-dates=3", "-o", page := tmp_path / "page.html")
    assert f"{100 * median:.3f}%" in page.read_text(encoding="utf-8")


def test_the_report_takes_no_absent_value_for_zero_or_for_a_small_one(tmp_path):
    table = snapshots(level=40)
    absent = (table["area"] == "b") & table["date"].isin(WEEKS[[-3, -2, -1]])
    triangle = read(table[~absent]).mask(reference_dates=WEEKS[-3:-1], groups=["a"])
    result = belated.nowcast(triangle, draws=100, seed=1)
    result.report(tmp_path / "page.html", check_dates=0, threshold=30)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert '<th scope="row">b</th><td>–</td>' in page
    assert "no value has been published so far" in page
    assert "not estimated for 1 group: too many recent dates are masked or blank" in page
    assert "The latest bars may change" in page
    assert "The threshold is 30.0%." in page


def test_a_warning_quotes_the_values_and_not_the_counts_that_stand_for_them():
    table = snapshots().query("area == 'a'")
    table.loc[table["as_of"] - table["date"] < pd.Timedelta(weeks=3), "percent"] /= 10
    table.loc[table["date"] >= WEEKS[-3], "percent"] *= 10
    result = run(table)
    (message,) = result.notices.query("code == 'far-above-reports'")["message"]
    assert f"for any date ({table['percent'].max():.2f})" in message
