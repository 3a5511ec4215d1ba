"""The barrier problem at one point: its slacks and duals, its value, and its infeasibility.

The rows, slacks and duals are those of a step problem's stack, at the zero step. Bounds and linear
constraints always match their slacks. The other rows may not, as curvature moves them off their
linearisation: what they lack are the residuals, which Newton's steps remove.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from supnorm._linalg.groups import GroupedRows, Stretch, directions
from supnorm._linalg.matrices.stored import wrap
from supnorm._minimax.model import Model, Point, Trial
from supnorm._step.interior.cones import central_duals, eigenvalues, positive_eigenvalues
from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.stack import RowStack
from supnorm._step.losses import Loss, Squares
from supnorm._step.problem import StepConstraints
from supnorm._types import Floats, Mask

LEAST_WEIGHT = 1e-8
DUAL_SPREAD = 1e8
"""The most by which a product of slack and dual may differ from the barrier parameter."""


def stack_at(model: Model, point: Point, roots: Stretch | None) -> RowStack:
    """The linearisation with every constraint hard, and Huber's loss as squares with these weights'
    roots."""
    linear, constraints = point.linear, point.linear.constraints
    if constraints.count:
        limits = constraints.limits.take(np.arange(model.elastic.count))
        limits = limits.followed_by(model.problem.linear.around(point.x, feasible=False))
        linear = replace(linear, constraints=StepConstraints.hard(constraints.matrix, limits))
    if roots is not None:
        values = roots.power(-1.0).multiply(model.loss.admissible(point.rows))
        jacobian = GroupedRows(linear.jacobian.explicit(), model.loss.group).stretched(roots)
        linear = replace(linear, values=values, jacobian=wrap(jacobian), loss=Squares())
    return RowStack(linear)


def huber_roots(loss: Loss, rows: Floats, multipliers: Floats) -> Stretch | None:
    """Beyond the threshold a row's weight falls as its multiplier settles there, which is Newton's
    method on both (Hintermüller and Stadler, 2006). Across a group it is the curvature of the
    length. None for any other loss."""
    threshold = loss.steepest_slopes[0]
    if not loss.smooth or threshold == np.inf:
        return None
    sizes, outwards = np.maximum(loss.heights(rows), threshold), directions(rows, loss.group)
    settled = (outwards * multipliers.reshape(outwards.shape)).sum(axis=1)
    unsettled = np.maximum(threshold - settled, LEAST_WEIGHT * threshold)
    along = np.where(sizes > threshold, unsettled / sizes, 1.0)
    return Stretch(along, threshold / sizes, outwards).power(0.5)


@dataclass(frozen=True)
class Layout:
    """What stays the same from point to point."""

    model: Model
    present: Mask
    """The pairs of slack and dual that exist."""
    curved: Mask
    """The rows that are not linear."""
    scales: Floats
    """What a residual of each row counts in the infeasibility."""
    pair_count: int
    cone_rows: int
    group: int

    @cached_property
    def loose(self) -> Mask:
        """The pairs that can have residuals."""
        return self.present & self.curved

    def eigenvalues(self, slacks: Floats) -> Floats:
        """What the barrier takes the logarithms of."""
        if self.group == 1:
            return slacks
        of_cones, others = np.hsplit(slacks, [self.cone_rows])
        return np.hstack([positive_eigenvalues(of_cones, self.group), others])

    def central_duals(self, slacks: Floats, mu: float) -> Floats:
        duals = mu / slacks * self.present
        if self.group > 1:
            duals[:, : self.cone_rows] = central_duals(slacks[:, : self.cone_rows], self.group, mu)
        return duals


@dataclass(frozen=True, eq=False)
class Primal:
    """The primal variables at a trial point."""

    layout: Layout
    trial: Trial
    objective: float
    """The cost of the epigraph variables, or the loss itself if it needs none."""
    slacks: Floats
    residuals: Floats
    missing: Floats
    """What each equality lacks."""
    infeasibility: float

    @cached_property
    def _logarithms(self) -> float:
        return float(np.log(self.layout.eigenvalues(self.slacks)).sum())

    def barrier(self, mu: float) -> float:
        return self.objective - mu * self._logarithms


def primal_at(
    layout: Layout,
    stack: RowStack,
    trial: Trial,
    objective: float,
    slacks: Floats,
    residuals: Floats,
    missing: Floats,
) -> Primal:
    """A slack that is less than its row's true distance is raised, which costs nothing."""
    raised = np.maximum(residuals, 0.0)
    if stack.separable:
        raised[:, stack.objective] = 0.0
    elif stack.group > 1:
        # A cone's slack moves as a whole, to its true place if that lies further inside.
        rows, size = stack.objective, stack.group
        kept, true = (eigenvalues(one[:, rows], size)[0] for one in (slacks, slacks + residuals))
        raised[:, rows] = residuals[:, rows] * np.repeat(true >= kept, size)
    slacks, residuals = slacks + raised, residuals - raised
    infeasibility = (np.abs(residuals) @ layout.scales).sum()
    infeasibility += np.abs(missing) @ layout.scales[stack.equalities]
    return Primal(layout, trial, objective, slacks, residuals, missing, float(infeasibility))


class Step(NamedTuple):
    direction: Direction
    target: Floats
    """The change of each product of slack and dual that it aims at."""
    slope: float
    """Of the objective along it."""
    decrease: float
    """What the slope of the barrier function promises."""


def moved(stack: RowStack, start: Primal, step: Step, length: float) -> Primal | None:
    """Evaluates the functions along a step. None where they are not finite."""
    direction, slope = step.direction, step.slope
    layout, model, rows = start.layout, start.layout.model, stack.objective
    trial = model.evaluate(model.box.clip(start.trial.x + length * direction.step))
    if not trial.value < np.inf:
        return None
    change = stack.gather(
        trial.rows - start.trial.rows, model.constraint_change(start.trial, trial), 0 * trial.x, 0.0
    )
    steps = length * direction.pairs.slack
    residuals = start.residuals + np.stack([-change, change]) - steps
    objective = start.objective + length * slope
    if stack.squares or stack.linear:
        objective = trial.objective
    else:
        residuals[:, rows] += steps[:, rows].mean(axis=0) if stack.separable else length * slope
    missing = np.where(
        layout.curved[stack.equalities], start.missing - change[stack.equalities], 0.0
    )
    residuals = np.where(layout.loose, residuals, 0.0)
    return primal_at(layout, stack, trial, objective, start.slacks + steps, residuals, missing)


def iterate_at(stack: RowStack, primal: Primal, duals: Floats, of_equalities: Floats) -> Iterate:
    pairs, offsets = stack.new_pairs(), np.zeros(stack.count)
    pairs.slack[:], pairs.dual[:], offsets[stack.equalities] = primal.slacks, duals, of_equalities
    if stack.squares or stack.linear:
        offsets[stack.objective] = stack.problem.values if stack.squares else 1.0
    step, activity = np.zeros(stack.problem.shape[1]), np.zeros(stack.count)
    return Iterate(stack, step, activity, pairs, primal.residuals, offsets, 1.0)


def safeguarded(stack: RowStack, primal: Primal, duals: Floats, mu: float) -> Floats:
    """The two duals of a row of a sum must keep their total, and those of a cone their shape."""
    central = primal.layout.central_duals(primal.slacks, mu)
    kept = np.clip(duals, central / DUAL_SPREAD, central * DUAL_SPREAD)
    if stack.separable or stack.group > 1:
        kept[:, stack.objective] = duals[:, stack.objective]
    return kept
