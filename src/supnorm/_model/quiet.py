"""Silences what goes wrong in a computation whose outcome is checked anyway."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np


@contextmanager
def excursion(silenced: type[Warning] = Warning) -> Iterator[None]:
    """For points far from where the user meant to go, at which their function may fail."""
    # Unlike `catch_warnings`, adding and removing one filter is safe among threads.
    entry, filters = ("ignore", None, silenced, None, 0), warnings.filters
    filters.insert(0, entry)  # type: ignore[attr-defined]
    try:
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            yield
    finally:
        with suppress(ValueError):
            filters.remove(entry)  # type: ignore[attr-defined]
