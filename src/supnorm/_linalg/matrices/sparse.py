"""A Jacobian as compressed rows."""

from functools import cached_property

from supnorm._linalg.matrices.entries import StoredMatrix
from supnorm._linalg.matrices.protocol import NormalEquations
from supnorm._linalg.normal.equalities import Equalities
from supnorm._linalg.normal.saddle import sparse_normal_equations
from supnorm._types import Explicit, Floats, Sparse


class SparseMatrix(StoredMatrix):
    _array: Sparse

    def __init__(self, array: Sparse) -> None:
        super().__init__(array)
        self._transposed = array.T

    @cached_property
    def _magnitudes(self) -> Sparse:
        return abs(self._array)

    def multiply_transposed(self, weights: Floats) -> Floats:
        return self._transposed @ weights

    def largest_terms(self, sizes: Floats) -> float:
        return float((self._magnitudes @ sizes).max())

    def normal_equations(
        self,
        constraints: Explicit,
        curvature: Explicit | None,
        equalities: Equalities | None,
        previous: NormalEquations | None,
    ) -> NormalEquations:
        return sparse_normal_equations(self._array, constraints, curvature, equalities, previous)
