"""The limits, callback and history that every solver shares."""

import math
import time
from collections.abc import Callable
from typing import Any, TypeAlias

from supnorm._model.printing import Printer
from supnorm._model.result import MESSAGES, SHARED_FIELDS, Result, Status
from supnorm._model.settings import count, number
from supnorm._types import Floats

Callback: TypeAlias = Callable[[Result], object]


class Halt(Exception):
    """A limit or the callback ends the solve; the caller then returns its best point."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class Monitor:
    """Watches one solve."""

    def __init__(
        self,
        max_iter: int | None = None,
        max_time: float | None = None,
        verbose: int = 0,
        callback: Callback | None = None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, got {type(callback).__name__}")
        self.started = time.perf_counter()
        self.max_iter = math.inf if max_iter is None else count(max_iter, "max_iter")
        self.deadline = self.started + _seconds(max_time)
        self.history: list[dict[str, Any]] = []
        self.notes: list[str] = []
        """Sentences that `finish` appends to the message, whatever the status."""
        self.present: Callable[[Result], None] = lambda _: None
        """Changes each result in place, just before the user sees it."""
        self._callback = callback
        self._printer = Printer(count(verbose, "verbose"))
        self._interrupt: KeyboardInterrupt | None = None
        self._error: Exception | None = None

    @property
    def nit(self) -> int:
        return len(self.history)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def time_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def check(self) -> None:
        """Halt unless another iteration may begin."""
        if self.nit >= self.max_iter:
            raise Halt(Status.ITERATION_LIMIT)
        self.check_time()

    def check_time(self) -> None:
        if time.perf_counter() >= self.deadline:
            raise Halt(Status.TIME_LIMIT)

    def record(self, x: Floats, fun: float, nfev: int, **details: Any) -> None:
        """Note a finished iteration, and show it to the user."""
        entry = {"nit": self.nit + 1, "fun": fun, **details, "nfev": nfev, "time": self.elapsed}
        self.history.append(entry)
        self._printer.iteration(entry)
        if self._callback is not None:
            self.present(partial := Result(x=x.copy(), **entry))
            try:
                self._callback(partial)
            except StopIteration:
                raise Halt(Status.STOPPED) from None
            except Halt:
                raise
            except Exception as error:
                # Held back until `finish`, lest a solver take it for a failure of its own.
                self._error = error
                raise Halt(Status.STOPPED) from None

    def run(self, iterate: Callable[[], Status]) -> Status:
        """The status of a main loop, however it is stopped. `finish` must follow."""
        try:
            return iterate()
        except Halt as halt:
            return halt.status
        except KeyboardInterrupt as interrupt:
            self._interrupt = interrupt
            return Status.STOPPED

    def finish(self, result: Result, status: Status, advice: str = "") -> Result:
        """Complete the result. Ctrl-C goes on to the caller, with the result attached."""
        if self._error is not None:
            raise self._error
        for name in SHARED_FIELDS:
            result.setdefault(name, None)
        result.update(
            success=status is Status.OPTIMAL,
            status=status,
            message=" ".join(filter(None, [MESSAGES[status], advice, *self.notes])),
            nit=self.nit,
            history=self.history,
            time=self.elapsed,
        )
        self.present(result)
        self._printer.summary(result)
        if self._interrupt is not None:
            self._interrupt.result = result  # type: ignore[attr-defined]
            raise self._interrupt
        return result


def _seconds(max_time: float | None) -> float:
    if max_time is None or max_time == math.inf:
        return math.inf
    return 0.0 if max_time == 0 else number(max_time, "max_time", above=0.0)
