"""The two uses of the dual active-set method: before another step solver, and after it."""

from collections.abc import Callable

import numpy as np

from supnorm._step.active_set.dual import Earlier, find_vertex
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution, StepSolver


class WarmStarted:
    """Pivots from the last solution, with the `effort` that a problem is worth, before `inner`."""

    def __init__(self, inner: StepSolver, effort: Callable[[StepProblem], float]) -> None:
        self._inner, self._effort, self._attempts = inner, effort, _Attempts()
        self._earlier: Earlier | None = None

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        earlier, self._earlier = self._earlier, None
        if not _can_pivot(problem):
            return self._inner.solve(problem, control)
        solution = None
        if earlier and earlier.is_continued_by(problem) and (effort := self._effort(problem)):
            solution = self._attempts.take_turn(problem, earlier, control, effort)
        solution = solution or self._inner.solve(problem, control)
        self._earlier = Earlier(problem, solution)
        return solution


class Rescued:
    """Pivots from a solution of `inner` that lacks a proof.

    When a few rows decide a dense fit, their weights swamp the rest of the normal equations,
    however well conditioned the matrix is: the interior step is right, but its multipliers do not
    balance. And where the primal method crawls from row to row, the dual one jumps to the worst.
    """

    def __init__(self, inner: StepSolver, effort: float) -> None:
        self._inner, self._effort, self._attempts = inner, effort, _Attempts()

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        solution = self._inner.solve(problem, control)
        if control.accuracy.tolerates(solution) or not (solution.feasible and _can_pivot(problem)):
            return solution
        earlier = Earlier(problem, solution)
        return self._attempts.take_turn(problem, earlier, control, self._effort) or solution


class _Attempts:
    """After a failure one turn is skipped, then two, then four, until the next success."""

    def __init__(self) -> None:
        self._failures = self._pause = 0

    def take_turn(
        self, problem: StepProblem, earlier: Earlier, control: Control, effort: float
    ) -> Solution | None:
        if self._pause:
            self._pause -= 1
            return None
        # Overflow on the way to a failure is no news: the certificate checks the outcome.
        with np.errstate(all="ignore"):
            found = find_vertex(problem, earlier, control, effort)
        self._failures = 0 if found else self._failures + 1
        self._pause = 2**self._failures // 2
        return found


def _can_pivot(problem: StepProblem) -> bool:
    return problem.curvature is None and problem.jacobian.stored and not problem.loss.conic
