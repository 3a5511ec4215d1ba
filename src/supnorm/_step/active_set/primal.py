"""The step solver for small problems, where any other spends its time on setting up."""

import math
from collections.abc import Callable

import numpy as np

from supnorm._linalg.explicit import to_dense
from supnorm._step.active_set._active_set import DenseProgram
from supnorm._step.certificate import certify
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Control, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import Explicit, Floats


class PrimalSolver:
    """A dense primal active-set method; see csrc/active_set/active_set.h.

    On samples of a smooth function it crawls from each row to the next. So it gives up after the
    multiplications that `budget` allows, and each time it does, the allowance is halved.
    """

    def __init__(self, budget: Callable[[Control], float]) -> None:
        self._budget, self._share = budget, 1.0
        self.spent = math.inf
        """The multiplications of the last solve; infinite unless it finished."""

    def can_solve(self, problem: StepProblem, control: Control) -> bool:
        """Whether the zero step, where it begins, is feasible, and the budget is likely to do."""
        (rows, size), constraints = problem.shape, problem.constraints
        # A sum closes in on its kinks as a bisection would.
        of_kinks = size * math.log2(rows / size) if problem.loss.separable else 0.0
        if self._most_iterations(problem, control) < max(2 * size + 10, of_kinks):
            return False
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

        most = int(self._most_iterations(problem, control))
        step, multipliers, iterations, finished = program.solve(most)
        control.work.iterations += iterations
        candidate = Candidate(step, multipliers[:count], multipliers[count:])
        solution = certify(problem, candidate, units, control.accuracy)
        control.show(solution)
        self.spent = iterations * _iteration_cost(problem) if finished else math.inf
        if not finished:
            control.check()
            self._share /= 2
        return solution

    def _most_iterations(self, problem: StepProblem, control: Control) -> float:
        """Half of an iteration limit is left for the next solver."""
        left = control.max_iterations - control.work.iterations
        return min(self._share * self._budget(control) / _iteration_cost(problem), left / 2)


def _iteration_cost(problem: StepProblem) -> float:
    width, rows = problem.shape[1] + 2, problem.shape[0] + problem.constraints.count
    reduced_hessian = 0 if problem.curvature is None else width**3 / 3
    # A sum also adds up its gradient, and orders the kinks along the line.
    per_row = 2 * (width + (12 if problem.loss.separable else 4))
    return rows * per_row + 2 * width**2 + reduced_hessian + 300


def _dense(matrix: Explicit) -> Floats:
    return np.ascontiguousarray(to_dense(matrix))
