"""Keeps the thread pools of several BLAS and OpenMP libraries from fighting.

NumPy, SciPy and CHOLMOD each bring a pool whose idle threads spin. So a solve holds them all
to one thread, and gives the user's setting back only round a large call to one of them. Most
BLAS limits are global to the process: they are set by the first solve to begin, and lifted by
the last to end. A limit that belongs to one thread is set and lifted by that thread.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from typing import Any, TypeAlias

from threadpoolctl import ThreadpoolController

Settings: TypeAlias = list[tuple[Any, int]]
"""Pools, each with the user's number of threads."""


class _Holders:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.threads: list[int] = []
        self.shared: Settings = []
        self.own: dict[int, Settings] = {}

    def enter(self) -> None:
        thread = threading.get_ident()
        if thread not in self.threads:
            self.own[thread] = _settings(per_thread=True)
            _apply(self.own[thread], limited=True)
        if not self.threads:
            self.shared = _settings(per_thread=False)
            _apply(self.shared, limited=True)
        self.threads.append(thread)

    def leave(self) -> None:
        thread = threading.get_ident()
        if thread not in self.threads:  # Gone already, if a callback forked.
            return
        self.threads.remove(thread)
        if thread not in self.threads:
            _apply(self.own.pop(thread), limited=False)
        if not self.threads:
            _apply(self.shared, limited=False)

    def apply(self, limited: bool) -> None:
        _apply(self.shared + self.own.get(threading.get_ident(), []), limited)

    def forget_other_threads(self) -> None:
        """They do not exist after a fork."""
        if self.threads:
            self.apply(limited=False)
        self.lock, self.threads, self.shared, self.own = threading.Lock(), [], [], {}


def _settings(per_thread: bool) -> Settings:
    return [(pool, pool.num_threads) for pool in pools("blas") if _per_thread(pool) == per_thread]


@cache
def _per_thread(pool: Any) -> bool:
    """threadpoolctl finds out by experiment, so only the pools that may be are asked."""
    if pool.internal_api == "mkl" or getattr(pool, "threading_layer", None) == "openmp":
        with suppress(TypeError):  # A version that cannot tell sets every limit globally.
            return pool.info(debugging_info=True)["thread_limit_scope"] == "current_thread"
    return False


def _apply(settings: Settings, limited: bool) -> None:
    for pool, threads in settings:
        pool.set_num_threads(1 if limited else threads)
        # From threadpoolctl 3.8, a thread that sets OpenBLAS's limit shuts all others out.
        if hasattr(pool, "clear_controlling_thread"):
            pool.clear_controlling_thread()


_holders = _Holders()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_holders.forget_other_threads)


@lru_cache(maxsize=1)
def _pools(cholmod_loaded: bool) -> list[Any]:
    """Finding the pools takes milliseconds, so it is redone only once CHOLMOD adds its own."""
    return ThreadpoolController().lib_controllers


def pools(kind: str) -> list[Any]:
    return [pool for pool in _pools("sksparse.cholmod" in sys.modules) if pool.user_api == kind]


@contextmanager
def single_threaded() -> Iterator[None]:
    """Run with one thread per pool, and leave the user's settings as they were."""
    with _holders.lock:
        _holders.enter()
    try:
        yield
    finally:
        with _holders.lock:
            _holders.leave()


@contextmanager
def all_threads(worthwhile: bool = True) -> Iterator[None]:
    """The user's threads for one call, unless other solves are running."""
    with _holders.lock:
        lifted = worthwhile and set(_holders.threads) == {threading.get_ident()}
        if lifted:
            _holders.apply(limited=False)
    try:
        yield
    finally:
        if lifted:
            with _holders.lock:
                _holders.apply(limited=bool(_holders.threads))


def allowed_threads() -> int:
    """How many threads our own kernels may use: the least of the user's limits on BLAS, or one
    while other solves are running."""
    thread = threading.get_ident()
    with _holders.lock:
        if set(_holders.threads) - {thread}:
            return 1
        held = _holders.shared + _holders.own[thread] if _holders.threads else None
    limits = [pool.num_threads for pool in pools("blas")] if held is None else dict(held).values()
    return min(limits, default=0) or _threads_without_pools()


def _threads_without_pools() -> int:
    """Apple's BLAS has no pool to ask."""
    for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        if os.environ.get(name, "").isdigit():
            return max(int(os.environ[name]), 1)
    return os.cpu_count() or 1


@contextmanager
def without_openmp() -> Iterator[None]:
    """CHOLMOD asks for four threads in its smallest loops, whatever the user's limit, and they
    double its time. Only forbidding parallel regions stops that; it holds for this thread."""
    runtimes = [
        pool.dynlib for pool in pools("openmp") if hasattr(pool.dynlib, "omp_get_max_active_levels")
    ]
    levels = [runtime.omp_get_max_active_levels() for runtime in runtimes]
    for runtime in runtimes:
        runtime.omp_set_max_active_levels(0)
    try:
        yield
    finally:
        for runtime, level in zip(runtimes, levels, strict=True):
            runtime.omp_set_max_active_levels(level)
