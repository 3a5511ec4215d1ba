"""Dead parameters: variables on which nothing depends near the answer.

Their slopes vanish because the function is flat there, as it is far from a peak, so the
first-order conditions hold and show nothing.
"""

import numpy as np

from supnorm._hashing import scatter
from supnorm._minimax.model import Model, Point
from supnorm._minimax.review import Ending
from supnorm._model.quiet import excursion
from supnorm._types import EPSILON, Floats, Indices, Mask

NEGLIGIBLE = 1e-9
"""A change of the rows, as a part of their size."""

NOISE_MARGIN = 4.0

NEARBY = 1e-2
"""The relative move at which a smooth minimum shows its slope."""

DECISIVE = 1e-6
"""A constraint decides a variable if its term in the Lagrangian's gradient, over the variable's
magnitude, exceeds this part of the objective."""

MOST_GROUPS = 16
"""Up to so many variables are examined singly."""


def variable_sizes(model: Model, x: Floats) -> Floats:
    """Taken from x alone, as a vanishing slope would suggest a vast size."""
    problem = model.problem
    given = problem.scale if isinstance(problem.scale, np.ndarray) else 0.0
    first = np.maximum(np.abs(problem.start), given)
    return np.maximum(np.abs(x), np.where(first > 0, first, 1.0))


def least_change(model: Model, point: Point) -> float:
    """The change of a row that counts."""
    rounding = 16 * EPSILON * point.linear.jacobian.largest_terms(np.abs(point.x))
    if (noise := model.function.noise) is not None:
        rounding += NOISE_MARGIN * (noise if model.weights is None else model.weights * noise).max()
    return NEGLIGIBLE * model.loss.typical_row(point.rows) + rounding


def find_dead(ending: Ending, point: Point) -> Indices:
    """Nothing is evaluated unless some variable has shown no slope at or near the point."""
    model, box = ending.model, ending.model.box
    sizes = variable_sizes(model, point.x)
    with np.errstate(over="ignore"):
        least = least_change(model, point) / sizes
    dead = (point.linear.jacobian.column_sizes <= least) & (box.lower < box.upper)
    if not model.loss.is_norm:
        # Every slope vanishes at a smooth minimum, but the last few points show it returning.
        for x, slopes in model.recent_slopes:
            if (np.abs(x - point.x) <= NEARBY * sizes).all():
                dead &= slopes <= least
    if dead.any() and model.problem.constrained:
        dead &= ~_decided(ending, point, least)
    if not dead.any():
        return np.flatnonzero(dead)
    room, lengths = point.linear.box, NEARBY * sizes * (1 + scatter(sizes.size)) / 2
    move = np.where(room.upper >= -room.lower, lengths, -lengths) * dead
    if np.count_nonzero(dead) > MOST_GROUPS:
        with excursion():
            if nearby := model.linearise(model.evaluate(moved(model, point.x, move))):
                dead &= nearby.linear.jacobian.column_sizes <= least
        return np.flatnonzero(dead)
    # One at a time, since two factors that are both zero would revive each other.
    for index in np.flatnonzero(dead):
        with excursion():
            trial = model.evaluate(moved(model, point.x, move * (np.arange(move.size) == index)))
            change = np.abs(trial.rows - point.rows) - 4 * EPSILON * np.abs(point.rows)
            dead[index] = change.max() <= least[index] * lengths[index]
    return np.flatnonzero(dead)


def _decided(ending: Ending, point: Point, least: Floats) -> Mask:
    """Whether an equality or a constraint with a multiplier decides each variable."""
    model, constraints = ending.model, point.linear.constraints
    of_functions = ending.multipliers(linear=False) / model.elastic.factors
    multipliers = np.abs(np.append(of_functions, ending.multipliers(linear=True)))
    unit = np.abs(ending.result.multipliers).sum() * least / NEGLIGIBLE
    equal = (constraints.limits.lower == constraints.limits.upper).astype(float)
    return (multipliers @ constraints.magnitudes > DECISIVE * unit) | (
        equal @ constraints.magnitudes > 0
    )


def moved(model: Model, x: Floats, step: Floats) -> Floats:
    """As far along the step as the bounds and the linear constraints allow."""
    rows, target = model.problem.linear, model.box.clip(x + step)
    if not rows.sizes:
        return target
    change, room = rows.matrix @ (target - x), rows.around(x, feasible=True)
    limit, changing = np.where(change > 0, room.upper, room.lower), change != 0
    part = (limit[changing] / change[changing]).min(initial=1.0)
    return model.box.clip(x + part * (target - x))
