"""When an interior iterate is worth the check, and when the method should give way."""

from collections.abc import Callable

import numpy as np

from supnorm._minimax.context import Context, Loop
from supnorm._minimax.interior.newton import Distance
from supnorm._minimax.termination import TINY_STEP, UNBOUNDED
from supnorm._model.result import Status
from supnorm._step.certificate import certify
from supnorm._step.protocol import Accuracy, Candidate, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import EPSILON, Floats

WORTH_A_CHECK = 30
"""In least gaps, of which ten are allowed."""

MOST_CHECKS = 6

BLOCKED, MOST_BLOCKED = 1e-3, 8
"""So many steps in a row may be this short, or leave x as it is."""


class Stopping:
    def __init__(self, loop: Loop, context: Context, unit: float) -> None:
        self._loop, self._context, self._unit = loop, context, unit
        self._checks = self._blocked = 0
        self.least_gap = 0.0

    def observe(self, length: float, step: Floats) -> None:
        idle = (np.abs(step) <= TINY_STEP * self._context.magnitudes.current).all()
        self._blocked = self._blocked + 1 if length < BLOCKED or idle else 0

    def outcome(self, candidate: Callable[[], Candidate], distance: Distance) -> bool | None:
        """Whether the point is a solution, or None to go on."""
        point, loss, context = self._loop.point, self._loop.model.loss, self._context
        terms = point.linear.jacobian.largest_terms(context.magnitudes.current)
        rounding = 16 * EPSILON * loss.sensitivity(point.rows) * terms + EPSILON**2 * self._unit
        self.least_gap = (context.settings.tol * abs(point.objective) + rounding) / 10
        predicted = distance.total
        unbounded = point.objective < -UNBOUNDED * context.magnitudes.row
        if unbounded or self._blocked >= MOST_BLOCKED or not np.isfinite(predicted):
            return False
        if (
            min(predicted, point.objective - loss.floor + distance.of_constraints)
            > WORTH_A_CHECK * self.least_gap
        ):
            return None
        self._checks += 1
        solution = self._solution(candidate())
        status = self._loop.termination.status(self._loop.point, solution, predicted)
        if status is Status.OPTIMAL and self._is_sound():
            return True
        if self._checks > 1 and (sharper := self._loop.model.sharpen(self._loop.point)):
            self._loop.point, self._checks = sharper, 0
            return None
        if status is Status.STALLED or self._checks >= MOST_CHECKS:
            return self.settles(candidate(), distance)
        return None

    def settles(self, candidate: Candidate, distance: Distance) -> bool:
        """The looser check, for when no progress is left."""
        solution = self._solution(candidate)
        self._loop.termination.optimality.evidence = solution
        if distance.total > WORTH_A_CHECK * self.least_gap:
            return False
        status = self._loop.termination.final_status(self._loop.point, solution)
        return status is Status.OPTIMAL and self._is_sound()

    def _is_sound(self) -> bool:
        loop = self._loop
        if not self._context.violation.is_small(loop.model, loop.point):
            return False
        revised = loop.termination.optimality.review_noise(loop.point)
        loop.point = revised or loop.point
        return revised is None

    def _solution(self, candidate: Candidate) -> Solution:
        """The check is that of the exact penalty, which must exceed the sum of the multipliers."""
        loop, model = self._loop, self._loop.model
        if model.elastic.count:
            needed = float(np.abs(candidate.constraint_multipliers[: model.elastic.count]).sum())
            model.penalty = 2 * needed if 0 < needed < np.inf else model.first_penalty
            loop.point = model.refresh(loop.point)
        linear = loop.point.linear
        return certify(linear, candidate, natural_units(linear), Accuracy())
