"""A small Hessian for each short row of a sparse function (Griewank and Toint, 1982).

A row's Hessian involves only the variables whose slopes in it vary, so linear terms cost nothing.
Every step updates these matrices by the symmetric rank-one formula. When they predict a step badly
they are measured again, if few Jacobians will do: columns that share no row move together, and the
change of a row's slopes is then one column of its Hessian.
"""

import numpy as np

from supnorm._linalg._colouring import group_columns
from supnorm._linalg.explicit import flags, positions, to_sparse
from supnorm._minimax.curvature._elements import LONGEST_ROW, ElementMatrices
from supnorm._minimax.curvature.probes import PROBE, difference_step
from supnorm._model.bounds import Box
from supnorm._model.function import UserFunction
from supnorm._types import Explicit, Floats, Indices, Mask, Sparse

FEW_COLOURS, MOST_COLOURS = 20, 40
"""With more than few, rows of negligible weight are left out."""

LEAST_COSINE = 0.3

SURPRISE = 0.1
"""Rows are measured again once this share of the change of their slopes was not foreseen."""

NEGLIGIBLE = 1e-6
"""Rows whose weights together are this part of the total are not worth measuring."""


def short_rows(jacobian: Explicit) -> Mask:
    if isinstance(jacobian, np.ndarray):
        return np.zeros(len(jacobian), dtype=bool)
    return np.diff(jacobian.indptr) <= LONGEST_ROW


class ElementHessians:
    """Those of one function."""

    def __init__(self, function: UserFunction, box: Box) -> None:
        self._function, self._box = function, box
        self._noise = 1e-6 if function.by_differences else 1e-13
        self._varying: Sparse | None = None

    def observe(
        self, step: Floats, before: Sparse, after: Sparse, weights: Floats, sizes: Floats
    ) -> None:
        if self._varying is None:
            return
        # Over so short a step, the change of the differences is their error.
        if self._function.by_differences and (np.abs(step) < self._noise * sizes).all():
            return
        change = self._slopes(after) - self._slopes(before)
        self._stale = self._matrices.update(step, change, sizes, weights, LEAST_COSINE) > SURPRISE
        if before.nnz != after.nnz or np.count_nonzero(
            before.data != after.data
        ) > np.count_nonzero(change):
            self._cover(before, after)

    def weighted(
        self, x: Floats, jacobian: Sparse, weights: Floats, sizes: Floats
    ) -> Sparse | None:
        """None for a linear function."""
        if self._varying is None:
            nearby = self._function.differentiate_at(self._box.displaced(x, PROBE * sizes))
            self._cover(jacobian, to_sparse(nearby))
        assert self._varying is not None
        if not self._varying.nnz:
            return None
        if self._stale and weights.any():
            self._measure(self._varying, x, jacobian, weights, sizes)
        return self._matrices.weighted(weights)

    def _cover(self, before: Sparse, after: Sparse) -> None:
        """Widen the pattern by the slopes that differ here."""
        change = to_sparse(abs(after - before) - self._noise * abs(before))
        change.data = (change.data > 0) & np.repeat(short_rows(after), np.diff(change.indptr))
        change.eliminate_zeros()
        varying = flags(change) if self._varying is None else to_sparse(change + self._varying)
        if self._varying is None or (varying.nnz > self._varying.nnz and short_rows(varying).all()):
            self._varying, self._matrices, self._stale = varying, ElementMatrices(varying), True
            self._source: tuple[Sparse, Indices, Mask] | None = None
            self._colours: Indices | None = None

    def _measure(
        self, varying: Sparse, x: Floats, jacobian: Sparse, weights: Floats, sizes: Floats
    ) -> None:
        self._stale, wanted = False, np.ones(weights.size, dtype=bool)
        colours = self._colours = _colouring(varying) if self._colours is None else self._colours
        if colours.max() >= FEW_COLOURS:
            wanted = _significant(np.abs(weights) * (np.diff(varying.indptr) > 0))
            colours = _colouring(varying[np.flatnonzero(wanted)])
        moved = self._box.displaced(x, difference_step([self._function]) * sizes)
        colours = np.where(moved != x, colours, -1)
        if not 0 <= colours.max() < MOST_COLOURS:
            return
        changes = np.empty((colours.max() + 1, varying.nnz))
        for colour, change in enumerate(changes):
            there = self._function.differentiate_at(np.where(colours == colour, moved, x))
            change[:] = self._slopes(to_sparse(there))
        changes -= self._slopes(jacobian)
        self._matrices.measure(wanted, colours, moved - x, changes)

    def _slopes(self, jacobian: Sparse) -> Floats:
        """The entries of a Jacobian on the pattern."""
        assert self._varying is not None
        if _same_pattern(jacobian, self._varying):
            return jacobian.data
        if not jacobian.nnz:
            return np.zeros(self._varying.nnz)
        if self._source is None or not _same_pattern(jacobian, self._source[0]):
            stored, wanted = positions(jacobian), positions(self._varying)
            places = np.minimum(np.searchsorted(stored, wanted), stored.size - 1)
            self._source = jacobian, places, stored[places] == wanted
        return np.where(self._source[2], jacobian.data[self._source[1]], 0.0)


def _colouring(rows: Sparse) -> Indices:
    return np.where(np.bincount(rows.indices, minlength=rows.shape[1]) > 0, group_columns(rows), -1)


def _significant(weights: Floats) -> Mask:
    ordered = np.sort(weights)
    dropped = ordered[np.cumsum(ordered) <= NEGLIGIBLE * ordered.sum()]
    return weights > dropped.max(initial=0.0)


def _same_pattern(one: Sparse, other: Sparse) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)
