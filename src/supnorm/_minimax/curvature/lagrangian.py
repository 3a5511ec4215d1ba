"""The Hessian of the Lagrangian for the interior-point method, from whichever sources fit.

The user's `hess` comes first. The short rows of a large sparse function have a matrix each. All
other rows share one: a dense matrix, or one of limited memory if that would be too large.
"""

import os
from functools import reduce
from operator import add

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import to_dense, to_sparse
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.curvature.dense import DenseHessian
from supnorm._minimax.curvature.elements import ElementHessians, short_rows, varying_slopes
from supnorm._minimax.curvature.exact import ExactHessians
from supnorm._minimax.curvature.limited import LimitedMemory
from supnorm._minimax.curvature.probes import PROBE, difference_step, displaced
from supnorm._minimax.model import Model, Point
from supnorm._model.function import UserFunction
from supnorm._types import Explicit, Floats, Sparse

DENSE_ORDER = 300
"""Up to this order a dense matrix costs little, whatever the Jacobians are."""

SURPRISE = float(os.environ.get("SUR", 0.2))
"""Rows are measured again once this share of the change of their slopes was not foreseen."""


class LagrangianHessian:
    """Weights come as an array for the objective's rows, then one for each constraint."""

    def __init__(self, model: Model, start: Point) -> None:
        self._exact, size = ExactHessians(model), start.x.size
        self._elements = {
            index: _Elements(model.functions[index], model)
            for index, jacobian in enumerate(start.jacobians)
            if short_rows(jacobian).any() and not self._exact.covers(index)
        }
        stored = sum(one.size for one in start.jacobians if isinstance(one, np.ndarray))
        dense = size <= DENSE_ORDER or 10 * stored >= size**2
        self._shared = DenseHessian(model) if dense else LimitedMemory()

    def observe(self, before: Point, after: Point, weights: list[Floats], sizes: Floats) -> None:
        for index, elements in self._elements.items():
            pair = before.jacobians[index], after.jacobians[index]
            elements.observe(after.x - before.x, *map(to_sparse, pair), weights[index], sizes)
        if long := self._long_rows(after, weights):
            self._shared.add(before, after, long, sizes)

    def at(self, point: Point, weights: list[Floats], sizes: Floats) -> Curvature:
        parts, update = self._exact.matrices(point.x, weights), None
        for index, elements in self._elements.items():
            parts += elements.matrices(point, to_sparse(point.jacobians[index]), weights[index], sizes)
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


class _Elements:
    """Keeps the element Hessians of one function on the right pattern, and up to date."""

    def __init__(self, function: UserFunction, model: Model) -> None:
        self._function, self._box = function, model.box
        self._noise = 1e-6 if function.by_differences else 1e-13
        self._hessians: ElementHessians | None = None
        self._stale = True

    def observe(
        self, step: Floats, before: Sparse, after: Sparse, weights: Floats, sizes: Floats
    ) -> None:
        if (hessians := self._hessians) is None:
            return
        old, new = hessians.slopes(before), hessians.slopes(after)
        self._stale = hessians.update(step, new - old, weights, sizes) > SURPRISE
        same = before.nnz == after.nnz
        if not same or np.count_nonzero(before.data != after.data) > np.count_nonzero(old != new):
            self._cover(varying_slopes(before, after, self._noise))

    def matrices(
        self, point: Point, jacobian: Sparse, weights: Floats, sizes: Floats
    ) -> list[Explicit]:
        differentiate = self._function.differentiate_at
        if self._hessians is None:
            nearby = to_sparse(differentiate(displaced(point.x, self._box, PROBE * sizes)))
            self._cover(varying_slopes(jacobian, nearby, self._noise))
        hessians = self._hessians
        assert hessians is not None
        if self._stale and hessians.varying.nnz and weights.any():
            moved = displaced(point.x, self._box, difference_step([self._function]) * sizes)
            hessians.measure(differentiate, point.x, moved, hessians.slopes(jacobian), weights)
            self._stale = False
        return [hessians.weighted(weights)] if hessians.varying.nnz else []

    def _cover(self, varying: Sparse) -> None:
        if self._hessians is not None:
            varying = to_sparse(varying + self._hessians.varying)
            if varying.nnz == self._hessians.varying.nnz:
                return
        self._hessians, self._stale = ElementHessians(varying), True
