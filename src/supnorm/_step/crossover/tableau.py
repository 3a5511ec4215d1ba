"""One run of the simplex method of csrc/tableau.h, from a solution with the same matrices."""

import numpy as np

from supnorm._linalg.explicit import to_sparse
from supnorm._step.certificate import certify
from supnorm._step.crossover import cost
from supnorm._step.crossover.attempts import can_pivot
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.tableau_rows import TableauRows
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import Sparse

MOST_ENTRIES, MOST_OPERATIONS = 250_000, 5e6
"""Beyond this size of the full matrix, or this cost of the first tableau, the structured solver's
pivots are the quicker."""

ROW_COST = 40
"""The fixed cost of subtracting a row, in multiplications."""

EFFORT = 10.0
"""In interior-point iterations. A run seldom needs half of it."""

AIM = 0.5
"""The part of the allowed gap to aim for."""


def suits_tableau(problem: StepProblem) -> bool:
    if not can_pivot(problem) or cost.is_dense(problem):
        return False
    (count, size), constraints = problem.shape, problem.constraints
    rows = count + constraints.count + np.count_nonzero(np.isfinite(problem.box).any(axis=0))
    if not size < rows <= MOST_ENTRIES / size:
        return False
    span = _mean_span(to_sparse(problem.jacobian.explicit()))
    # The spare rows are carried through the elimination, and then expressed in the basis.
    return bool(size * (span / 2 + rows - size) * (span + ROW_COST) <= MOST_OPERATIONS)


def pivot_in_tableau(problem: StepProblem, earlier: Earlier, control: Control) -> Solution | None:
    """A certified solution, if this way leads to one."""
    control.check()
    control.work.factorisations += 1
    # Overflow on the way to a failure is no news: the certificate judges the outcome.
    with np.errstate(all="ignore"):
        units = natural_units(problem)
        rows, gap = TableauRows(problem, units), AIM * earlier.solution.allowed_gap
        candidate = rows.solve(earlier, gap, EFFORT * cost.interior_iteration(problem))
        if candidate is None:
            return None
        solution = certify(problem, candidate, units, control.accuracy)
    if not solution.certified:
        return None
    control.work.iterations += 1
    control.show(solution)
    return solution


def _mean_span(matrix: Sparse) -> float:
    """How far beyond a column the rows reach that begin at it or before."""
    starts, size = matrix.indptr, matrix.shape[1]
    filled, reach = np.flatnonzero(np.diff(starts)), np.arange(size)
    np.maximum.at(reach, matrix.indices[starts[filled]], matrix.indices[starts[filled + 1] - 1])
    return float(np.maximum.accumulate(reach).mean()) - (size - 1) / 2
