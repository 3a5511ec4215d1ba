"""A matrix of exact derivatives from its products with vectors, as few as its pattern allows."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from supnorm._hashing import scatter
from supnorm._linalg.explicit import flags, scale, to_sparse
from supnorm._memory import require_memory
from supnorm._model.groups import Layout
from supnorm._model.sparsity import DENSE, FEW_VARIABLES, Changes, detect, search
from supnorm._types import Explicit, Floats, Indices, Mask, Sparse

Products: TypeAlias = Callable[[Iterable[Floats]], Iterator[Floats]]
"""Multiplies each vector by the matrix at one point, or by its transpose."""

MISMATCH, DUST = 1e-9, 1e-14
"""What a product may be wrong by: a part of its row's terms, and of the largest row's."""


class ByProducts:
    """`generic` are the products at a point where no entry vanishes by chance.

    A long row would need a product for each of its entries, so it takes one with the transpose.
    """

    def __init__(self, shape: tuple[int, int], generic: Products | None, transposes: bool) -> None:
        self._shape, self._transposes = shape, transposes
        self._direction = (1 + scatter(shape[1])) / 2
        self._pattern: Sparse | None = None
        if generic is not None and shape[1] > FEW_VARIABLES:
            self._use(detect(self._changes(generic), shape))

    @property
    def is_dense(self) -> bool:
        return self._pattern is None

    def matrix(self, forward: Products | None, backward: Products | None) -> Explicit:
        count, size = self._shape
        if self._pattern is None or forward is None:
            require_memory(16 * count * size, f"a dense {count} x {size} Jacobian", "pass a jac")
            if backward is not None and (forward is None or count < size):
                return np.array(list(backward(_units(np.arange(count), count))))
            assert forward is not None
            return np.column_stack(list(forward(_units(np.arange(size), size))))
        matrix, suspects = self._sparse(forward, backward)
        if suspects.any():
            wider = flags(self._pattern + search(self._changes(forward), self._shape, suspects))
            if wider.nnz > self._pattern.nnz:
                self._use(wider)
                return self._sparse(forward, backward)[0]
        return matrix

    def _use(self, pattern: Sparse | None) -> None:
        self._pattern = pattern
        if pattern is not None:
            lengths = np.diff(pattern.indptr)
            long = (lengths > DENSE * self._shape[1]) & self._transposes
            self._long = np.flatnonzero(long)
            short = to_sparse(scale(pattern.astype(float), rows=1.0 - long)).copy()
            short.eliminate_zeros()
            self._layout = Layout(self._shape, flags(short))

    def _sparse(self, forward: Products, backward: Products | None) -> tuple[Sparse, Mask]:
        """With the rows that a product along a random direction shows to be wrong."""
        (count, size), groups = self._shape, self._layout.groups
        seeds = [np.bincount(group.members, minlength=size).astype(float) for group in groups]
        products, entries = forward([self._direction, *seeds]), np.zeros(self._layout.entries)
        expected = next(products)
        for group, product in zip(groups, products, strict=True):
            entries[group.places] = product[group.rows]
        matrix = to_sparse(self._layout.matrix(entries))
        if self._long.size:
            assert backward is not None
            rows = sp.csr_array(np.array(list(backward(_units(self._long, count)))))
            matrix = to_sparse(matrix + sp.eye_array(count, format="csc")[:, self._long] @ rows)
        with np.errstate(all="ignore"):
            terms = abs(matrix) @ self._direction
            wrong = np.abs(matrix @ self._direction - expected)
            return matrix, wrong > MISMATCH * terms + DUST * terms.max()

    def _changes(self, products: Products) -> Changes:
        return lambda moves: (one != 0 for one in products(self._direction * m for m in moves))


def _units(indices: Indices, size: int) -> Iterator[Floats]:
    return ((np.arange(size) == index).astype(float) for index in indices)
