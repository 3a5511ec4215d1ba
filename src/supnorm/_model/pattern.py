"""A pattern for the sparse Jacobians of one function that seldom changes."""

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import flags, positions
from supnorm._types import Explicit, Sparse

MOST_PADDING = 2
"""A pattern with this many times the entries of a Jacobian costs more than a new analysis."""


class StablePattern:
    """The entries that have been non-zero so far.

    One that passes through zero keeps its place, so that symbolic analyses stay valid. One that
    is always zero never gets a place.
    """

    def __init__(self) -> None:
        self._pattern: Sparse | None = None

    def pad(self, jacobian: Explicit) -> Explicit:
        """The same matrix on the pattern. It must be canonical, and without stored zeros."""
        if isinstance(jacobian, np.ndarray):
            return jacobian
        own = flags(jacobian)
        union = own if self._pattern is None else self._pattern + own
        if not own.nnz < union.nnz <= MOST_PADDING * own.nnz:
            self._pattern = own
            return jacobian
        self._pattern = union
        entries = np.zeros(union.nnz)
        entries[np.searchsorted(positions(union), positions(own))] = jacobian.data
        return sp.csr_array((entries, union.indices, union.indptr), shape=union.shape)
