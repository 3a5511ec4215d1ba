"""Families of the random run: sparse fits whose pattern hides, and many fits of one matrix."""

import numpy as np
import scipy.sparse as sp

import supnorm
from tests.trust.referee import Polytope, is_local_fit
from tests.trust.trials import (
    BACK_ENDS,
    MAX_TIME,
    NORMS,
    check_fit,
    check_result,
    draw_system,
    draw_units,
    pick,
)


class Branching:
    """Linear rows, of which some gain a product, or a term that is zero until x passes a corner."""

    def __init__(self, rng, size, corner):
        count = size + size // 2
        self.matrix = sp.eye_array(count, size) + self._scattered(rng, count, size, count) / 3
        self.hidden, self.first = (self._scattered(rng, count, size, 12) for _ in range(2))
        self.second = sp.csr_array(self.first[:, rng.permutation(size)])
        self.corner, self.target = corner, 0.0
        self.target = self(rng.uniform(1, 2, size)) + 0.05 * rng.normal(size=count)

    @staticmethod
    def _scattered(rng, count, size, entries):
        places = rng.integers(count, size=entries), rng.integers(size, size=entries)
        return sp.csr_array((rng.uniform(-1, 1, entries), places), (count, size))

    def __call__(self, x):
        beyond, product = np.maximum(x - self.corner, 0), (self.first @ x) * (self.second @ x)
        return self.matrix @ x + self.hidden @ beyond**2 / 4 + product / 4 - self.target

    def jacobian(self, x):
        first, second = self.first.toarray(), self.second.toarray()
        of_product = first * (second @ x)[:, None] + second * (first @ x)[:, None]
        of_branches = self.hidden.toarray() * np.maximum(x - self.corner, 0) / 2
        return self.matrix.toarray() + of_branches + of_product / 4


def hidden_entries(rng):
    size, norm = pick(rng, (105, 130)), pick(rng, NORMS[:3])
    rows, (factor, units) = Branching(rng, size, pick(rng, (0.5, 1.3))), draw_units(rng, size)
    start = np.full(size, 0.1) if (units != 1).any() else np.zeros(size)
    result = supnorm.fit(
        lambda x: factor * rows(x / units),
        units * start,
        pick(rng, (None, None, "3-point")),
        norm=norm,
        jac_sparsity=pick(rng, (None, None, rows.matrix)),
        max_time=MAX_TIME,
    )
    x = result.x / units
    return check_result(
        result, lambda: is_local_fit(rows, rows.jacobian(x), x, norm, Polytope.free(size))
    )


def refits(rng):
    count, size = pick(rng, (4, 60, 300)), pick(rng, (1, 5, 30))
    (A, b), polytope, norm = (
        draw_system(rng, count, size),
        Polytope.draw(rng, size),
        pick(rng, NORMS),
    )
    model = supnorm.LinearModel(
        pick(rng, (np.asarray, sp.csr_array))(A),
        norm=norm,
        lp=pick(rng, BACK_ENDS),
        max_time=MAX_TIME,
        **polytope.arguments(),
    )
    solved = []
    for _ in range(4):
        b = b + pick(rng, (0, 1e-7, 1e-3, 1)) * rng.normal(size=count)
        result = model.fit(b)
        solved.append(check_fit(result, result.x, A, b, norm, polytope))
    return all(solved)
