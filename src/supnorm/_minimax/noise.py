"""What the noise of the user's functions means for a solve. It is zero for smooth ones."""

import numpy as np

from supnorm._minimax.model import Model, Point, Trial
from supnorm._step.protocol import Solution
from supnorm._types import Floats

PATIENCE = 12
"""So many steps in a row may gain less than the noise."""

MOST_REVISIONS = 10
"""Noise that is relative to the values falls with them, and is measured again as it does."""

LONGEST_PROBE = 0.1


class Noise:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._revisions = 0

    @property
    def present(self) -> bool:
        return any(function.noise is not None for function in self._model.functions)

    def of_rows(self, trial: Trial) -> list[Floats]:
        """For each function, in the user's units."""
        return [
            np.zeros(evaluation.values.size) if function.noise is None else function.noise
            for function, evaluation in zip(self._model.functions, trial.evaluations, strict=True)
        ]

    def of_value(self, point: Point, solution: Solution) -> float:
        """Of the Lagrangian with the multipliers of a step."""
        if not self.present:
            return 0.0
        pairs = zip(self._weights(solution), self.of_rows(point), strict=True)
        return float(sum(np.abs(weights) @ noise for weights, noise in pairs))

    def of_gradient(self, point: Point, solution: Solution) -> Floats | float:
        if not self.present:
            return 0.0
        parts = zip(self._model.functions, self._weights(solution), point.jacobians, strict=True)
        return sum(function.slope_errors(*rest) for function, *rest in parts)

    def relative_step(self, magnitudes: Floats) -> float:
        """The shortest move over which a change of the Jacobian can be seen."""
        steps = [
            float(np.median(function.differences.noisy_steps / magnitudes))
            for function in self._model.functions
            if function.noise is not None and function.by_differences
        ]
        return min(max(steps, default=0.0), LONGEST_PROBE)

    def review(self, point: Point, thorough: bool) -> Point | None:
        """The point linearised anew, if the noise there proves other than was thought."""
        model = self._model
        if self._revisions >= MOST_REVISIONS:
            return None
        parts = zip(model.functions, point.evaluations, point.jacobians, strict=True)
        revised = [
            function.review_noise(point.x, evaluation, jacobian, thorough)
            for function, evaluation, jacobian in parts
        ]
        if not any(revised):
            return None
        self._revisions += 1
        return model.linearise(model.evaluate(point.x)) or point

    def _weights(self, solution: Solution) -> list[Floats]:
        return self._model.lagrangian_weights(solution.multipliers, solution.constraint_multipliers)


class Progress:
    """Steps that lose less than the noise are accepted, so the loop could wander for ever."""

    def __init__(self) -> None:
        self._best: tuple[Point, Solution] | None = None
        self._mark, self._idle = np.inf, 0

    def best_if_ended(
        self, point: Point, solution: Solution, noise: float
    ) -> tuple[Point, Solution] | None:
        """The best point with its step, once there has been no progress for long."""
        if not noise:
            return None
        if self._best is None or point.value <= self._best[0].value:
            self._best = point, solution
        self._idle += 1
        if point.value < self._mark - noise / 4:
            self._mark, self._idle = point.value, 0
        if self._idle < PATIENCE:
            return None
        best, self._best, self._mark, self._idle = self._best, None, np.inf, 0
        return best
