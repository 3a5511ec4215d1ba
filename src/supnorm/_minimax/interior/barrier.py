"""The barrier problem at one point: its slacks and duals, its value, and its infeasibility.

The rows, slacks and duals are those of a step problem's stack, at the zero step. Bounds and linear
constraints always match their slacks. The other rows may not, as curvature moves them off their
linearisation: what they lack are the residuals, which Newton's steps remove.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from supnorm._linalg.explicit import scale
from supnorm._linalg.matrices.stored import wrap
from supnorm._minimax.model import Model, Point, Trial
from supnorm._step.interior._interior import Pairs
from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.stack import RowStack
from supnorm._step.losses import Loss, Squares
from supnorm._step.problem import StepConstraints
from supnorm._types import Floats, Mask

LEAST_WEIGHT = 1e-8
DUAL_SPREAD = 1e8
"""The most by which a product of slack and dual may differ from the barrier parameter."""


def stack_at(model: Model, point: Point, roots: Floats | None) -> RowStack:
    """The linearisation with every constraint hard, and Huber's loss as squares with these weights'
    roots."""
    linear, constraints = point.linear, point.linear.constraints
    if constraints.count:
        limits = constraints.limits.take(np.arange(model.elastic.count))
        limits = limits.followed_by(model.problem.linear.around(point.x, feasible=False))
        linear = replace(linear, constraints=StepConstraints.hard(constraints.matrix, limits))
    if roots is not None:
        values, jacobian = model.loss.admissible(point.rows) / roots, linear.jacobian.explicit()
        linear = replace(
            linear, values=values, jacobian=wrap(scale(jacobian, roots)), loss=Squares()
        )
    return RowStack(linear)


def huber_roots(loss: Loss, rows: Floats, multipliers: Floats) -> Floats | None:
    """Beyond the threshold a row's weight falls as its multiplier settles there, which is Newton's
    method on both (Hintermüller and Stadler, 2006). None for any other loss."""
    threshold, sizes = loss.steepest_slopes[0], np.abs(rows)
    if not loss.smooth or threshold == np.inf:
        return None
    unsettled = np.maximum(threshold - np.sign(rows) * multipliers, LEAST_WEIGHT * threshold)
    return np.sqrt(np.where(sizes <= threshold, 1.0, unsettled / np.maximum(sizes, threshold)))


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

    @cached_property
    def pair_count(self) -> int:
        return int(np.count_nonzero(self.present))

    @cached_property
    def loose(self) -> Mask:
        """The pairs that can have residuals."""
        return self.present & self.curved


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
        return float(np.log(self.slacks).sum())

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
    pairs, offsets = Pairs(stack.count), np.zeros(stack.count)
    pairs.slack[:], pairs.dual[:], offsets[stack.equalities] = primal.slacks, duals, of_equalities
    if stack.squares or stack.linear:
        offsets[stack.objective] = stack.problem.values if stack.squares else 1.0
    step, activity = np.zeros(stack.problem.shape[1]), np.zeros(stack.count)
    return Iterate(stack, step, activity, pairs, primal.residuals, offsets, 1.0)


def safeguarded(stack: RowStack, primal: Primal, duals: Floats, mu: float) -> Floats:
    """The two duals of a row of a sum must keep their total, and are left alone."""
    central = mu / primal.slacks * primal.layout.present
    kept = np.clip(duals, central / DUAL_SPREAD, central * DUAL_SPREAD)
    if stack.separable:
        kept[:, stack.objective] = duals[:, stack.objective]
    return kept
