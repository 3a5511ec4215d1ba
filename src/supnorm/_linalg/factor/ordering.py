"""Orders that keep a sparse factor small, and whether the factor then fits in memory.

SciPy gives SuperLU's orderings only with a factor, so we ask for one that drops everything.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import spilu

from supnorm._linalg.explicit import flags
from supnorm._linalg.qr._sparse_qr import elimination_tree
from supnorm._memory import fits_in_memory, require_memory
from supnorm._types import Indices, Sparse

DROP_ALL = {
    "drop_tol": 0.5,
    "fill_factor": 1,
    "diag_pivot_thresh": 0.0,
    "relax": 1,
    "panel_size": 1,
}


def minimum_degree_order(pattern: Sparse) -> Indices:
    dominant = sp.csc_array((1e-9 * pattern.astype(float) + sp.eye_array(pattern.shape[0])).T)
    factors = spilu(
        dominant, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}, **DROP_ALL
    )
    return np.argsort(factors.perm_c)


def check_factor(upper: Sparse, bytes_per_entry: float) -> None:
    """Refuse a pattern whose factor fits in none of several orders, the cheapest tried first."""
    if fits_in_memory(bytes_per_entry * upper.shape[0] ** 2 / 2):
        return
    pattern = (flags(upper) + flags(upper).T).tocsr()
    for make_order in (reverse_cuthill_mckee, _approximate_degree_order):
        order = make_order(pattern)
        size = bytes_per_entry * float(elimination_tree(pattern[order][:, order])[1].sum())
        if fits_in_memory(size):
            return
    require_room_for_factor(size)


def require_room_for_factor(size: float) -> None:
    require_memory(
        size,
        "the sparse Cholesky factor",
        "the variables are coupled too widely, so use fewer, or rows that join only neighbours",
    )


def _approximate_degree_order(pattern: Sparse) -> Indices:
    """COLAMD on a matrix with a row for each edge. Where the factor is nearly full it takes
    seconds, and the exact minimum degree minutes."""
    size, ends = pattern.shape[0], sp.triu(pattern, 1).tocoo().coords
    count = ends[0].size
    places = np.tile(size + np.arange(count), 2), np.concatenate(ends)
    edges = sp.csc_array((np.full(2 * count, 1e-9), places), shape=(size + count,) * 2)
    factors = spilu(edges + sp.eye_array(size + count), permc_spec="COLAMD", **DROP_ALL)
    return np.argsort(factors.perm_c[:size])
