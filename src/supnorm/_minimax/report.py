"""The stationarity report: active rows, multipliers, and whether the solution is regular."""

from dataclasses import replace

import numpy as np

from supnorm._linalg.explicit import scale
from supnorm._linalg.qr.bordered import BorderedQR
from supnorm._minimax.active import find_active
from supnorm._minimax.context import Context, Loop
from supnorm._minimax.model import Model, Point, Trial
from supnorm._model.result import Result
from supnorm._step.certificate import ROUNDING, certify, zero_candidate
from supnorm._step.protocol import Accuracy, Solution
from supnorm._step.scaling import natural_units
from supnorm._types import Floats

ACTIVE = 100
"""A row is active within this many times the accuracy asked for."""


def describe(
    model: Model, loop: Loop, context: Context, answer: Trial, proof: Floats | None
) -> Result:
    """The result at `answer`, with the loop's latest multipliers or those of a `proof`."""
    main = loop.model is model
    point = answer if main and isinstance(answer, Point) else loop.point
    linear, count = point.linear, model.elastic.count
    solution = loop.termination.optimality.evidence or certify(
        linear, zero_candidate(linear), natural_units(linear), Accuracy()
    )
    state = loop.termination.optimality.measure(point, solution)
    slope = model.loss.shown_slope(answer.objective) if main else 1.0
    weights = slope * state.constraint_multipliers
    nearness = ACTIVE * state.allowed / model.loss.sensitivity(answer.rows)
    nearness += ACTIVE * ROUNDING * linear.jacobian.largest_terms(context.magnitudes.current)
    return Result(
        x=answer.x,
        fun=model.loss.shown(answer.objective),
        values=answer.rows,
        active=model.loss.active(answer.rows, nearness),
        multipliers=slope * state.multipliers if main else np.zeros(answer.rows.size),
        constraint_multipliers=model.problem.in_order(
            model.problem.linear.split(weights[count:] if proof is None else proof),
            loop.model.elastic.split(weights[:count]),
        ),
        bound_multipliers=slope * state.bound_multipliers,
        optimality=slope * float(np.abs(state.residual).max()),
        regular=main and _is_regular(point, solution, context.magnitudes.current, nearness),
        lower_bound=None,
        nfev=model.function.nfev,
        njev=model.function.njev,
        **context.work.fields(),
    )


def _is_regular(point: Point, solution: Solution, magnitudes: Floats, nearness: float) -> bool:
    """Whether the strongly active rows of [J, -1] and constraints have full column rank."""
    here = replace(solution, step=np.zeros(point.x.size), rows=point.rows)
    active = find_active(point.linear, here, magnitudes, nearness, strongly=True)
    needed = int(np.count_nonzero(active.free)) + active.epigraphs
    if active.count < needed or not active.free.any():
        return active.count >= needed
    normals = scale(active.normals(point.linear), columns=magnitudes * active.free)
    return BorderedQR(normals, active.t_column).rank == needed
