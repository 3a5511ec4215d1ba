"""When the trust-region loop may stop, and with which status."""

import numpy as np

from supnorm._minimax.magnitudes import Magnitudes
from supnorm._minimax.model import Model, Point, linear_violation
from supnorm._minimax.optimality import Optimality
from supnorm._minimax.stationarity import constraint_terms
from supnorm._minimax.subproblem import Subproblem, is_large
from supnorm._model.result import Status
from supnorm._step.protocol import Solution
from supnorm._types import EPSILON

TINY_STEP = 1e-12
UNBOUNDED = 1e20
"""An objective this many times its first size below zero is taken to have no limit."""


class Termination:
    """A small predicted decrease only prompts the check; the check alone gives success.

    The gradient's error goes with the root of the objective's. The loop aims a hundred times
    below sqrt(tol), and settles for sqrt(tol) once rounding allows no more progress.
    """

    def __init__(
        self, model: Model, start: Point, magnitudes: Magnitudes, steps: Subproblem, tol: float
    ) -> None:
        self._model = model
        self._magnitudes = magnitudes
        self._steps = steps
        self._tol = tol
        self._first_value = start.value
        self.optimality = Optimality(model, magnitudes, steps, tol)

    def status(self, point: Point, solution: Solution, predicted: float) -> Status | None:
        """None to go on. STALLED only says that this trust region allows no progress."""
        self.optimality.evidence = solution
        magnitudes, loss = self._magnitudes.current, self._model.loss
        terms = loss.sensitivity(point.rows) * point.linear.jacobian.largest_terms(magnitudes)
        terms += point.linear.penalty * constraint_terms(point, magnitudes)
        noise = self.optimality.noise.of_value(point, solution)
        if point.value - loss.floor <= 4 * EPSILON * terms + noise / 4:
            return Status.OPTIMAL
        if point.value < -UNBOUNDED * self._magnitudes.row:
            return Status.UNBOUNDED
        negligible = self._tol * abs(point.value) + 16 * EPSILON * terms + noise / 16
        negligible += self._tol**2 * (self._first_value - point.value)
        length = float((np.abs(solution.step) / magnitudes).max())
        if predicted > negligible and length > TINY_STEP:
            return None
        state = self.optimality.measure(point, solution)
        repairing = linear_violation(point, solution) < point.violation / 2
        repairing = repairing and point.linear.penalty * point.violation > 16 * state.rounding
        # A step of a large problem is too expensive to spend on digits that nobody asked for.
        thrifty = is_large(point.linear) and predicted < negligible / 10
        if not repairing and self.optimality.holds(
            point, state, np.sqrt(self._tol) / (1 if thrifty else 100)
        ):
            return Status.OPTIMAL
        self._steps.demand_full_accuracy()
        if predicted > state.rounding and length > EPSILON:
            return None
        if point.value - loss.floor <= TINY_STEP * terms:
            return Status.OPTIMAL
        return self.final_status(point, solution)

    def final_status(self, point: Point, solution: Solution) -> Status:
        """For when this trust region allows no progress."""
        self.optimality.evidence = solution
        if any(function.rough for function in self._model.functions):
            return Status.STALLED
        settled = self.optimality.settles(point, self.optimality.measure(point, solution))
        return Status.OPTIMAL if settled else Status.STALLED
