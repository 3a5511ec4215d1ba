"""Lets a time limit reach into a long ordering or factorisation.

Ctrl-C needs only that these return to Python now and then, which they do to ask here.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def interruptible(check: Callable[[], None]) -> Iterator[None]:
    """Within this, `check` is called between pieces of work, and may raise."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def allow_interruption() -> None:
    if (check := _check.get()) is not None:
        check()
