"""The working set: the active limits, and the moves that keep them active.

Directions, rates and multipliers are in scaled variables, with every row of unit length.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from supnorm._linalg.explicit import reciprocal, scale, to_sparse
from supnorm._linalg.projector import Projector
from supnorm._model.bounds import Box
from supnorm._smooth.rosen._ratio_test import Walker
from supnorm._smooth.rosen.polyhedron import Polyhedron
from supnorm._types import EPSILON, Floats, Indices, Sparse

PARALLEL = 1e-12
"""A rate below this part of the direction's length is rounding."""


class Descent(NamedTuple):
    direction: Floats
    multipliers: Floats
    """Each item's multiplier: positive at an upper limit, if all is well."""


class Face:
    """`signs` is 1 for an item active at its upper limit, -1 at its lower, and else 0."""

    _matrix: Sparse

    def __init__(self, polyhedron: Polyhedron, sizes: Floats, by_svd: bool) -> None:
        self.polyhedron, self._by_svd = polyhedron, by_svd
        self.signs = np.zeros(polyhedron.limits.lower.size)
        self.rescale(sizes)
        self.set_limits(polyhedron.limits)

    def rescale(self, sizes: Floats) -> None:
        matrix = scale(self.polyhedron.matrix, columns=sizes)
        lengths = np.sqrt((matrix * matrix).sum(axis=1))
        self.sizes, self.units = sizes, np.append(sizes, lengths)
        self._matrix = to_sparse(scale(matrix, rows=reciprocal(lengths)))
        self._transposed = to_sparse(self._matrix.T)
        self.projector = Projector(self._matrix, self._by_svd)
        self.projector.toggle(np.flatnonzero(self.signs))

    def set_limits(self, limits: Box) -> None:
        self.limits, self.equal = limits, limits.lower == limits.upper
        self.adopt(np.where(self.equal, 1.0, self.signs))

    def copy(self) -> "Face":
        twin = copy(self)
        twin.signs, twin.projector = self.signs.copy(), self.projector.copy()
        return twin

    def adopt(self, signs: Floats) -> None:
        self.projector.toggle(np.flatnonzero((signs != 0) != (self.signs != 0)))
        self.signs = signs

    def activate(self, items: Indices, signs: Floats) -> None:
        self.signs[items] = signs
        self.projector.toggle(items)

    def release(self, items: Indices) -> None:
        self.activate(items, np.zeros(items.size))

    def touching(self, x: Floats) -> Floats:
        """The signs of all limits that x is on."""
        room = self.limits.around(self.polyhedron.values(x))
        nearness = self.polyhedron.nearness(x, self.sizes)
        return np.where(
            self.equal | (room.upper <= nearness), 1.0, -1.0 * (-room.lower <= nearness)
        )

    def tangent(self, direction: Floats) -> Floats:
        return self._split(direction)[0]

    def descent(self, gradient: Floats) -> Descent:
        """The steepest descent within the face, for a gradient in the user's variables."""
        downhill = -gradient * self.sizes
        direction, rows = self._split(downhill)
        bounds = (downhill - self._transposed @ rows) * (self.signs[: downhill.size] != 0)
        return Descent(direction, np.concatenate([bounds, rows]))

    def pulls(self, descent: Descent) -> Floats:
        """How much each active item would like to leave its limit; negative if it would not."""
        return np.where(self.equal, 0.0, -self.signs * descent.multipliers)

    def rates(self, direction: Floats) -> Floats:
        """How fast each inactive item moves."""
        rates = np.concatenate([direction, self._matrix @ direction])
        rates[(self.signs != 0) | (np.abs(rates) <= PARALLEL * np.linalg.norm(direction))] = 0.0
        return rates

    def walker(self, x: Floats) -> Walker:
        lower, upper = self.limits.around(self.polyhedron.values(x))
        return Walker(self._matrix, lower / self.units, upper / self.units, PARALLEL)

    def settle(self, x: Floats) -> Floats:
        """x exactly on its bounds, and with the rounding taken out of the active rows."""
        size = x.size
        targets = np.where(self.signs > 0, self.limits.upper, self.limits.lower)
        x = np.where(self.signs[:size] != 0, targets[:size], x)
        errors = np.where(self.signs[size:] != 0, targets[size:] - self.polyhedron.matrix @ x, 0.0)
        if errors.any():
            x = x + self.sizes * self.projector.shortest(errors / self.units[size:])
        return self.polyhedron.box.clip(x)

    def _split(self, vector: Floats) -> tuple[Floats, Floats]:
        """A part that is all rounding points anywhere, and a long step would leave the face."""
        part, rows = self.projector.split(vector)
        free = np.linalg.norm(vector[self.signs[: vector.size] == 0])
        return part * (np.linalg.norm(part) > 10 * EPSILON * free), rows
