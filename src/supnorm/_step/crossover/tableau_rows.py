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
from supnorm._types import Floats


class TableauRows:
    """The rows of a `SideList` that have a limit, without the columns of the levels."""

    def __init__(self, problem: StepProblem, units: Units) -> None:
        (count, size), matrix = problem.shape, problem.jacobian.explicit()
        self._problem, self._units = problem, units
        sides = self._sides = SideList(problem, units)
        rows = self._rows = np.flatnonzero(np.isfinite(sides.limits).any(axis=1))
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

    def solve(self, earlier: Earlier, gap: float, operations: float) -> Candidate | None:
        slacks, sides = self._slacks(earlier), self._sides
        if isinstance(self._problem.loss, Sum):
            # A kink stands for the side on which it lies.
            kinks = slacks[sides.objective]
            kinks[np.arange(len(kinks)), kinks.argmin(axis=1)] = np.inf
        nearer = slacks.argmin(axis=1).astype(np.int8)
        found = self._kernel().solve(nearer, slacks.min(axis=1), gap / sides.unit, operations)
        if found is None:
            return None
        move, multipliers = np.append(found[0], (0.0, 0.0)), np.zeros(sides.count)
        multipliers[self._rows] = found[1]
        return sides.candidate(np.zeros(found[0].size), move, multipliers)

    def _kernel(self) -> Tableau:
        matrix, loss = self._matrix, self._problem.loss
        entries = matrix.data * self._units.variables[matrix.indices]
        entries *= np.repeat(self._scales, np.diff(matrix.indptr))
        costs = [self._sides.violation_cost] if self._elastic else []
        if isinstance(loss, Sum):
            levels, kinks = np.sign(self._levels), self._problem.shape[0]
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
        limits, others = (
            SideList(before, self._units).limits[self._rows],
            slice(before.shape[0], None),
        )
        limits[others] = np.minimum(limits[others], self._limits[others])
        return np.where(np.isfinite(self._limits), limits + room, np.inf)
