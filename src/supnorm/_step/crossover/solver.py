"""A warm start and a last resort for an interior-point solver."""

import numpy as np

from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.vertex import find_vertex
from supnorm._step.losses import Sum
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Control, Solution, StepSolver

WARM_EFFORT = 3.5
"""In interior-point iterations, of which a solve takes about ten: a failure adds a third."""

RESCUE_EFFORT = 100.0
"""What comes next, the simplex method from nothing, costs more still."""

SETTLED = 0.5
"""After a step that moved more of the multipliers' weight, the next rarely takes few pivots."""


class Crossover:
    """Pivots from the last solution while few rows change, and from one that lacks a proof.

    A proof is lacking when a few rows decide a dense fit: their weights then swamp the rest of
    the normal equations, however well conditioned the matrix is.
    """

    def __init__(self, interior: StepSolver) -> None:
        self._interior = interior
        self._earlier: Earlier | None = None
        self._settled = False
        self._warm, self._rescue = _Attempts(WARM_EFFORT), _Attempts(RESCUE_EFFORT)

    def solve(self, problem: StepProblem, control: Control) -> Solution:
        earlier, self._earlier = self._earlier, None
        if problem.curvature is not None or not problem.jacobian.stored:
            return self._interior.solve(problem, control)
        if earlier and not earlier.is_continued_by(problem):
            earlier = None
        solution = None
        if earlier and (self._settled or earlier.shares_origin_with(problem)):
            control.work.backend = "structured"
            solution = self._warm.attempt(problem, earlier, control)
        solution = solution or self._interior.solve(problem, control)
        if _lacks_proof(solution, control):
            rescued = self._rescue.attempt(problem, Earlier(problem, solution), control)
            solution = rescued or solution
        self._settled = earlier is not None and _weight_moved(earlier, solution) < SETTLED
        self._earlier = Earlier(problem, solution)
        return solution


def _lacks_proof(solution: Solution, control: Control) -> bool:
    accuracy = control.accuracy
    too_wide = solution.gap > accuracy.leeway * solution.allowed_gap
    return too_wide and solution.feasible and accuracy.proven


def _weight_moved(earlier: Earlier, solution: Solution) -> float:
    """In parts of what the rows that decide a vertex carry."""
    before, loss = earlier.solution.multipliers, earlier.problem.loss
    moved = float(np.abs(solution.multipliers[: before.size] - before).sum())
    if isinstance(loss, Sum):
        return 2 * moved / ((loss.above + loss.below) * solution.step.size)
    return moved


class _Attempts:
    """After a failure one turn is skipped, then two, then four, until the next success."""

    def __init__(self, effort: float) -> None:
        self._effort = effort
        self._failures = self._pause = 0

    def attempt(self, problem: StepProblem, earlier: Earlier, control: Control) -> Solution | None:
        if self._pause:
            self._pause -= 1
            return None
        # Overflow on the way to a failure is no news: the certificate judges the outcome.
        with np.errstate(all="ignore"):
            found = find_vertex(problem, earlier, control, self._effort)
        self._failures = 0 if found else self._failures + 1
        self._pause = 2**self._failures // 2
        return found
