"""Solves from threads and other processes, and many in a row."""

import gc
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import supnorm
from supnorm import problems
from supnorm._linalg import threads
from supnorm._model import workers
from tests.trust.solvers import CALLS


def bratu():
    fun, jac, x0 = problems.bratu(12)
    return supnorm.minimax(fun, x0, jac, absolute=True)


def valleys(size=120):
    fun, jac, x0 = problems.valleys(size)
    return supnorm.minimax(fun, x0, jac, absolute=True, method="cslp", max_iter=5)


LARGER = {
    "sparse": lambda: supnorm.linear_fit(*problems.sensors(50)),
    "dense": lambda: supnorm.linear_fit(*problems.fourier(2000, 61)),
    "highs": lambda: supnorm.linear_fit(*problems.sensors(15), lp="simplex"),
    "transforms": lambda: supnorm.fourier_fit(
        *problems.fourier_samples(4000, 61), 30, period=2 * np.pi
    ),
    "nonlinear": bratu,
    "sparse QR": valleys,
}
JOBS = LARGER | CALLS


def value_of(name):
    return JOBS[name]().fun


@pytest.fixture(scope="module")
def expected():
    return pytest.approx([value_of(name) for name in JOBS], rel=1e-8)


def test_threads_at_once(expected):
    before = [pool["num_threads"] for pool in threadpool_info()]
    with ThreadPoolExecutor(6) as pool:
        values = list(pool.map(value_of, [name for name in JOBS for _ in range(3)]))
    assert [values[0::3], values[1::3], values[2::3]] == [expected] * 3
    assert [pool["num_threads"] for pool in threadpool_info()] == before


def overlap(observe):
    """What two threads observe after solves of which the first to begin ends first."""
    began, overlapping, ended = (threading.Event() for _ in range(3))
    finished = threading.Barrier(2)

    def solve(after, running, until, done):
        def pause(_):
            running.set()
            assert until.wait(60)

        assert after.wait(60)
        supnorm.linear_fit(*problems.fourier(2000, 61), callback=pause)
        done.set()
        finished.wait(60)
        return observe()

    now = threading.Event()
    now.set()
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(solve, now, began, overlapping, ended)
        second = pool.submit(solve, began, overlapping, ended, now)
        return first.result(), second.result()


def test_overlapping_solves_give_the_threads_back():
    def counts():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    with threadpool_limits(2, "blas"):
        before = counts()
        # Setting the limit gave this thread sole control of it, which would hide a fault.
        for pool in threads.pools("blas"):
            getattr(pool, "clear_controlling_thread", lambda: None)()
        overlap(counts)
        assert counts() == before


def test_a_limit_that_belongs_to_a_thread_is_lifted_in_each(monkeypatch):
    class Local(threading.local):
        internal_api, num_threads, least = "mkl", 4, 4

        def set_num_threads(self, count):
            self.num_threads, self.least = count, min(count, self.least)

        def info(self, debugging_info):
            return {"thread_limit_scope": "current_thread"}

    pool = Local()
    monkeypatch.setattr(threads, "pools", lambda kind: [pool] * (kind == "blas"))
    assert overlap(lambda: (pool.least, pool.num_threads)) == ((1, 4), (1, 4))


SCRIPT = """
import multiprocessing, os, sys, threading, warnings
import numpy as np
import supnorm

multiprocessing.set_start_method(sys.argv[1])
lock, parent = threading.Lock(), os.getpid()

def best_line(spy):
    t = np.array([0.0, 1, 2])
    rows = lambda x: spy() or x[0] + x[1] * t - t**2
    print(round(supnorm.minimax(rows, [0, 0], absolute=True, workers=2).fun, 6))

def leave_a_mark():
    if os.getpid() != parent:
        open("elsewhere", "w").close()

best_line(leave_a_mark)
with warnings.catch_warnings(record=True) as caught:
    best_line(lambda: lock.locked())
print(any("workers is ignored" in str(warning.message) for warning in caught))
"""


@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_workers_take_closures_however_processes_start(tmp_path, start):
    (tmp_path / "script.py").write_text(SCRIPT)
    printed = subprocess.check_output(
        [sys.executable, "script.py", start], cwd=tmp_path, text=True, timeout=120
    )
    assert printed.split() == ["0.5", "0.5", str(start != "fork")]
    assert (tmp_path / "elsewhere").exists()


def test_no_more_workers_than_windows_allows(monkeypatch):
    sizes = []

    def pool(size, **keywords):
        sizes.append(size)
        return ThreadPoolExecutor(1, **keywords)

    monkeypatch.setattr("loky.ProcessPoolExecutor", pool)
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda: "spawn")
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    assert supnorm.minimax(lambda x: (x - 1) ** 2 + 1, [0.0], workers=128).success
    assert sizes == [60]


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods()[:2])
def test_processes_started_after_solves(expected, start):
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        assert list(pool.map(value_of, JOBS, timeout=120)) == expected


def resident_megabytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_thousands_of_solves_leak_nothing():
    A, b = problems.tall(12, 2)
    common = [lambda: supnorm.linear_fit(A, b), lambda: supnorm.linear_fit(A, b, norm=1)]
    rare = [
        *CALLS.values(),
        LARGER["transforms"],
        valleys,
        lambda: supnorm.linear_fit(*problems.sensors(16)),
    ]

    def holdings(rounds):
        for solve in rounds * (rare + 470 * common):
            solve()
        return np.array(
            [
                resident_megabytes(),
                len(gc.get_objects()),
                len([*Path("/proc/self/fd").iterdir()]),
                threading.active_count(),
            ]
        )

    before = holdings(2)
    megabytes, objects, files, running = holdings(4) - before
    assert (megabytes < 3, objects < 40, files <= 0, running <= 0) == (True,) * 4
