"""Cholesky factorisation in a band, as for splines, time series and chains.

Where a pattern nearly fills its band no ordering can save much, and LAPACK is about twice as fast
as a general sparse factorisation.
"""

import numpy as np
from scipy.linalg import lapack

from supnorm._linalg.factor._band import factor_in_place, solve_in_place
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._types import Floats, Sparse

LEAST_ORDER = 1000
"""Below this, any factorisation takes less time than the rest of an iteration."""

NARROW = 16
"""Up to this width, LAPACK spends most of its time calling BLAS for each column."""


def fills_its_band(upper: Sparse) -> bool:
    size = upper.shape[0]
    return bool(size >= LEAST_ORDER and size * _width(upper) <= 2 * upper.nnz)


def _width(upper: Sparse) -> int:
    """The number of diagonals. The indices are sorted, and no row is empty."""
    return int((upper.indices[upper.indptr[1:] - 1] - np.arange(upper.shape[0])).max()) + 1


class BandCholesky:
    """See `SparseCholesky`."""

    name = "lapack"

    def __init__(self, upper: Sparse) -> None:
        size, width = upper.shape[0], _width(upper)
        # A row of the upper triangle, from its diagonal on, is a column of LAPACK's lower band.
        shifts = np.repeat(np.arange(size) * (width - 1), np.diff(upper.indptr))
        self._places = upper.indices + shifts
        self._storage = np.empty(size * width)
        self._band = self._storage.reshape(size, width).T

    def factor(self, entries: Floats) -> None:
        self._storage.fill(0.0)
        self._storage[self._places] = entries
        if len(self._band) > NARROW:
            _, failed = lapack.dpbtrf(self._band, lower=1, overwrite_ab=1)
            definite = not failed and np.isfinite(self._band[0].sum())
        else:
            definite = factor_in_place(self._band)
        if not definite:
            raise NotPositiveDefinite

    def solve(self, right_side: Floats) -> Floats:
        if len(self._band) > NARROW:
            return lapack.dpbtrs(self._band, right_side, lower=1)[0]
        solution = np.array(right_side, order="F")
        solve_in_place(self._band, np.atleast_2d(solution.T))
        return solution
