"""An order of elimination that keeps a sparse factor small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from supnorm._linalg.explicit import flags
from supnorm._linalg.factor._ordering import ABSENT, FREE, HALO, Graph
from supnorm._linalg.interruption import allow_interruption
from supnorm._memory import fits_in_memory, require_memory
from supnorm._types import Indices, Mask, Sparse

DENSE_ROW = 10.0
"""A row with this many times the root of the order in entries is eliminated last."""

DISSECTION = 400.0
"""The operations per entry of the matrix from which trying nested dissection repays its cost."""


@dataclass(frozen=True, eq=False)
class Elimination:
    """An order and its tree. All but `order` count columns by their place in that order."""

    order: Indices
    parents: Indices
    counts: Indices
    """The entries in each column of the factor."""
    postorder: Indices

    @property
    def entries(self) -> float:
        return float(self.counts.sum(dtype=float))

    @cached_property
    def operations(self) -> float:
        return float(np.square(self.counts, dtype=float).sum())


def choose_order(
    upper: Sparse, pairs: Indices | None = None, last: Mask | None = None
) -> Elimination:
    """For the pattern of a triangle, or of a whole symmetric matrix.

    The two nodes in each column of `pairs` follow each other. Those marked `last` end the order.
    """
    pattern = flags(upper) + flags(upper).T
    graph, nodes = Graph(pattern), _Nodes(pattern, pairs)
    contracted = graph if nodes.pattern is pattern else Graph(nodes.pattern)
    degrees = np.diff(nodes.pattern.indptr)
    late = degrees > max(DENSE_ROW * np.sqrt(degrees.size), DENSE_ROW * np.median(degrees))
    if last is not None:
        late[nodes.of_columns[last]] = True
    roles = np.where(late, ABSENT, FREE).astype(np.uint8)

    def completed(order: Indices) -> Elimination:
        order = nodes.columns(np.concatenate([order, np.flatnonzero(late)]))
        return Elimination(order, *graph.tree(order))

    best = completed(contracted.minimum_degree(roles, allow_interruption))
    if best.operations < DISSECTION * pattern.nnz:
        return best
    dissected = _dissected(contracted, roles)
    if dissected is None:
        return best
    return min(best, completed(dissected), key=lambda one: one.operations)


def _dissected(graph: Graph, roles: NDArray[np.uint8]) -> Indices | None:
    """The parts by minimum degree, with their separators in view, and then the separators."""
    separators = graph.separators(roles, allow_interruption)
    if not separators.size:
        return None
    roles = roles.copy()
    roles[separators] = HALO
    return np.concatenate([graph.minimum_degree(roles, allow_interruption), separators[::-1]])


class _Nodes:
    """The graph in which each pair of columns is one node."""

    def __init__(self, pattern: Sparse, pairs: Indices | None) -> None:
        size = pattern.shape[0]
        self.pattern, self.of_columns = pattern, np.arange(size)
        self._members: Indices | None = None
        if pairs is None or not pairs.size:
            return
        partners, leads = np.full(size, -1), np.ones(size, dtype=bool)
        partners[pairs[0]], leads[pairs[1]] = pairs[1], False
        self._members = np.column_stack([np.flatnonzero(leads), partners[leads]])
        self.of_columns = np.cumsum(leads) - 1
        self.of_columns[pairs[1]] = self.of_columns[pairs[0]]
        joined = sp.csr_array((np.ones(size, dtype=bool), self.of_columns, np.arange(size + 1)))
        self.pattern = joined.T.tocsr() @ pattern @ joined

    def columns(self, nodes: Indices) -> Indices:
        if self._members is None:
            return nodes
        columns = self._members[nodes].ravel()
        return columns[columns >= 0]


def check_factor(upper: Sparse, bytes_per_entry: float) -> None:
    """Refuse a pattern before a library tries to factorise it, if the factor cannot fit."""
    if not fits_in_memory(bytes_per_entry * upper.shape[0] ** 2 / 2):
        require_room_for_factor(bytes_per_entry * choose_order(upper).entries)


def require_room_for_factor(size: float) -> None:
    require_memory(
        size,
        "the sparse Cholesky factor",
        "the variables are coupled too widely, so use fewer, or rows that join only neighbours",
    )
