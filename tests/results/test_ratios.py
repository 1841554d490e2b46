import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import belated
from belated._output.plots.panels import Sheet
from support.indicators import certain, with_draws
from support.results import nowcast_of, outbreak, triangle_of, with_failure

PEOPLE = {"east": 2e5, "north": 5e5, "south": 3e6}
SIZES = np.array(list(PEOPLE.values()))[:, None, None]

pytestmark = pytest.mark.filterwarnings("ignore:The week from")


@pytest.fixture(scope="module")
def cases():
    return outbreak(list(PEOPLE), cases=9000)


@pytest.fixture(scope="module")
def result(cases):
    return nowcast_of(cases)


SUMS = [
    lambda each: each,
    lambda each: each.rolling(7),
    lambda each: each.resample("week"),
    lambda each: each.resample("week").rolling(2),
]


@pytest.mark.parametrize("summed", SUMS)
def test_sums_are_taken_before_dividing(result, summed):
    counts, rates = summed(result).draws, summed(result.per(PEOPLE))
    assert_allclose(rates.draws, 1e5 * counts / SIZES)
    assert_allclose(rates.reported, 1e5 * summed(result).reported / SIZES[:, 0])
    assert_allclose(rates.total().draws[0], 1e5 * counts.sum(axis=0) / SIZES.sum())
    assert_allclose(summed(result.total().per(PEOPLE)).draws, rates.total().draws)
    assert_allclose(summed(result.share()).draws, counts / counts.sum(axis=0))
    assert_allclose(summed(result.share().total()).draws, 1)
    of_north = summed(result.share("north"))
    assert_allclose(of_north.draws, counts / counts[1])
    assert_allclose(of_north.total().draws[0], (counts[0] + counts[2]) / counts[1])


@pytest.mark.parametrize("summed", SUMS)
@pytest.mark.parametrize("total", [False, True])
def test_a_later_triangle_is_divided_alike(cases, result, summed, total):
    final = pd.crosstab(cases["group"], cases["reference_date"]).to_numpy()
    known = certain(dict(zip(PEOPLE, final[:, : len(result.reference_dates)], strict=True)))
    for divide in (lambda r: r.per(PEOPLE, 1000), lambda r: r.share(), lambda r: r.share("east")):
        found, truth = (summed(divide(r).total() if total else divide(r)) for r in (result, known))
        table = found.to_scoringutils(triangle_of(cases), levels=[0.5], horizons=3)
        assert_allclose(table["observed"], truth.reported[:, -3:].ravel())
        assert_allclose(table["predicted"], np.sort(found.draws)[:, -3:, 99].ravel())


def test_rates_and_shares_print_plot_export_and_pickle(result):
    for derived, label in (
        (result.named("deaths").per(PEOPLE, 1), "Deaths per 1 a day"),
        (result.share().named("visits").rolling(7), "Share of visits in 7 days"),
    ):
        derived = pickle.loads(pickle.dumps(derived))
        latest = derived.summary()["median"].iloc[-1]
        assert derived.quantiles([0.5])["predicted"].iloc[-1] == latest
        assert derived.to_hubverse("median")["value"].iloc[-1] == latest
        assert derived.to_xarray().attrs["quantity"] == label
        shown = repr(derived).split()[-3]
        assert float(shown.rstrip("%")) / (100 if "%" in shown else 1) == pytest.approx(
            latest, 0.01
        )
        panel = derived.plot(groups="south", ax=Sheet(), threshold=latest)
        assert panel.get_ylabel() == label
        assert latest < panel.get_ylim()[1] < 4 * latest


def test_populations_come_in_several_forms():
    result = certain({("7", "young"): [4], ("7", "old"): [6]}, by=["region", "age"])
    table = pd.DataFrame({"age": ["old", "young"], "region": 7, "people": [300, 100]})
    for given in (
        table,
        table.rename(columns={"people": "population"}).assign(year=2020),
        table.set_index(["age", "region"])["people"],
        {("7", "old"): 300, ("7", "young"): 100},
    ):
        assert result.per(given, 100).reported.tolist() == [[4], [2]]
    assert result.total().per(500, 100).reported.tolist() == [[2]]
    with pytest.raises(ValueError, match="has no 'age'"):
        result.per(table[["region", "people"]][:1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"east": 1, "South": 1}, 'nothing for the group "north", nor for 1 more'),
        ({**PEOPLE, "north": 0}, 'population of "north" is 0'),
        ({**PEOPLE, "north": None}, 'nothing for the group "north"'),
        ({**PEOPLE, "north": "1,5"}, "holds '1,5'"),
        (1e6, "must tell the groups apart"),
        (pd.DataFrame({"group": [*PEOPLE, "east"], "population": 1}), "several rows for one group"),
    ],
)
def test_faults_in_a_population_are_named(result, given, message):
    with pytest.raises(ValueError, match=message):
        result.per(given)


