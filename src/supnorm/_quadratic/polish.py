"""Turns a nearly optimal answer into an exact one, by solving on its active set.

The equations are regularised, and then refined from the given answer. So where they are
singular, x and the multipliers stay near what they were, and keep their signs.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from supnorm._quadratic.program import Answer, Program

REGULARISATION = 1e-8
REFINEMENTS, ACTIVE_SETS = 12, 4
MOST_ENTRIES, LONGEST_ROW = 10**6, 5000
"""Beyond these SuperLU would take far longer than the solve did."""


def polish(program: Program, answer: Answer) -> Iterator[Answer]:
    hessian, matrix, size = program.hessian, program.matrix, program.cost.size
    lengths = np.append(np.diff(matrix.indptr), np.diff(program.transposed.indptr))
    if hessian.nnz + matrix.nnz > MOST_ENTRIES or lengths.max() > LONGEST_ROW:
        return
    lower, upper = program.box.followed_by(program.limits)
    previous = None
    for _ in range(ACTIVE_SETS):
        pushed = np.append(answer.x + answer.z, matrix @ answer.x + answer.y)
        active = (pushed > upper) | (pushed < lower) | (lower == upper)
        targets = np.clip(pushed, lower, upper)
        if np.array_equal(active, previous):  # type: ignore[arg-type]
            return
        previous = active
        free = np.flatnonzero(~active[:size])
        rows = np.flatnonzero(active[size:])
        x, y = np.where(active[:size], targets[:size], answer.x), answer.y * active[size:]
        normals = matrix[rows][:, free]
        shifts = REGULARISATION * np.repeat([1.0, -1.0], [free.size, rows.size])
        if shifts.size:
            system = sp.block_array(
                [[hessian[free][:, free], normals.T], [normals, None]]
            ) + sp.diags_array(shifts)
            try:
                factors = splu(
                    sp.csc_array(system), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
                )
            except RuntimeError:
                return
            for _ in range(REFINEMENTS):
                slope = hessian @ x + program.cost + program.transposed @ y
                change = factors.solve(np.append(-slope[free], (targets[size:] - matrix @ x)[rows]))
                x[free] += change[: free.size]
                y[rows] += change[free.size :]
        answer = Answer(
            x, y, -(hessian @ x + program.cost + program.transposed @ y) * active[:size]
        )
        yield answer
