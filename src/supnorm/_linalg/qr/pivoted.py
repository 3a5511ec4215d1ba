"""The independent rows of a matrix A, and minimum-norm solutions of A x = b on them.

With A' = Q R on those rows, x = A' (R'R)^-1 b. Unlike in least squares, this form is as
accurate as the one with Q (Paige, 1973), so Q is never formed.

A sparse factor pivots only locally. Among many redundant rows it may keep a set that is
independent pivot by pivot and yet nearly singular, like a grid solved by marching from one
edge. Solutions then come from all the rows, through the factor of [A, damping * I].
"""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from supnorm._linalg.explicit import column_sizes, flags, reciprocal, scale, to_dense
from supnorm._linalg.factor.ordering import choose_order
from supnorm._linalg.qr._sparse_qr import TriangularFactor
from supnorm._linalg.threads import single_threaded
from supnorm._types import Explicit, Floats, Indices, Sparse

DEPENDENT = 1e-10
"""A row is dependent if less than this part of it lies outside the rows before it."""

SMALL = 10_000
"""Up to this many entries, zeros included, LAPACK is the faster."""

WEAK_PIVOT = 0.1
"""A sparse pivot below this is moved to the end. At 0.3 the factor is a quarter larger."""

DAMPING = 1e-6
REFINEMENTS = 2
SOUND_PIVOT = 1e-2
"""With full pivoting and no pivot below this, a first solution is exact to rounding."""


class PivotedQR:
    """Rows are brought to unit length first, so their scales play no part in the rank."""

    def __init__(self, matrix: Explicit, tolerance: float = DEPENDENT) -> None:
        rows, columns = matrix.shape
        if rows * columns <= max(SMALL, 3 * matrix.size):
            matrix = to_dense(matrix)
        # In two stages, since the squares of the entries could overflow.
        self._scales = reciprocal(column_sizes(matrix.T))
        matrix = scale(matrix, rows=self._scales)
        lengths = reciprocal(np.sqrt((matrix * matrix).sum(axis=1)))
        self._scales *= lengths
        self._matrix = scale(matrix, rows=lengths)
        self.factor: _DenseFactor | _SparseFactor
        if isinstance(matrix, np.ndarray):
            self.factor = _DenseFactor(self._matrix, tolerance)
        else:
            self.factor = _SparseFactor(self._matrix, tolerance, WEAK_PIVOT)
        self.independent: Indices = np.sort(self.factor.pivots)
        redundant = isinstance(self.factor, _SparseFactor) and 0 < self.rank < rows
        self.damped = redundant and not self.least_singular_value() > DAMPING / 1000
        if self.damped:
            widened = sp.hstack([self._matrix, DAMPING * sp.eye_array(rows)], format="csr")
            self.factor = _SparseFactor(widened, 0.0, 0.0)

    @property
    def rank(self) -> int:
        return self.independent.size

    def minimum_norm(self, right_side: Floats) -> Floats:
        """The shortest x that satisfies the independent rows."""
        wanted = self._scales * right_side
        solution = np.zeros(self._matrix.shape[1])
        for _ in range(1 + REFINEMENTS * self.factor.needs_refinement):
            solution += self.factor.solve(wanted - self._matrix @ solution) @ self._matrix
        return solution

    def combination(self, vector: Floats) -> Floats:
        """The weights of the independent rows whose sum is nearest to a vector."""
        weights = np.zeros(self._scales.size)
        for _ in range(1 + REFINEMENTS):
            weights += self.factor.solve(self._matrix @ (vector - weights @ self._matrix))
        return self._scales * weights

    def least_singular_value(self) -> float:
        """Of the independent rows, from two steps of inverse iteration."""
        vector = np.cos(np.arange(self._scales.size) ** 2.0)
        with np.errstate(all="ignore"):
            for _ in range(2):
                vector = self.factor.solve(vector / np.linalg.norm(vector))
            return float(np.linalg.norm(vector) ** -0.5)


class _DenseFactor:
    def __init__(self, matrix: Floats, tolerance: float) -> None:
        self.pivots, self.needs_refinement = np.empty(0, dtype=np.intp), False
        if matrix.size:
            packed, order, *_ = lapack.dgeqp3(matrix.T, lwork=66 * (len(matrix) + 1))
            rank = np.count_nonzero(np.abs(packed.diagonal()) > tolerance)
            self.pivots = order[:rank].astype(np.intp) - 1
            self._triangle = np.asfortranarray(packed[:rank, :rank])
            self.needs_refinement = bool(rank and abs(packed[rank - 1, rank - 1]) < SOUND_PIVOT)

    def solve(self, right_side: Floats) -> Floats:
        solution = np.zeros(right_side.size)
        if self.pivots.size:
            solution[self.pivots] = lapack.dpotrs(self._triangle, right_side[self.pivots])[0]
        return solution


class _SparseFactor:
    needs_refinement = True

    def __init__(self, matrix: Sparse, dependent: float, weak: float) -> None:
        gram = flags(matrix) @ flags(matrix).T.tocsr()
        tree = choose_order(gram)
        parents, counts, postorder = tree.parents, tree.counts, tree.postorder
        self._order = tree.order[postorder]
        renumbered = np.append(np.argsort(postorder), -1)
        transposed = matrix[self._order].T.tocsr()
        filled = np.flatnonzero(np.diff(transposed.indptr))
        by_first_column = filled[np.argsort(transposed.indices[transposed.indptr[filled]])]
        with single_threaded():
            self.triangle = TriangularFactor(
                transposed[by_first_column],
                renumbered[parents[postorder]],
                counts[postorder],
                dependent,
                weak,
            )
        self.pivots = self._order[self.triangle.pivots()]

    def solve(self, right_side: Floats) -> Floats:
        solution = np.empty(right_side.size)
        solution[self._order] = self.triangle.solve(right_side[self._order])
        return solution
