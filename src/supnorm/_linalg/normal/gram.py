"""J'DJ for a dense J."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from supnorm._linalg.explicit import reciprocal, scale, to_dense
from supnorm._linalg.threads import all_threads
from supnorm._types import Explicit, Floats

BLOCK_ENTRIES = 2**19
"""Rows are scaled in blocks of this size, which stay in cache until they are multiplied."""

MIXED_OPERATIONS, THREADED_OPERATIONS = 5e6, 1e9
SPREAD = 1e5
"""The condition number that leaves single precision two digits in the worst case."""


def weighted_gram(matrix: Explicit, weights: Floats) -> Floats:
    """matrix' diag(weights) matrix as a dense array, for non-negative weights."""
    if not isinstance(matrix, np.ndarray):
        return to_dense(matrix.T @ scale(matrix, rows=weights))
    rows, columns = matrix.shape
    height = max(BLOCK_ENTRIES // columns, 4 * columns)
    roots = np.sqrt(weights).astype(matrix.dtype, copy=False)[:, None]
    gram = np.zeros((columns, columns))
    with all_threads(rows * columns**2 >= THREADED_OPERATIONS):
        for start in range(0, rows, height):
            block = roots[start : start + height] * matrix[start : start + height]
            gram += block.T @ block  # NumPy sees the symmetry and calls syrk.
    return gram


class MixedGram:
    """Sums the rows of small weight in single precision, which takes half the time.

    Their rounding is small beside the least eigenvalue of the total as long as their weights
    span less than `SPREAD` over the condition of J'J. The first sum tells that condition.
    The very lightest rows are left out of that span, on the guess that no direction needs them.
    """

    def __init__(self, matrix: Floats, column_sizes: Callable[[], Floats]) -> None:
        self._matrix, self._sizes = matrix, column_sizes
        self._single: Floats | None = None
        self._spread: float | None = (
            None if matrix.size * matrix.shape[1] >= MIXED_OPERATIONS else 0
        )

    def __call__(self, weights: Floats) -> Floats:
        if self._spread is None:
            gram = weighted_gram(self._matrix, weights)
            # The estimate's last bits vary with the alignment of LAPACK's work space.
            self._spread = 2.0 ** round(math.log2(max(SPREAD * _reciprocal_condition(gram), 1.0)))
            return gram
        rows, columns = self._matrix.shape
        lightest = min(rows // 10, max(rows - columns, 0) // 4)
        limit = self._spread * np.sort(weights[::8])[lightest // 8] if self._spread > 10 else 0.0
        heavy = np.flatnonzero(weights > limit) if limit else weights
        if heavy.size > weights.size / 3:
            return weighted_gram(self._matrix, weights)
        sizes = self._sizes()
        if self._single is None:
            self._single = np.empty(self._matrix.shape, np.float32)
            np.multiply(self._matrix, reciprocal(sizes), out=self._single, casting="same_kind")
        light = weights / limit
        light[(light > 1) | (light < 1e-20)] = 0.0
        gram = weighted_gram(self._single, light) * np.outer(limit * sizes, sizes)
        return gram + weighted_gram(self._matrix[heavy], weights[heavy])

    def sharpen(self) -> bool:
        """Keep to double precision from now on. False if nothing else has been used."""
        used, self._single, self._spread = self._single is not None, None, 0.0
        return used


def _reciprocal_condition(gram: Floats) -> float:
    scales = reciprocal(np.sqrt(gram.diagonal()))
    scaled = gram * np.outer(scales, scales)
    factor, failed = lapack.dpotrf(scaled)
    return 0.0 if failed else float(lapack.dpocon(factor, np.abs(scaled).sum(axis=0).max())[0])
