"""A linear step problem in the form of csrc/tableau.h, and back."""

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.explicit import stack_rows, to_sparse
from supnorm._step.crossover._tableau import Tableau
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.sides import VIOLATION_LEVEL, SideList
from supnorm._step.losses import Sum
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate
from supnorm._step.scaling import Units
from supnorm._types import Floats, Sparse

LONGEST = 1e4
"""A step of more natural units may come from a nearly singular basis. Its rounding would widen the
gap that the certificate allows."""

EXACT = 1e-12
"""In natural units, a larger residual cannot be all rounding."""

DRIFT = 1.0
"""The kernel's tolerances are in natural units, which may be off by this power of two."""


class TableauRows:
    """The rows of a `SideList` that have a limit, without the columns of the levels."""

    def __init__(self, problem: StepProblem, units: Units) -> None:
        (count, size), matrix = problem.shape, problem.jacobian.explicit()
        self.problem, self._units = problem, units
        sides = self._sides = SideList(problem, units)
        limited = np.isfinite(sides.limits).any(axis=1)
        limited[:count] = True  # Even where the scaling has overflowed.
        rows = self._rows = np.flatnonzero(limited)
        if rows.size > count:
            identity = sp.eye_array(size + 2, size, format="csr")
            matrix = stack_rows([matrix, problem.constraints.matrix, identity])[rows]
        self._limits = sides.limits[rows]
        self._scales, self._levels = sides.scales[rows], sides.levels[rows]
        self._elastic = problem.constraints.elastic.any()
        if self._elastic:
            # The last row is empty, so its slack is the violation itself.
            self._levels[-1] = VIOLATION_LEVEL
            self._scales[-1] = 1 / units.of_violation(problem.constraints.elastic)
        self._kernel = self._new_kernel(to_sparse(matrix))

    def begin(self, earlier: Earlier, cold: bool) -> bool:
        """Factorise a basis among the rows that were nearest to their limits, if there is one."""
        both = self._slacks(earlier)
        if isinstance(self.problem.loss, Sum):
            # A kink stands for the side on which it lies.
            kinks = both[self._sides.objective]
            kinks[np.arange(len(kinks)), kinks.argmin(axis=1)] = np.inf
        sides, slacks = both.argmin(axis=1).astype(np.int8), both.min(axis=1)
        if cold:
            # To interpolate the first basis saves many pivots, and all of them in an exact fit.
            slacks[self._sides.objective] = 0.0
        return self._kernel.begin(sides, slacks, far=cold)

    def resume(self, problem: StepProblem, units: Units) -> bool:
        """Keep the last basis for a problem with the same matrices, unless it differs too much."""
        sides = SideList(problem, self._units)
        ratios = np.append(units.variables / self._units.variables, units.row / self._units.row)
        if not (
            problem.penalty == self.problem.penalty
            and np.abs(np.log2(ratios)).max() <= DRIFT
            and np.array_equal(np.isfinite(sides.limits), np.isfinite(self._sides.limits))
        ):
            return False
        change = sides.limits[self._rows] - self._limits
        # The kernel reads them from this array.
        self.problem, self._sides, self._limits[:] = problem, sides, sides.limits[self._rows]
        self._kernel.resume(change)
        return True

    def solve(self, gap: float, operations: float, refresh: bool) -> Candidate | None:
        """After `begin` or `resume`. To `refresh` is to factorise the final basis."""
        kernel = self._kernel
        solved = kernel.pivot(gap / self._sides.unit, operations)
        return self._read() if solved and (not refresh or kernel.refresh()) else None

    def exact_fit(self) -> Candidate | None:
        """After `begin`. Pivots would wander in the rounding of a fit that leaves nothing."""
        if (candidate := self._read()) is None:
            return None
        rows = self.problem.values + self.problem.jacobian.multiply(candidate.step)
        return candidate if np.abs(rows).max() <= EXACT * self._units.row else None

    def _read(self) -> Candidate | None:
        sides, (point, multipliers) = self._sides, self._kernel.read()
        if not np.abs(point).max() < LONGEST:
            return None
        of_sides = np.zeros(sides.count)
        of_sides[self._rows] = multipliers
        return sides.candidate(np.zeros(point.size), np.append(point, (0.0, 0.0)), of_sides)

    def _new_kernel(self, matrix: Sparse) -> Tableau:
        loss = self.problem.loss
        entries = matrix.data * self._units.variables[matrix.indices]
        entries *= np.repeat(self._scales, np.diff(matrix.indptr))
        costs = [self._sides.violation_cost] if self._elastic else []
        if isinstance(loss, Sum):
            levels, kinks = np.sign(self._levels), self.problem.shape[0]
            slopes = loss.below, loss.above
            return Tableau(matrix, entries, levels, self._limits, costs, kinks, slopes)
        return Tableau(matrix, entries, self._levels, self._limits, [1.0, *costs], 0, (0.0, 0.0))

    def _slacks(self, earlier: Earlier) -> Floats:
        """Those that both sides of each row had, less what a limit has taken by coming nearer."""
        before, solution = earlier
        activity = before.constraints.matrix @ solution.step
        violation = before.constraints.elastic_violation(activity)
        lifts = np.array([0.0, before.loss.value(solution.rows), violation])[self._levels]
        heights = np.concatenate([solution.rows, activity, solution.step, (0.0, 0.0)])[self._rows]
        slacks = (lifts[:, None] + heights[:, None] * (-1.0, 1.0)) * self._scales[:, None]
        if (others := self._rows[before.shape[0] :]).size:
            limits = SideList(before, self._units).limits[others]
            slacks[-others.size :] += np.minimum(limits, self._limits[-others.size :])
        return np.where(np.isfinite(self._limits), slacks, np.inf)
