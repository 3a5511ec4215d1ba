"""Pivots from a solution that lacks a proof.

When a few rows decide a dense fit, their weights swamp the rest of the normal equations, however
well conditioned the matrix is: the interior step is right, but its multipliers do not balance.
And where the primal active-set method crawls from row to row, the dual one jumps to the worst.
"""

from supnorm._step.active_set.attempts import Attempts, can_pivot
from supnorm._step.active_set.earlier import Earlier
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution, StepSolver

BEFORE_INTERIOR, BEFORE_SIMPLEX = 10.0, 100.0
"""The effort, in interior-point iterations, that may spare the solver next in line its work."""


class Rescued:
    def __init__(self, inner: StepSolver, effort: float = BEFORE_SIMPLEX) -> None:
        self._inner, self._effort = inner, effort
        self._attempts = Attempts()

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        solution = self._inner.solve(problem, control)
        if control.accuracy.tolerates(solution) or not (solution.feasible and can_pivot(problem)):
            return solution
        earlier = Earlier(problem, solution)
        return self._attempts.take_turn(problem, earlier, control, self._effort) or solution
