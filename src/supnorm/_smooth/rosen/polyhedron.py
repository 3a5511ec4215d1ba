"""Bounds and linear rows as one list of limits, with copies and redundant rows taken out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from supnorm._linalg.explicit import to_sparse
from supnorm._model.bounds import Box
from supnorm._model.constraints import LinearRows
from supnorm._model.monitor import Monitor
from supnorm._types import Floats, Indices, Sparse

NEARNESS = 1e-12
"""An item this near a limit, relative to its terms, is on it."""


@dataclass(frozen=True)
class Polyhedron:
    """Its items are the variables and then the rows of `matrix`."""

    matrix: Sparse
    limits: Box
    owners: Indices
    """The user's row that gave each row's lower limit, and its upper one."""
    factors: Floats
    """The user's rows as multiples of ours."""

    @property
    def size(self) -> int:
        return self.matrix.shape[1]

    @cached_property
    def box(self) -> Box:
        return Box(self.limits.lower[: self.size], self.limits.upper[: self.size])

    @cached_property
    def _magnitudes(self) -> Sparse:
        return abs(self.matrix)

    def values(self, x: Floats) -> Floats:
        return np.concatenate([x, self.matrix @ x])

    def nearness(self, x: Floats, sizes: Floats) -> Floats:
        terms = np.abs(x) + 1e-3 * sizes
        return NEARNESS * np.concatenate([terms, self._magnitudes @ terms])

    def users_multipliers(self, multipliers: Floats) -> Floats:
        rows = multipliers[self.size :]
        owners = np.where(rows > 0, self.owners[1], self.owners[0])
        spread = np.zeros(self.factors.size)
        spread[owners] = rows / self.factors[owners]
        return spread


def merge_parallel(box: Box, rows: LinearRows) -> Polyhedron:
    """Parallel rows become one with the tightest limits, so an opposite pair an equality."""
    matrix = to_sparse(rows.matrix).copy()
    matrix.eliminate_zeros()
    groups: dict[bytes, list[int]] = {}
    factors = np.ones(matrix.shape[0])
    for row in np.flatnonzero(np.diff(matrix.indptr)).tolist():
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        factors[row] = matrix.data[span.start]
        matrix.data[span] /= factors[row]
        mantissas, exponents = np.frexp(matrix.data[span])
        key = matrix.indices[span].tobytes() + mantissas.round(14).tobytes() + exponents.tobytes()
        groups.setdefault(key, []).append(row)
    lower, upper = np.sort(np.array(rows.limits) / factors, axis=0)
    pairs = [(max(group, key=lower.item), min(group, key=upper.item)) for group in groups.values()]
    owners = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    lower, upper = lower[owners[0]], upper[owners[1]]
    lower = np.where(np.isclose(lower, upper, rtol=1e-14, atol=0), upper, lower)
    limits = box.followed_by(Box(lower, upper))
    return Polyhedron(matrix[owners[0]], limits, owners, factors)


def remove_redundant(polyhedron: Polyhedron, monitor: Monitor) -> Polyhedron:
    """Drop each limit that the others imply, at the cost of a linear program each.

    The limit is loosened and its row pushed towards it (Caron, McDonald and Ponic, 1989).
    """
    size, matrix = polyhedron.size, polyhedron.matrix
    limits = np.array(polyhedron.limits)
    for is_upper, row in np.argwhere(
        np.isfinite(limits[:, size:]) & (limits[0] < limits[1])[size:]
    ):
        monitor.check()
        sign, limit = 2 * is_upper - 1, limits[is_upper, size + row]
        limits[is_upper, size + row] += sign * (1 + abs(limit))
        others = LinearConstraint(matrix, *limits[:, size:])
        found = milp(
            -sign * matrix[[row]].toarray()[0],
            bounds=Bounds(*polyhedron.box),
            constraints=others,
            options={"presolve": False},
        )
        redundant = found.success and -found.fun <= sign * limit + NEARNESS * abs(limit)
        limits[is_upper, size + row] = sign * np.inf if redundant else limit
    kept = np.flatnonzero(np.isfinite(limits[:, size:]).any(axis=0))
    items = np.append(np.arange(size), size + kept)
    return replace(
        polyhedron,
        matrix=matrix[kept],
        limits=Box(*limits[:, items]),
        owners=polyhedron.owners[:, kept],
    )
