"""Twenty best approximations beside baryrat's BRASIL, once each, with default arguments.

Usage: python -m benchmarks.approximation
"""

import contextlib
import io
import time
import warnings

import numpy as np
from scipy import special

import supnorm

JOBS = [
    ("exp", np.exp, (-1, 1), 5, 0),
    ("abs", np.abs, (-1, 1), 10, 0),
    ("runge", lambda x: 1 / (1 + 25 * x * x), (-1, 1), 30, 0),
    ("log1p", np.log1p, (0, 1), 8, 0),
    ("bessel", special.j0, (0, 20), 20, 0),
    ("exp", np.exp, (-1, 1), 2, 2),
    ("abs", np.abs, (-1, 1), 10, 10),
    ("sqrt", np.sqrt, (0, 1), 5, 5),
    ("sqrt", np.sqrt, (0, 1), 12, 12),
    ("fourth root", lambda x: x**0.25, (0, 1), 8, 8),
    ("x log x", lambda x: special.xlogy(x, x), (0, 1), 6, 6),
    ("log", np.log, (1e-3, 1), 6, 6),
    ("gamma", special.gamma, (0.1, 4), 5, 5),
    ("erf", special.erf, (0, 6), 7, 3),
    ("decay", lambda x: np.exp(-x), (0, 100), 6, 6),
    ("tanh", lambda x: np.tanh(50 * x), (-1, 1), 9, 8),
    ("tan", np.tan, (-1.5, 1.5), 5, 4),
    ("arccos", np.arccos, (-1, 1), 8, 8),
    ("ramp", lambda x: np.maximum(x, 0), (-1, 1), 8, 8),
    ("gauss", lambda x: np.exp(-x * x), (0, 5), 4, 6),
]
ROW = "{:<20} {:>8} {:>8} {:>14} {:>8} {:>14}"


def largest_error(f, interval, approximation):
    """On a grid that crowds at the ends and in the middle, where the singular points are."""
    near = np.geomspace(1e-30, 0.5, 20_000)
    shares = np.r_[np.linspace(0, 1, 200_001), near, 1 - near, 0.5 + near, 0.5 - near]
    points = interval[0] + (interval[1] - interval[0]) * shares
    return np.abs(approximation(points) - f(points)).max()


def timed(solve, *arguments):
    start = time.perf_counter()
    return solve(*arguments), time.perf_counter() - start


def by_baryrat(f, interval, *degrees):
    import baryrat

    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        return baryrat.brasil(f, interval, degrees)


if __name__ == "__main__":
    for solve in (supnorm.approximate, by_baryrat):
        solve(np.exp, (0, 1), 1, 1)  # Loads what is loaded on first use.
    print(ROW.format("job", "status", "seconds", "error", "baryrat", "its error"))
    totals = np.zeros(2)
    for name, f, interval, *degrees in JOBS:
        ours, theirs = (
            timed(one, f, interval, *degrees) for one in (supnorm.approximate, by_baryrat)
        )
        cells = [
            cell
            for found, seconds in (ours, theirs)
            for cell in (f"{seconds:.3f}", f"{largest_error(f, interval, found):.7e}")
        ]
        totals += ours[1], theirs[1]
        print(ROW.format(f"{name} {tuple(degrees)}", str(ours[0].status), *cells), flush=True)
    print(ROW.format("total", "", f"{totals[0]:.2f}", "", f"{totals[1]:.2f}", ""))
