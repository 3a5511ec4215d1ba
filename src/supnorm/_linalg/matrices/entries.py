"""What dense and sparse Jacobians have in common."""

from functools import cached_property

from supnorm._linalg.explicit import column_sizes
from supnorm._types import Explicit, Floats, Indices


class StoredMatrix:
    stored = True
    _array: Explicit

    @property
    def shape(self) -> tuple[int, int]:
        return self._array.shape[0], self._array.shape[1]

    @property
    def entries(self) -> int:
        return self._array.size

    @cached_property
    def column_sizes(self) -> Floats:
        return column_sizes(self._array)

    def multiply(self, vector: Floats) -> Floats:
        return self._array @ vector

    def evaluate(self, vector: Floats, accuracy: float) -> Floats:
        return self._array @ vector

    def rows(self, chosen: Indices) -> Explicit:
        return self._array[chosen]

    def explicit(self) -> Explicit:
        return self._array
