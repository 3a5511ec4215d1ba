"""Sparse normal equations: one pattern, one symbolic analysis, many factorisations.

A row with k entries puts a k x k block into J'DJ, so a few long rows would fill it.
They stay out of the factorisation, and return by the Woodbury identity

    (S + U U')^-1 = S^-1 - S^-1 U (I + U' S^-1 U)^-1 U' S^-1.

That loses digits when S is nearly singular, which refinement wins back.
"""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from supnorm._linalg.explicit import flags, stack_rows, to_sparse
from supnorm._linalg.factor import cholesky
from supnorm._linalg.matrices.protocol import NormalEquations, NotPositiveDefinite
from supnorm._linalg.normal._assembly import AssemblyMap
from supnorm._memory import fits_in_memory, require_memory
from supnorm._types import Explicit, Floats, Mask, Sparse

SHORT_ROW = 100
"""Rows up to this length never cost more in the factor than beside it."""

LONG_ROW_SHIFT = 1e-11
"""The least relative shift of S, which leaves the Woodbury identity five correct digits."""

LONG_ROW_FLOOR = 1e-13

PATTERN_BYTES = 20


def sparse_normal_equations(
    jacobian: Sparse,
    constraints: Explicit,
    curvature: Explicit | None,
    previous: NormalEquations | None,
) -> NormalEquations:
    rows = to_sparse(stack_rows([jacobian, constraints]))
    long = find_long_rows(rows)
    earlier = previous.short_part if isinstance(previous, LongRowEquations) else previous
    short_part = SparseNormalEquations(
        rows[~long] if long.any() else rows,
        None if curvature is None else to_sparse(curvature),
        earlier if isinstance(earlier, SparseNormalEquations) else None,
    )
    return LongRowEquations(short_part, rows[long].toarray(), long) if long.any() else short_part


def find_long_rows(rows: Sparse) -> Mask:
    """The rows that cost less as dense vectors beside the factor than as blocks in it."""
    lengths = np.diff(rows.indptr)
    size = rows.shape[1]
    long = lengths > max(SHORT_ROW, 4 * np.sqrt(size))
    if long.any():
        fill = min(np.square(lengths[long], dtype=float).sum(), float(size) ** 2) / 2
        if 2.0 * size * np.count_nonzero(long) > fill:
            long[:] = False
    return long


class SparseNormalEquations:
    """rows' D rows + base + E; see `NormalEquations`."""

    inexact = False
    _base: Sparse
    _pattern: Sparse
    _map: AssemblyMap
    _cholesky: cholesky.SparseCholesky

    def __init__(
        self, rows: Sparse, base: Sparse | None, earlier: "SparseNormalEquations | None" = None
    ) -> None:
        if base is None:
            shape = (rows.shape[1],) * 2
            # Even an empty matrix takes SciPy as long to make as several small solves.
            known = earlier and earlier._base.shape == shape and not earlier._base.nnz
            base = earlier._base if earlier and known else sp.csr_array(shape)
        self._rows, self._base = rows, base
        if earlier is not None and earlier._has_patterns(rows, base):
            self._pattern, self._map = earlier._pattern, earlier._map
            self._cholesky = earlier._cholesky
        else:
            self._analyse(earlier)
        self.name = self._cholesky.name
        self._data = np.empty(self._pattern.nnz)
        self._diagonal_positions = self._pattern.indptr[:-1].astype(np.intp)

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        weights = np.concatenate([weights, constraint_weights])
        self._map.assemble(self._rows.data, weights, self._base.data, self._data)
        self.diagonal = self._data[self._diagonal_positions] + diagonal

    def factor(self, shift: float) -> None:
        # A zero belongs to a variable that appears nowhere.
        shifted = np.where(self.diagonal > 0, self.diagonal * (1 + shift), 1.0)
        self._data[self._diagonal_positions] = shifted
        self._cholesky.factor(self._data)

    def solve(self, right_side: Floats) -> Floats:
        return self._cholesky.solve(right_side)

    def _has_patterns(self, rows: Sparse, base: Sparse) -> bool:
        return all(
            old is new
            or (np.array_equal(old.indptr, new.indptr) and np.array_equal(old.indices, new.indices))
            for old, new in ((self._rows, rows), (self._base, base))
        )

    def _analyse(self, earlier: "SparseNormalEquations | None") -> None:
        pattern = _upper_pattern(self._rows, self._base)
        # Entries that come and go between Jacobians must not cost an ordering each time.
        if (
            earlier is not None
            and earlier._pattern.shape == pattern.shape
            and (earlier._pattern + pattern).nnz == earlier._pattern.nnz <= 2 * pattern.nnz
        ):
            self._pattern, self._cholesky = earlier._pattern, earlier._cholesky
        else:
            self._pattern = pattern
            # Without more rows than columns, one factorisation may give an exact solution.
            self._cholesky = cholesky.analyse(pattern, self._rows.shape[0] > pattern.shape[0])
        self._map = AssemblyMap(self._rows, self._base, self._pattern)


def _upper_pattern(rows: Sparse, base: Sparse) -> Sparse:
    identity = sp.eye_array(rows.shape[1], dtype=bool, format="csr")
    columns, size = flags(rows).T.tocsr(), rows.shape[1]
    if not fits_in_memory(PATTERN_BYTES * np.square(np.diff(rows.indptr), dtype=float).sum()):
        # Rows may overlap, so a sample of the columns tells how many entries there really are.
        sample = np.linspace(0, size - 1, min(size, 200)).astype(np.intp)
        entries = (columns[sample] @ flags(rows)).nnz * size / sample.size
        require_memory(PATTERN_BYTES * entries, "the normal equations", "the rows are too long")
    pattern = sp.triu(columns @ flags(rows) + flags(base) + identity, format="csr")
    if pattern.nnz > np.iinfo(np.int32).max:
        raise MemoryError(f"the normal equations would have {pattern.nnz} entries, over 2^31")
    pattern.sort_indices()
    return pattern


class LongRowEquations:
    """A sparse part and a few dense rows; see `NormalEquations`."""

    inexact = True

    def __init__(self, short_part: SparseNormalEquations, long_rows: Floats, long: Mask) -> None:
        self.short_part = short_part
        self.name = short_part.name
        self._long_rows, self._long = long_rows, long

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        weights = np.concatenate([weights, constraint_weights])
        self.short_part.assemble(weights[~self._long], np.empty(0), diagonal)
        self._update = (np.sqrt(weights[self._long])[:, None] * self._long_rows).T
        # Where the long rows all but alone hold a variable, S needs a stand-in of their size.
        stand_in = LONG_ROW_FLOOR * np.square(self._update).sum(axis=1)
        np.maximum(self.short_part.diagonal, stand_in, out=self.short_part.diagonal)

    def factor(self, shift: float) -> None:
        self.short_part.factor(max(shift, LONG_ROW_SHIFT))
        self._solved_update = self.short_part.solve(self._update)
        capacitance = self._update.T @ self._solved_update
        np.fill_diagonal(capacitance, (1 + capacitance.diagonal()) * (1 + shift))
        try:
            self._capacitance = scipy.linalg.cho_factor(capacitance)
        except ValueError as error:
            raise NotPositiveDefinite from error

    def solve(self, right_side: Floats) -> Floats:
        solution = self.short_part.solve(right_side)
        along = scipy.linalg.cho_solve(
            self._capacitance, self._update.T @ solution, check_finite=False
        )
        return solution - self._solved_update @ along
