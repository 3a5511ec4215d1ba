"""Runs calls that release the GIL on several threads, each after those that it needs.

The threads last for one run. Starting them costs little beside a task, and nothing is then left to
go stale after a fork, or to be shared between callers.
"""

import heapq
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import copy_context

from supnorm._linalg.interruption import allow_interruption
from supnorm._linalg.threads import single_threaded


class Tasks:
    def __init__(self) -> None:
        self.calls: list[Callable[[], None]] = []
        self.needs: list[int] = []
        """How many tasks each waits for."""
        self.followers: list[list[int]] = []

    def add(self, call: Callable[[], None], needs: Iterable[int]) -> int:
        """A task that follows some earlier ones. Returns its number."""
        number, earlier = len(self.calls), set(needs)
        for task in earlier:
            self.followers[task].append(number)
        self.calls.append(call)
        self.needs.append(len(earlier))
        self.followers.append([])
        return number

    def run(self, threads: int) -> None:
        """The caller is one of the threads. No task is still running when this ends."""
        threads = min(threads, sum(not count for count in self.needs))
        if threads > 1:
            _Run(self).on(threads)
            return
        for call in self.calls:
            call()
            allow_interruption()


class _Run:
    def __init__(self, tasks: Tasks) -> None:
        self._tasks, self._waiting, self._left = tasks, tasks.needs.copy(), len(tasks.calls)
        # The earliest first, which keeps few results waiting for their use.
        self._ready = [task for task, count in enumerate(tasks.needs) if not count]
        self._changed = threading.Condition()
        self._failure: BaseException | None = None

    def on(self, threads: int) -> None:
        helpers = []
        try:
            with suppress(RuntimeError):  # The system has no more threads, so fewer must do.
                for _ in range(threads - 1):
                    helper = threading.Thread(None, copy_context().run, "supnorm", (self._help,))
                    helper.start()
                    helpers.append(helper)
            self._work()
        finally:
            self._end()
            for helper in helpers:
                helper.join()
        if self._failure is not None:
            raise self._failure

    def _help(self) -> None:
        try:
            with single_threaded():
                self._work()
        except BaseException as error:
            self._failure = error
            self._end()

    def _work(self) -> None:
        while (task := self._take()) is not None:
            self._tasks.calls[task]()
            self._finish(task)
            allow_interruption()

    def _take(self) -> int | None:
        with self._changed:
            while self._left > 0 and not self._ready:
                self._changed.wait()
            return heapq.heappop(self._ready) if self._left > 0 else None

    def _finish(self, task: int) -> None:
        with self._changed:
            self._left -= 1
            for follower in self._tasks.followers[task]:
                self._waiting[follower] -= 1
                if not self._waiting[follower]:
                    heapq.heappush(self._ready, follower)
            if len(self._ready) > 1 or self._left <= 0:
                self._changed.notify_all()

    def _end(self) -> None:
        with self._changed:
            self._left = 0
            self._changed.notify_all()
