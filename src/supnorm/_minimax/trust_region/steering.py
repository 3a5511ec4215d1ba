"""Raises the penalty as soon as a step shows it to be too low.

Waiting for a stationary point of the penalty function would spend a whole solve on each
factor, and that function may have no minimum at all (Byrd, Nocedal and Waltz, 2008).
"""

from dataclasses import replace

from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.model import Model, Point, linear_violation
from supnorm._minimax.subproblem import Subproblem
from supnorm._step.protocol import Solution
from supnorm._types import Floats

GROWTH = 4.0
MOST_GROWTH = 1e10
"""Beyond this the constraints are probably inconsistent, which the stages will find out."""

MOST_CUTS = 5
"""Finitely many, so that the penalty function settles."""

FAIR_SHARE = 0.1
"""The part of the violation that a step should remove, and of its penalty that it should gain."""


class Steering:
    def __init__(self, model: Model, steps: Subproblem) -> None:
        self._model, self._steps = model, steps
        self._highest = MOST_GROWTH * model.penalty
        self._cuts_left = MOST_CUTS

    def steer(
        self, point: Point, solution: Solution, widths: Floats, curvature: Curvature | None
    ) -> tuple[Point, Solution]:
        """The point and its step, under a penalty that is high enough."""
        model = self._model
        while model.penalty < self._highest and self._is_exhausted(point, solution):
            firmer = replace(point.linear, penalty=GROWTH * model.penalty)
            other = self._steps.solve(firmer, widths, curvature)
            removed, possible = (
                point.violation - linear_violation(point, one) for one in (solution, other)
            )
            gained = point.value - solution.value
            if removed >= possible / 2 >= 0 and gained >= FAIR_SHARE * model.penalty * removed:
                break
            model.penalty = firmer.penalty
            point = model.refresh(point)
            solution = other
        return point, solution

    def relax(self, point: Point, solution: Solution) -> Point:
        """After a poor step, lower a penalty that is far above the multipliers."""
        needed, penalty = _sum_of_multipliers(point, solution), self._model.penalty
        if not self._cuts_left or needed >= penalty / GROWTH**2:
            return point
        if needed > 1e-8 * penalty:
            self._model.penalty = max(penalty / GROWTH**3, GROWTH * needed)
        elif needed and penalty > 1e8 * self._model.first_penalty:
            # It grew in a struggle for feasibility, which is over.
            self._model.penalty = max(self._model.first_penalty, GROWTH**3 * needed)
        else:
            return point
        self._cuts_left -= 1
        return self._model.refresh(point)

    def _is_exhausted(self, point: Point, solution: Solution) -> bool:
        return _sum_of_multipliers(point, solution) > (1 - FAIR_SHARE) * self._model.penalty


def _sum_of_multipliers(point: Point, solution: Solution) -> float:
    return float(abs(solution.constraint_multipliers[point.linear.constraints.elastic]).sum())
