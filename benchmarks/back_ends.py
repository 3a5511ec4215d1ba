"""Simplex against interior point against structured, cold and warm.

Wrobel's six cases (table 6.2) are three problems, each under two kinds of solver. They are run
here at his largest sizes, and beyond.
"""

import highspy  # noqa: F401  Loading it must not count against the first solve.
import numpy as np

from supnorm import Status, problems
from supnorm._fitting.comparison import cold_and_warm
from supnorm._step.choice import BACKENDS
from supnorm._step.losses import Maximum

TIME_LIMIT, REPEATED_BELOW = 10.0, 0.3


def square_wave(rows, size):
    t = 2 * np.pi * (np.arange(rows) + 0.25) / rows
    angles = np.outer(t, np.arange(1, size // 2 + 1))
    return np.c_[np.full(rows, 0.5), np.cos(angles), np.sin(angles)], np.sign(np.sin(t))


CASES = {
    **{f"Fourier, n = {n}, m = n + 4": (square_wave, n + 4, n) for n in (31, 301, 901)},
    **{f"Fourier, n = {n}, m = 2n - 1": (square_wave, 2 * n - 1, n) for n in (31, 151, 451)},
    **{f"Laplace, n = m = {k * k}": (problems.laplace, k) for k in (5, 17, 60)},
    **{f"sensors({k})": (problems.sensors, k) for k in (10, 30)},
    "tall(20000, 20)": (problems.tall, 20000, 20),
}


def best_times(A, b, lp):
    """Cold and warm; infinite where the answer was not proved in time."""
    times = np.full(2, np.inf)
    for _ in range(5):
        records = cold_and_warm(A, b, Maximum(np.ones(b.size, dtype=bool)), lp, 1e-8, TIME_LIMIT)
        for index, record in enumerate(records):
            if record["status"] is Status.OPTIMAL:
                times[index] = min(times[index], record["time"])
        if times[0] > REPEATED_BELOW:
            break
    return times


if __name__ == "__main__":
    print(f"{'milliseconds, cold / warm':<30}", *(f"{lp:>17}" for lp in BACKENDS), " auto / best")
    for name, (make, *sizes) in CASES.items():
        times = np.array([best_times(*make(*sizes), lp) for lp in BACKENDS])
        cells = (f"{1e3 * cold:.3g} / {1e3 * warm:.3g}" for cold, warm in times)
        ratio = times[0, 0] / times[1:, 0].min()
        print(f"{name:<30}", *(f"{cell:>17}" for cell in cells), f"{ratio:12.2f}", flush=True)
