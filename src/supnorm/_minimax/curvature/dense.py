import os

import numpy as np

from supnorm._linalg.matrices.curvature import Curvature
from supnorm._minimax.curvature.probes import difference_step, displaced
from supnorm._minimax.curvature.secant import SecantHessian
from supnorm._minimax.model import Model, Point
from supnorm._types import Floats

MODE = os.environ.get("H", "dbfgs")


class DenseHessian:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._matrix = None
        self._secant = SecantHessian(model.box.lower.size)
        self._age = 0

    def add(self, before, after, weights, sizes):
        step = after.x - before.x
        self._age += 1
        if MODE == "sr1":
            self._secant.add(step, before.jacobians, after.jacobians, weights)
            return
        change = _gradient(after.jacobians, weights) - _gradient(before.jacobians, weights)
        seen = step @ change
        if self._matrix is None:
            size = np.linalg.norm(change * sizes) / np.linalg.norm(step / sizes)
            if not size > 0:
                return
            self._matrix = np.diag(float(os.environ.get("B0", 0.1)) * size / sizes**2)
        product = self._matrix @ step
        modelled = step @ product
        if MODE == "dsr1":
            error = change - product
            if abs(error @ step) > 1e-3 * np.linalg.norm(error * sizes) * np.linalg.norm(step / sizes):
                self._matrix += np.outer(error, error / (error @ step))
            return
        if not modelled > 0:
            return
        if seen < 0.2 * modelled:
            share = 0.8 * modelled / (modelled - seen)
            change = share * change + (1 - share) * product
        self._matrix += np.outer(change, change / (step @ change)) - np.outer(product, product / modelled)

    def curvature(self, point, weights, sizes):
        if MODE == "sr1":
            return Curvature(self._secant.matrix(weights, sizes))
        n = sizes.size
        if MODE == "diff" or (MODE in ("dsr1", "dbfgs") and self._age >= max(n * float(os.environ.get("AGE", 0.25)), 1)):
            self._matrix, self._age = self._measure(point, weights, sizes), 0
            if MODE == "dbfgs":
                values, vectors = np.linalg.eigh(self._matrix * sizes * sizes[:, None])
                self._matrix = (vectors * abs(values)) @ vectors.T / (sizes * sizes[:, None])
        return Curvature(np.zeros((n, n)) if self._matrix is None else self._matrix)

    def _measure(self, point, weights, sizes):
        functions, x = self._model.functions, point.x
        moved = displaced(x, self._model.box, difference_step(functions) * sizes)
        here, matrix = _gradient(point.jacobians, weights), np.zeros((x.size, x.size))
        for index in np.flatnonzero(moved != x):
            there = np.where(np.arange(x.size) == index, moved, x)
            gradient = sum(part @ f.differentiate_at(there) for f, part in zip(functions, weights) if part.any())
            matrix[index] = (gradient - here) / (moved - x)[index]
        return (matrix + matrix.T) / 2


def _gradient(jacobians, weights):
    return sum(part @ jacobian for jacobian, part in zip(jacobians, weights, strict=True))
