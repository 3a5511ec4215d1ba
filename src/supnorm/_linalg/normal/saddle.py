"""Sparse normal equations with some rows kept out of the product, in a quasi-definite system:

    [ N   C'   R'  ] [x]   [b]
    [ C   0    0   ] [y] = [c],      N = the rest of J'DJ + B + E.
    [ R   0  -1/W  ] [.]   [0]

C holds the equalities. R holds the long rows: one with k entries would put a k x k block into N.

Each equality shares a 2 x 2 pivot with one of its variables, and so needs no regularisation, which
would spoil a long chain of dynamics. The long rows are eliminated last, and so are the equalities
that find no partner, if they are few.
"""

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import stack_rows, to_sparse
from supnorm._linalg.factor.ldl import SparseLDL
from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._linalg.normal.equalities import Equalities, Floors
from supnorm._linalg.normal.sparse import SparseGram, SparseNormalEquations
from supnorm._types import Explicit, Floats, Indices, Mask, Sparse

SHORT_ROW = 100
"""Rows up to this length never cost more in the product than beside it."""

LEAST_SHIFT = 1e-11
"""N alone may be singular. Rows that come last then leave five digits, for refinement to raise."""

STAND_IN = 1e-13
"""Where the long rows all but alone hold a variable, N has this part of their weight."""

FEW = 32


def sparse_normal_equations(
    jacobian: Sparse,
    constraints: Explicit,
    curvature: Explicit | None,
    equalities: Equalities | None,
    previous: NormalEquations | None,
) -> NormalEquations:
    rows = to_sparse(stack_rows([jacobian, constraints]))
    long, base = find_long_rows(rows), None if curvature is None else to_sparse(curvature)
    if equalities is None and not long.any():
        definite = previous if isinstance(previous, SparseNormalEquations) else None
        return SparseNormalEquations(rows, base, definite)
    earlier = previous if isinstance(previous, SaddleEquations) else None
    return SaddleEquations(rows, long, base, equalities, earlier)


def find_long_rows(rows: Sparse) -> Mask:
    """The rows that cost less as dense rows of the factor than as blocks in it."""
    lengths = np.diff(rows.indptr)
    size = rows.shape[1]
    long = lengths > max(SHORT_ROW, 4 * np.sqrt(size))
    if long.any():
        fill = min(np.square(lengths[long], dtype=float).sum(), float(size) ** 2) / 2
        if 2.0 * size * np.count_nonzero(long) > fill:
            long[:] = False
    return long


class SaddleEquations:
    """See `NormalEquations`."""

    name = "ldl"
    inexact = True
    _gram: SparseGram
    _factor: SparseLDL
    _partners: Indices
    _last: Mask

    def __init__(
        self,
        rows: Sparse,
        long: Mask,
        base: Sparse | None,
        equalities: Equalities | None,
        earlier: "SaddleEquations | None",
    ) -> None:
        self._size, self._long, self._equalities = rows.shape[1], long, equalities
        self._shown = self._size + (equalities.count if equalities else 0)
        short, outside = (rows[~long], [rows[long]]) if long.any() else (rows, [])
        self._long_squares = outside[0].power(2).T if outside else None
        outside = [to_sparse(equalities.matrix), *outside] if equalities else outside
        self._order = self._size + sum(part.shape[0] for part in outside)
        self._gram = SparseGram(
            _resized(short, (short.shape[0], self._order)),
            _bordered(base, to_sparse(stack_rows(outside))),
            earlier._gram if earlier else None,
        )
        if earlier and self._can_follow(earlier):
            self._factor, self._partners = earlier._factor, earlier._partners
            self._last = earlier._last
        else:
            self._analyse(short, base)

    def sharpen(self) -> bool:
        return False

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        weights = np.concatenate([weights, constraint_weights])
        self._diagonal = self._gram.assemble(weights[~self._long])[: self._size] + diagonal
        self._long_compliances = 1 / np.maximum(weights[self._long], 1e-200)
        if self._long_squares is not None:
            stand_in = STAND_IN * (self._long_squares @ weights[self._long])
            self._diagonal = np.where(np.abs(self._diagonal) < stand_in, stand_in, self._diagonal)

    def factor(self, shift: float, convex: bool = True) -> None:
        sizes, long = np.abs(self._diagonal), self._long_compliances
        floors = Floors(np.ones(self._size), np.empty(0), np.empty(0))
        if self._equalities:
            floors = self._equalities.floors(sizes)
        own = max(shift, LEAST_SHIFT) if self._last.any() else shift
        diagonal = [self._diagonal + own * sizes, -shift * floors.compliances, -long]
        least = [np.where(sizes > 0, own * sizes, floors.variables), -floors.equalities, -long]
        entries = self._gram.entries(np.concatenate(diagonal))
        inertia = self._factor.factor(entries, np.concatenate(least), signs_are_known=convex)
        if inertia.positive < self._size:
            raise NotPositiveDefinite

    def solve(self, right_side: Floats) -> Floats:
        if self._order > self._shown:
            padded = np.zeros((self._order, *right_side.shape[1:]), order="F")
            padded[: self._shown] = right_side
            right_side = padded
        return self._factor.solve(right_side)[: self._shown]

    def _can_follow(self, earlier: "SaddleEquations") -> bool:
        return (
            earlier._gram.pattern is self._gram.pattern
            and (earlier._size, earlier._shown) == (self._size, self._shown)
            and (self._equalities is None or self._equalities.suit(earlier._partners))
        )

    def _analyse(self, short: Sparse, base: Sparse | None) -> None:
        self._partners = np.empty(0, dtype=np.intp)
        if self._equalities:
            weightless = ~self._equalities.bounded
            weightless[short.indices] = False
            if base is not None:
                weightless &= base.diagonal() == 0
            self._partners = self._equalities.partners(weightless)
        matched = self._partners >= 0
        self._last = np.arange(self._order) >= self._shown
        if np.count_nonzero(~matched) <= FEW:
            self._last[self._size : self._shown] = ~matched
        pairs = np.stack([self._partners[matched], self._size + np.flatnonzero(matched)])
        self._factor = SparseLDL(self._gram.pattern, pairs, self._last)


def _resized(matrix: Sparse, shape: tuple[int, int]) -> Sparse:
    starts = np.append(matrix.indptr, np.full(shape[0] - matrix.shape[0], matrix.nnz))
    return sp.csr_array((matrix.data, matrix.indices, starts.astype(matrix.indptr.dtype)), shape)


def _bordered(base: Sparse | None, outside: Sparse) -> Sparse:
    """[base, outside'], above rows of zeros."""
    count, size = outside.shape
    top = sp.hstack([sp.csr_array((size, size)) if base is None else base, outside.T.tocsr()])
    return _resized(to_sparse(top), (size + count, size + count))
