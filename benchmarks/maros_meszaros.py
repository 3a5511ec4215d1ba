"""`solve_qp` beside PIQP alone on the Maros-Meszaros set, in the folder SUPNORM_DATA names.

Usage: python -m benchmarks.maros_meszaros [MOST_ENTRIES [METHOD ...]]
"""

import os
import sys
import time
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

from supnorm import solve_qp
from supnorm._model.bounds import Box
from supnorm._quadratic.libraries import by_piqp
from supnorm._quadratic.program import Program

SECONDS = 120
"""The time limit of each solve."""


def read(path):
    data = scipy.io.loadmat(path, spmatrix=False)
    cost, lower, upper = (data[name].astype(float).ravel() for name in "qlu")
    lower[lower < -1e19], upper[upper > 1e19] = -np.inf, np.inf
    hessian, matrix = (sp.csr_array(data[name].astype(float)) for name in "PA")
    count = lower.size - cost.size
    return Program(
        hessian,
        cost,
        Box(lower[count:], upper[count:]),
        matrix[:count],
        Box(lower[:count], upper[:count]),
    )


def as_decimals(values):
    return np.array([Decimal(value) for value in values.tolist()], dtype=object)


def product(matrix, vector):
    entries, sums = matrix.tocoo(), np.full(matrix.shape[0], Decimal(0))
    np.add.at(sums, entries.row, as_decimals(entries.data) * vector[entries.col])
    return sums


def largest_residual(program, x, y, z):
    """Written out again here, in 50 digits, so that the solver does not check itself."""
    if not np.isfinite(np.r_[x, y, z]).all():
        return np.inf
    with localcontext(prec=50):
        x, y, z, cost = map(as_decimals, (x, y, z, program.cost))
        values, duals = np.r_[x, product(program.matrix, x)], np.r_[z, y]
        lower, upper = map(as_decimals, np.hstack([program.box, program.limits]))
        slope, used = product(program.hessian, x) + cost, duals != 0
        pushed = np.where(duals > 0, upper, lower)[used]
        gap = x @ slope + duals[used] @ pushed
        dual = np.abs(slope + product(program.matrix.T, y) + z)
        return float(np.r_[lower - values, values - upper, dual, [abs(gap)]].max())


def ours(program, tol, method="auto", max_time=SECONDS):
    """Whether it claims success, and its largest residual."""
    rows = LinearConstraint(program.matrix, *program.limits)
    result = solve_qp(
        program.hessian,
        program.cost,
        method=method,
        bounds=Bounds(*program.box),
        constraints=rows,
        tol=tol,
        max_time=max_time,
    )
    return result.success, largest_residual(
        program, result.x, *result.constraint_multipliers, result.bound_multipliers
    )


def piqp_alone(program, tol):
    answer = by_piqp(program, tol, time.perf_counter() + SECONDS)
    return False, largest_residual(program, *answer)


def main(most_entries=np.inf, *methods):
    programs = map(
        read, sorted((Path(os.environ["SUPNORM_DATA"]) / "maros_meszaros").glob("*.mat"))
    )
    programs = [one for one in programs if one.hessian.nnz + one.matrix.nnz <= float(most_entries)]
    for tol in (1e-6, 1e-9):
        for method in ("piqp", *(methods or ["auto"])):
            start = time.perf_counter()
            runs = [
                piqp_alone(one, tol) if method == "piqp" else ours(one, tol, method)
                for one in programs
            ]
            solved = sum(error <= tol and (claimed or method == "piqp") for claimed, error in runs)
            false = sum(claimed and not error <= 1.01 * tol for claimed, error in runs)
            seconds = time.perf_counter() - start
            print(
                f"{tol:g} {method:<9} solved {solved} of {len(runs)}, false {false}, "
                f"{seconds:.0f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
