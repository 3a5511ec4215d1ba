"""A linear step problem in the form of csrc/tableau.h, and back."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from supnorm._linalg.explicit import stack_rows, to_sparse
from supnorm._step.crossover._tableau import Tableau
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.sides import VIOLATION_LEVEL, SideList
from supnorm._step.losses import Sum
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate
from supnorm._step.scaling import Units
from supnorm._types import Floats, Indices, Sparse

LONGEST = 1e4
"""A step of more natural units may come from a nearly singular basis. Its rounding would widen the
gap that the certificate allows."""


class Start(NamedTuple):
    """For each row the side that it stands for, and the slack of that side."""

    sides: NDArray[np.int8]
    slacks: Floats
    far: bool
    """Whether the optimum may be far from there."""


class TableauRows:
    """The rows of a `SideList` that have a limit, without the columns of the levels."""

    def __init__(self, problem: StepProblem, units: Units) -> None:
        (count, size), matrix = problem.shape, problem.jacobian.explicit()
        self.problem, self.units = problem, units
        sides = self._sides = SideList(problem, units)
        rows = self._rows = _limited_rows(sides)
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

    def move_to(self, problem: StepProblem) -> bool:
        """Take the limits of a problem with the same matrices, unless it needs other rows."""
        sides = SideList(problem, self.units)
        rows = _limited_rows(sides)
        if problem.penalty != self.problem.penalty or not np.array_equal(rows, self._rows):
            return False
        # The kernel reads them from this array.
        self.problem, self._sides, self._limits[:] = problem, sides, sides.limits[rows]
        return True

    def start_from(self, earlier: Earlier, cold: bool) -> Start:
        slacks = self._slacks(earlier)
        if isinstance(self.problem.loss, Sum):
            # A kink stands for the side on which it lies.
            kinks = slacks[self._sides.objective]
            kinks[np.arange(len(kinks)), kinks.argmin(axis=1)] = np.inf
        start = Start(slacks.argmin(axis=1).astype(np.int8), slacks.min(axis=1), far=cold)
        if cold:
            # To interpolate the first basis saves many pivots, and all of them in an exact fit.
            start.slacks[self._sides.objective] = 0.0
        return start

    def solve(self, start: Start, gap: float, operations: float) -> Candidate | None:
        sides = self._sides
        found = self._kernel.solve(*start, gap / sides.unit, operations)
        if found is None or not np.abs(found[0]).max() < LONGEST:
            return None
        move, multipliers = np.append(found[0], (0.0, 0.0)), np.zeros(sides.count)
        multipliers[self._rows] = found[1]
        return sides.candidate(np.zeros(found[0].size), move, multipliers)

    def step_of_same_basis(self) -> Floats | None:
        """After `solve` and `move_to`."""
        point = self._kernel.solve_again()
        return point * self.units.variables if np.abs(point).max() < LONGEST else None

    def _new_kernel(self, matrix: Sparse) -> Tableau:
        loss = self.problem.loss
        entries = matrix.data * self.units.variables[matrix.indices]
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
            limits = SideList(before, self.units).limits[others]
            slacks[-others.size :] += np.minimum(limits, self._limits[-others.size :])
        return np.where(np.isfinite(self._limits), slacks, np.inf)


def _limited_rows(sides: SideList) -> Indices:
    limited = np.isfinite(sides.limits)
    limited[sides.objective] = True  # Even where the scaling has overflowed.
    return np.flatnonzero(limited[:, 0] | limited[:, 1])
