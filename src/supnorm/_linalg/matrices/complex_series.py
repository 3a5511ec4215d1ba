"""A trigonometric series with complex coefficients, as a real matrix that is never formed.

Rows and columns alternate between real and imaginary parts, each of which is the real series.
"""

from collections.abc import Callable

import numpy as np

from supnorm._linalg.groups import Stretch
from supnorm._linalg.matrices.protocol import NormalEquations
from supnorm._linalg.matrices.trigonometric import TrigonometricMatrix
from supnorm._linalg.normal.dense import dense_normal_equations
from supnorm._linalg.normal.equalities import Equalities
from supnorm._memory import require_memory
from supnorm._types import Explicit, Floats, Indices


class ComplexSeries:
    """See `Matrix`."""

    stored = False

    def __init__(self, series: TrigonometricMatrix, stretch: Stretch | None = None) -> None:
        self._series, self._stretch = series, stretch or Stretch.identity(series.shape[0], 2)
        self.shape = 2 * series.shape[0], 2 * series.shape[1]
        self.entries = 4 * series.entries
        self.column_sizes = np.repeat(series.column_sizes, 2)

    def multiply(self, vector: Floats) -> Floats:
        return _by_parts(self._series.multiply, vector)

    def evaluate(self, vector: Floats, accuracy: float) -> Floats:
        return _by_parts(lambda part: self._series.evaluate(part, accuracy / 2), vector)

    def multiply_transposed(self, weights: Floats) -> Floats:
        return _by_parts(self._series.multiply_transposed, weights)

    def largest_terms(self, sizes: Floats) -> float:
        return float(self.column_sizes @ sizes)

    def rows(self, chosen: Indices) -> Explicit:
        require_memory(
            12 * chosen.size * self.shape[1],
            "the matrix of the series",
            "lower the order, or leave working_set at its default",
        )
        block = np.zeros((chosen.size, self._series.shape[1], 2))
        block[np.arange(chosen.size), :, chosen % 2] = self._series.rows(chosen // 2)
        return block.reshape(chosen.size, -1)

    def explicit(self) -> Explicit:
        return self.rows(np.arange(self.shape[0]))

    def stretched(self, by: Stretch) -> "ComplexSeries":
        return ComplexSeries(self._series, by)

    def normal_equations(
        self,
        constraints: Explicit,
        curvature: Explicit | None,
        equalities: Equalities | None,
        previous: NormalEquations | None,
    ) -> NormalEquations:
        return dense_normal_equations(self._gram, constraints, curvature, equalities)

    def _gram(self, weights: Floats) -> Floats:
        gram, entries = np.empty((self.shape[1],) * 2), self._stretch.entries
        for row, column in ((0, 0), (1, 1), (0, 1)):
            terms = [
                entries(row, part) * weights[part::2] * entries(part, column) for part in (0, 1)
            ]
            self._series.fill_gram(gram[row::2, column::2], terms[0] + terms[1])
        gram[1::2, ::2] = gram[::2, 1::2]
        return gram


def _by_parts(operation: Callable[[Floats], Floats], vector: Floats) -> Floats:
    return np.column_stack([operation(vector[::2]), operation(vector[1::2])]).ravel()
