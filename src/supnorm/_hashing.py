"""Numbers that look random, but depend on nothing except a counter."""

import numpy as np
from numpy.typing import NDArray

from supnorm._types import Floats


def hashed_fractions(counters: NDArray[np.uint64]) -> Floats:
    """Spread evenly over [0, 1), by the SplitMix64 hash."""
    x = counters * np.uint64(0x9E3779B97F4A7C15)
    x ^= x >> np.uint64(30)
    x *= np.uint64(0xBF58476D1CE4E5B9)
    x ^= x >> np.uint64(27)
    x *= np.uint64(0x94D049BB133111EB)
    x ^= x >> np.uint64(31)
    return (x >> np.uint64(11)).astype(np.float64) / 2**53


def scatter(count: int) -> Floats:
    """Unequal fractions, so that the moves of several variables do not cancel."""
    return hashed_fractions(np.arange(1, count + 1, dtype=np.uint64))
