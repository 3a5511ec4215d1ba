"""Our sparse factorisation L D L': one analysis of a pattern, for many matrices.

The order is fixed before any number is seen. That is stable for a definite matrix. It is safe for a
quasi-definite one (Vanderbei, 1995), and accurate too if each zero on the diagonal shares a 2 x 2
pivot with a large entry (Duff and Pralet, 2005). What accuracy is lost, or given up by replacing a
pivot, the caller wins back by refinement.
"""

from typing import NamedTuple

import numpy as np

from supnorm._linalg.factor._ldl import Kernel
from supnorm._linalg.factor.fronts import find_fronts
from supnorm._linalg.factor.ordering import choose_order, require_room_for_factor
from supnorm._linalg.factor.schedule import factor_tasks, solve_tasks
from supnorm._linalg.threads import allowed_threads, single_threaded
from supnorm._types import Floats, Indices, Mask, Sparse

SIDES_AT_ONCE = 8
"""More right sides in one pass would save little reading, and each takes its own work space."""


class Inertia(NamedTuple):
    """Of the matrix that was factorised, which is the given one unless pivots were replaced."""

    positive: int
    negative: int
    replaced: int


class SparseLDL:
    """`pairs` and `last` are those of `choose_order`. Each pair must be an entry of the pattern."""

    def __init__(self, upper: Sparse, pairs: Indices | None = None, last: Mask | None = None):
        tree = choose_order(upper, pairs, last)
        require_room_for_factor(8 * tree.entries)
        fronts = find_fronts(tree, pairs)
        self._kernel = Kernel(upper, fronts)
        require_room_for_factor(8 * sum(self._kernel.numbers))
        threads = allowed_threads()
        self._factoring = factor_tasks(self._kernel, fronts, threads)
        self._solving = solve_tasks(self._kernel, fronts, threads)

    def factor(self, entries: Floats, floors: Floats, signs_are_known: bool = True) -> Inertia:
        """A pivot smaller than its floor is replaced, and takes the floor's sign.

        So is one of the other sign, if the signs are known. A pair's floors differ in sign.
        """
        self._kernel.load(entries, floors, signs_are_known)
        with single_threaded():
            self._factoring.run(allowed_threads())
        signs = self._kernel.signs
        negative = int(np.count_nonzero(signs < 0))
        return Inertia(signs.size - negative, negative, int(np.count_nonzero(abs(signs) > 1)))

    def solve(self, right_side: Floats) -> Floats:
        """For a vector, or for the columns of a matrix."""
        sides = np.ascontiguousarray(np.atleast_2d(right_side.T))
        solutions = np.empty_like(sides)
        threads = allowed_threads() if len(self._solving.calls) > 2 else 1
        for start in range(0, len(sides), SIDES_AT_ONCE):
            some = slice(start, start + SIDES_AT_ONCE)
            self._kernel.load_vectors(sides[some], solutions[some])
            self._solving.run(threads)
        return solutions.T if right_side.ndim > 1 else solutions[0]
