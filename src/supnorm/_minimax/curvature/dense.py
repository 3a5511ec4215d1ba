"""A dense Hessian: Powell's damped BFGS, measured afresh by differences from time to time.

The update alone learns too slowly where the multipliers keep changing. A measurement takes a
Jacobian for each variable, so it waits until the steps have taken a good part of that many.
"""

import numpy as np

from supnorm._linalg.interruption import allow_interruption
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.curvature.limited import DAMPING, damped
from supnorm._minimax.curvature.probes import difference_step
from supnorm._minimax.model import Model, Point
from supnorm._types import Explicit, Floats

STEPS_PER_VARIABLE = 0.4
"""Between two measurements."""

PRIOR = 0.1
"""The curvature assumed in directions not yet explored, relative to that of the first step."""


class DenseHessian:
    def __init__(self, model: Model) -> None:
        self._model, self._age = model, 0
        self._matrix: Floats | None = None

    def add(self, before: Point, after: Point, weights: list[Floats], sizes: Floats) -> None:
        self._age += 1
        step = after.x - before.x
        change = _gradient(after.jacobians, weights) - _gradient(before.jacobians, weights)
        if self._matrix is None:
            if not (step.any() and change.any()):
                return
            first = np.linalg.norm(change * sizes) / np.linalg.norm(step / sizes)
            self._matrix = np.diag(PRIOR * first / sizes**2)
        product = self._matrix @ step
        modelled, seen = float(step @ product), float(step @ change)
        if not modelled > 0:
            return
        if seen < DAMPING * modelled:
            change = damped(change, product, seen, modelled)
        self._matrix += np.outer(change, change / (step @ change))
        self._matrix -= np.outer(product, product / modelled)

    def curvature(self, point: Point, weights: list[Floats], sizes: Floats) -> Curvature:
        if self._matrix is not None and self._age >= STEPS_PER_VARIABLE * sizes.size:
            self._age, units = 0, np.outer(sizes, sizes)
            if np.isfinite(measured := self._measure(point, weights, sizes) * units).all():
                # Negative curvature changes its sign, as the update needs a definite matrix.
                values, vectors = np.linalg.eigh(measured)
                self._matrix = (vectors * np.abs(values)) @ vectors.T / units
        return Curvature(np.zeros((sizes.size,) * 2) if self._matrix is None else self._matrix)

    def _measure(self, point: Point, weights: list[Floats], sizes: Floats) -> Floats:
        x, used = point.x, [index for index, part in enumerate(weights) if part.any()]
        functions = [self._model.functions[index] for index in used]
        here, weights = _gradient(point.jacobians, weights), [weights[index] for index in used]
        moved = self._model.box.displaced(x, difference_step(functions) * sizes)
        matrix = np.zeros((x.size, x.size))
        for index in np.flatnonzero(moved != x):
            allow_interruption()
            there = np.where(np.arange(x.size) == index, moved, x)
            gradient = _gradient([one.differentiate_at(there) for one in functions], weights)
            matrix[index] = (gradient - here) / (moved[index] - x[index])
        return (matrix + matrix.T) / 2


def _gradient(jacobians: list[Explicit], weights: list[Floats]) -> Floats:
    return np.sum([part @ one for one, part in zip(jacobians, weights, strict=True)], axis=0)
