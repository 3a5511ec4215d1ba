"""Groups of columns that share no row, so that one evaluation serves a whole group."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from supnorm._linalg._colouring import group_columns
from supnorm._memory import require_memory
from supnorm._types import Explicit, Floats, Indices, Sparse


class Group(NamedTuple):
    """Index expressions for a group's columns, and for the place, row and column of its entries."""

    members: Indices
    places: Any
    rows: Any
    columns: Any


class Layout:
    """A Jacobian's entries as one vector, column by column. Without a pattern it is dense."""

    def __init__(self, shape: tuple[int, int], pattern: Sparse | None) -> None:
        self._shape = count, size = shape
        self._pattern = None if pattern is None else pattern.tocsc()
        if self._pattern is None:
            self.entries = count * size
            require_memory(
                48 * self.entries,
                f"a dense {count} x {size} Jacobian by differences",
                "pass a sparse jac",
            )
            self.groups = [
                Group(np.array([j]), slice(j * count, (j + 1) * count), slice(None), j)
                for j in range(size)
            ]
            return
        self.entries = self._pattern.nnz
        colours = colouring(pattern)
        columns = np.repeat(np.arange(size), np.diff(self._pattern.indptr))
        total = int(colours.max()) + 1
        self.groups = [
            Group(members, places, self._pattern.indices[places], columns[places])
            for members, places in zip(
                split_by(colours), split_by(colours[columns], total), strict=True
            )
        ]

    def matrix(self, entries: Floats) -> Explicit:
        if self._pattern is None:
            return entries.reshape(self._shape[::-1]).T.copy()
        pattern = self._pattern
        return sp.csc_array((entries, pattern.indices, pattern.indptr), self._shape).tocsr()


def colouring(pattern: Sparse) -> Indices:
    """A group for each column. The work grows with the square of a row's length, and beside a row
    that is half full it would gain little."""
    size = pattern.shape[1]
    return np.arange(size) if 2 * np.diff(pattern.indptr).max() > size else group_columns(pattern)


def split_by(labels: Indices, total: int = 0) -> list[Indices]:
    """The positions of each label, of which there are at least `total`."""
    ends = np.cumsum(np.bincount(labels, minlength=total))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])
