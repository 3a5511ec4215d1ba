"""Pivots from an interior solution that lacks a proof.

When a few rows decide a dense fit, their weights swamp the rest of the normal equations, however
well conditioned the matrix is. The step is then right, but the multipliers do not balance.
"""

from supnorm._step.crossover.attempts import Attempts, can_pivot
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution, StepSolver

EFFORT = 100.0
"""In interior-point iterations. What comes next, the simplex method from nothing, costs more."""


class Rescued:
    def __init__(self, interior: StepSolver) -> None:
        self._interior = interior
        self._attempts = Attempts(EFFORT)

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        solution, accuracy = self._interior.solve(problem, control), control.accuracy
        unproven = accuracy.proven and solution.gap > accuracy.leeway * solution.allowed_gap
        if not (unproven and solution.feasible and can_pivot(problem)):
            return solution
        return self._attempts.take_turn(problem, Earlier(problem, solution), control) or solution
