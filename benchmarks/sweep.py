"""`lp="auto"` against the best other back end over many fits, in both norms.

A handful of cases cannot show that a choice is never slow, since the pivots that a change needs
vary widely from seed to seed. First come the workloads of `supnorm compare`, then other seeds and
families. An argument chooses the first seed.
"""

import sys
from itertools import product

import numpy as np
import scipy.sparse as sp
from scipy.interpolate import BSpline

from benchmarks.back_ends import best_times
from supnorm import problems
from supnorm._cli import workloads
from supnorm._step.losses import Maximum, Sum

WORKLOAD_SIZES = (*range(3, 31), 35, 40)
AIM = 1.5
FIRST_SEED, SEEDS = 6000, 5
"""None of these was used to set a rule."""

UNSTEADY_SIZES, MANY_SEEDS = (12, 16, 20), 40
"""Small sensor grids vary the most, so their rate of misses takes more seeds to show."""

SECONDS, SECONDS_IF_CLOSE = 0.05, 0.5
"""The time for each back end's turns, and for a second look at a ratio near the aim."""


def spline(size, seed):
    rng = np.random.default_rng(seed)
    t = np.sort(rng.random(5 * size))
    knots = np.r_[0, 0, 0, np.linspace(0, 1, size - 2), 1, 1, 1]
    return BSpline.design_matrix(t, knots, 3), np.sin(9 * t) + 0.1 * rng.normal(size=t.size)


def trend(size, seed):
    """Noisy values, and their second differences."""
    rng = np.random.default_rng(seed)
    bends = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    values = np.sin(np.arange(size) / 20) + 0.1 * rng.normal(size=size)
    matrix = sp.vstack([sp.eye_array(size), 10 ** rng.uniform(-1, 1) * bends], format="csr")
    return matrix, np.r_[values, np.zeros(size - 2)]


def random_sparse(size, seed, signal=10.0):
    """Its factor fills in, and some of its rows are empty."""
    rng = np.random.default_rng(seed)
    rows = int(size * (1 + 10 ** rng.uniform(-1.5, 0.3)))
    entries = sp.random_array(
        (rows, size), density=3 / size, rng=rng, data_sampler=rng.standard_normal
    )
    matrix = sp.csr_array(entries + 2 * sp.eye_array(rows, size))
    return matrix, rng.normal(size=rows) + signal * (matrix @ rng.normal(size=size))


def random_dense(size, seed):
    rng = np.random.default_rng(seed)
    rows = 1 + int(size * (1 + 10 ** rng.uniform(-1.5, 0.7)))
    return rng.normal(size=(rows, size)), rng.normal(size=rows)


def shuffled_sensors(size, seed):
    """Far from banded as it stands, yet its Cholesky factor is as sparse as a grid's."""
    A, b = problems.sensors(size, seed)
    return A[:, np.random.default_rng(seed).permutation(A.shape[1])], b


FAMILIES = {
    "sensors": (problems.sensors, (6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 30)),
    "sensors, 3-D": (lambda k, seed: problems.sensors(k, seed, 3), (4, 5, 6, 8, 10)),
    "sensors, shuffled": (shuffled_sensors, (10, 14, 17, 20)),
    "levelling": (problems.levelling, (50, 100, 200, 400, 800, 1600)),
    "splines": (spline, (40, 100, 300, 1000)),
    "trend": (trend, (60, 200, 600, 2000)),
    "random sparse": (random_sparse, (60, 150, 400, 800)),
    "random dense": (random_dense, (10, 30, 80, 200)),
    "laplace, 3-D": (lambda k, seed: problems.laplace(k + seed % SEEDS, 3), (3, 8)),
    "sparse, no signal": (lambda n, seed: random_sparse(n, seed, 0.0), (150, 400, 800, 1600)),
}


def ratios(A, b, loss):
    """Cold and warm."""
    times = best_times(A, b, loss, SECONDS)
    if (times[0] > 0.8 * AIM * times[1:].min(axis=0)).any():
        times = np.minimum(times, best_times(A, b, loss, SECONDS_IF_CLOSE))
    return times[0] / times[1:].min(axis=0)


def report(family, systems):
    found = []
    for name, (A, b) in systems:
        for loss in (Maximum(np.ones(b.size, dtype=bool)), Sum()):
            found.append(ratios(A, b, loss))
            if found[-1].max() > AIM:
                print(f"  {name}, {type(loss).__name__}:", found[-1].round(2))
    (cold, warm), misses = np.max(found, axis=0), np.sum(np.max(found, axis=1) > AIM)
    print(f"{family:<20}{len(found):5}{misses:8}{cold:12.2f}{warm:12.2f}", flush=True)


if __name__ == "__main__":
    first = int(sys.argv[1]) if len(sys.argv) > 1 else FIRST_SEED
    print(f"{'':<20} fits  misses  worst cold  worst warm")
    for workload in workloads.LINEAR:
        systems = ((f"size {k}", workloads.linear(workload, k)[1]) for k in WORKLOAD_SIZES)
        report(f"compare {workload}", systems)
    for family, (make, sizes) in FAMILIES.items():
        cases = product(sizes, range(first, first + SEEDS))
        report(family, ((f"size {n}, seed {seed}", make(n, seed)) for n, seed in cases))
    cases = product(UNSTEADY_SIZES, range(first + SEEDS, first + SEEDS + MANY_SEEDS))
    report(
        "sensors, more seeds", ((f"size {k}, seed {s}", problems.sensors(k, s)) for k, s in cases)
    )
