"""Dense normal equations, on BLAS 3 and LAPACK."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from supnorm._linalg.explicit import to_dense
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.normal.gram import MixedGram, weighted_gram
from supnorm._linalg.threads import all_threads
from supnorm._memory import require_memory
from supnorm._types import Explicit, Floats

THREADED_ORDER = 1000


class DenseNormalEquations:
    """See `NormalEquations`. `gram` gives J'DJ as a symmetric array that may be overwritten."""

    name = "lapack"
    inexact = False

    def __init__(
        self,
        gram: Callable[[Floats], Floats],
        constraints: Explicit,
        curvature: Explicit | None,
    ) -> None:
        order = constraints.shape[1]
        require_memory(16 * order**2, f"normal equations of order {order}", "use fewer unknowns")
        self._gram = gram
        self._constraints = constraints
        self._curvature = None if curvature is None else to_dense(curvature)

    def sharpen(self) -> bool:
        """Whether the next `assemble` will be more exact than those before."""
        return isinstance(self._gram, MixedGram) and self._gram.sharpen()

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        matrix = self._gram(weights)
        if constraint_weights.size:
            matrix += weighted_gram(self._constraints, constraint_weights)
        if self._curvature is not None:
            matrix += self._curvature
        self._diagonal = matrix.diagonal() + diagonal
        self._diagonal[self._diagonal <= 0] = 1.0  # A variable that appears nowhere.
        self._matrix = matrix if matrix.flags.f_contiguous else matrix.T
        self._overwritten = False

    def factor(self, shift: float) -> None:
        matrix = self._matrix
        if self._overwritten:
            # The factor took the lower triangle only, so no copy was needed for a retry.
            for column in range(len(matrix)):
                matrix[column + 1 :, column] = matrix[column, column + 1 :]
        np.fill_diagonal(matrix, self._diagonal * (1 + shift))
        self._overwritten = True
        with all_threads(len(matrix) >= THREADED_ORDER):
            _, info = lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
        if info != 0 or not np.isfinite(matrix[-1, -1]):
            raise NotPositiveDefinite

    def solve(self, right_side: Floats) -> Floats:
        if right_side.ndim > 1:
            return lapack.dpotrs(self._matrix, right_side, lower=1)[0]
        # For one vector these are several times faster than dpotrs, which copies the factor.
        forward = blas.dtrsv(self._matrix, right_side, lower=1)
        return blas.dtrsv(self._matrix, forward, lower=1, trans=1, overwrite_x=1)
