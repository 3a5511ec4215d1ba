"""Slacks of cones as NumPy sees them; csrc/interior/cones.h has the layout."""

import numpy as np

from supnorm._linalg.groups import lengths
from supnorm._types import EPSILON, Floats


def eigenvalues(slacks: Floats, size: int) -> Floats:
    """t - |a| and t + |a| of each group: the slacks that one row of that length would have."""
    if size == 1:
        return slacks
    bounds = slacks.sum(axis=0).reshape(-1, size).mean(axis=1) / 2
    return bounds + np.outer([-0.5, 0.5], lengths(slacks[1] - slacks[0], size))


def positive_eigenvalues(slacks: Floats, size: int) -> Floats:
    """Of a point inside the cone, which rounding may have put on its boundary."""
    found = eigenvalues(slacks, size)
    return np.maximum(found, EPSILON / 4 * found[1])


def central_duals(slacks: Floats, size: int, centre: float) -> Floats:
    """Those whose products with the slacks are all `centre`."""
    if size == 1:
        return centre / slacks
    smaller, larger = np.repeat(positive_eigenvalues(slacks, size), size, axis=1)
    share, rows = (smaller + larger) / (2 * size), (slacks[1] - slacks[0]) / 2
    return centre / smaller * (np.stack([share + rows, share - rows]) / larger)
