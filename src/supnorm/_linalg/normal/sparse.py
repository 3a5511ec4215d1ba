"""Sparse normal equations: one pattern, one symbolic analysis, many factorisations."""

from functools import partial
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import flags
from supnorm._linalg.factor import cholesky
from supnorm._linalg.normal._assembly import AssemblyMap
from supnorm._linalg.tasks import Tasks
from supnorm._linalg.threads import allowed_threads
from supnorm._memory import fits_in_memory, require_memory
from supnorm._types import Floats, Sparse

PATTERN_BYTES = 20
THREADED_ENTRIES = 200_000


class SparseGram:
    """The upper triangle of rows' D rows + base, with a full diagonal.

    `pattern` is that of an earlier one wherever this can serve, so that its analysis can too.
    """

    pattern: Sparse
    _base: Sparse
    _map: AssemblyMap

    def __init__(self, rows: Sparse, base: Sparse | None, earlier: "SparseGram | None") -> None:
        if base is None:
            shape = (rows.shape[1],) * 2
            # Even an empty matrix takes SciPy as long to make as several small solves.
            known = earlier and earlier._base.shape == shape and not earlier._base.nnz
            base = earlier._base if earlier and known else sp.csr_array(shape)
        self._rows, self._base = rows, base
        if earlier is not None and earlier._has_patterns(rows, base):
            self.pattern, self._map = earlier.pattern, earlier._map
        else:
            self.pattern = _upper_pattern(rows, base)
            # Entries that come and go between Jacobians must not cost an ordering each time.
            if earlier is not None and _covers(earlier.pattern, self.pattern):
                self.pattern = earlier.pattern
            self._map = AssemblyMap(rows, base, self.pattern)
        self._entries = np.empty(self.pattern.nnz)
        self._diagonal_positions = self.pattern.indptr[:-1].astype(np.intp)

    def assemble(self, weights: Floats) -> Floats:
        """Form the matrix for a new D, and return its diagonal."""
        arrays, tasks = (self._rows.data, weights, self._base.data, self._entries), Tasks()
        threads = allowed_threads() if self._rows.nnz >= THREADED_ENTRIES else 1
        parts = 1 if threads == 1 else 2 * threads
        for part in pairwise(self.pattern.shape[0] * index // parts for index in range(parts + 1)):
            tasks.add(partial(self._map.assemble, *arrays, *part), [])
        tasks.run(threads)
        return self._entries[self._diagonal_positions]

    def entries(self, diagonal: Floats) -> Floats:
        """Those of the matrix with another diagonal."""
        self._entries[self._diagonal_positions] = diagonal
        return self._entries

    def _has_patterns(self, rows: Sparse, base: Sparse) -> bool:
        return all(
            old is new
            or (np.array_equal(old.indptr, new.indptr) and np.array_equal(old.indices, new.indices))
            for old, new in ((self._rows, rows), (self._base, base))
        )


class SparseNormalEquations:
    """rows' D rows + base + E; see `NormalEquations`."""

    inexact = False
    _gram: SparseGram
    _cholesky: cholesky.SparseCholesky

    def __init__(
        self, rows: Sparse, base: Sparse | None, earlier: "SparseNormalEquations | None"
    ) -> None:
        self._gram = SparseGram(rows, base, earlier._gram if earlier else None)
        if earlier and earlier._gram.pattern is self._gram.pattern:
            self._cholesky = earlier._cholesky
        else:
            self._cholesky = cholesky.analyse(self._gram.pattern)
        self.name = self._cholesky.name

    def sharpen(self) -> bool:
        return False

    def assemble(self, weights: Floats, constraint_weights: Floats, diagonal: Floats) -> None:
        if constraint_weights.size:
            weights = np.concatenate([weights, constraint_weights])
        self._diagonal = self._gram.assemble(weights) + diagonal

    def factor(self, shift: float, convex: bool = True) -> None:
        # A zero belongs to a variable that appears nowhere.
        shifted = np.where(self._diagonal == 0, 1.0, self._diagonal * (1 + shift))
        self._cholesky.factor(self._gram.entries(shifted))

    def solve(self, right_side: Floats) -> Floats:
        return self._cholesky.solve(right_side)


def _covers(wider: Sparse, pattern: Sparse) -> bool:
    return wider.shape == pattern.shape and (wider + pattern).nnz == wider.nnz <= 2 * pattern.nnz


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
