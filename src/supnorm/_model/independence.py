"""Quick proofs that a large sparse system has no repeats, to spare it a QR factorisation."""

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import to_sparse
from supnorm._linalg.factor import cholesky
from supnorm._linalg.factor.banded import fills_its_band
from supnorm._linalg.factor.ordering import choose_order
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._types import Sparse

SIGNIFICANT = 1e-3
"""In a balanced matrix, an entry that is no rounding of a zero."""

SEPARATED = 3e-6
"""The least singular value that the Gram matrix resolves with digits to spare."""

OPERATIONS = 1e10, 5e4
"""What a factorisation may take: so many operations, and so many more for each entry."""


def is_staircase(matrix: Sparse) -> bool:
    """Whether each row brings in a new variable, read downwards or upwards, as dynamics do."""
    columns = matrix.tocsc()
    starts = columns.indptr[np.append(np.diff(columns.indptr) > 0, True)]
    for ends in (starts[:-1], starts[1:] - 1):
        owners = np.zeros(matrix.shape[0], dtype=bool)
        owners[columns.indices[ends[np.abs(columns.data[ends]) > SIGNIFICANT]]] = True
        if owners.all():
            return True
    return False


def without_long_columns(matrix: Sparse) -> Sparse:
    """With zeros for the few columns that would fill the Gram matrix."""
    counts = np.bincount(matrix.indices, minlength=matrix.shape[1])
    long = counts**2.0 > 10 * matrix.nnz + 1e6
    if not long.any():
        return matrix
    thinned = matrix.copy()
    thinned.data[long[matrix.indices]] = 0.0
    thinned.eliminate_zeros()
    return thinned


class Gram:
    """A A' less the square of `SEPARATED`, for rows of length one."""

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = matrix
        whole = matrix @ matrix.T - SEPARATED**2 * sp.eye_array(matrix.shape[0])
        self._upper = to_sparse(sp.triu(whole))

    def is_affordable(self) -> bool:
        budget = OPERATIONS[0] + OPERATIONS[1] * self._matrix.nnz
        if self._upper.shape[0] ** 3 / 3 <= budget or fills_its_band(self._upper):
            return True
        return choose_order(self._upper).operations <= budget

    def factor(self) -> cholesky.SparseCholesky | None:
        """None unless the rows are separated."""
        factor = cholesky.analyse(self._upper)
        try:
            factor.factor(self._upper.data)
        except NotPositiveDefinite:
            return None
        return factor
