import os
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pytest

import belated
from belated import _core
from belated._base import threads as _threads
from belated._models.base import Request, core_triangle
from support.bulk import QUICK, SAMPLING, assert_same, many_groups

pytestmark = pytest.mark.filterwarnings("ignore::belated.BelatedWarning")
MODEL = belated.PSpline(**QUICK)
REQUEST = Request(draws=60, seed=5, threads=1)


@pytest.fixture(scope="module")
def alone():
    return belated.nowcast(many_groups(), MODEL, threads=1, **SAMPLING)


@pytest.mark.parametrize("threads", [2, 7])
def test_threads_change_nothing(alone, threads):
    result = belated.nowcast(many_groups(), MODEL, threads=threads, **SAMPLING)
    assert_same(result, alone)
    assert [fit.edf for fit in result.fit.values()] == [fit.edf for fit in alone.fit.values()]


def test_each_group_is_as_it_would_be_by_itself(alone):
    for row in (0, 63, 64, 149):
        single = belated.nowcast(many_groups()._select(slice(row, row + 1)), MODEL, **SAMPLING)
        np.testing.assert_array_equal(alone.draws[row], single.draws[0])
        assert alone.fit[f"g{row:03}"].edf == single.fit[f"g{row:03}"].edf


@pytest.mark.parametrize("options", [{}, {"total": True, "rolling": 3}])
def test_threads_change_no_backtest(options):
    one, many = (
        belated.backtest(many_groups(70), MODEL, 3, threads=threads, **options, **SAMPLING)
        for threads in (1, 4)
    )
    assert one.table.equals(many.table)


def test_python_threads_may_call_at_once(alone):
    with ThreadPoolExecutor(3) as pool:
        calls = [pool.submit(belated.nowcast, many_groups(), MODEL, **SAMPLING) for _ in range(3)]
    for call in calls:
        assert_same(call.result(), alone)


def test_triangles_models_and_results_pickle(alone):
    triangle, model, result = pickle.loads(pickle.dumps((many_groups(), MODEL, alone)))
    assert_same(result, alone)
    assert_same(belated.nowcast(triangle, model, **SAMPLING), alone)
    assert result.fit["g007"].weekday_effects().equals(alone.fit["g007"].weekday_effects())
    backtest = belated.backtest(many_groups(2), MODEL, 2, **SAMPLING)
    assert pickle.loads(pickle.dumps(backtest)).scores().equals(backtest.scores())


@pytest.mark.parametrize("model", [belated.ChainLadder(), belated.Additive(), belated.Ensemble()])
def test_every_model_and_its_result_pickle(model):
    result = belated.nowcast(many_groups(2), model, threads=1, **SAMPLING)
    model, copy = pickle.loads(pickle.dumps((model, result)))
    assert_same(copy, belated.nowcast(many_groups(2), model, threads=2, **SAMPLING))


def run_for_minutes(advance):
    """Tasks enough that a test cannot pass by finishing them."""
    triangle = many_groups(2)
    task = belated.PSpline()._compile(triangle, REQUEST), core_triangle(triangle, 0), 0
    _core.run([task] * 300_000, 1, 1, 1, 2, advance)


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl-C there")
@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_stops_the_core_which_leaves_python_free_meanwhile():
    working = threading.Event()
    sent = []

    def interrupt():
        working.wait()
        sent.append(time.process_time())
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        run_for_minutes(lambda done: working.set())
    # Processor time, which a busy machine does not stretch. bench/bulk.py has the real delay.
    assert time.process_time() - sent[0] < 20


@dataclass(frozen=True, eq=False, repr=False)
class Watched(belated.PSpline):
    threads: list = field(default_factory=list)

    def _compile(self, triangle, request):
        self.threads.append(request.threads)
        return super()._compile(triangle, request)


@pytest.mark.parametrize(("cpus", "quota", "expected"), [(3, np.inf, 3), (8, 1.5, 2), (8, 0.1, 1)])
def test_the_default_threads_respect_affinity_and_quota(monkeypatch, cpus, quota, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cpus)), raising=False)
    monkeypatch.setattr(_threads, "cpu_quota", lambda: quota)
    model = Watched(**QUICK)
    belated.nowcast(many_groups(2), model, **SAMPLING)
    assert model.threads == [expected]


VERSION_1 = {"cpu,cpuacct/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000\n"}, 2.5),
        ("0::/", {"cpu.max": "max 100000\n"}, np.inf),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 0.5),
        ("0::/a", {"other/cpu.max": "50000 100000", "a/cpu.max": "nonsense"}, np.inf),
        ("5:memory:/\n4:cpu,cpuacct:/host/name", {"cpu,cpuacct/cpu.cfs_quota_us": "300000"}, 3),
        ("4:cpuacct,cpu:/\n3:cpuset:/", {"cpu,cpuacct/cpu.cfs_quota_us": "200000"}, 2),
        ("4:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n"}, np.inf),
        (None, {}, np.inf),
    ],
)
def test_quotas_are_read_from_control_groups(tmp_path, membership, files, expected):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in (VERSION_1 | files).items()}
    for name, text in (texts | {"proc/self/cgroup": membership}).items():
        if text is not None:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
    assert _threads.cpu_quota(tmp_path) == expected
