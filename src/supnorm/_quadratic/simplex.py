"""The simplex method for quadratic programs, as complementary pivoting.

Wolfe's restricted entry can stall when H is only semidefinite, and this cannot. Variables are
shifted to a bound or split in two, which gives the form: minimise over v >= 0 with G v <= h.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from supnorm._quadratic._lemke import Tableau
from supnorm._quadratic.program import Answer, Program
from supnorm._types import Floats

OPERATIONS = 1e8
"""Of the pivots between two looks at the clock."""


def pivoting_order(program: Program) -> int:
    free = np.isinf(program.box).all(axis=0)
    return int(np.isfinite(program.box).sum() + 2 * free.sum() + np.isfinite(program.limits).sum())


def simplex(program: Program) -> Iterator[Answer]:
    (lower, upper), size, count = program.box, program.cost.size, program.matrix.shape[0]
    origin = np.where(lower > -np.inf, lower, np.where(upper < np.inf, upper, 0.0))
    rising, falling = (lower > -np.inf) | (upper == np.inf), lower == -np.inf
    lift = np.concatenate([np.eye(size)[rising], -np.eye(size)[falling]]).T
    normals = np.concatenate([program.matrix.toarray(), np.eye(size)])
    tops = np.append(program.limits.upper, np.where(lower > -np.inf, upper, np.inf))
    limits = np.column_stack([tops, np.append(program.limits.lower, np.full(size, -np.inf))])
    rows, is_lower = np.nonzero(np.isfinite(limits))
    signs = 1.0 - 2 * is_lower
    inequalities = signs[:, None] * normals[rows] @ lift
    matrix = np.block(
        [
            [lift.T @ (program.hessian @ lift), inequalities.T],
            [-inequalities, np.zeros((rows.size, rows.size))],
        ]
    )
    offsets = np.append(
        (program.hessian @ origin + program.cost) @ lift,
        signs * (limits[rows, is_lower] - normals[rows] @ origin),
    )

    def answer(solution: Floats) -> Answer:
        v, weights = np.split(np.maximum(solution, 0.0), [lift.shape[1]])
        multipliers = np.bincount(rows, signs * weights, count + size).astype(float)
        x = np.where(multipliers[count:] > 0, upper, origin + lift @ v)
        return program.with_bound_multipliers(x, multipliers[:count])

    order = offsets.size
    if offsets.min() >= 0:
        yield answer(np.zeros(order))
        return
    tableau, going = Tableau(matrix, offsets), True
    while going:
        going = tableau.pivot(1 + int(OPERATIONS / order**2 / 10) if order > 100 else 1000)
        solution = np.bincount(*tableau.basic(), 2 * order + 1)[order:-1].astype(float)
        if not going and (basic := np.flatnonzero(solution)).size:
            # The updated inverse has drifted, so the final basis is solved afresh.
            residual = (offsets + matrix @ solution)[basic]
            solution[basic] -= scipy.linalg.lstsq(
                matrix[np.ix_(basic, basic)], residual, lapack_driver="gelsy"
            )[0]
        yield answer(solution)
