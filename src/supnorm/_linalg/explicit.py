"""Operations on matrices with stored entries, alike for dense and sparse ones."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from supnorm._linalg._magnitudes import dense_column_sizes
from supnorm._linalg._vectors import reciprocal as reciprocal
from supnorm._types import Explicit, Floats, Indices, Sparse


def to_dense(matrix: Explicit) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def to_sparse(matrix: Explicit) -> Sparse:
    """In canonical form. SciPy would otherwise sort it in place some day, and so scramble
    every matrix that shares its indices."""
    sparse = sp.csr_array(matrix) if isinstance(matrix, np.ndarray) else matrix.tocsr()
    sparse.sum_duplicates()
    return sparse


def flags(matrix: Sparse) -> Sparse:
    """True at every stored entry, so that products of patterns lose none to cancellation."""
    matrix = to_sparse(matrix)
    stored = np.ones(matrix.nnz, dtype=bool)
    return sp.csr_array((stored, matrix.indices, matrix.indptr), shape=matrix.shape)


def positions(matrix: Sparse) -> Indices:
    """Where the entries lie when the rows are laid end to end."""
    rows, columns = matrix.shape
    starts = np.arange(rows, dtype=np.int64) * columns
    return np.repeat(starts, np.diff(matrix.indptr)) + matrix.indices


def stack_rows(matrices: Sequence[Explicit]) -> Explicit:
    """The matrices one above the other; sparse if any of them is."""
    filled = [matrix for matrix in matrices if matrix.shape[0]] or [matrices[0]]
    if len(filled) == 1:
        return filled[0]
    dense = [matrix for matrix in filled if isinstance(matrix, np.ndarray)]
    if len(dense) == len(filled):
        return np.concatenate(dense)
    return sp.vstack([to_sparse(matrix) for matrix in filled], format="csr")


def scale(matrix: Explicit, rows: Floats | None = None, columns: Floats | None = None) -> Explicit:
    """diag(rows) @ matrix @ diag(columns), with the same pattern."""
    if isinstance(matrix, np.ndarray):
        scaled = matrix if rows is None else rows[:, None] * matrix
        return scaled if columns is None else scaled * columns
    matrix = to_sparse(matrix)
    data = matrix.data
    if rows is not None:
        data = data * np.repeat(rows, np.diff(matrix.indptr))
    if columns is not None:
        data = data * columns[matrix.indices]
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def column_sizes(matrix: Explicit) -> Floats:
    """The largest magnitude in each column."""
    if isinstance(matrix, np.ndarray):
        return (
            dense_column_sizes(matrix)
            if matrix.flags.c_contiguous
            else np.abs(matrix).max(axis=0, initial=0.0)
        )
    matrix = matrix.tocsr()
    sizes = np.zeros(matrix.shape[1])
    with np.errstate(invalid="ignore"):
        np.maximum.at(sizes, matrix.indices, np.abs(matrix.data))
    return sizes


def power_of_two(sizes: Floats) -> Floats:
    """The nearest ones, which scale without rounding."""
    return np.exp2(np.round(np.log2(sizes)))
