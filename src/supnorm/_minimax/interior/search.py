"""The line search: backtracking under the filter, with second-order corrections."""

from typing import NamedTuple

import numpy as np

from supnorm._minimax.interior.barrier import Primal, Step, moved
from supnorm._minimax.interior.filter import Filter
from supnorm._minimax.interior.newton import Distance, Newton
from supnorm._minimax.model import Point

MOST_HALVINGS, MOST_CORRECTIONS = 20, 4

TO_BOUNDARY = 0.99, 1 - 1e-6
"""The range of the part of a slack or dual that a step may use up. It rises as the gap closes."""

OVERSHOOT = 0.3
"""The filter alone would let curved rows rise far above their bound. They may by this part of a
mean of the objective and the gap, and by what the repair of the constraints is worth."""


class Move(NamedTuple):
    primal: Primal
    point: Point
    step: Step
    length: float
    dual_length: float
    halvings: int


class LineSearch:
    def __init__(self, start: Primal, unit: float) -> None:
        self.filter, self._unit = Filter(start, unit), unit

    def along(
        self, newton: Newton, start: Primal, step: Step, mu: float, distance: Distance
    ) -> Move | None:
        self._newton, self._start, self._mu = newton, start, mu
        stack, gap = newton.iterate.stack, max(distance.gap, mu * start.layout.pair_count)
        self._fraction = float(np.clip(1 - gap / self._unit, *TO_BOUNDARY))
        size = max(min(self._unit, abs(start.trial.objective)), gap)
        self._ceiling = (
            max(start.trial.objective, start.objective) + OVERSHOOT * size**0.75 * gap**0.25
        )
        self._ceiling += np.inf if stack.squares or stack.linear else 2 * distance.of_constraints
        length = self._lengths(step)[0]
        for halvings in range(MOST_HALVINGS):
            trial = moved(stack, start, step, length)
            if trial and (point := self._accepted(trial, step, length)):
                return Move(trial, point, step, length, self._lengths(step)[1], halvings)
            if trial and not halvings and (move := self._corrected(trial, step, length)):
                return move
            length /= 2
        return None

    def _corrected(self, trial: Primal, step: Step, length: float) -> Move | None:
        """Aims off by what curvature did to the rows."""
        start, stack = self._start, self._newton.iterate.stack
        residuals, missing, part = start.residuals, start.missing, length
        for _ in range(MOST_CORRECTIONS if trial.infeasibility else 0):
            residuals, missing = part * residuals + trial.residuals, part * missing + trial.missing
            other = self._newton.solve(step.target, residuals, missing, self._mu)
            part, dual = self._lengths(other)
            if part < length / 2 or not (better := moved(stack, start, other, part)):
                break
            if point := self._accepted(better, step, length):
                return Move(better, point, other, part, dual, 0)
            if better.infeasibility >= trial.infeasibility:
                break
            trial = better
        return None

    def _accepted(self, trial: Primal, step: Step, length: float) -> Point | None:
        good = trial.trial.objective <= self._ceiling and self.filter.accepts(
            self._start, trial, self._mu, step.decrease, length
        )
        return trial.layout.model.linearise(trial.trial) if good else None

    def _lengths(self, step: Step) -> tuple[float, float]:
        primal, dual = self._newton.iterate.pairs.longest_steps(step.direction.pairs)
        return min(1.0, self._fraction * primal), min(1.0, self._fraction * dual)
