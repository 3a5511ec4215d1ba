"""The Hessian of the Lagrangian for the interior-point method, from whichever sources fit.

The user's `hess` comes first. The short rows of a large sparse function have a matrix each. All
other rows share one: a dense matrix, or one of limited memory if that would be too large.
"""

from functools import reduce
from operator import add

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import to_dense, to_sparse
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.curvature.dense import DenseHessian
from supnorm._minimax.curvature.elements import ElementHessians, short_rows
from supnorm._minimax.curvature.exact import ExactHessians
from supnorm._minimax.curvature.limited import LimitedMemory
from supnorm._minimax.model import Model, Point
from supnorm._types import Floats

DENSE_ORDER = 300
"""Up to this order a dense matrix costs little, whatever the Jacobians are."""


class LagrangianHessian:
    """Weights come as an array for the objective's rows, then one for each constraint."""

    def __init__(self, model: Model, start: Point) -> None:
        self._exact, size = ExactHessians(model), start.x.size
        self._elements = {
            index: ElementHessians(model.functions[index], model.box)
            for index, jacobian in enumerate(start.jacobians)
            if short_rows(jacobian).any() and not self._exact.covers(index)
        }
        stored = sum(one.size for one in start.jacobians if isinstance(one, np.ndarray))
        dense = size <= DENSE_ORDER or 10 * stored >= size**2
        self._shared = DenseHessian(model) if dense else LimitedMemory()

    def observe(self, before: Point, after: Point, weights: list[Floats], sizes: Floats) -> None:
        for index, elements in self._elements.items():
            old, new = to_sparse(before.jacobians[index]), to_sparse(after.jacobians[index])
            elements.observe(after.x - before.x, old, new, weights[index], sizes)
        if long := self._long_rows(after, weights):
            self._shared.add(before, after, long, sizes)

    def at(self, point: Point, weights: list[Floats], sizes: Floats) -> Curvature:
        parts, update = self._exact.matrices(point.x, weights), None
        for index, elements in self._elements.items():
            total = elements.weighted(
                point.x, to_sparse(point.jacobians[index]), weights[index], sizes
            )
            parts += [] if total is None else [total]
        if long := self._long_rows(point, weights):
            shared = self._shared.curvature(point, long, sizes)
            parts, update = [*parts, shared.matrix], shared.update
        if any(isinstance(part, np.ndarray) for part in parts):
            return Curvature(reduce(add, map(to_dense, parts)), update)
        return Curvature(reduce(add, parts) if parts else sp.csr_array((sizes.size,) * 2), update)

    def _long_rows(self, point: Point, weights: list[Floats]) -> list[Floats]:
        """The weights of the rows that share a matrix; nothing if they have none."""
        pairs = zip(point.jacobians, self._exact.remaining(weights), strict=True)
        long = [
            part * ~short_rows(jacobian) if index in self._elements else part
            for index, (jacobian, part) in enumerate(pairs)
        ]
        return long if any(part.any() for part in long) else []
