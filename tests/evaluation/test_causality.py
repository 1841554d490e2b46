"""Nothing that was reported after a date may change that date's backtest."""

import numpy as np
import pandas as pd
import pytest

import belated
from belated import BelatedWarning, ChainLadder
from support.reading import FIRST, days, increments, line_list, read_noting, snapshot_table

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")

DATES, MAX_DELAY = 44, 6
PREDICTIONS = ["reference_date", "reported", "median", "lower", "upper", "dispersion"]


def with_faults(cases, rng):
    """A backlog and mistyped years, each perhaps."""
    cases = cases.copy()
    if rng.random() < 0.5:
        cases["report"] = cases.report.clip(lower=days(rng.integers(5, 12)))
    if rng.random() < 0.5:
        cases.loc[rng.choice(cases.index[60:], 6), "onset"] -= pd.Timedelta(days=365)
    return cases


def changed_after(cases, day, rng):
    """Later reports come far later or at once, from older dates, or from a new group."""
    later = cases[cases.report > day].copy()
    change = rng.integers(5)
    if change == 0:
        later["onset"] = later.onset - pd.to_timedelta(rng.integers(0, 40, len(later)), "D")
    elif change == 1:
        later["onset"] = later.report
    elif change == 2:
        later = later[later.report.dt.day_of_week == 2]
    elif change == 3:
        later = later.assign(region=rng.choice(["a", "aa"], len(later)))
    else:
        later = later.sample(frac=3, replace=True, random_state=rng)
    return pd.concat([cases[cases.report <= day], later], ignore_index=True)


def spoilt_after(table, column, day, rng):
    """Later totals fall, lack a group, skip days, leave out what is unchanged, or write zeros."""
    table, later = table.copy(), table[column] > day
    change = rng.integers(5)
    if change == 0:
        table.loc[later, "cases"] //= 2
    elif change == 1:
        return table[~later | (table.region == "a")]
    elif change == 2:
        return table[~later | (table[column].dt.day_of_week < 3)]
    elif change == 3:
        return table[~later | (rng.random(len(table)) < 0.3)]
    else:
        table.loc[later & (table.cases < 3), "cases"] = 0
    return table


def cube(cases):
    regions = sorted(cases.region.unique())
    rows, delays = (cases.onset - FIRST).dt.days, (cases.report - cases.onset).dt.days
    kept = (rows >= 0) & (delays <= MAX_DELAY)
    counts = np.zeros((len(regions), DATES, MAX_DELAY + 1))
    np.add.at(counts, (np.searchsorted(regions, cases.region[kept]), rows[kept], delays[kept]), 1)
    counts[:, np.add.outer(np.arange(DATES), np.arange(MAX_DELAY + 1)) >= DATES] = np.nan
    return regions, counts


def wide(cases, day, rng):
    """Zeros are blank, but perhaps not after the date; group b begins late."""
    regions, counts = cube(cases)
    later = np.add.outer(np.arange(DATES), np.arange(MAX_DELAY + 1)) > (day - FIRST).days
    counts[(counts == 0) & ~(later & (rng.random() < 0.5))] = np.nan
    table = pd.DataFrame(counts.reshape(-1, MAX_DELAY + 1)).add_prefix("delay_")
    table["region"] = np.repeat(regions, DATES)
    table["onset"] = np.tile(days(np.arange(DATES)), len(regions))
    absent = (table.region == "b") & (table.onset < days(4))
    absent |= (table.region == "aa") & (table.onset <= day)
    absent |= (table.onset > day) & (rng.random(len(table)) < rng.choice([0, 0.2]))
    return table[~absent]


def matrix(cases, day, rng):
    counts = cube(cases[cases.region != "aa"].assign(region="a"))[1]
    counts[0, 3, 2] = np.nan
    return counts


def snapshots(cases, day, rng):
    """With a repeated snapshot and one that lacks a group, before the date."""
    table = snapshot_table(cases, days(np.arange(8, DATES)))
    table = table[(table.as_of != days(17)) & ((table.as_of != days(13)) | (table.region == "a"))]
    table = pd.concat([table, table[table.as_of == days(16)].assign(as_of=days(17))])
    return spoilt_after(table, "as_of", day, rng)


def running_totals(cases, day, rng):
    table = snapshot_table(cases, days(np.arange(DATES)))
    table = table[(table.as_of - table.onset).dt.days <= 10]
    table = spoilt_after(table[table.as_of.dt.day_of_week < 6], "as_of", day, rng)
    return table.rename(columns={"as_of": "report_date", "cases": "confirm"})


