"""A Jacobian as a dense array."""

import numpy as np

from supnorm._linalg.explicit import to_sparse
from supnorm._linalg.matrices.entries import StoredMatrix
from supnorm._linalg.matrices.protocol import NormalEquations
from supnorm._linalg.normal.dense import dense_normal_equations
from supnorm._linalg.normal.equalities import Equalities
from supnorm._linalg.normal.gram import MixedGram
from supnorm._linalg.normal.saddle import sparse_normal_equations
from supnorm._linalg.threads import all_threads
from supnorm._types import Explicit, Floats

SMALL_ORDER = 200
"""Up to this order a dense factorisation costs less than setting up a sparse one."""

THREADED_ENTRIES = 3_000_000


class DenseMatrix(StoredMatrix):
    _array: Floats

    def multiply_transposed(self, weights: Floats) -> Floats:
        if self._array.size < THREADED_ENTRIES:
            return weights @ self._array
        if np.count_nonzero(weights) < weights.size / 8:
            used = np.flatnonzero(weights)
            return weights[used] @ self._array[used]
        # Threads share out the columns, so there must be many.
        with all_threads(self._array.shape[1] >= 200):
            return weights @ self._array

    def multiply(self, vector: Floats) -> Floats:
        if self._array.size < THREADED_ENTRIES:
            return self._array @ vector
        with all_threads():
            return self._array @ vector

    def largest_terms(self, sizes: Floats) -> float:
        return float(self.column_sizes.dot(sizes))

    def normal_equations(
        self,
        constraints: Explicit,
        curvature: Explicit | None,
        equalities: Equalities | None,
        previous: NormalEquations | None,
    ) -> NormalEquations:
        rows, columns = self.shape
        # A few long rows beside sparse constraints and curvature must not cost n x n.
        wide = columns > max(SMALL_ORDER, 10 * rows) and not isinstance(curvature, np.ndarray)
        entries = constraints.size + (equalities.matrix.size if equalities else 0)
        if wide and entries < columns**2 / 10:
            return sparse_normal_equations(
                to_sparse(self._array), constraints, curvature, equalities, previous
            )
        return dense_normal_equations(
            MixedGram(self._array, lambda: self.column_sizes), constraints, curvature, equalities
        )
