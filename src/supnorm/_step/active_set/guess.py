"""Which sides an earlier solution suggests holding, and with which multipliers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from supnorm._step.active_set.earlier import Earlier
from supnorm._step.active_set.sides import SideList
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Solution
from supnorm._types import Floats

NEAR = 3e-3
"""An interior solution leaves the lightest rows of the optimal vertex this far from their
limits. To hold one needlessly costs less than to find one that is missing."""


class Guess(NamedTuple):
    held: NDArray[np.intc]
    multipliers: Floats
    """Of all sides. Those that are not held are at a bound."""


def guess_sides(sides: SideList, earlier: Earlier, most: int) -> Guess:
    """Rows of f beyond those of the earlier problem begin without weight."""
    forces = _forces(sides, earlier.solution)
    multipliers = np.maximum(np.column_stack([forces, -forces]), 0.0)
    multipliers[sides.limits == np.inf] = 0.0
    freedom, nearest = multipliers.copy(), np.zeros(multipliers.shape)
    if sides.caps[0] < np.inf:
        rows = sides.objective
        nearest[rows] = np.where(2 * multipliers[rows] > sides.caps, sides.caps, 0.0)
        freedom = np.abs(multipliers - nearest)
    slacks = _slacks(sides, *earlier)[:, None]
    held = np.flatnonzero((freedom > 0) & (slacks < np.maximum(freedom, NEAR)))
    held = held[np.argsort(-freedom.ravel()[held], kind="stable")[:most]]
    nearest.ravel()[held] = multipliers.ravel()[held]
    return Guess(held.astype(np.intc), nearest.ravel())


def _forces(sides: SideList, solution: Solution) -> Floats:
    forces = np.zeros(sides.count)
    forces[: solution.multipliers.size] = solution.multipliers
    forces[sides.constraints] = solution.constraint_multipliers
    forces[sides.bounds] = solution.bound_multipliers
    forces /= sides.scales * sides.unit
    if sides.violation_cost:
        # What the elastic rows leave of the penalty presses the violation against zero.
        spent = np.abs(forces[sides.constraints][sides.problem.constraints.elastic]).sum()
        forces[-1] = spent - sides.violation_cost
    return forces


def _slacks(sides: SideList, earlier: StepProblem, solution: Solution) -> Floats:
    """How far each row was from its nearer limit."""
    slacks, rows, step, loss = np.zeros(sides.count), solution.rows, solution.step, earlier.loss
    slacks[: rows.size] = loss.slacks(rows)
    slacks[sides.bounds] = np.minimum(step - earlier.box.lower, earlier.box.upper - step)
    if (constraints := earlier.constraints).count:
        activity, (lower, upper) = constraints.matrix @ step, constraints.limits
        give = constraints.elastic * constraints.elastic_violation(activity)
        slacks[sides.constraints] = np.minimum(activity - lower, upper - activity) + give
        slacks[-1] = (give * sides.scales[sides.constraints]).max()
    # A close fit leaves its rows far smaller than their unit, which is set by the zero step.
    share = loss.typical_row(rows) / sides.unit if loss.floor == 0 else 1.0
    return slacks * (sides.scales / (min(share, 1.0) or 1.0))
