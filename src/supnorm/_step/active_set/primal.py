"""The step solver for small problems, where any other spends its time on setting up."""

import math

import numpy as np

from supnorm._linalg.explicit import to_dense
from supnorm._step.active_set._active_set import DenseProgram
from supnorm._step.certificate import certify
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import Explicit, Floats

BUDGET = 1e6
"""The operations that cost a third of the structured solver's overhead. On samples of a
smooth function the method crawls from each row to the next, and gives up when they are spent."""

ROWS_PER_BUDGET, MOST_ROWS = 1200, 1000
"""The structured solver's cost grows with the rows, until a working set or a sample serves."""

NONLINEAR = 2.0
"""It is also higher for a step of a nonlinear solve, with its trust region and its curvature."""

NEVER_SPENT, RESERVE = 500, 30
"""A problem that may spend all its pivots must leave some of `max_iter` for the next solver."""

QUICK = 5e5
"""The operations that cost as much as setting up a warm start."""


class ActiveSetSolver:
    """A dense primal active-set method; see csrc/active_set/active_set.h."""

    def __init__(self, budget: float = BUDGET) -> None:
        self._budget = budget
        self.was_quick = False

    def accepts(self, problem: StepProblem, control: Control) -> bool:
        """It begins at the zero step, which must be feasible."""
        most = self._most_iterations(problem, control)
        left = control.max_iterations - control.work.iterations
        if most < _likely_iterations(problem) or left - RESERVE < most < NEVER_SPENT:
            return False
        constraints = problem.constraints
        return not (
            constraints.count
            and constraints.limits.excess(np.zeros(constraints.count))[~constraints.elastic].any()
        )

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        control.work.backend, control.work.library = "active-set", None
        control.check()
        count, loss, constraints = problem.shape[0], problem.loss, problem.constraints
        units = natural_units(problem)
        jacobian = _dense(problem.jacobian.explicit())
        program = DenseProgram(units.variables, units.row, count + constraints.count)
        if loss.separable:
            program.add_kinks(problem.values, jacobian, *loss.steepest_slopes)
        if constraints.count:
            matrix, elastic = _dense(constraints.matrix), constraints.elastic
            lower, upper = constraints.limits
            program.add_equalities(count, matrix, np.flatnonzero((lower == upper) & ~elastic))
            unit = units.of_violation(elastic)
            program.add_inequalities(count, matrix, lower, upper, elastic, problem.penalty, unit)
        if not loss.separable:
            program.add_maximum(problem.values, jacobian, loss.two_sided(count))
        program.add_box(*problem.box)
        if problem.curvature is not None:
            program.add_curvature(_dense(problem.curvature.explicit()))

        left = control.max_iterations - control.work.iterations
        step, multipliers, iterations, finished = program.solve(
            int(min(left, self._most_iterations(problem, control)))
        )
        control.work.iterations += iterations
        candidate = Candidate(step, multipliers[:count], multipliers[count:])
        solution = certify(problem, candidate, units, control.accuracy)
        control.show(solution)
        self.was_quick = finished and iterations * _iteration_cost(problem) < QUICK
        if not finished:
            control.check()
            self._budget /= 2
        return solution

    def _most_iterations(self, problem: StepProblem, control: Control) -> float:
        growth = 1 + min(problem.shape[0], MOST_ROWS) / ROWS_PER_BUDGET
        if control.has_successor:
            growth *= NONLINEAR
        return growth * self._budget / _iteration_cost(problem)


def _likely_iterations(problem: StepProblem) -> float:
    rows, size = problem.shape
    # A sum closes in on its kinks as a bisection would.
    of_kinks = size * math.log2(rows / size) if problem.loss.separable else 0.0
    return max(2 * size + 10, of_kinks)


def _iteration_cost(problem: StepProblem) -> float:
    width, rows = problem.shape[1] + 2, problem.shape[0] + problem.constraints.count
    reduced_hessian = 0 if problem.curvature is None else width**3 / 3
    # A sum also adds up its gradient, and orders the kinks along the line.
    per_row = 2 * (width + (12 if problem.loss.separable else 4))
    return rows * per_row + 2 * width**2 + reduced_hessian + 300


def _dense(matrix: Explicit) -> Floats:
    return np.ascontiguousarray(to_dense(matrix))
