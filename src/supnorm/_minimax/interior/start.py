"""Where the interior-point method begins: strictly inside the linear limits, and centred."""

import numpy as np

from supnorm._linalg.explicit import reciprocal
from supnorm._minimax.context import Context
from supnorm._minimax.interior.barrier import Layout, Primal, primal_at
from supnorm._minimax.model import Model, Point
from supnorm._model.bounds import Box
from supnorm._model.constraints import LinearRows
from supnorm._step.interior.cones import eigenvalues
from supnorm._step.interior.stack import RowStack
from supnorm._step.projection import project
from supnorm._types import Floats

MARGINS = 1.0, 1e-3
"""Parts of the wanted margin that are tried, where the linear constraints leave little room."""

LEAST_SLACK = 1e-2
"""Of a nonlinear inequality, as a part of its terms."""


def unit_of(model: Model, point: Point, sizes: Floats, feasible: bool) -> float:
    """How much the objective can be expected to change."""
    loss, rows = model.loss, point.rows
    change = point.linear.jacobian.largest_terms(sizes)
    if not feasible:
        return loss.sensitivity(np.abs(rows) + change) * change or 1.0
    known = point.objective if loss.floor == 0 else float(np.abs(rows).max()) * (rows.size > 1)
    return (
        min(loss.sensitivity(rows) * change or np.inf, known or np.inf) if change or known else 1.0
    )


def inside(model: Model, point: Point, margins: Floats, context: Context) -> Point | None:
    """A nearby point that is about this far from the bounds and the linear inequalities."""
    linear = model.problem.linear
    for share in MARGINS:
        box = _shrunk(model.box, share * margins)
        limits = _shrunk(linear.limits, share * (abs(linear.matrix) @ margins))
        rows = LinearRows(linear.matrix, limits, linear.sizes)
        found = project(box.clip(point.x), box, rows, context.work, context.monitor.deadline)
        if found.failure is None:
            if np.array_equal(found.x, point.x):
                return point
            if reached := model.linearise(model.evaluate(found.x)):
                return reached
    return None


def _shrunk(limits: Box, margins: Floats) -> Box:
    margins = np.minimum(margins, (limits.upper - limits.lower) / 10)
    return Box(limits.lower + margins, limits.upper - margins)


def layout_of(model: Model, stack: RowStack, sizes: Floats) -> Layout:
    problem = stack.problem
    present = np.isfinite(stack.place(np.zeros(sizes.size))[1])
    nonlinear = np.arange(problem.constraints.count) < model.elastic.count
    curved = stack.gather(np.ones(problem.shape[0]), nonlinear.astype(float), 0 * sizes, 0.0) > 0
    of_rows = np.full(problem.shape[0], problem.jacobian.largest_terms(sizes))
    terms = stack.gather(of_rows, problem.constraints.magnitudes @ sizes, sizes, 0.0)
    cones = stack.objective.stop * (stack.group > 1), stack.group
    scales = reciprocal(terms) * curved
    return Layout(model, present, curved, scales, stack.pair_count(present), *cones)


def centred(
    layout: Layout, stack: RowStack, point: Point, gap: float
) -> tuple[Primal, Floats, float]:
    """The primal variables, the duals and the barrier parameter, for about this duality gap."""
    room, rows, objective = stack.place(0 * point.x)[1], stack.objective, point.objective
    mu = gap / max(layout.pair_count, 1)
    if stack.separable:
        bounds = mu + np.hypot(mu, layout.model.loss.heights(point.rows))
        room[:, rows] += np.repeat(bounds, stack.group)
        objective = float(bounds.sum())
    elif stack.epigraphs:
        mu, objective = _lifted(eigenvalues(room[:, rows], stack.group) + objective, mu, objective)
        room[:, rows] += objective
    slacks, hard = room.copy(), slice(rows.stop, None)
    least = np.where(
        layout.curved, LEAST_SLACK * reciprocal(layout.scales), np.finfo(float).tiny ** 0.25
    )
    slacks[:, hard] = np.maximum(room[:, hard], least[hard])
    slacks = np.where(layout.present, slacks, 1.0)
    residuals, duals = np.where(layout.loose, room - slacks, 0.0), layout.central_duals(slacks, mu)
    missing = stack.upper[stack.equalities] * layout.curved[stack.equalities]
    return primal_at(layout, stack, point, objective, slacks, residuals, missing), duals, mu


def _lifted(depths: Floats, mu: float, highest: float) -> tuple[float, float]:
    """About the bound t at which the duals mu / slack add up to 1, and the mu that makes it so."""
    lift = mu
    for _ in range(30):
        duals = mu / (depths + lift)
        if duals.sum() < 1.1:
            break
        lift += mu * duals.sum() * (duals.sum() - 1) / np.square(duals).sum()
    return float(1 / (1 / (depths + lift)).sum()), highest + lift
