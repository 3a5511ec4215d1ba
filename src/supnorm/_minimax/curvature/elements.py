"""A small Hessian for each short row of a sparse function (Griewank and Toint, 1982).

A row's Hessian involves only the variables whose slopes in it vary, so linear terms cost nothing.
Every step updates these matrices by the symmetric rank-one formula. When they predict a step badly
they are measured again, if few Jacobians will do: columns that share no row move together, and the
change of a row's slopes is then one column of its Hessian.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from supnorm._linalg._colouring import group_columns
from supnorm._linalg.explicit import flags, to_sparse
from supnorm._model.pattern import positions
from supnorm._types import Explicit, Floats, Indices, Mask, Sparse

LONGEST_ROW = 40

MOST_COLOURS = 40

NEGLIGIBLE = 1e-6
"""Rows whose weights together are this part of the total are not worth measuring."""

SKIPPED = 1e-3
"""An error this nearly orthogonal to its step would give a huge update."""


def short_rows(jacobian: Explicit) -> Mask:
    if isinstance(jacobian, np.ndarray):
        return np.zeros(len(jacobian), dtype=bool)
    return np.diff(jacobian.indptr) <= LONGEST_ROW


class ElementHessians:
    """`varying` is the pattern of the slopes that vary. A cell is a pair of entries of one row."""

    def __init__(self, varying: Sparse) -> None:
        self.varying, self._positions = varying, positions(varying)
        lengths, size = np.diff(varying.indptr), varying.shape[1]
        self._rows, self._columns = np.repeat(np.arange(lengths.size), lengths), varying.indices
        widths = lengths[self._rows]
        self._first = np.repeat(np.arange(varying.nnz), widths)
        offsets = varying.indptr[self._rows] - (np.cumsum(widths) - widths)
        self._second = np.arange(self._first.size) + offsets[self._first]
        self._cell_rows, self._cell_columns = self._rows[self._first], self._columns[self._second]
        self._cells = np.zeros(self._first.size)
        self._source: tuple[Sparse, Indices, Mask] | None = None
        self._pattern = to_sparse(varying.T.tocsr() @ varying)
        places = self._columns[self._first].astype(np.int64) * size + self._cell_columns
        self._places = np.searchsorted(positions(self._pattern), places)

    def slopes(self, jacobian: Explicit) -> Floats:
        """The entries of a Jacobian on the pattern."""
        jacobian = to_sparse(jacobian)
        if not jacobian.nnz:
            return np.zeros(self._positions.size)
        if self._source is None or not _same_pattern(jacobian, self._source[0]):
            stored = positions(jacobian)
            places = np.minimum(np.searchsorted(stored, self._positions), stored.size - 1)
            self._source = jacobian, places, stored[places] == self._positions
        return np.where(self._source[2], jacobian.data[self._source[1]], 0.0)

    def update(self, step: Floats, change: Floats, weights: Floats, sizes: Floats) -> float:
        """Learn that a step changed the slopes so. Returns the share that was not foreseen."""
        count, scales = weights.size, sizes[self._columns]
        error = change - np.bincount(self._first, self._cells * step[self._cell_columns], change.size)
        moves = step[self._columns]
        along, errors, lengths, changes = (
            np.bincount(self._rows, terms, count)
            for terms in (error * moves, (error * scales) ** 2, (moves / scales) ** 2, (change * scales) ** 2)
        )
        usable = (along**2 > SKIPPED**2 * errors * lengths) & (errors > 1e-12 * changes)
        factors = np.divide(1.0, along, out=np.zeros(count), where=usable)
        self._cells += (error * factors[self._rows])[self._first] * error[self._second]
        importance = np.abs(weights) * np.sqrt(lengths)
        return float(importance @ np.sqrt(errors) / (importance @ np.sqrt(changes) or 1.0))

    def measure(
        self, differentiate: Callable[[Floats], Explicit], x: Floats, moved: Floats, here: Floats,
        weights: Floats,
    ) -> None:
        """By differences from the slopes `here` at x, unless the colours are too many."""
        wanted = _significant(np.abs(weights) * (np.diff(self.varying.indptr) > 0))
        colours = group_columns(self.varying[np.flatnonzero(wanted)])
        used = np.zeros(x.size, dtype=bool)
        used[self._columns[wanted[self._rows]]] = True
        used &= moved != x
        count = colours[used].max(initial=-1) + 1
        if not 0 < count <= MOST_COLOURS:
            return
        points = (np.where(used & (colours == colour), moved, x) for colour in range(count))
        changes = np.array([self.slopes(differentiate(point)) for point in points]) - here
        cells = np.flatnonzero(wanted[self._cell_rows] & used[self._cell_columns])
        columns = self._cell_columns[cells]
        measured = changes[colours[columns], self._first[cells]] / (moved - x)[columns]
        self._cells[cells] = np.where(np.isfinite(measured), measured, 0.0)
        starts = np.searchsorted(self._first, np.arange(self.varying.nnz))
        mirrored = starts[self._second] + self._first - self.varying.indptr[self._cell_rows]
        self._cells = (self._cells + self._cells[mirrored]) / 2

    def weighted(self, weights: Floats) -> Sparse:
        pattern = self._pattern
        entries = np.bincount(self._places, self._cells * weights[self._cell_rows], pattern.nnz)
        return sp.csr_array((entries, pattern.indices, pattern.indptr), pattern.shape)


def varying_slopes(before: Sparse, after: Sparse, noise: float) -> Sparse:
    """The pattern of the short rows' slopes that differ by more than this part of themselves."""
    change = to_sparse(abs(after - before) - noise * abs(before))
    change.data *= (change.data > 0) & np.repeat(short_rows(after), np.diff(change.indptr))
    change.eliminate_zeros()
    return flags(change)


def _significant(weights: Floats) -> Mask:
    ordered = np.sort(weights)
    dropped = ordered[np.cumsum(ordered) <= NEGLIGIBLE * ordered.sum()]
    return weights > dropped.max(initial=0.0)


def _same_pattern(one: Sparse, other: Sparse) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)
