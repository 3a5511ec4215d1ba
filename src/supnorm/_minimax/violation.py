"""How far a point is from feasible, in the user's units."""

import numpy as np

from supnorm._minimax.magnitudes import MEMORY, Magnitudes, distances
from supnorm._minimax.model import Model, Point, Trial
from supnorm._minimax.noise import Noise
from supnorm._model.constraints import FEASIBILITY
from supnorm._types import Floats


class Violation:
    """`start` must be seen with unit factors."""

    def __init__(self, start: Point, magnitudes: Magnitudes, tol: float) -> None:
        constraints = start.linear.constraints
        self._magnitudes, self._tolerance = magnitudes, max(FEASIBILITY, tol / 100)
        # At a degenerate solution the terms of a constraint vanish along with it.
        sizes = np.minimum(distances(constraints), constraints.magnitudes @ magnitudes.first)
        self._least_terms = MEMORY**2 * sizes[constraints.elastic]

    def largest(self, model: Model, trial: Trial) -> float:
        nonlinear = float(self._excess(model, trial).max(initial=0.0))
        return max(nonlinear, model.problem.linear.violation(trial.x))

    def is_small(self, model: Model, point: Point) -> bool:
        """Whether each nonlinear row holds, to a small part of the terms that make it up."""
        if not point.violation:
            return True
        terms = point.linear.constraints.magnitudes @ self._magnitudes.current
        terms = terms[: model.elastic.count] / model.elastic.factors + self._least_terms
        noise = np.concatenate(Noise(model).of_rows(point)[1:])
        return bool((self._excess(model, point) <= self._tolerance * terms + 2 * noise).all())

    @staticmethod
    def _excess(model: Model, trial: Trial) -> Floats:
        elastic = model.elastic
        if not elastic.count:
            return np.empty(0)
        return elastic.limits.excess(elastic.activity(trial.evaluations[1:])) / elastic.factors
