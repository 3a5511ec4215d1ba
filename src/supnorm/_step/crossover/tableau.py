"""The simplex method of csrc/tableau.h, from an earlier solution or from cold."""

import numpy as np

from supnorm._linalg.explicit import to_sparse
from supnorm._step.certificate import certify, zero_candidate
from supnorm._step.crossover import cost
from supnorm._step.crossover.attempts import can_pivot
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.tableau_rows import TableauRows
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution
from supnorm._step.scaling import Units, natural_units
from supnorm._types import Sparse

MOST_ENTRIES = 500_000
"""The matrix is stored in full."""

FEW_OPERATIONS, MOST_FROM_COLD = 1.2e6, 6e6
"""Within this cost of the first tableau, and this of a pivot for each row, the structured solver is
not missed: neither from cold, nor for the factor that it would keep."""

ROW_COST, SEARCH_COST = 40, 16
"""The fixed costs of subtracting a row, and of looking at a row or column, in multiplications."""

EFFORT = 10.0
"""In interior-point iterations."""

AIM = 0.5
"""The part of the allowed gap to aim for."""


class TableauSolver:
    """After a failure it returns the zero step, and stays away from those matrices."""

    _rows: TableauRows

    def __init__(self) -> None:
        self._last: Earlier | None = None
        self._declined: StepProblem | None = None

    def continues(self, problem: StepProblem) -> bool:
        """Whether it has solved a problem with these matrices."""
        return self._last is not None and problem.has_matrices_of(self._last.problem)

    def accepts(self, problem: StepProblem, control: Control) -> bool:
        """From cold. A nonlinear solve does better with the structured solver's central steps."""
        if control.accuracy.of_decrease or problem.has_matrices_of(self._declined):
            return False
        rows, size = _count_rows(problem), problem.shape[1]
        pivot = (rows - size) * size + SEARCH_COST * (rows + size)
        small = rows * pivot <= MOST_FROM_COLD and tableau_cost(problem) <= FEW_OPERATIONS
        self._declined = None if small else problem
        return small

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        control.work.backend, control.work.library = "active-set", None
        control.check()
        last = self._last if self.continues(problem) else None
        self._last = None
        with np.errstate(all="ignore"):
            units, solution = natural_units(problem), None
            if last and self._rows.resume(problem, units):
                gap = AIM * last.solution.allowed_gap
                solution = _pivot(self._rows, gap, units, control, refresh=False)
            if solution is None:
                self._rows = TableauRows(problem, units)
                solution = _from_new_basis(self._rows, last, units, control)
            if solution is None:
                self._declined = problem
                return _zero(problem, units, control)
        self._last = Earlier(problem, solution)
        return solution


def tableau_cost(problem: StepProblem) -> float:
    """The multiplications for the first tableau; infinite where there can be none."""
    rows, size = _count_rows(problem), problem.shape[1]
    if not size < rows <= MOST_ENTRIES / size:
        return np.inf
    reach = _mean_reach(to_sparse(problem.jacobian.explicit()))
    # The spare rows are carried through the elimination, and then expressed in the basis.
    return size * (reach / 2 + rows - size) * (reach + ROW_COST)


def pivot_in_tableau(problem: StepProblem, earlier: Earlier, control: Control) -> Solution | None:
    """A certified solution, if this way leads to one from a problem with the same matrices."""
    control.check()
    # Overflow on the way to a failure is no news: the certificate judges the outcome.
    with np.errstate(all="ignore"):
        units = natural_units(problem)
        return _from_new_basis(TableauRows(problem, units), earlier, units, control)


def _from_new_basis(
    rows: TableauRows, earlier: Earlier | None, units: Units, control: Control
) -> Solution | None:
    control.work.factorisations += 1
    start = earlier or Earlier(rows.problem, _zero(rows.problem, units, control))
    if not rows.begin(start, cold=earlier is None):
        return None
    gap = AIM * earlier.solution.allowed_gap if earlier else 0.0
    return _pivot(rows, gap, units, control, refresh=True)


def _pivot(
    rows: TableauRows, gap: float, units: Units, control: Control, refresh: bool
) -> Solution | None:
    operations = EFFORT * cost.interior_iteration(rows.problem)
    if (candidate := rows.solve(gap, operations, refresh)) is None:
        return None
    solution = certify(rows.problem, candidate, units, control.accuracy)
    return control.counted(solution) if solution.certified else None


def _zero(problem: StepProblem, units: Units, control: Control) -> Solution:
    return certify(problem, zero_candidate(problem), units, control.accuracy)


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
