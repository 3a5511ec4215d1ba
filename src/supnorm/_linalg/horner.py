"""A polynomial on the unit circle, at many points."""

from math import isqrt

import numpy as np

from supnorm._types import Floats, Numbers

POWER_ENTRIES = 2**16
"""A piece that stays in cache."""


def on_circle(modes: Numbers, angles: Floats) -> Numbers:
    """The sums of modes[k] exp(i k angle).

    By Horner's rule on pieces of about sqrt(order) terms, which one matrix product sums.
    """
    if not modes.any():
        return np.zeros(angles.size, complex)
    width = isqrt(modes.size)
    pieces = np.append(modes, np.zeros(-modes.size % width, complex)).reshape(-1, width)
    sums, count = np.zeros(angles.size, complex), max(POWER_ENTRIES // width, 1)
    for start in range(0, angles.size, count):
        turn, total = np.exp(1j * angles[start : start + count]), sums[start : start + count]
        powers = np.ones((width + 1, turn.size), complex)
        for power in range(width):
            np.multiply(powers[power], turn, out=powers[power + 1])
        for piece in (pieces @ powers[:width])[::-1]:
            total *= powers[width]
            total += piece
    return sums
