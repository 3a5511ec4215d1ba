"""How much each row's curvature counts."""

import numpy as np

from supnorm._minimax.model import Model, Point
from supnorm._step.protocol import Solution
from supnorm._types import Floats


def lagrangian_weights(
    model: Model, point: Point, solution: Solution, padded: bool
) -> list[Floats]:
    """The weights of the rows of each of the user's functions.

    A row that is only about to become active has no multiplier. In a sparse problem its own
    variables then seem free to move, and it overshoots the maximum. `padded` gives every row a
    little weight, as a barrier would, which vanishes with the predicted decrease.
    """
    rows = solution.multipliers
    if padded and not model.loss.separable:
        decrease = max(point.value - solution.value, np.finfo(float).tiny)
        softening = np.sqrt(decrease) * np.sqrt(max(abs(point.value), decrease))
        least = decrease / rows.size / (model.loss.slacks(solution.rows) + softening)
        rows = rows + least * np.where(model.loss.two_sided(rows.size), np.sign(solution.rows), 1.0)
    rows = rows if model.weights is None else model.weights * rows
    if not model.elastic.count:
        return [rows]
    return [rows, *model.elastic.split(solution.constraint_multipliers[: model.elastic.count])]