SHAPES = {
    "line list": lambda cases, day, rng: cases,
    "count table": lambda cases, day, rng: increments(cases).sort_values(
        ["report", "onset", "region"], ignore_index=True
    ),
    "cumulative table": running_totals,
    "wide triangle": wide,
    "snapshots in a table": snapshots,
    "snapshots apart": lambda *given: {
        day: each.drop(columns="as_of") for day, each in snapshots(*given).groupby("as_of")
    },
    "matrix": matrix,
}


def read(source):
    options = {"start": FIRST} if isinstance(source, np.ndarray) else {"by": "region"}
    return belated.read(source, MAX_DELAY, now=days(DATES - 1), **options)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(6))
def test_later_reports_change_nothing(shape, seed):
    rng = np.random.default_rng([seed, len(shape)])
    cases = with_faults(line_list(seed, DATES, daily=int(rng.choice([8, 40]))), rng)
    day = days(rng.integers(19, 30))
    first, second = (
        read(SHAPES[shape](each, day, rng)) for each in (cases, changed_after(cases, day, rng))
    )
    for total in (False, True):
        one, other = (
            belated.backtest(each, ChainLadder(), [day], total=total, draws=40, seed=1)
            for each in (first, second)
        )
        pd.testing.assert_frame_equal(one.table[PREDICTIONS], other.table[PREDICTIONS])
        assert one.warnings == other.warnings
    first, second = first.as_of(day), second.as_of(day)
    assert first.account == second.account
    said = [[each.partition(": ")[2] for each in past._notices()] for past in (first, second)]
    assert said[0] == said[1]


def test_a_backlog_is_judged_afresh_on_each_date():
    cases = line_list(1, 90)
    cases["report"] = cases.report.clip(lower=days(20))
    slow = cases.report > days(45)
    cases.loc[slow, "onset"] -= pd.Timedelta(days=20)
    triangle = belated.read(cases, 10)
    then = belated.read(cases[cases.report <= days(40)], 10)
    assert "backlog" in repr(then)
    assert "backlog" not in repr(triangle)
    past = triangle.as_of(days(40))
    np.testing.assert_array_equal(past.counts, then.counts)
    np.testing.assert_array_equal(past._cells, then._cells)
    assert past.account == then.account
    assert past.reported[0, :5].sum() == (cases[~slow].onset < days(5)).sum()


def test_a_group_is_scored_only_once_it_exists():
    cases = line_list(2)
    table = snapshot_table(cases, days(np.arange(5, 50)))
    triangle = belated.read(
        table[(table.region == "a") | (table.as_of >= days(30))], 8, by="region"
    )
    scored = belated.backtest(triangle, ChainLadder(), days([29, 30]), draws=20).table
    assert scored.groupby("now").region.unique().map(list).tolist() == [["a"], ["a", "b"]]
    total = belated.backtest(triangle, ChainLadder(), [days(29)], total=True, draws=20).table
    assert total.observed.tolist() == scored[scored.now == days(29)].observed.tolist()


def test_a_max_delay_from_later_data_gets_a_warning():
    with pytest.warns(BelatedWarning, match="max_delay .* was chosen from all the reports"):
        belated.backtest(belated.read(line_list()), ChainLadder(), 2, draws=20)


def test_a_date_that_only_later_reports_showed_to_be_mistyped_is_not_replayed():
    cases = line_list(daily=4)
    cases.loc[0, "onset"] -= pd.Timedelta(days=365)
    triangle = belated.read(cases, 8)
    with pytest.raises(ValueError, match="only later reports showed"):
        triangle.as_of(days(5))
    assert triangle.as_of(days(20)).reference_dates[0] >= FIRST


def test_the_readers_notices_reach_the_nowcast_but_are_raised_once(recwarn):
    cases = line_list()
    late = cases.index[cases.report == days(30)][:3]
    cases.loc[late, "onset"] -= pd.Timedelta(days=365)
    cases.loc[cases.report > days(40), "onset"] = pd.NaT
    triangle, raised = read_noting(cases, 15)
    assert list(raised) == ["cases-set-aside", "outlying-dates"]

    def carried(triangle):
        result = belated.nowcast(triangle, ChainLadder(), draws=20)
        return [each for each in result.warnings if each.code in raised]

    assert carried(triangle) == list(raised.values())
    assert carried(triangle.as_of(days(35))) == [raised["outlying-dates"]]
    assert carried(triangle.as_of(days(29))) == []
    assert not [each for each in recwarn if each.message.args[0] in raised.values()]