def test_positivity_by_region():
    counts = {("a", "positive"): 5, ("a", "tests"): 10, ("b", "positive"): 9, ("b", "tests"): 90}
    result = certain({key: [count] for key, count in counts.items()}, by=["region", "series"])
    for of in ("tests", {"series": "tests"}):
        assert result.share(of).reported.ravel().tolist() == [0.5, 1, 0.1, 1]
        assert result.share(of).total().reported.item() == 0.14
    assert result.share(("b", "tests")).reported[1].item() == 10 / 90
    with pytest.raises(ValueError, match="which is not a group"):
        result.share("negative")


def test_a_share_of_another_nowcast(cases):
    positive = with_draws(certain({"b": [1, 2, 3], "a": [4, 5, 6]}), [[[3, 50]], [[6, 9]]])
    tests = certain({"a": [10] * 4, "b": [20] * 4, "c": [1] * 4}, draws=2)
    share = positive.share(tests)
    assert share.draws[:, -1].tolist() == [[0.15, 1], [0.6, 0.9]]
    assert share.rolling(3).total().draws.tolist() == [[[21 / 90, 71 / 90]]]
    with pytest.raises(ValueError, match="Give a table"):
        share.to_scoringutils(positive.triangle)
    for other, message in (
        (certain({"a": [1] * 3}, draws=2), 'nothing for the group "b"'),
        (certain([1] * 3), "draws 2, and the denominator 20"),
        (certain([1] * 3, "week", draws=2), "step 'day'"),
        (tests.rolling(2), "rolling windows"),
        (tests.total().per(10), "needs counts"),
    ):
        with pytest.raises(ValueError, match=message):
            positive.share(other)


def test_a_zero_denominator_costs_only_its_own_date():
    recent = [[[0, 1, 3, 1]], [[0, 1, 1, 3]]]
    result = with_draws(certain({"a": [1, 0, 0], "b": [3, 0, 0]}), recent)
    with pytest.warns(belated.BelatedWarning, match="latest is 2024-01-02"):
        share = result.share()
    assert list(share.notices["code"]) == ["zero-denominator"]
    assert_allclose(share.summary()["median"][:3], [0.25, np.nan, 0.5])
    assert set(share.draws[0, -1]) == {0.25, 0.5, 0.75}
    assert share.rolling(3).draws[0, 0].tolist() == [1 / 4, 2 / 6, 4 / 8, 2 / 8]
    assert not share.rolling(3).warnings


def test_a_failed_denominator_fails_what_depends_on_it(result):
    failed = with_failure(result, "north")
    with pytest.warns(belated.BelatedWarning, match="denominator has no nowcast"):
        share = failed.share()
    assert set(share.failures) == set(PEOPLE)
    assert np.isnan(share.draws[:, -7:]).all()
    assert_allclose(share.draws[:, :-7], result.share().draws[:, :-7])
    assert_allclose(failed.share("east").draws[2], result.share("east").draws[2])
    assert "zero-denominator" not in set(share.notices["code"])


@pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
def test_a_group_that_is_the_total_of_the_others_counts_once(cases, result):
    counts = pd.concat([cases, cases.assign(group="total")]).value_counts().reset_index()
    both = nowcast_of(counts, count="count")
    rates = both.per({**PEOPLE, "total": SIZES.sum()})
    assert_allclose(rates.total().reported, result.per(PEOPLE).total().reported)
    assert_allclose(both.total().per({**PEOPLE, "total": SIZES.sum()}).draws, rates.total().draws)
    assert_allclose(both.share().reported[:3], result.share().reported)
    for share in (both.share(), both.share("total")):
        assert_allclose(share.total().reported, 1)
