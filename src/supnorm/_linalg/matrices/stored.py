"""From an array or a sparse matrix to a Jacobian."""

import numpy as np

from supnorm._linalg.matrices.dense import DenseMatrix
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.matrices.sparse import SparseMatrix
from supnorm._types import Explicit


def wrap(matrix: Explicit) -> Matrix:
    return DenseMatrix(matrix) if isinstance(matrix, np.ndarray) else SparseMatrix(matrix)
