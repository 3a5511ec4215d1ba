"""Finds where a Jacobian has entries, from the rows that change when groups of variables move.

The variables are cut into blocks, and each row keeps the blocks that it may depend on. Every level
splits these, and drops the parts whose move leaves the row as it was. Blocks that share no row
move together, so rows of k entries take about 4 k log4(n) moves, whatever the order of the
variables. A move can only show too many entries, never too few, until the last level settles them.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from supnorm._hashing import scatter
from supnorm._linalg.explicit import flags
from supnorm._memory import require_memory
from supnorm._model.groups import colouring, split_by
from supnorm._types import Indices, Mask, Sparse

Changes: TypeAlias = Callable[[Iterable[Mask]], Iterator[Mask]]
"""For each set of variables, the rows that change when they all move."""

FEW_VARIABLES = 100
"""Up to this many, a search would take as long as a dense Jacobian."""

GLANCES = 8
"""So many single columns tell how full the Jacobian is."""

DENSE = 0.1
"""With this part of its entries, a Jacobian is quicker as a dense matrix."""

PARTS = 4


def detect(changes: Changes, shape: tuple[int, int]) -> Sparse | None:
    """None if the Jacobian is dense. A row that is nearly full counts as full."""
    count, size = shape
    columns = (size * (np.arange(GLANCES) + scatter(GLANCES)) / GLANCES).astype(np.intp)
    hits = np.sum(list(changes(np.arange(size) == column for column in columns)), axis=0)
    if hits.mean() > DENSE * GLANCES:
        return None
    full = 2 * hits > GLANCES
    pattern = search(changes, shape, ~full)
    if pattern.nnz + np.count_nonzero(full) * size > DENSE * count * size:
        return None
    return flags(pattern + sp.csr_array(full[:, None]) @ sp.csr_array(np.ones((1, size), bool)))


def search(changes: Changes, shape: tuple[int, int], wanted: Mask) -> Sparse:
    """The entries of the wanted rows."""
    (count, size), width = shape, PARTS
    while width < size:
        width *= PARTS
    rows = np.flatnonzero(wanted)
    blocks = np.zeros_like(rows)
    while width > 1 and rows.size:
        width //= PARTS
        require_memory(64 * PARTS * rows.size, "the pattern of the Jacobian", "pass a sparse jac")
        rows, blocks = rows.repeat(PARTS), (PARTS * blocks[:, None] + np.arange(PARTS)).ravel()
        rows, blocks = (one[blocks * width < size] for one in (rows, blocks))
        groups = _groups(_pattern(rows, blocks, (count, -(-size // width))), exact=width == 1)
        parts = [part for part in split_by(groups[blocks]) if part.size]
        moves = ((groups == groups[blocks[part[0]]]).repeat(width)[:size] for part in parts)
        kept = np.empty(rows.size, dtype=bool)
        for part, changed in zip(parts, changes(moves), strict=True):
            kept[part] = changed[rows[part]]
        rows, blocks = rows[kept], blocks[kept]
    return _pattern(rows, blocks, shape)


def _groups(candidates: Sparse, exact: bool) -> Indices:
    """Where wide blocks all meet in some row, a few may share a group although they do."""
    colours = colouring(candidates)
    if not exact:
        colours %= 2 * np.diff(candidates.indptr).max()
    return np.where(np.bincount(candidates.indices, minlength=colours.size) > 0, colours, -1)


def _pattern(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Sparse:
    starts = np.append(0, np.cumsum(np.bincount(rows, minlength=shape[0])))
    return sp.csr_array((np.ones(rows.size, dtype=bool), columns, starts), shape)
