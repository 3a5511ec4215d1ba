"""Dense normal equations, on BLAS 3 and LAPACK."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from supnorm._linalg.explicit import reciprocal, to_dense
from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._linalg.normal.equalities import LOOSENESS, Equalities
from supnorm._linalg.normal.gram import MixedGram, weighted_gram
from supnorm._linalg.threads import all_threads
from supnorm._memory import require_memory
from supnorm._types import Explicit, Floats

THREADED_ORDER = 1000


def dense_normal_equations(
    gram: Callable[[Floats], Floats],
    constraints: Explicit,
    curvature: Explicit | None,
    equalities: Equalities | None,
) -> NormalEquations:
    """`gram` gives J'DJ as a symmetric array that may be overwritten."""
    order = constraints.shape[1] + (equalities.count if equalities else 0)
    require_memory(16 * order**2, f"normal equations of order {order}", "use fewer unknowns")
    if equalities is None:
        return DenseNormalEquations(gram, constraints, curvature)
    return DenseSaddleEquations(gram, constraints, curvature, equalities)


class _DenseAssembly:
    name = "lapack"

    def __init__(
        self,
        gram: Callable[[Floats], Floats],
        constraints: Explicit,
        curvature: Explicit | None,
    ) -> None:
        self._gram = gram
        self._constraints = constraints
        self._curvature = None if curvature is None else to_dense(curvature)

    def sharpen(self) -> bool:
        return isinstance(self._gram, MixedGram) and self._gram.sharpen()

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        matrix = self._gram(weights)
        if constraint_weights.size:
            matrix += weighted_gram(self._constraints, constraint_weights)
        if self._curvature is not None:
            matrix += self._curvature
        self._diagonal = matrix.diagonal() + diagonal
        self._matrix = matrix if matrix.flags.f_contiguous else matrix.T
        self._overwritten = False


class DenseNormalEquations(_DenseAssembly):
    """See `NormalEquations`."""

    inexact = False

    def factor(self, shift: float, convex: bool = True) -> None:
        matrix = self._matrix
        if self._overwritten:
            # The factor took the lower triangle only, so no copy was needed for a retry.
            for column in range(len(matrix)):
                matrix[column + 1 :, column] = matrix[column, column + 1 :]
        # A zero belongs to a variable that appears nowhere.
        np.fill_diagonal(matrix, np.where(self._diagonal == 0, 1.0, self._diagonal * (1 + shift)))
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


class DenseSaddleEquations(_DenseAssembly):
    """With equalities, by Bunch and Kaufman's pivoted LDL'. See `NormalEquations`."""

    inexact = True

    def __init__(
        self,
        gram: Callable[[Floats], Floats],
        constraints: Explicit,
        curvature: Explicit | None,
        equalities: Equalities,
    ) -> None:
        super().__init__(gram, constraints, curvature)
        self._equalities, self._rows = equalities, to_dense(equalities.matrix)

    def factor(self, shift: float, convex: bool = True) -> None:
        diagonal, size = self._diagonal, self._diagonal.size
        floors = self._equalities.floors(np.abs(diagonal))
        # Pivoting compares entries, so variables and rows are brought to one size.
        columns = np.where(diagonal != 0, np.abs(diagonal), floors.variables / LOOSENESS) ** -0.5
        self._scales = np.append(columns, reciprocal(np.linalg.norm(self._rows * columns, axis=1)))
        whole = np.zeros((self._scales.size,) * 2, order="F")
        whole[:size, :size], whole[size:, :size] = self._matrix, self._rows
        shifted = np.where(diagonal != 0, diagonal * (1 + shift), floors.variables)
        np.fill_diagonal(whole, np.append(shifted, -shift * floors.compliances - floors.equalities))
        whole *= self._scales
        whole *= self._scales[:, None]
        with all_threads(len(whole) >= THREADED_ORDER):
            *self._factors, info = lapack.dsytrf(whole, 1, 64 * len(whole), overwrite_a=1)
        if info != 0 or not np.isfinite(whole[-1, -1]):
            raise NotPositiveDefinite
        # Each 2 x 2 pivot of Bunch and Kaufman has one negative eigenvalue.
        paired = self._factors[1] < 0
        negative = paired.sum() / 2 + (whole.diagonal()[~paired] < 0).sum()
        if not convex and negative > self._equalities.count:
            raise NotPositiveDefinite

    def solve(self, right_side: Floats) -> Floats:
        scales = self._scales if right_side.ndim == 1 else self._scales[:, None]
        return scales * lapack.dsytrs(*self._factors, scales * right_side, lower=1)[0]
