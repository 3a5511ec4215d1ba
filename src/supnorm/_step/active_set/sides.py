"""A linear step problem in the form of csrc/dual_set/dual_set_sides.h, and back."""

import numpy as np

from supnorm._step.active_set._dual_set import DualSet
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate
from supnorm._step.scaling import Units
from supnorm._types import Floats

ROW_LEVEL, VIOLATION_LEVEL = 1, 2


class SideList:
    """The rows are those of f, the constraints, the variables and the two levels.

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
        self.levels = np.zeros(self.count, dtype=np.int8)
        self.limits = np.full((self.count, 2), np.inf)
        self._set_limits(self.objective, -problem.values, -problem.values)
        self._set_limits(self.bounds, *box)
        self.caps = loss.steepest_slopes
        self._row_cost = self.violation_cost = 0.0
        if not loss.separable:
            self.levels[self.objective], self._row_cost = ROW_LEVEL, 1.0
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
            self.levels,
            self.limits,
            (self._row_cost, self.violation_cost),
            self.caps,
            capacity,
        )

    def point(self, step: Floats, level: float) -> Floats:
        return np.concatenate([step, (level / self.unit, 0.0)]) / self._units

    def candidate(self, centre: Floats, move: Floats, multipliers: Floats) -> Candidate:
        multipliers = multipliers * (self.scales * self.unit)
        step = centre + (move * self._units)[:-2]
        return Candidate(step, multipliers[self.objective], multipliers[self.constraints])

    def _set_limits(self, rows: slice, lower: Floats, upper: Floats) -> None:
        self.limits[rows, 0], self.limits[rows, 1] = upper, -lower

    def _add_constraints(self, units: Units) -> None:
        rows, elastic = self.constraints, self.problem.constraints.elastic
        self._set_limits(rows, *self.problem.constraints.limits)
        self.scales[rows] = 1 / units.constraints
        if elastic.any():
            unit = units.of_violation(elastic)
            self.scales[rows][elastic] = 1 / unit
            self.levels[rows][elastic] = VIOLATION_LEVEL
            self.violation_cost = self.problem.penalty * unit / units.row
            self.limits[-1, 1] = 0.0
