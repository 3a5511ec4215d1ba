"""Variables that hardly move the fit, yet count fully in a constraint.

A variable's natural unit is the step that changes the fit appreciably, and the step solvers
measure a constraint against such steps. With a nearly vanishing column that step is vast, and
hides any violation of the constraints that the variable is in.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from supnorm._linalg.explicit import column_sizes, reciprocal, scale, to_sparse
from supnorm._model.constraints import FEASIBILITY, LinearRows
from supnorm._step.problem import StepProblem
from supnorm._step.scaling import natural_units
from supnorm._types import Floats

DWARFED = 1e3
"""By this factor a constraint's natural unit may exceed its own size."""


class WeakColumns:
    """`problem` is the fit as a step from its first origin."""

    def __init__(self, problem: StepProblem, rows: LinearRows) -> None:
        self._problem, self._rows = problem, rows

    def hide_violation(self, x: Floats) -> bool:
        """Whether x misses a constraint that only its natural unit would excuse."""
        rows = self._rows
        if not rows.sizes or rows.hold(x):
            return False
        sizes = self._dwarfed_sizes()
        allowed = FEASIBILITY * (abs(rows.matrix) @ np.abs(x) + sizes)
        return bool((rows.limits.excess(rows.matrix @ x) > allowed).any())

    def restrained(self) -> StepProblem:
        """The same problem, with bounds on the columns' sizes that keep the units in proportion."""
        problem = self._problem
        shares = column_sizes(scale(self._rows.matrix, reciprocal(self._dwarfed_sizes(), 0.0)))
        jacobian = copy(problem.jacobian)
        sizes = np.maximum(jacobian.column_sizes, natural_units(problem).row * shares)
        vars(jacobian)["column_sizes"] = sizes
        return replace(problem, jacobian=jacobian)

    def _dwarfed_sizes(self) -> Floats:
        """Each constraint's violation at the origin, or else its least term; infinite if sound."""
        units, constraints = natural_units(self._problem), self._problem.constraints
        terms = abs(to_sparse(scale(constraints.matrix, columns=units.variables)))
        terms.data = reciprocal(terms.data, 0.0)
        excess = constraints.violations_at_zero
        sizes = np.where(excess > 0, excess, reciprocal(column_sizes(terms.T), np.inf))
        return np.where(units.constraints / DWARFED > sizes, sizes, np.inf)
