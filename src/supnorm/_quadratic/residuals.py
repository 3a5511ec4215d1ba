"""The check of an answer: primal residual, dual residual and duality gap."""

from typing import NamedTuple

import numpy as np

from supnorm._linalg import compensated
from supnorm._model.bounds import Box
from supnorm._quadratic.program import Answer, Program
from supnorm._types import Floats

LEAST_SIZE = 1e-3
"""In a scaled program, where a solution near zero has no terms to be measured against."""

MOST_SIZE = 1e4
"""A point that runs off along a ray must not excuse its residuals by its own size."""


class Residuals(NamedTuple):
    primal: float
    dual: float
    gap: float


def admissible(program: Program, answer: Answer) -> Answer:
    """x within its bounds, and no multiplier on an infinite limit."""
    y, z = (
        np.where(np.isinf(_limits(box, one)), 0.0, one)
        for box, one in ((program.limits, answer.y), (program.box, answer.z))
    )
    return Answer(program.box.clip(answer.x), y, z)


def absolute(program: Program, answer: Answer, exactly: bool = False) -> Residuals:
    """In double precision a gap between large terms can vanish by luck; `exactly` uses more."""
    if exactly:
        return _compensated(program, answer)
    x, y, z = answer
    slope = program.hessian @ x + program.cost
    gap = x @ slope + y @ _limits(program.limits, y) + z @ _limits(program.box, z)
    return Residuals(
        float(program.limits.excess(program.matrix @ x).max(initial=0.0)),
        float(np.abs(slope + program.transposed @ y + z).max()),
        abs(float(gap)),
    )


def relative(scaled: Program, answer: Answer) -> float:
    """The largest of the three, each over the size of its terms."""
    x = answer.x
    primal, dual, gap = absolute(scaled, answer)
    size = min(max(float(np.abs(x).max()), LEAST_SIZE), MOST_SIZE)
    slopes = abs(scaled.hessian) @ np.abs(x) + np.abs(scaled.cost)
    slope = min(max(float(slopes.max()), LEAST_SIZE), MOST_SIZE)
    return max(primal / size, dual / slope, gap / max(float(slopes @ np.abs(x)), LEAST_SIZE**2))


def _compensated(program: Program, answer: Answer) -> Residuals:
    x, y, z = answer
    with np.errstate(all="ignore"):
        rows = compensated.multiply(program.matrix, x)
        below = (program.limits.lower - rows.high) - rows.low
        above = (rows.high - program.limits.upper) + rows.low
        slope = compensated.multiply(program.hessian, x).plus(program.cost)
        reaction = compensated.multiply(program.transposed, y)
        gap = compensated.dot(
            np.concatenate([x, x, y, z]),
            np.concatenate([*slope, _limits(program.limits, y), _limits(program.box, z)]),
        )
        dual = slope.plus(reaction.high).plus(z).plus(reaction.low).high
    sizes = np.array([np.maximum(below, above).max(initial=0.0), np.abs(dual).max(), abs(gap)])
    # An overflow leaves NaN, which a comparison with the tolerance could pass over.
    return Residuals(*np.where(np.isnan(sizes), np.inf, sizes).tolist())


def _limits(box: Box, multipliers: Floats) -> Floats:
    return np.where(multipliers > 0, box.upper, np.where(multipliers < 0, box.lower, 0.0))
