"""A sparse pattern rearranged so that CHOLMOD spends its time on arithmetic.

Most columns lie in tiny supernodes at the leaves of the elimination tree, where calling BLAS
costs more than it does. Zeros stored in the first column of a small subtree fill the rest, and
make it one supernode. Permuting beforehand saves two transposes per factorisation.
"""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from supnorm._linalg.qr._sparse_qr import elimination_tree
from supnorm._types import Floats, Indices, Sparse

LEAF = 32
"""Subtrees up to this size are merged. Larger ones slow the solves by what they save here."""

SUPERNODAL = 40
"""CHOLMOD's own limit: below this many operations per entry, dense blocks do not pay."""


class Arrangement:
    """The matrix with this upper triangle, in the given order, as a lower triangle."""

    def __init__(self, upper: Sparse, order: Indices) -> None:
        places = _inverse(order)
        self._coordinates = upper.tocoo().coords
        rows, columns = (places[index] for index in self._coordinates)
        both = np.append(rows, columns), np.append(columns, rows)
        pattern = sp.csr_array((np.ones(both[0].size, dtype=bool), both), shape=upper.shape)
        parents, counts, postorder = elimination_tree(pattern)
        self.order = order[postorder]
        self.places = _inverse(self.order).astype(np.intp)
        self._parents = np.append(_inverse(postorder), -1)[parents[postorder]]
        self.entries = float(counts.sum())
        self.operations = float(np.square(counts, dtype=float).sum())
        self.supernodal = self.operations >= SUPERNODAL * self.entries

    def prepare(self) -> sp.csc_matrix:
        size, places = self.order.size, self.places.astype(np.int32)
        first, second = (places[index] for index in self._coordinates)
        rows, columns = np.maximum(first, second), np.minimum(first, second)
        # Each entry's number, from 1, rides along to show where it ends up.
        shape, numbers = (size, size), np.arange(1, rows.size + 1, dtype=np.int32)
        if self.supernodal:
            rows = np.tile(rows, 2)
            columns = np.append(columns, _leaders(self._parents).astype(np.int32)[columns])
            numbers = np.append(numbers, 0 * numbers)
        numbered = sp.csc_matrix((numbers, (rows, columns)), shape=shape)
        self._sources = numbered.data.astype(np.intp)
        self._entries = np.zeros(first.size + 1)
        self._lower = sp.csc_matrix(
            (np.ones(numbered.nnz), numbered.indices, numbered.indptr), shape
        )
        del self._coordinates
        return self._lower

    def fill(self, entries: Floats) -> sp.csc_matrix:
        self._entries[1:] = entries
        self._entries.take(self._sources, out=self._lower.data, mode="clip")
        return self._lower


def _inverse(order: Indices) -> NDArray[np.int32]:
    """In CHOLMOD's index type, which spares SciPy a conversion of every entry."""
    places = np.empty(order.size, dtype=np.int32)
    places[order] = np.arange(order.size)
    return places


def _leaders(parents: Indices) -> Indices:
    """For each column the first of its small subtree, or itself. The tree is in postorder."""
    columns = np.arange(parents.size)
    first = np.append(columns, 0)
    np.minimum.at(first, parents, columns)
    for _ in range(int(np.log2(LEAF)) + 1):
        first = first[first]
    small = np.append(columns - first[:-1] < LEAF, False)
    roots = small[:-1] & ~small[parents]
    leaders = columns.copy()
    leaders[small[:-1]] = np.repeat(first[:-1][roots], (columns - first[:-1] + 1)[roots])
    return leaders
