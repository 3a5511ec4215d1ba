"""SciPy's SuperLU without pivoting, as a Cholesky factorisation."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from supnorm._linalg.factor.ordering import choose_order, require_room_for_factor
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._types import Floats, Sparse

BYTES = 30
"""The peak memory for each entry of the factor."""


class SuperLU:
    """See `SparseCholesky`. It has no separate analysis, so it is given our order."""

    name = "superlu"

    def __init__(self, upper: Sparse) -> None:
        tree = choose_order(upper)
        require_room_for_factor(BYTES * tree.entries)
        self._order = tree.order[tree.postorder]
        # Entries numbered from 1, to trace where each goes in the full matrix.
        numbered = sp.csr_array((np.arange(1, upper.nnz + 1), upper.indices, upper.indptr))
        whole = numbered + sp.triu(numbered, 1).T
        self._numbered = whole[self._order][:, self._order].tocsc()

    def factor(self, entries: Floats) -> None:
        numbered = self._numbered
        matrix = sp.csc_array((entries[numbered.data - 1], numbered.indices, numbered.indptr))
        self._factors: Any = None  # Frees the old factors before the new ones are made.
        try:
            factors = splu(matrix, "NATURAL", 0.0, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise NotPositiveDefinite from error
        pivoted = not np.array_equal(factors.perm_r, factors.perm_c)
        if pivoted or not (factors.U.diagonal() > 0).all():
            raise NotPositiveDefinite
        self._factors = factors

    def solve(self, right_side: Floats) -> Floats:
        solution = np.empty_like(right_side)
        solution[self._order] = self._factors.solve(right_side[self._order])
        return solution
