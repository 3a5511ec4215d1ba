"""The `workers` argument: how one function is evaluated at many points."""

import multiprocessing
import os
import pickle
import sys
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import Any, TypeAlias

from supnorm._model.settings import count

WorkersLike: TypeAlias = int | Executor | Callable[..., Iterable[Any]] | None
Mapper: TypeAlias = Callable[[Iterable[Any]], Iterable[Any]]

MOST_ON_WINDOWS = 60
"""Windows waits on 63 handles at most, and a pool needs up to three for itself."""


class Workers(ExitStack):
    """A context that ends the pools it started. The user's own executor is left running."""

    def __init__(self, workers: WorkersLike = None) -> None:
        super().__init__()
        self._map: Callable[..., Iterable[Any]] = map
        self._processes = 1
        if hasattr(workers, "get_executor"):  # A Dask client.
            workers = workers.get_executor()  # type: ignore[union-attr]
        if isinstance(workers, Executor):
            self._map = partial(_map_list, workers.map)
        elif callable(workers):
            self._map = partial(_map_list, workers)
        elif workers == -1:
            self._processes = os.cpu_count() or 1
        elif workers is not None:
            self._processes = count(workers, "workers", least=1)

    def mapper(self, function: Callable[[Any], Any]) -> Mapper:
        """Maps the function over items, in order. A pool starts at its first use."""
        if self._processes == 1:
            return partial(self._map, function)

        @cache
        def started() -> Mapper:
            pool = _pool(self._processes, function)
            if pool is None:
                return partial(map, function)
            return partial(self.enter_context(pool).map, _call_installed)

        return lambda items: started()(items)


def _pool(processes: int, function: Callable[[Any], Any]) -> Executor | None:
    """The function and its data travel once per process, not once per point."""
    if sys.platform == "win32":
        processes = min(processes, MOST_ON_WINDOWS)
    standard = partial(ProcessPoolExecutor, processes, initializer=_install, initargs=(function,))
    if multiprocessing.get_start_method() == "fork":
        return standard()

    import cloudpickle
    import loky

    # Pickling runs the objects' own code, which may raise anything.
    pickled = None
    with suppress(Exception):
        pickled = cloudpickle.dumps(function)
    if pickled:
        # That holds lambdas and closures too, and loky does not run the user's script again.
        return loky.ProcessPoolExecutor(processes, initializer=_unpickle, initargs=(pickled,))
    try:
        # A script's function can go by name, and running the script again remakes its globals.
        pickle.dumps(function)
    except Exception as error:
        warnings.warn(
            f"workers is ignored, as the function cannot be sent to another process ({error}); "
            "pass a ThreadPoolExecutor, or let the function create what cannot be pickled",
            stacklevel=2,
        )
        return None
    return standard()


def _map_list(
    mapper: Callable[..., Iterable[Any]], function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterable[Any]:
    """Dask's executor refuses a generator."""
    return mapper(function, list(items))


_installed: list[Callable[[Any], Any]] = []


def _install(function: Callable[[Any], Any]) -> None:
    _installed[:] = [function]


def _unpickle(pickled: bytes) -> None:
    _install(pickle.loads(pickled))


def _call_installed(item: Any) -> Any:
    return _installed[0](item)
