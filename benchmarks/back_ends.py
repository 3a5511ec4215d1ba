"""Simplex against interior point against structured, cold and warm.

Wrobel's six cases (table 6.2) are three problems, each under two kinds of solver. They are run
here at his largest sizes, and beyond.
"""

import highspy  # noqa: F401  Loading it must not count against the first solve.
import numpy as np

from supnorm import Status, problems
from supnorm._fitting.comparison import cold_and_warm
from supnorm._step.choice import BACKENDS
from supnorm._step.losses import Maximum, Sum

TIME_LIMIT, REPEATED_BELOW, MOST_REPEATS = 20.0, 2.0, 30


def square_wave(rows, size):
    t = 2 * np.pi * (np.arange(rows) + 0.25) / rows
    angles = np.outer(t, np.arange(1, size // 2 + 1))
    return np.c_[np.full(rows, 0.5), np.cos(angles), np.sin(angles)], np.sign(np.sin(t))


CASES = {
    **{f"Fourier, {n + 4} x {n}": (square_wave, n + 4, n) for n in (31, 301, 901)},
    **{f"Fourier, {2 * n - 1} x {n}": (square_wave, 2 * n - 1, n) for n in (31, 151, 451)},
    **{f"Laplace, {k * k} unknowns": (problems.laplace, k) for k in (5, 60)},
    "fourier(35, 31)": (problems.fourier, 35, 31),
    "tall(20000, 20)": (problems.tall, 20000, 20),
    **{f"sensors({k})": (problems.sensors, k) for k in (10, 30)},
    "sensors(50), 1-norm": (problems.sensors, 50),
    "levelling(800), 1-norm": (problems.levelling, 800),
}


def best_times(A, b, loss):
    """Cold and warm for each back end; infinite where the answer was not proved in time.

    The back ends take turns, forwards and backwards, so that a busy host or a cold cache falls on
    all of them.
    """
    times, spent = np.full((len(BACKENDS), 2), np.inf), np.zeros(len(BACKENDS))
    for repeat in range(MOST_REPEATS):
        for row in np.flatnonzero(spent < REPEATED_BELOW)[:: (-1) ** repeat]:
            for column, record in enumerate(
                cold_and_warm(A, b, loss, BACKENDS[row], 1e-8, TIME_LIMIT)
            ):
                spent[row] += record["time"]
                if record["status"] is Status.OPTIMAL:
                    times[row, column] = min(times[row, column], record["time"])
    return times


if __name__ == "__main__":
    print(f"{'milliseconds, cold / warm':<26}", *(f"{lp:>17}" for lp in BACKENDS))
    for name, (make, *sizes) in CASES.items():
        A, b = make(*sizes)
        times = best_times(
            A, b, Sum() if "1-norm" in name else Maximum(np.ones(b.size, dtype=bool))
        )
        cells = (f"{cold:.3g} / {warm:.3g}" for cold, warm in 1e3 * times)
        print(f"{name:<26}", *(f"{cell:>17}" for cell in cells), flush=True)
