"""From an array or a sparse matrix to a Jacobian."""

import numpy as np

from supnorm._linalg.matrices.dense import DenseMatrix
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.matrices.sparse import SparseMatrix
from supnorm._types import Explicit

FULL_SHARE, MANY_ENTRIES = 0.2, 10_000
"""Such a matrix takes little more memory as a dense one, and J'DJ then runs on BLAS."""


def wrap(matrix: Explicit) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return DenseMatrix(matrix)
    full = matrix.nnz >= max(FULL_SHARE * matrix.shape[0] * matrix.shape[1], MANY_ENTRIES)
    return DenseMatrix(matrix.toarray()) if full else SparseMatrix(matrix)
