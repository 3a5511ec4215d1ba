"""Pivots from the last solution while few rows change, round any other step solver."""

from collections.abc import Callable

import numpy as np

from supnorm._step.active_set.attempts import Attempts, can_pivot
from supnorm._step.active_set.cost import is_dense
from supnorm._step.active_set.earlier import Earlier
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution, StepSolver
from supnorm._types import Floats

EFFORT = 4.0
"""In interior-point iterations, of which a solve takes about ten: a failure adds under half."""

EFFORT_ON_SAME_SUM = 8.0
"""A sum spends pivots on each row that changes sign, and with the same matrices a failure is
followed by a restart at half the price."""

SETTLED = 0.5
"""After a step that moved more of the multipliers' weight, the next rarely takes few pivots."""

FEW_HELD, SMALL_SHARE = 120, 0.1
"""Unless the rows to hold are few, or a small share of the variables, a sparse matrix that has not
changed is better served by the structured solver's own warm starts."""


class WarmStarted:
    """`is_dear` tells whether `inner` would spend more on a problem than a warm start does."""

    def __init__(
        self, inner: StepSolver, is_dear: Callable[[StepProblem], bool] = lambda _: True
    ) -> None:
        self._inner, self._is_dear = inner, is_dear
        self._attempts = Attempts()
        self._earlier: Earlier | None = None
        self._multipliers_before: Floats | None = None

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        earlier, self._earlier = self._earlier, None
        if not can_pivot(problem):
            return self._inner.solve(problem, control)
        if earlier and not earlier.is_continued_by(problem):
            earlier = None
        solution = None
        if earlier and self._is_dear(problem) and self._is_promising(problem, earlier):
            solution = self._attempts.take_turn(
                problem, earlier, control, _effort(problem, earlier)
            )
        solution = solution or self._inner.solve(problem, control)
        self._multipliers_before = earlier.solution.multipliers if earlier else None
        self._earlier = Earlier(problem, solution)
        return solution

    def _is_promising(self, problem: StepProblem, earlier: Earlier) -> bool:
        before, loss = self._multipliers_before, problem.loss
        if problem.has_matrices_of(earlier.problem) and not is_dense(problem):
            return _holds_few(problem, earlier.solution)
        if earlier.shares_origin_with(problem):
            return True
        if before is None:
            return False
        moved = float(np.abs(earlier.solution.multipliers[: before.size] - before).sum())
        # What the rows that decide a vertex carry.
        weight = problem.shape[1] * sum(loss.steepest_slopes) / 2 if loss.separable else 1.0
        return moved < SETTLED * weight


def _holds_few(problem: StepProblem, solution: Solution) -> bool:
    size = problem.shape[1]
    return size <= FEW_HELD or solution.deciding_rows(problem.loss).size <= SMALL_SHARE * size


def _effort(problem: StepProblem, earlier: Earlier) -> float:
    same_sum = problem.loss.separable and problem.has_matrices_of(earlier.problem)
    return EFFORT_ON_SAME_SUM if same_sum else EFFORT
