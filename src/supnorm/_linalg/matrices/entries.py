"""What dense and sparse Jacobians have in common."""

from functools import cached_property
from typing import Self

from supnorm._linalg.explicit import column_sizes
from supnorm._linalg.groups import GroupedRows, Stretch
from supnorm._types import Explicit, Floats, Indices


class StoredMatrix:
    stored = True
    _array: Explicit
    _grouped: GroupedRows | None = None

    def __init__(self, array: Explicit) -> None:
        self._array = array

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

    def stretched(self, by: Stretch) -> Self:
        self._grouped = self._grouped or GroupedRows(self._array, by.directions.shape[1])
        return type(self)(self._grouped.stretched(by))

    def explicit(self) -> Explicit:
        return self._array
