"""How large each variable is, as far as the problem tells."""

import numpy as np

from supnorm._linalg.explicit import column_sizes, reciprocal, scale
from supnorm._minimax.model import Model, Point
from supnorm._step.problem import StepConstraints
from supnorm._types import Floats

MEMORY = 1e-3
"""A variable that passes through zero keeps this part of its first magnitude."""


CROWD = 100
"""Among this many starting values some are small by chance, and would hold the others up."""

PROBE = 1e-4


class Magnitudes:
    """A variable's first magnitude is that of its start. Where that is zero, it is the change
    by which the variables together would move a row by the rows' first size."""

    def __init__(self, start: Point) -> None:
        self._start = np.abs(start.x)
        linear = start.linear
        self._width = linear.box.upper - linear.box.lower
        self._constraint_reach = _reach_of_constraints(linear.constraints, self._start)
        self.row = (
            linear.loss.typical_row(linear.values)
            or float(np.abs(linear.values).max())
            or linear.jacobian.largest_terms(self._start)
            or linear.jacobian.largest_terms(
                np.where(self._constraint_reach < np.inf, self._constraint_reach, 0.0)
            )
            or 1.0
        )
        self._slopes = linear.jacobian.column_sizes
        if start.x.size >= CROWD:
            lift = np.minimum(np.median(self._start), self.from_jacobian) / 2
            self._start = np.clip(lift, self._start, 1e3 * self._start)
        self.first = self.current = self._start
        self.unconfirmed = self._guessed = not self._start.all()
        if self._guessed:
            sharers = linear.jacobian.largest_terms(reciprocal(self._slopes, 0.0) * (start.x == 0))
            self._share = 1 / max(sharers / 4, 1.0)
            self.first = np.where(self._start > 0, self._start, np.inf)
            self._lower_guess(start, self._share * self.from_jacobian)

    @property
    def largest(self) -> Floats:
        return np.maximum(self.first, self.current)

    @property
    def from_jacobian(self) -> Floats:
        """At the steepest slope seen so far."""
        reach = self.row * reciprocal(self._slopes, fill=np.inf)
        reach = np.minimum(np.where(reach < np.inf, reach, self._constraint_reach), self._width)
        return np.where((reach > 0) & (reach < np.inf), reach, 1.0)

    def update(self, point: Point) -> None:
        self._slopes = np.maximum(self._slopes, point.linear.jacobian.column_sizes)
        self.unconfirmed = False
        if self._guessed:
            self._lower_guess(point, self._share * self.from_jacobian)
        else:
            self.current = np.maximum(np.abs(point.x), MEMORY * self.first)

    def doubt(self, model: Model, start: Point) -> None:
        """A slope that is small by chance suggests a huge size, so look at how slopes change."""
        self.unconfirmed, room = False, start.linear.box
        move = PROBE * self.first * np.where(room.upper >= -room.lower, 1.0, -1.0)
        nearby = model.linearise(model.evaluate(model.box.move(start.x, move)))
        if nearby is None:
            return
        here, there = start.linear, nearby.linear
        change = there.jacobian.explicit() - here.jacobian.explicit()
        curvatures = column_sizes(change) / (self._share * self.row)
        if model.elastic.count:
            sizes = distances(here.constraints) + here.constraints.magnitudes @ self._start
            change = there.constraints.matrix - here.constraints.matrix
            curvatures = np.maximum(curvatures, column_sizes(scale(change, reciprocal(sizes, 0.0))))
        self._lower_guess(start, np.sqrt(PROBE * self.first * reciprocal(curvatures, np.inf)))

    def _lower_guess(self, point: Point, guess: Floats) -> None:
        guess = np.minimum(np.minimum(self.first, self._constraint_reach), guess)
        self.first = np.where(self._start > 0, self._start, guess)
        self.current = np.maximum(np.abs(point.x), MEMORY * self.first)


def distances(constraints: StepConstraints) -> Floats:
    """How far each row is from its nearer limit, on either side of it; 0 without a limit."""
    nearer = np.minimum(np.abs(constraints.limits.lower), np.abs(constraints.limits.upper))
    return np.where(nearer < np.inf, nearer, 0.0)


def _reach_of_constraints(constraints: StepConstraints, start: Floats) -> Floats:
    """The change of each variable that moves some constraint by that constraint's size."""
    if not constraints.count:
        return np.full(start.size, np.inf)
    sizes = distances(constraints) + constraints.magnitudes @ start
    return reciprocal(column_sizes(scale(constraints.matrix, reciprocal(sizes, 0.0))), np.inf)
