"""Projection on the face where some rows are active and some variables are fixed.

With M the active rows on the free variables, the projection is I - M^+ M. M^+ is kept as
M'(MM')^+, so a change costs the square of the number of active rows, and nothing is N x N.
"""

from copy import copy

import numpy as np
import scipy.linalg

from supnorm._linalg._pseudoinverse import UpdatedInverse
from supnorm._linalg.explicit import scale, to_sparse
from supnorm._memory import require_memory
from supnorm._types import Floats, Indices, Sparse

DRIFT = 1e-9
"""The relative error of a first pass at which the inverse is computed afresh."""

UNFIT = 1e-6
"""If it is this large even then, the square has cost too many digits and the SVD takes over."""

NULL_EIGENVALUE, NULL_SINGULAR_VALUE = 1e-13, 1e-12
MOST_SVD_ENTRIES = 2 * 10**7


class Projector:
    """`active` marks the fixed variables and then the active rows, which must have unit length."""

    def __init__(self, matrix: Sparse, by_svd: bool = False) -> None:
        self._matrix, self._transposed = matrix, to_sparse(matrix.T)
        self._size, self.by_svd = matrix.shape[1], by_svd
        self.active = np.zeros(sum(matrix.shape), dtype=bool)
        self._inverse: UpdatedInverse | None = None
        self._svd: tuple[Floats, Floats] | None = None
        self._updates = self.factorisations = 0

    def copy(self) -> "Projector":
        twin = copy(self)
        twin.active = self.active.copy()
        if self._inverse is not None:
            twin._inverse = UpdatedInverse(
                self._matrix, self._transposed, *self._inverse.contents()
            )
        return twin

    def toggle(self, items: Indices | list[int]) -> None:
        """Make each item active if it is not, and inactive if it is."""
        self.active[items] ^= True
        self._svd = None
        # A factorisation costs about as many updates as there are active rows.
        if len(items) > 20 and len(items) > np.count_nonzero(self.active[self._size :]):
            self._inverse = None
        for item in items if self._inverse is not None else ():
            assert self._inverse is not None
            self._updates += 1
            row = item - self._size
            if not (
                self._inverse.toggle_variable(item) if row < 0 else self._inverse.toggle_row(row)
            ):
                self._inverse = None
                break

    def split(self, vector: Floats, checked: bool = True) -> tuple[Floats, Floats]:
        """The part in the face, and the coefficients of the rows that make up the free rest."""
        if not checked and not self.by_svd:
            return self._current().split(vector, 1)[:2]
        while not self.by_svd:
            part, coefficients, error = self._current().split(vector, 2)
            length = np.linalg.norm(vector)
            if self._updates and not error <= DRIFT * length:
                self._inverse = None
            elif not error <= UNFIT * length and self._fits_svd():
                self.by_svd, self._inverse = True, None
            else:
                return part, coefficients
        left, right = self._decomposition()
        part, coordinates = vector * ~self.active[: self._size], right @ vector
        part -= coordinates @ right
        return part - (right @ part) @ right, left @ coordinates

    def shortest(self, right_side: Floats) -> Floats:
        """The pseudoinverse times a vector over all rows, of which the active ones count."""
        if self.by_svd:
            left, right = self._decomposition()
            return (right_side @ left) @ right
        solution = self._current().solve(right_side)
        return solution + self._current().solve(right_side - self._matrix @ solution)

    def _active_block(self) -> tuple[Indices, Sparse]:
        rows = np.flatnonzero(self.active[self._size :])
        return rows, scale(self._matrix[rows], columns=1.0 * ~self.active[: self._size])

    def _fits_svd(self) -> bool:
        return np.count_nonzero(self.active[self._size :]) * self._size <= MOST_SVD_ENTRIES

    def _current(self) -> UpdatedInverse:
        if self._inverse is None:
            rows, block = self._active_block()
            require_memory(
                48 * rows.size**2, f"the projector of {rows.size} rows", "use method='auto'"
            )
            values, vectors = np.linalg.eigh((block @ block.T).toarray())
            kept = values > NULL_EIGENVALUE * values.max(initial=1.0)
            inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
            free = ~self.active[: self._size]
            self._inverse = UpdatedInverse(
                self._matrix, self._transposed, free, rows, inverse, vectors[:, ~kept].T
            )
            self._updates, self.factorisations = 0, self.factorisations + 1
        return self._inverse

    def _decomposition(self) -> tuple[Floats, Floats]:
        """U / sigma over all rows, and V'."""
        if self._svd is None:
            rows, block = self._active_block()
            left, sizes, right = scipy.linalg.svd(block.toarray(), full_matrices=False)
            kept = sizes > NULL_SINGULAR_VALUE
            padded = np.zeros((self._matrix.shape[0], np.count_nonzero(kept)))
            padded[rows] = left[:, kept] / sizes[kept]
            self._svd = padded, right[kept] * ~self.active[: self._size]
            self.factorisations += 1
        return self._svd
