import pickle
import tracemalloc
from dataclasses import replace

import pytest

import belated
from belated._engine.run import reduced_nowcast
from belated._results.summaries import Reduction
from support.bulk import QUICK, SAMPLING, assert_same, many_groups, spoil

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
MODEL = belated.PSpline(**QUICK)
LEVELS = [0.95, 0.05, 0.1, 0.9]


@pytest.fixture(scope="module")
def whole():
    return belated.nowcast(spoil(many_groups(), [*range(64), 70]), MODEL, **SAMPLING)


@pytest.fixture(scope="module")
def brief(whole):
    return belated.nowcast(whole.triangle, MODEL, threads=1, only_quantiles=LEVELS, **SAMPLING)


def test_summaries_are_those_of_the_whole_result(whole, brief):
    for result in (brief, pickle.loads(pickle.dumps(brief))):
        assert result.summary().equals(whole.summary())
        assert result.summary(0.8).equals(whole.summary(0.8))
        assert result.quantiles([0.9, 0.5]).equals(whole.quantiles([0.9, 0.5]))
        assert (result.failures, result.warnings) == (whole.failures, whole.warnings)
    assert "150 groups, 65 failed" in repr(brief)
    assert "0.05, 0.1, 0.5, 0.9, 0.95" in brief._repr_html_()


@pytest.mark.parametrize(
    "use",
    [
        lambda result: result.draws,
        lambda result: result.fit,
        lambda result: result.rolling(3),
        lambda result: result.total(),
        lambda result: result.resample("week"),
        lambda result: result.plot(),
        lambda result: result.report("never.html"),
        lambda result: result.to_hubverse(),
        lambda result: result.to_scoringutils(),
        lambda result: belated.season(result),
    ],
)
def test_what_needs_more_says_so(brief, use, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="Run it without only_quantiles"):
        use(brief)


def test_other_levels_are_refused(brief):
    with pytest.raises(ValueError, match=r"at 0\.25, 0\.75, but .* Add them to only_quantiles"):
        brief.summary(0.5)
    for levels in ([], [95], True, "0.9"):
        with pytest.raises(ValueError, match="only_quantiles is"):
            belated.nowcast(many_groups(2), MODEL, only_quantiles=levels)


def test_sums_taken_by_batch_equal_those_of_the_whole(whole):
    def keeping(triangle, **options):
        return reduced_nowcast(Reduction(**options), triangle, MODEL, threads=1, **SAMPLING)

    rolled = keeping(whole.triangle, rolling=7, levels=LEVELS)
    assert rolled.summary().equals(whole.rolling(7).summary())
    assert_same(keeping(whole.triangle, total=True), whole.total())
    sound = belated.nowcast(many_groups(), MODEL, **SAMPLING)
    assert_same(keeping(many_groups(), rolling=7, total=True), sound.rolling(7).total())


def test_memory_does_not_grow_with_the_groups_draws():
    def peak(triangle):
        tracemalloc.start()
        try:
            belated.nowcast(triangle, MODEL, 2000, threads=1, only_quantiles=LEVELS)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    draws_of_a_group = 4 * 2000 * 8
    assert peak(many_groups(400)) - peak(many_groups()) < 250 * draws_of_a_group / 10


def test_what_was_not_kept_is_no_attribute(whole, brief):
    assert type(brief) is belated.Nowcast
    for name in ("fit", "draws"):
        assert hasattr(whole, name)
        assert not hasattr(brief, name)
        assert getattr(brief, name, None) is None
    assert not hasattr(whole, "no_such_thing")


def test_replace_works_with_or_without_draws(whole, brief):
    for result in (whole, brief, pickle.loads(pickle.dumps(brief))):
        changed = replace(result, warnings=())
        assert changed.warnings == ()
        assert changed.summary().equals(whole.summary())
        assert hasattr(changed, "fit") == hasattr(changed, "draws") == (result is whole)
    assert replace(whole, fit=None).fit is None


def test_reading_the_draws_does_not_enlarge_a_pickle():
    result = belated.nowcast(many_groups(2), MODEL, **SAMPLING)
    size = len(pickle.dumps(result))
    draws = result.draws
    assert len(pickle.dumps(result)) == size
    assert (pickle.loads(pickle.dumps(result)).draws == draws).all()
