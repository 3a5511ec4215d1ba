"""Limited-memory BFGS, for the long rows of a large problem."""

from collections import deque

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.matrices.curvature import Curvature, LowRank
from supnorm._minimax.model import Point
from supnorm._types import Floats

MEMORY = 10
FADING, PRIOR = 0.9, 1e-4
"""The weights of earlier pairs, and of the variables' scale, in the diagonal."""

DAMPING = 0.2
"""A pair without positive curvature lowers that along its step to this part (Powell)."""


def damped(change: Floats, product: Floats, seen: float, modelled: float) -> Floats:
    """The mixture of the two whose curvature along the step is `DAMPING` times the modelled one."""
    share = (1 - DAMPING) * modelled / (modelled - seen)
    return share * change + (1 - share) * product


class LimitedMemory:
    def __init__(self) -> None:
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=MEMORY)
        self._diagonal: Floats | None = None
        self._squares: Floats = np.zeros((2, 1))

    def add(self, before: Point, after: Point, weights: list[Floats], scale: Floats) -> None:
        step, change = after.x - before.x, np.zeros(scale.size)
        for old, new, part in zip(before.jacobians, after.jacobians, weights, strict=True):
            if part.any():
                change += part @ new - part @ old
        if (curvature := step @ change) > 1e-8 * np.linalg.norm(step / scale) * np.linalg.norm(
            change * scale
        ):
            self._squares = FADING * self._squares + np.square([change, step]) / curvature
            # Exact where the Hessian is diagonal. The prior holds variables that have not moved.
            units = np.square([1 / scale, scale])
            prior = PRIOR * (self._squares / units).mean(axis=1)[:, None] * units
            shape = np.sqrt(np.divide(*(self._squares + prior)))
            self._diagonal = shape * (change @ (change / shape)) / curvature
        if self._diagonal is not None:
            self._pairs.append((step, change))

    def curvature(self, point: Point, weights: list[Floats], scale: Floats) -> Curvature:
        """A diagonal and an update of it, from the weights that each pair came with."""
        if self._diagonal is None:
            return Curvature(sp.csr_array((scale.size, scale.size)))
        vectors = np.zeros((2 * len(self._pairs), self._diagonal.size))
        signs = np.resize([1.0, -1.0], len(vectors))
        for index, (step, change) in enumerate(self._pairs):
            product = self._diagonal * step + (signs * (vectors @ step)) @ vectors
            modelled, seen = float(step @ product), float(step @ change)
            if not modelled > 0:
                continue
            if seen < 1e-8 * modelled:
                change = damped(change, product, seen, modelled)
            vectors[2 * index] = change / np.sqrt(step @ change)
            vectors[2 * index + 1] = product / np.sqrt(modelled)
        return Curvature(sp.diags_array(self._diagonal, format="csr"), LowRank(vectors, signs))
