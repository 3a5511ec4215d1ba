"""Equalities beside the normal equations: their pivots, and the least that a pivot may be."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import maximum_bipartite_matching

from supnorm._linalg.explicit import reciprocal, scale, to_sparse
from supnorm._types import EPSILON, Explicit, Floats, Indices, Mask, Sparse

BALANCING_ROUNDS = 6

SHARES = (0.4, 0.1, 1e-2, 1e-4)
"""Partners are sought among the entries whose squares have at least these shares of their rows'."""

STIFFNESS = 1e6
"""An equality whose pivot is replaced weighs this much more than anything else. Its residual then
falls by about that factor per solve, and as many digits of the other rows are lost."""

LOOSENESS = 1e-6
"""A variable whose pivot is replaced weighs this much of the lightest."""


class Floors(NamedTuple):
    variables: Floats
    equalities: Floats
    compliances: Floats
    """How far each equality gives way to a unit multiplier, through variables that have weight."""


class Equalities:
    """Rows C that a step must meet exactly. `units` are the variables', and 0 where one is fixed.
    `bounded` marks those that always have weight of their own."""

    def __init__(self, matrix: Explicit, units: Floats, bounded: Mask) -> None:
        self.matrix = matrix if units.all() else scale(matrix, columns=np.sign(units))
        self.count, self.bounded = matrix.shape[0], bounded
        with np.errstate(all="ignore"):  # The solutions are checked, whatever overflows here.
            self._units, self._squares = units**2, self.matrix * self.matrix
            self._lengths = self._squares @ self._units

    def floors(self, diagonal: Floats) -> Floors:
        """For normal equations with this diagonal."""
        natural = diagonal * self._units
        heaviest = natural.max() if natural.max() > 0 else 1.0
        weighty = natural > EPSILON**2 * heaviest
        lightest = natural.min(where=weighty, initial=heaviest)
        return Floors(
            LOOSENESS * lightest * reciprocal(self._units),
            np.where(self._lengths > 0, self._lengths / (STIFFNESS * heaviest), 1.0),
            self._squares @ reciprocal(np.where(weighty, diagonal, 0.0), 0.0),
        )

    def partners(self, weightless: Mask) -> Indices:
        """For each row a variable with a large entry, or -1. No variable serves twice.

        Variables without weight come first, as they have no pivot of their own either.
        """
        shares = self._shares.tocoo()
        rows, columns = shares.coords
        partners, taken = np.full(self.count, -1), np.zeros(weightless.size, dtype=bool)
        for least in SHARES:
            for wanted in (weightless, ~weightless):
                open_ = (shares.data >= least) & (partners < 0)[rows] & (wanted & ~taken)[columns]
                if not open_.any():
                    continue
                places = rows[open_].astype(np.int32), columns[open_].astype(np.int32)
                choices = sp.csr_array((shares.data[open_], places), shape=shares.shape)
                found = maximum_bipartite_matching(choices, perm_type="column")
                partners, taken[found[found >= 0]] = np.maximum(partners, found), True
        return partners

    def suit(self, partners: Indices) -> bool:
        """Whether partners that were found for other entries will do for these."""
        rows = np.flatnonzero(partners >= 0)
        return not rows.size or bool(self._shares[rows, partners[rows]].min() >= SHARES[-1] / 100)

    @cached_property
    def _shares(self) -> Sparse:
        """Balancing rows and columns (Sinkhorn and Knopp, 1967) removes the units, and brings out
        the entries of the matching with the largest product."""
        squares, columns = to_sparse(self._squares), self._units
        transposed = squares.T
        for _ in range(BALANCING_ROUNDS):
            columns = reciprocal(transposed @ reciprocal(squares @ columns, 0.0), 0.0)
        return to_sparse(scale(squares, reciprocal(squares @ columns, 0.0), columns))
