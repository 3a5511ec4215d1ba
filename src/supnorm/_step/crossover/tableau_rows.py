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
from supnorm._step.scaling import natural_units
from supnorm._types import Floats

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

    def __init__(self, problem: StepProblem) -> None:
        units = natural_units(problem)
        (count, size), matrix = problem.shape, problem.jacobian.explicit()
        self.problem, self.units = problem, units
        sides = self._sides = SideList(problem, units)
        limited = np.isfinite(sides.limits).any(axis=1)
        limited[:count] = True  # Even where the scaling has overflowed.
        rows = self._rows = np.flatnonzero(limited)
        if rows.size > count:
            identity = sp.eye_array(size + 2, size, format="csr")
            matrix = stack_rows([matrix, problem.constraints.matrix, identity])[rows]
        self._matrix, self._limits = to_sparse(matrix), sides.limits[rows]
        self._scales, self._levels = sides.scales[rows], sides.levels[rows]
        self._elastic = problem.constraints.elastic.any()
        if self._elastic:
            # The last row is empty, so its slack is the violation itself.
            self._levels[-1] = VIOLATION_LEVEL
            self._scales[-1] = 1 / units.of_violation(problem.constraints.elastic)
        self._kernel = self._new_kernel()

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

    def step_of_same_basis(self, problem: StepProblem) -> Floats | None:
        """After `solve`, for another problem with the same matrices."""
        point = self._kernel.solve_again(SideList(problem, self.units).limits[self._rows])
        return point * self.units.variables if np.abs(point).max() < LONGEST else None

    def _new_kernel(self) -> Tableau:
        matrix, loss = self._matrix, self.problem.loss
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
        violation = before.constraints.elastic_violation(before.constraints.matrix @ solution.step)
        lifts = np.array([0.0, before.loss.value(solution.rows), violation])[self._levels]
        activity = self._matrix @ solution.step
        room = np.column_stack([lifts - activity, lifts + activity]) * self._scales[:, None]
        limits = SideList(before, self.units).limits[self._rows]
        others = slice(before.shape[0], None)
        limits[others] = np.minimum(limits[others], self._limits[others])
        return np.where(np.isfinite(self._limits), limits + room, np.inf)
