"""A linear step problem in the form of csrc/dual_set/dual_set_inequalities.h, and back."""

import numpy as np
from numpy.typing import NDArray

from supnorm._step.active_set._dual_set import DualSet
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate, Solution
from supnorm._step.scaling import Units
from supnorm._types import Floats

OF_ROWS, OF_VIOLATION = 1, 2
"""The two epigraph variables."""

NEAR = 3e-3
"""An interior solution leaves the lightest rows of the optimal vertex this far from their
limits. A needless one in the active set costs less than the search for one that is missing."""


class InequalityList:
    """The rows are those of f, the constraints, the variables and the two epigraph variables.

    The objective is measured in `units.row`.
    """

    def __init__(self, problem: StepProblem, units: Units) -> None:
        self.problem, self.unit = problem, units.row
        (count, size), loss, box = problem.shape, problem.loss, problem.box
        self.objective = slice(count)
        self.constraints = slice(count, count + problem.constraints.count)
        self.bounds = slice(self.constraints.stop, self.constraints.stop + size)
        self.count = self.bounds.stop + 2

        self._units = np.concatenate([units.variables, (1.0, 1.0)])
        self.scales = np.empty(self.count)
        self.scales[self.objective] = 1 / units.row
        self.scales[self.bounds.start :] = 1 / self._units
        self.epigraphs = np.zeros(self.count, dtype=np.int8)
        self.limits = np.full((self.count, 2), np.inf)
        self._set_limits(self.objective, -problem.values, -problem.values)
        self._set_limits(self.bounds, *box)
        self.caps = loss.steepest_slopes
        self._row_cost = self._violation_cost = 0.0
        if not loss.separable:
            self.epigraphs[self.objective], self._row_cost = OF_ROWS, 1.0
            self.limits[self.objective, 1][~loss.two_sided(count)] = np.inf
        if problem.constraints.count:
            self._add_constraints(units)
        self.limits *= self.scales[:, None]

    def kernel(self, capacity: int) -> DualSet:
        return DualSet(
            self.problem.jacobian.explicit(),
            self.problem.constraints.matrix,
            self._units,
            self.scales,
            self.epigraphs,
            self.limits,
            (self._row_cost, self._violation_cost),
            self.caps,
            capacity,
        )

    def point(self, step: Floats, bound: float) -> Floats:
        return np.concatenate([step, (bound / self.unit, 0.0)]) / self._units

    def candidate(self, centre: Floats, move: Floats, multipliers: Floats) -> Candidate:
        multipliers = multipliers * (self.scales * self.unit)
        step = centre + (move * self._units)[:-2]
        return Candidate(step, multipliers[self.objective], multipliers[self.constraints])

    def guess(
        self, earlier: StepProblem, solution: Solution, most: int
    ) -> tuple[NDArray[np.intc], Floats]:
        """The active set that a solution suggests, and a multiplier for every inequality.

        Those of the inactive ones are at a bound, which is zero for rows that are new.
        """
        signed = self._multipliers(solution)
        multipliers = np.maximum(np.column_stack([signed, -signed]), 0.0)
        multipliers[self.limits == np.inf] = 0.0
        nearest, rows = np.zeros(multipliers.shape), self.objective
        if self.problem.loss.separable:
            nearest[rows] = np.where(2 * multipliers[rows] > self.caps, self.caps, 0.0)
        freedom, slacks = np.abs(multipliers - nearest), self._slacks(earlier, solution)[:, None]
        active = np.flatnonzero((freedom > 0) & (slacks < np.maximum(freedom, NEAR)))
        active = active[np.argsort(-freedom.ravel()[active], kind="stable")[:most]]
        nearest.ravel()[active] = multipliers.ravel()[active]
        return active.astype(np.intc), nearest.ravel()

    def _multipliers(self, solution: Solution) -> Floats:
        multipliers = np.zeros(self.count)
        multipliers[: solution.multipliers.size] = solution.multipliers
        multipliers[self.constraints] = solution.constraint_multipliers
        multipliers[self.bounds] = solution.bound_multipliers
        multipliers /= self.scales * self.unit
        if self._violation_cost:
            # What the elastic rows leave of the penalty goes to the violation's bound at zero.
            spent = np.abs(multipliers[self.constraints][self.problem.constraints.elastic]).sum()
            multipliers[-1] = spent - self._violation_cost
        return multipliers

    def _slacks(self, earlier: StepProblem, solution: Solution) -> Floats:
        """How far each row was from its nearer limit."""
        slacks, rows, step, loss = np.zeros(self.count), solution.rows, solution.step, earlier.loss
        slacks[: rows.size] = loss.slacks(rows)
        slacks[self.bounds] = np.minimum(step - earlier.box.lower, earlier.box.upper - step)
        if (constraints := earlier.constraints).count:
            activity, (lower, upper) = constraints.matrix @ step, constraints.limits
            relief = constraints.elastic * constraints.elastic_violation(activity)
            slacks[self.constraints] = np.minimum(activity - lower, upper - activity) + relief
            slacks[-1] = (relief * self.scales[self.constraints]).max()
        # A close fit leaves its rows far smaller than their unit, which is set by the zero step.
        share = loss.typical_row(rows) / self.unit if loss.floor == 0 else 1.0
        return slacks * (self.scales / (min(share, 1.0) or 1.0))

    def _set_limits(self, rows: slice, lower: Floats, upper: Floats) -> None:
        self.limits[rows, 0], self.limits[rows, 1] = upper, -lower

    def _add_constraints(self, units: Units) -> None:
        rows, elastic = self.constraints, self.problem.constraints.elastic
        self._set_limits(rows, *self.problem.constraints.limits)
        self.scales[rows] = 1 / units.constraints
        if elastic.any():
            unit = units.of_violation(elastic)
            self.scales[rows][elastic] = 1 / unit
            self.epigraphs[rows][elastic] = OF_VIOLATION
            self._violation_cost = self.problem.penalty * unit / units.row
            self.limits[-1, 1] = 0.0
