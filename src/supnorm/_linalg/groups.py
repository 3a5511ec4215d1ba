"""Groups of consecutive rows that count by their Euclidean length."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from supnorm._linalg._stretch import stretch
from supnorm._linalg.explicit import flags, positions, reciprocal, to_sparse
from supnorm._types import Explicit, Floats, Indices, Sparse


def lengths(rows: Floats, size: int) -> Floats:
    """Of each group, without overflow."""
    if size == 1:
        return np.abs(rows)
    if size == 2:
        return np.abs(np.ascontiguousarray(rows).view(complex))
    unit = float(np.abs(rows).max(initial=0.0))
    groups = rows.reshape(-1, size) / (unit if 0 < unit < np.inf else 1.0)
    return (unit or 1.0) * np.sqrt(np.einsum("ij,ij->i", groups, groups))


def directions(rows: Floats, size: int) -> Floats:
    """A unit vector for each group, or zeros where it vanishes."""
    return rows.reshape(-1, size) * reciprocal(lengths(rows, size), 0.0)[:, None]


def rows_of(groups: Indices, size: int) -> Indices:
    return groups if size == 1 else (size * groups[:, None] + np.arange(size)).ravel()


class Stretch(NamedTuple):
    """A symmetric matrix with a block for each group: a factor along a direction, and another
    across it."""

    along: Floats
    across: Floats
    directions: Floats

    @classmethod
    def identity(cls, count: int, size: int) -> "Stretch":
        return cls(np.ones(count), np.ones(count), np.zeros((count, size)))

    def power(self, exponent: float) -> "Stretch":
        return Stretch(self.along**exponent, self.across**exponent, self.directions)

    def entries(self, row: int, column: int) -> Floats:
        """That entry of each block."""
        outer = self.directions[:, row] * self.directions[:, column]
        return self.across * (row == column) + (self.along - self.across) * outer

    def multiply(self, vector: Floats) -> Floats:
        groups = vector.reshape(self.directions.shape)
        excess = (self.along - self.across) * (self.directions * groups).sum(axis=1)
        return (self.across[:, None] * groups + excess[:, None] * self.directions).ravel()


class GroupedRows:
    """A matrix whose rows share one pattern in each group, so that a stretch keeps it."""

    def __init__(self, matrix: Explicit, size: int) -> None:
        if isinstance(matrix, np.ndarray):
            self._entries = matrix.ravel()
            self._starts = np.arange(len(matrix) // size + 1) * size * matrix.shape[1]
        else:
            matrix = padded = _padded(to_sparse(matrix), size)
            self._entries, self._starts = padded.data, padded.indptr[::size].astype(np.intp)
        self._matrix = matrix
        # Fresh pages cost as much as filling them.
        self._stretched = np.empty(self._entries.size)

    def stretched(self, by: Stretch) -> Explicit:
        """The product, which the next one overwrites."""
        matrix, entries = self._matrix, self._stretched
        stretch(self._starts, self._entries, by.directions, by.along, by.across, entries)
        if isinstance(matrix, np.ndarray):
            return entries.reshape(matrix.shape)
        product = sp.csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)
        product.has_canonical_format = True
        return product


def _padded(matrix: Sparse, size: int) -> Sparse:
    count, pattern = matrix.shape[0], flags(matrix)
    union = sum((pattern[row::size] for row in range(1, size)), pattern[::size])
    padded = to_sparse(union[np.arange(count) // size])
    entries = np.zeros(padded.nnz)
    entries[np.searchsorted(positions(padded), positions(matrix))] = matrix.data
    return sp.csr_array((entries, padded.indices, padded.indptr), shape=matrix.shape)
