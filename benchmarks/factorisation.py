"""Our sparse LDL' beside CHOLMOD, each in its own order and on its better number of threads."""

import time
from functools import partial

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

from benchmarks import linear_jobs
from supnorm import problems
from supnorm._linalg.factor import cholesky, cholmod


def cube(side):
    line = sp.eye_array(side - 1, side) - sp.eye_array(side - 1, side, k=1)
    one = sp.eye_array(side)
    orders = [(line, one, one), (one, line, one), (one, one, line)]
    return sp.vstack([sp.kron(sp.kron(a, b), c) for a, b, c in orders])


MATRICES = {
    "sensors(100)": lambda: problems.sensors(100)[0],
    "sensors(300)": lambda: problems.sensors(300)[0],
    "denoise(200)": lambda: linear_jobs.denoise()["A"],
    "mesh(20000)": lambda: linear_jobs.mesh()["A"],
    "a 40 x 40 x 40 grid": lambda: cube(40),
}


def least_seconds(call, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def seconds(library, upper, threads):
    """For the analysis, a factorisation and a solve."""
    with threadpool_limits(threads), cholesky.using(library):
        start = time.perf_counter()
        factor = cholesky.analyse(upper)
        analysis, right_side = time.perf_counter() - start, np.ones(upper.shape[0])
        numeric = least_seconds(partial(factor.factor, upper.data), 4)
        return analysis, numeric, least_seconds(partial(factor.solve, right_side), 7)


if __name__ == "__main__":
    libraries = ["ldl"] if cholmod.fault() else ["ldl", "cholmod"]
    cholmod.THREADED_ENTRIES = 0
    print(f"{'milliseconds':<22}{'library':<9}{'analysis':>10}{'factor':>10}{'solve':>10}")
    for name, make in MATRICES.items():
        rows = sp.csr_array(make())
        upper = sp.triu(rows.T @ rows + sp.eye_array(rows.shape[1]), format="csr")
        upper.sort_indices()
        for library in libraries:
            best = np.min([seconds(library, upper, threads) for threads in (1, None)], axis=0)
            print(f"{name:<22}{library:<9}" + "".join(f"{1e3 * one:>10.1f}" for one in best))
