"""One export with no report dates, and a delay that is known from elsewhere."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import belated
from belated import ChainLadder, DataError
from support.command import exit_code

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
DAYS = pd.date_range("2024-03-04", periods=70)
DELAY = stats.nbinom(3, 0.45).pmf(np.arange(15))
DELAY /= DELAY.sum()


def reports(seed=1, groups=1, size=100):
    """Group x date x delay, future reports included."""
    means = size * np.exp(0.02 * np.arange(-69, 1))[:, None] * DELAY
    return np.random.default_rng(seed).poisson(means, (groups, *means.shape))


def export(counts):
    known = (counts * (np.arange(15) <= np.arange(70)[::-1, None])).sum(axis=2)
    index = pd.MultiIndex.from_product([range(len(counts)), DAYS], names=["area", "date"])
    return pd.DataFrame({"cases": known.ravel()}, index).reset_index()


def with_reports(counts):
    date, delay = np.indices(counts.shape[1:]).reshape(2, -1)
    table = pd.DataFrame(
        {"date": DAYS[date], "report_date": DAYS[date] + pd.to_timedelta(delay, "D")}
    )
    return table.assign(cases=counts[0].ravel())[table.report_date <= DAYS[-1]]


PLAIN = export(reports()).drop(columns="area")


def run(table, delay, max_delay=14, **reading):
    triangle = belated.read(table, max_delay, **reading)
    return belated.nowcast(triangle, ChainLadder(delay=delay), 400, seed=1, threads=1)


def test_a_plain_table_keeps_its_counts_and_says_what_it_is():
    triangle = pickle.loads(pickle.dumps(belated.read(PLAIN, 14)))
    assert triangle.reported[0].tolist() == PLAIN.cases.tolist()
    assert triangle.account["used"] == PLAIN.cases.sum()
    assert "no report dates" in repr(triangle)
    cases = PLAIN.loc[PLAIN.index.repeat(PLAIN.cases), ["date"]]
    assert (belated.read(cases, 14, count=False).counts == triangle.counts).all()
    assert (belated.read(PLAIN.rename(columns={"cases": "x"}), 14).counts == triangle.counts).all()
    for table, max_delay in ((PLAIN, None), (cases, 14)):
        with pytest.raises(DataError, match=r"one export .* max_delay"):
            belated.read(table, max_delay)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PLAIN.assign(report_date=None), "report"),
        (PLAIN.assign(delay=1.5), "may say when"),
        (PLAIN.assign(seen=["2024-06-01", "soon", "later", "?!", "x"] * 14), "may say when"),
        (pd.concat([PLAIN.assign(k=0), PLAIN.assign(k=1)]), "one count for each date"),
        (pd.concat([PLAIN, PLAIN]), "one count for each date"),
        (PLAIN.rename(columns={"date": "notified"}), "those of the reports"),
        (PLAIN.rename(columns={"cases": "cumulative"}), "running total"),
    ],
)
def test_signs_of_reports_are_refused(table, message):
    with pytest.raises(DataError, match=message):
        belated.read(table, 14)


def test_whatever_needs_report_dates_says_so():
    triangle = belated.read(PLAIN, 14)
    for model in (None, ChainLadder(), belated.Additive(), belated.PSpline(), belated.Hazard()):
        with pytest.raises(DataError, match=r"no report dates.*ChainLadder\(delay="):
            belated.nowcast(triangle, model)
    with pytest.raises(DataError, match="no report dates"):
        belated.backtest(triangle, ChainLadder(delay=DELAY))
    with pytest.raises(ValueError, match="no report dates"):
        triangle.as_of(DAYS[-5])
    with pytest.raises(DataError, match="after now"):
        belated.read(PLAIN, 14, now=DAYS[-5])


@pytest.mark.parametrize("size", [10, 300])
def test_a_known_delay_gives_near_sums_and_intervals_that_hold(size):
    counts = reports(groups=60, size=size)
    draws, final = run(export(counts), DELAY, by="area").draws[:, -7:], counts.sum(axis=2)[:, -7:]
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=2)
    assert ((lower <= final) & (final <= upper)).mean() >= 0.9
    assert np.median(draws.sum(axis=1), axis=1).sum() == pytest.approx(final.sum(), rel=0.1)


@pytest.mark.parametrize(
    ("step", "length", "into"), [("day", 1, 1), ("week", 7, 7), ("week", 7, 3)]
)
def test_a_mean_and_sd_are_in_days_whatever_the_step(step, length, into):
    rng = np.random.default_rng(1)
    now = 20 * 7 - length + into
    times = rng.uniform(0, 20 * 7, 400_000)
    seen = times[times + rng.gamma(4, 1.5, len(times)) < now]
    dates = DAYS[0] + pd.to_timedelta(np.arange(0, 20 * 7, length), "D")
    table = pd.DataFrame(
        {"date": dates, "n": np.bincount((seen // length).astype(int), None, len(dates))}
    )
    result = run(table, (6, 3), 28 // length, now=DAYS[0] + pd.Timedelta(days=now - 1))
    assert result.step == step
    assert np.median(result.draws[0, -3:], axis=1) == pytest.approx(400_000 / len(dates), rel=0.12)


def test_an_uncertain_delay_widens_the_intervals():
    table = export(reports(size=2000)).drop(columns="area")
    sure, unsure = (run(table, {"mean": 3.7, "sd": 2.8, "mean_se": se}) for se in (0, 1))
    assert unsure.draws[0, -4].std() > 1.3 * sure.draws[0, -4].std()


@pytest.mark.parametrize("name", ["ChainLadder", "Additive", "PSpline", "Ensemble", "Hazard"])
def test_any_models_fit_lends_its_delay(name):
    source = belated.read(with_reports(reports(2)), 14)
    other = belated.nowcast(source, getattr(belated, name)(), 200, seed=1, threads=1)
    result = run(PLAIN, other)
    assert (result.draws == run(PLAIN, other.fit).draws).all()
    sums = [np.median(each.draws[0, -7:].sum(axis=0)) for each in (result, run(PLAIN, DELAY))]
    assert sums[0] == pytest.approx(sums[1], rel=0.12)
    with pytest.raises(ValueError, match="fitted in days"):
        run(PLAIN, other.fit, 2, step="week")


def test_it_is_a_prior_that_the_datas_own_delays_outweigh():
    counts = reports()
    table, final = with_reports(counts), counts[0, -3:].sum()

    def estimate(rows, delay):
        return np.median(run(rows, delay).draws[0, -3:].sum(axis=0))

    assert estimate(table[table.date >= DAYS[-3]], DELAY) == pytest.approx(final, rel=0.25)
    assert estimate(table, (8, 4)) == pytest.approx(estimate(table, None), rel=0.15)


def test_one_dated_snapshot_is_as_good_as_a_plain_table():
    assert (run(PLAIN.assign(as_of=DAYS[-1]), DELAY).draws == run(PLAIN, DELAY).draws).all()


def test_dates_that_the_export_lacks_are_no_zeros():
    blank = PLAIN.assign(cases=PLAIN.cases.mask(PLAIN.date == DAYS[-4]))
    assert np.median(run(blank, DELAY).draws[0, -4]) == pytest.approx(94, rel=0.25)
    late = run(PLAIN[:-3], DELAY, now=DAYS[-1])
    assert np.median(late.draws[0, -3]) == pytest.approx(96, rel=0.25)


def test_a_delay_that_max_delay_cuts_gets_a_warning():
    assert "max-delay-cuts" in set(run(PLAIN, DELAY, 4).notices["code"])
    assert run(PLAIN, DELAY).warnings == ()


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    PLAIN.to_csv("plain.csv", index=False)
    with_reports(reports(2)).to_csv("other.csv", index=False)
    command = "nowcast plain.csv --max-delay 14 --seed 1 --draws 400"
    assert exit_code(*command.split()) == 1
    assert "--delay-mean" in capsys.readouterr().err
    assert not exit_code(*f"{command} --delay-mean 3.7,0.5 --delay-sd 2.8 -o out.csv".split())
    expected = run(PLAIN, {"mean": 3.7, "mean_se": 0.5, "sd": 2.8}).summary()
    assert pd.read_csv("out.csv")["upper"].tolist() == expected["upper"].tolist()
    assert not exit_code(*f"{command} --delay-from other.csv -o report.html".split())
    assert "fitted, with a mean of" in (tmp_path / "report.html").read_text(encoding="utf-8")
