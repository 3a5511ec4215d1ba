"""The problem as f with g >= 0 and g = 0, all brought to one size."""

from typing import NamedTuple

import numpy as np

from supnorm._linalg.explicit import column_sizes, reciprocal, scale, to_dense
from supnorm._minimax.magnitudes import distances
from supnorm._minimax.model import Trial
from supnorm._smooth.checked import CheckedProblem
from supnorm._types import Explicit, Floats


class Values(NamedTuple):
    f: float
    g: Floats


class StandardForm:
    def __init__(self, checked: CheckedProblem) -> None:
        self._model, start = checked.model, checked.start
        self._trial: Trial = start
        linear, elastic = checked.problem.linear, checked.model.elastic
        lower, upper = elastic.limits.followed_by(linear.limits)
        self._count = lower.size
        self._rows, is_upper = np.nonzero(
            np.column_stack([lower > -np.inf, (upper < np.inf) & (lower < upper)])
        )
        self._limits = np.where(is_upper, upper[self._rows], lower[self._rows])
        self.equal = (lower == upper)[self._rows]
        constraints = start.linear.constraints
        changes = column_sizes(scale(constraints.matrix, columns=checked.sizes).T)
        self._factors = (1 - 2 * is_upper) * reciprocal(
            np.maximum(changes, distances(constraints))
        )[self._rows]
        self.unit = (
            float((start.linear.jacobian.column_sizes * checked.sizes).max())
            or checked.magnitudes.row
        )

    def at(self, x: Floats) -> Values:
        """f is infinite if anything is not finite."""
        model = self._model
        if not np.array_equal(x, self._trial.x):
            self._trial = model.evaluate(x)
        rows = [one.values for one in self._trial.evaluations[1:]] + [
            model.problem.linear.matrix @ x
        ]
        g = self._factors * (np.concatenate(rows)[self._rows] - self._limits)
        return Values(self._trial.objective / self.unit, g)

    def violation(self, g: Floats) -> Floats:
        return np.where(self.equal, g, np.minimum(g, 0.0))

    def gradient(self, x: Floats, of_f: float, of_g: Floats) -> Floats:
        """That of of_f * f + of_g @ g."""
        self.at(x)
        objective, *jacobians = self._model.differentiate(self._trial)
        gradient = of_f / self.unit * to_dense(objective)[0]
        weights = np.bincount(self._rows, self._factors * of_g, self._count)
        for matrix in (*jacobians, self._model.problem.linear.matrix):
            part, weights = np.split(weights, [matrix.shape[0]])
            gradient += part @ matrix
        return gradient

    def derivatives(self, x: Floats) -> tuple[Floats, Explicit] | None:
        self.at(x)
        point = self._model.linearise(self._trial)
        if point is None:
            return None
        rows = scale(point.linear.constraints.matrix[self._rows], self._factors)
        return to_dense(point.jacobians[0])[0] / self.unit, rows

    def users_weights(self, multipliers: Floats) -> Floats:
        """From multipliers with grad f = multipliers @ grad g."""
        return np.bincount(
            self._rows, -self.unit * self._factors * multipliers, self._count
        ).astype(float)
