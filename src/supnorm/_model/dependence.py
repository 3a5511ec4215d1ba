"""Rows that are combinations of other rows, up to the rounding of their entries.

A small pivot does not show that. A discretised Laplacian has small singular values too, but
each is close to the next, whereas a repeat is far nearer to its sources than they are to
each other. An unstable chain of dynamics has one that stands alone, but its combination fades
from link to link, whereas the weights of a repeat stand clear of the rounding.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from supnorm._linalg.explicit import column_sizes, reciprocal, scale
from supnorm._linalg.qr.pivoted import PivotedQR
from supnorm._model.independence import Gram, is_staircase, without_long_columns
from supnorm._types import Explicit, Floats, Indices, Mask, Sparse

NEAR = 1e-4
"""A row with less than this part outside the others is examined. Six digits leave 1e-6."""

EXACT = 1e-15
"""What arithmetic leaves of an exact dependence."""

GAP = 300.0
"""How much nearer a repeat is to its sources than they are to each other."""

CLEAR = 30.0
"""Weights below this many times the remainder only fit the rounding."""

CANCELLED = 0.1
"""An entry that keeps more of its terms is no rounding: its variable may have small units."""

LARGE = 1000
"""From this many sparse rows on, cheaper tests precede the QR factorisation."""

WORK = 5_000_000
"""Entries to pass over. Beyond it rows are examined in groups, by a combination of each group."""


@dataclass(frozen=True)
class Dependence:
    """weights @ matrix[rows] nearly vanishes."""

    rows: Indices
    weights: Floats
    repeats: Indices
    """Those of the rows that follow from the rest."""
    remainder: float
    """What is left, as a part of the repeats' entries."""
    entrywise: bool
    """Whether every column cancels, so that the dependence holds in any units."""


def find_dependences(matrix: Explicit, sources: Mask) -> Iterator[Dependence]:
    """The rows that nearly follow from those marked as `sources`."""
    rows = _Rows(matrix, sources)
    candidates = rows.candidates()
    most = max(WORK // (matrix.size + 10_000), 8)
    for kind in (candidates[sources[candidates]], candidates[~sources[candidates]]):
        for group in np.array_split(kind, min(kind.size, most)) if kind.size else ():
            if found := rows.dependence(group):
                yield found


def scattered(size: int, seed: int = 0) -> Floats:
    """Numbers without a pattern, the same in every run."""
    return np.random.default_rng(seed).standard_normal(size)


class _Rows:
    """With the columns balanced and then the rows of length one, so that units play no part."""

    def __init__(self, matrix: Explicit, sources: Mask) -> None:
        self._scales = reciprocal(column_sizes(matrix.T), fill=0.0)
        matrix = scale(matrix, rows=self._scales)
        self._columns = column_sizes(matrix)
        matrix = scale(matrix, columns=reciprocal(self._columns))
        lengths = reciprocal(np.sqrt((matrix * matrix).sum(axis=1)))
        self._scales *= lengths
        self._matrix, self._sources = scale(matrix, rows=lengths), np.flatnonzero(sources)
        # A dependence holds on any of the columns, and is checked on all of them.
        self._thin = (
            self._matrix
            if isinstance(self._matrix, np.ndarray)
            else without_long_columns(self._matrix)
        )

    def _factorise(self, rows: Indices) -> None:
        self._factored, self._factor = rows, PivotedQR(self._thin[rows], NEAR)
        self._kept = rows[self._factor.independent]

    def candidates(self) -> Indices:
        """The rows beyond an independent set that hardly change where that set does not."""
        thin = self._thin
        if not isinstance(thin, np.ndarray) and self._sources.size >= LARGE and self._settled(thin):
            return np.empty(0, dtype=np.intp)
        self._factorise(self._sources)
        near = self._scales > 0
        near[self._kept] = False
        if not near.any():
            return np.empty(0, dtype=np.intp)
        if self._factor.damped:
            self._factorise(self._kept)
        near &= self._unmoved(self._factored, self._factor.minimum_norm)
        # Where the sources fix every variable, a further inequality has nothing to cut off.
        if self._kept.size == self._columns.size:
            near &= np.isin(np.arange(near.size), self._sources)
        self._separation = self._factor.least_singular_value()
        return np.flatnonzero(near)

    def _settled(self, thin: Sparse) -> bool:
        """Whether there is plainly nothing to find, or looking would cost more than solving."""
        sources = thin[self._sources]
        if self._sources.size == self._scales.size and is_staircase(sources):
            return True
        gram = Gram(sources)
        if not gram.is_affordable():
            return True
        if (factor := gram.factor()) is None:
            return False
        near = self._scales > 0
        near[self._sources] = False
        if not near.any():
            return True
        near &= self._unmoved(self._sources, lambda wanted: factor.solve(wanted) @ sources)
        return not near.any()

    def _unmoved(self, fixed: Indices, shortest: Callable[[Floats], Floats]) -> Mask:
        """The rows that hardly change along a few moves that leave the fixed rows alone."""
        changes = []
        for seed in range(3):
            move = scattered(self._columns.size, seed)
            for _ in range(2):
                move -= shortest((self._thin @ move)[fixed])
            changes.append(np.abs(self._thin @ move))
        return np.asarray(np.max(changes, axis=0) <= 4 * NEAR)

    def dependence(self, group: Indices) -> Dependence | None:
        weights = np.zeros(self._scales.size)
        weights[group] = 1 + np.abs(scattered(group.size)) if group.size > 1 else 1.0
        repeat = weights @ self._thin
        weights[self._factored] -= self._factor.combination(repeat)
        least = float(np.linalg.norm(weights @ self._matrix)) + 4 * EXACT
        rows = np.flatnonzero(np.abs(weights) > CLEAR * least / np.sqrt(group.size))
        block, weights = self._matrix[rows], weights[rows]
        is_source = ~np.isin(rows, group)
        if not is_source.any() or np.count_nonzero(~is_source) < group.size:
            return None
        left = np.abs(weights @ block)
        distance = float(np.linalg.norm(left))
        if distance > CLEAR / 3 * least:
            return None
        needed = GAP * distance / float(np.linalg.norm(weights))
        # An ill-conditioned system can still have a repeat among a few of its rows.
        few = 2 * rows.size < self._kept.size
        if not (self._separation > needed or (few and _separation(block[is_source]) > needed)):
            return None
        own = np.abs(weights * ~is_source) @ abs(block)
        # Rounding to so many digits is even in the balanced units; to decimals, in the user's.
        remainder = min(
            float(np.linalg.norm(left * units) / (own @ units))
            for units in (np.ones(left.size), self._columns)
        )
        return Dependence(
            rows,
            weights * self._scales[rows],
            group,
            remainder * np.sqrt(group.size),
            bool((left <= CANCELLED * (np.abs(weights) @ abs(block))).all()),
        )


def _separation(matrix: Explicit) -> float:
    factor = PivotedQR(matrix if isinstance(matrix, np.ndarray) else without_long_columns(matrix))
    return factor.least_singular_value() if factor.rank == matrix.shape[0] else 0.0
