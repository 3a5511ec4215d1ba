"""The natural units of a step problem.

Tolerances and starting points are stated in these units, so that no result depends on
the units the user chose for the rows, the variables or the constraints.
"""

from dataclasses import dataclass

import numpy as np

from supnorm._linalg.explicit import reciprocal
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._types import Floats, Mask


@dataclass(frozen=True)
class Units:
    row: float
    """How much the rows of f can be expected to change."""
    variables: Floats
    """The step in each variable that changes a row that much, or fills the box."""
    constraints: Floats
    """How much such steps change each constraint."""
    value: float
    """How much they change the loss."""

    def of_violation(self, elastic: Mask) -> float:
        """The elastic constraints share one epigraph variable, so they must share its unit."""
        return float(np.exp(np.log(self.constraints[elastic]).mean())) if elastic.any() else 1.0


def natural_units(problem: StepProblem, row: float | None = None) -> Units:
    """The units of a problem, or those that go with a given unit of the rows."""
    sizes = problem.jacobian.column_sizes
    width = np.maximum(-problem.box.lower, problem.box.upper)
    row = row or _row_unit(problem, width)
    with np.errstate(over="ignore"):
        variables = np.minimum(row * reciprocal(sizes, fill=np.inf), width)
    known = np.isfinite(variables) & (width > 0)
    constraints, loss = problem.constraints, problem.loss
    rows = np.full(problem.shape[0], row) if loss.smooth else problem.values
    value = row * loss.sensitivity(rows)
    if not constraints.count:
        return Units(row, np.where(known, variables, 1.0), np.empty(0), value)
    variables = _with_borrowed_units(constraints, variables, known & (sizes > 0), width)
    change = constraints.magnitudes @ variables
    return Units(row, variables, np.where(change > 0, change, 1.0), value)


def _with_borrowed_units(
    constraints: StepConstraints, variables: Floats, known: Mask, width: Floats
) -> Floats:
    """A variable that moves no row takes its unit from its constraints, or else from the others."""
    if known.all():
        return variables
    change = constraints.magnitudes @ np.where(known, variables, 0.0)
    change = np.where(change > 0, change, constraints.violations_at_zero)
    borrowed = reciprocal(reciprocal(change, 0.0) @ constraints.magnitudes, 0.0)
    borrowed[borrowed == 0] = np.median(variables[known]) if known.any() else 1.0
    return np.where(known, variables, np.minimum(borrowed, np.where(width > 0, width, np.inf)))


def _row_unit(problem: StepProblem, width: Floats) -> float:
    jacobian, constraints = problem.jacobian, problem.constraints
    within_box = jacobian.largest_terms(width) if np.isfinite(width).all() else np.inf
    present = problem.loss.typical_row(problem.values)
    if constraints.count:
        # Becoming feasible may change the rows by far more than their present size.
        per_row = constraints.magnitudes @ reciprocal(jacobian.column_sizes, fill=0.0)
        excess = constraints.limits.excess(np.zeros(constraints.count))
        present = max(present, float((excess * reciprocal(per_row, fill=0.0)).max()))
    bounded = problem.loss.floor == 0 or within_box == np.inf
    unit = min(present, within_box) if bounded and present > 0 else within_box
    return unit if 0 < unit < np.inf else present or 1.0
