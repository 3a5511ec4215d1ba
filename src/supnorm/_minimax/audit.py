"""A last look at the user's derivatives, on which the proof of optimality rests.

A wrong Jacobian has stationary points of its own. So the rows that carry multipliers are
evaluated a short way off, on both sides. The derivatives are disowned if those rows fall
below their linearisation along a straight line. Curvature, noise, a convex kink and the steep
foot of a square root do not do that.
"""

from collections.abc import Iterator

import numpy as np

from supnorm._hashing import scatter
from supnorm._minimax.model import Model, Point
from supnorm._minimax.noise import Noise
from supnorm._step.protocol import Solution
from supnorm._types import EPSILON, Floats

WRONG_JACOBIAN = (
    "The derivatives that were passed disagree with the function's values there; "
    "check_jacobian finds the wrong entries."
)

DISTANCES = (1e-5, 1e-6, 1e-4)
"""Relative to the variables. The first settles it for right derivatives."""

TOLERATED = 1e-2
PROPORTIONAL = 0.3


def derivatives_are_wrong(
    model: Model, point: Point, proof: Solution, sizes: Floats, start: Floats
) -> bool:
    """`start` is another point that satisfies the linear constraints."""
    if all(function.by_differences for function in model.functions):
        return False
    rows = proof.multipliers if model.weights is None else model.weights * proof.multipliers
    weights = np.append(
        rows, model.elastic.factors * proof.constraint_multipliers[: model.elastic.count]
    )
    for direction in _directions(point, sizes, start):
        shortfalls = (_shortfall(model, point, weights, direction, one) for one in DISTANCES)
        first = next(shortfalls)
        if not first.any():
            continue
        if all(_alike(first, other) for other in shortfalls):
            return True
    return False


def _alike(first: Floats, other: Floats) -> bool:
    return bool((np.abs(other - first).sum(1) <= PROPORTIONAL * np.abs(first).sum(1)).all())


def _directions(point: Point, sizes: Floats, start: Floats) -> Iterator[Floats]:
    """Moves that keep the bounds and the linear constraints, as every trial point does."""
    box, constraints = point.linear.box, point.linear.constraints
    lengths = sizes * (1 + scatter(sizes.size)) / 2
    reach, free = max(DISTANCES) * lengths, np.ones(sizes.size, dtype=bool)
    if constraints.count:
        room = np.minimum(constraints.limits.upper, -constraints.limits.lower)
        tight = (room < constraints.magnitudes @ reach) & ~constraints.elastic
        free = tight.astype(float) @ constraints.magnitudes == 0
    rising, falling = free & (box.upper >= reach), free & (-box.lower >= reach)
    if (rising | falling).any():
        yield lengths * np.where(rising, 1.0, -1.0 * falling)
        yield lengths * np.where(falling, -1.0, 1.0 * rising)
    back = start - point.x
    if not free.all() and (distance := np.abs(back / sizes).max()) >= max(DISTANCES):
        yield back / distance


def _shortfall(
    model: Model, point: Point, weights: Floats, direction: Floats, distance: float
) -> Floats:
    """For the weighted rows that fall below their linearisation: how far, and how much they
    changed, both per unit of distance."""
    trial = model.evaluate(model.box.move(point.x, distance * direction))
    if not trial.value < np.inf:
        return np.zeros((2, weights.size))
    step = trial.x - point.x
    before, after = (
        np.concatenate([one.values for one in at.evaluations]) for at in (point, trial)
    )
    predicted = np.concatenate([jacobian @ step for jacobian in point.jacobians])
    shortfall = weights * (predicted - (after - before))
    terms = np.concatenate([abs(jacobian) @ np.abs(step) for jacobian in point.jacobians])
    noise = np.concatenate(Noise(model).of_rows(point))
    allowed = np.abs(weights) * (TOLERATED * terms + 1e4 * EPSILON * np.abs(before) + 4 * noise)
    # A row that has not changed at all is rounded too coarsely to tell.
    short = (shortfall > allowed) & (after != before)
    return np.where(short, [shortfall, weights * (after - before)], 0.0) / distance
