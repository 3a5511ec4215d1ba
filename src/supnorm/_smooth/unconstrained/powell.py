"""Powell's conjugate directions, which need no derivatives.

A new direction replaces an old one only if that makes the set less dependent (Powell's test).
Each cycle starts along another coordinate, so that the set cannot stay in a subspace (Zangwill).
"""

import numpy as np

from supnorm._smooth.line_search import either_way, golden_section
from supnorm._smooth.unconstrained.search import UnconstrainedSearch
from supnorm._types import Floats


class Powell(UnconstrainedSearch):
    def forget(self) -> None:
        """The length of a direction is that of the next trial along it."""
        self._directions = list(0.1 * np.eye(self._size))
        self._coordinates, self._next = 0.1 * np.eye(self._size), 0

    def step(self) -> float:
        before = self.value
        for _ in range(self._size):
            self._next = (self._next + 1) % self._size
            if self._search(self._coordinates[self._next]):
                break
        start, first = self.x, self.value
        gains = [self._search(direction) for direction in self._directions]
        move, last, largest = self.x - start, self.value, max(gains)
        if move.any() and (beyond := self._objective.value(self.x + move)) < first:
            curvature = first - 2 * last + beyond
            if 2 * curvature * (first - last - largest) ** 2 < largest * (first - beyond) ** 2:
                self._search(move)
                del self._directions[gains.index(largest)]
                self._directions.append(move)
        return before - self.value

    def _search(self, direction: Floats) -> float:
        """Move to the minimum along the direction, which is rescaled in place."""
        x, before = self.x, self.value
        length, self.value = either_way(
            lambda length: self._objective.value(x + length * direction),
            before,
            1.0,
            interpolate=self._line_search is not golden_section,
        )
        self.x = x + length * direction
        direction *= max(abs(length), 0.1, 1e-7 / np.abs(direction).max())
        return before - self.value
