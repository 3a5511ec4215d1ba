"""What a tableau costs, in the multiplications of `cost`, and when that pays from cold."""

import numpy as np

from supnorm._linalg.explicit import to_sparse
from supnorm._step.crossover import cost
from supnorm._step.crossover.attempts import can_pivot
from supnorm._step.losses import Sum
from supnorm._step.problem import StepProblem
from supnorm._types import Sparse

MOST_ENTRIES = 500_000
"""The matrix is stored in full."""

ROW_COST, SEARCH_COST = 40, 16
"""The fixed costs of subtracting a row, and of looking at a row or column."""

PER_SPARE_ROW = 1.3
"""The pivots that a sum takes from cold. A maximum takes about one for every row."""

FOR_TABLEAU, FOR_PIVOTS = 3.0, 9.0
"""From cold, the first tableau and the pivots may cost this many interior-point iterations."""

FILL = 0.5
"""The pivots may add this part of the first tableau: where it is dear, so are those iterations."""


def pays_from_cold(problem: StepProblem) -> bool:
    if (first := first_tableau(problem)) == np.inf:
        return False
    iteration = cost.interior_iteration(problem)
    for_pivots = FOR_PIVOTS * iteration + FILL * first
    return first <= FOR_TABLEAU * iteration and cold_pivots(problem) <= for_pivots


def first_tableau(problem: StepProblem) -> float:
    """Infinite where there can be none."""
    rows, size = _count_rows(problem), problem.shape[1]
    if not size < rows <= MOST_ENTRIES / size:
        return np.inf
    reach = _mean_reach(to_sparse(problem.jacobian.explicit()))
    # The spare rows are carried through the elimination, and then expressed in the basis.
    return size * (reach / 2 + rows - size) * (reach + ROW_COST)


def cold_pivots(problem: StepProblem) -> float:
    rows, size = _count_rows(problem), problem.shape[1]
    pivots = PER_SPARE_ROW * (rows - size) if isinstance(problem.loss, Sum) else rows
    return pivots * ((rows - size) * size + SEARCH_COST * (rows + size))


def _count_rows(problem: StepProblem) -> int:
    """Zero, unless it is a linear program with a sparse matrix."""
    if not can_pivot(problem) or cost.is_dense(problem):
        return 0
    bounded = int(np.count_nonzero(np.isfinite(problem.box).any(axis=0)))
    return problem.shape[0] + problem.constraints.count + bounded


def _mean_reach(matrix: Sparse) -> float:
    """How far beyond a column the rows reach that begin at it or before."""
    starts, size = matrix.indptr, matrix.shape[1]
    filled, ends = np.flatnonzero(np.diff(starts)), np.arange(size)
    np.maximum.at(ends, matrix.indices[starts[filled]], matrix.indices[starts[filled + 1] - 1])
    return float(np.maximum.accumulate(ends).mean()) - (size - 1) / 2
