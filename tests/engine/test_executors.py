import _thread
import multiprocessing
import os
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import belated
from support.bulk import QUICK, SAMPLING, Fatal, assert_same, many_groups, spoil

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
MODEL = belated.PSpline(**QUICK)


@pytest.fixture(scope="module")
def alone():
    return belated.nowcast(spoil(many_groups(), [2, 3, 9]), MODEL, threads=1, **SAMPLING)


def processes(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, processes])
def test_an_executor_changes_nothing(alone, pool):
    models, few = [MODEL, belated.Hazard()], many_groups(2)
    with pool(2) as executor:
        options = {"executor": executor, **SAMPLING}
        result = belated.nowcast(alone.triangle, MODEL, **options)
        brief = belated.nowcast(alone.triangle, MODEL, only_quantiles=[0.05, 0.95], **options)
        backtest = belated.backtest(few, models, 2, total=True, **options)
    assert_same(result, alone)
    assert result.triangle is alone.triangle
    assert list(result.fit) == list(alone.fit)
    assert brief.summary().equals(alone.summary())
    expected = belated.backtest(few, models, 2, total=True, threads=1, **SAMPLING)
    assert backtest.table.equals(expected.table)


def test_an_ensemble_with_a_joint_member_is_not_cut_up():
    arguments = many_groups(2), belated.Ensemble(belated.ChainLadder(), belated.Hazard())
    with ThreadPoolExecutor(2) as executor:
        result = belated.nowcast(*arguments, executor=executor, **SAMPLING)
    assert_same(result, belated.nowcast(*arguments, **SAMPLING))


def test_a_broken_pool_keeps_what_it_finished(alone):
    with processes(1) as executor:
        model = Fatal(**QUICK, spared=os.getpid())
        result = belated.nowcast(alone.triangle, model, executor=executor, **SAMPLING)
    np.testing.assert_array_equal(result.draws[:70], alone.draws[:70])
    assert all("BrokenProcessPool" in result.failures[f"g{row:03}"] for row in range(70, 150))


def test_ctrl_c_withdraws_the_waiting_jobs():
    class Interrupted(Future):
        def result(self, timeout=None):
            raise KeyboardInterrupt

    class Idle(Executor):
        def submit(self, function, /, *arguments):
            futures.append(Interrupted())
            return futures[-1]

    futures = []
    with pytest.raises(KeyboardInterrupt):
        belated.nowcast(many_groups(), MODEL, executor=Idle())
    assert len(futures) > 1
    assert all(future.cancelled() for future in futures)


def test_what_is_no_executor_is_refused():
    with pytest.raises(TypeError, match="such as ProcessPoolExecutor"):
        belated.nowcast(many_groups(2), executor=ProcessPoolExecutor)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            # Even with no dashboard the scheduler answers HTTP, by default on a fixed port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_dask_survives_the_end_of_a_worker(alone, client, tmp_path):
    workers = set(client.run(os.getpid).values())
    model = Fatal(**QUICK, token=tmp_path / "ended", spared=os.getpid())
    result = belated.nowcast(alone.triangle, model, executor=client.get_executor(), **SAMPLING)
    assert int(model.token.read_text()) in workers
    assert_same(result, alone)


def test_dask_backtests_as_one_thread_does(client):
    arguments = many_groups(3), MODEL, 4
    spread = belated.backtest(*arguments, executor=client, **SAMPLING)
    assert spread.table.equals(belated.backtest(*arguments, threads=1, **SAMPLING).table)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_an_interrupt_that_wakes_no_wait_still_ends_the_run(alone):
    """So it is on Windows, where Python only notes the signal."""

    class Idle(Executor):
        def submit(self, function, /, triangle):
            jobs.append(Future())
            return jobs[-1]

    jobs = []
    rescue = threading.Timer(30, lambda: jobs[0].set_exception(TimeoutError()))
    rescue.start()
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        belated.nowcast(alone.triangle, MODEL, executor=Idle(), **SAMPLING)
    rescue.cancel()
    assert all(job.cancelled() for job in jobs)


def test_a_group_that_fails_its_job_costs_only_itself(alone):
    class Choosy(ThreadPoolExecutor):
        """As Dask is, once it has given up on a job that ended several workers."""

        def submit(self, function, /, triangle):
            if "g070" in triangle.groups["group"].tolist():
                return super().submit(divmod, 1, 0)
            return super().submit(function, triangle)

    with Choosy(2) as executor:
        result = belated.nowcast(alone.triangle, MODEL, executor=executor, **SAMPLING)
    assert result.failures.keys() - alone.failures.keys() == {"g070"}
    np.testing.assert_array_equal(np.delete(result.draws, 70, 0), np.delete(alone.draws, 70, 0))
