"""Where the interior-point method begins."""

from dataclasses import replace

import numpy as np

from supnorm._model.bounds import Box
from supnorm._step.interior._interior import Pairs
from supnorm._step.interior.cones import central_duals, eigenvalues
from supnorm._step.interior.iterate import Iterate
from supnorm._step.interior.normal import StackEquations
from supnorm._step.interior.stack import Epigraph, RowStack
from supnorm._step.scaling import Units, natural_units
from supnorm._types import Floats

NEARLY_EXACT = 1e-4
"""A least-squares residual this far below the data may be all rounding, so it is refined."""

LEAST_SLACK = 0.2
"""The least slack, in natural units."""

CAUTION = 100.0
"""How many times the likely decrease the start leaves room for."""


def least_squares_step(stack: RowStack, equations: StackEquations, units: Units) -> Floats:
    """The step of least squares under the equalities, which solves an exact system outright."""
    problem, equalities = stack.problem, stack.equalities
    weights = np.zeros(stack.count)
    weights[stack.objective] = units.value / units.row / (problem.shape[0] * units.row)
    equations.factor(weights)
    wanted, scales = np.zeros(stack.count), weights**0.5
    wanted[stack.objective], wanted[equalities] = -problem.values, stack.upper[equalities]
    sizes = stack.gather(problem.values, units.constraints, units.variables, 1.0)
    scales[equalities] = units.value**0.5 / sizes[equalities]
    step, residual = np.zeros(problem.shape[1]), wanted
    error, enough = np.abs(scales * residual).max(), NEARLY_EXACT
    while True:
        right_side = np.append(stack.multiply_transposed(weights * residual), residual[equalities])
        step = step + equations.solve(right_side)[: step.size]
        residual = wanted - stack.multiply(step)
        error, previous = np.abs(scales * residual).max(), error
        if not error < enough * previous:
            return problem.box.clip(step)
        enough = 0.5


def centred_start(
    stack: RowStack, step: Floats, units: Units, decrease: float, reach: float
) -> Iterate:
    """A point at `step` whose products of slack and dual are all about equal.

    Its slacks leave room for `reach` times the moves that can be foreseen.
    """
    problem = stack.problem
    if problem.curvature is not None:
        # A Newton-like step stays near zero, however wide the box. A linear one does not.
        share = min(max(CAUTION * decrease / units.value, 1e-8), 1.0)
        units = replace(units, row=share * units.row)
    activity, room = stack.place(step)
    least_slacks = _least_slacks(stack, room, activity, units, reach)
    if stack.bounded.size:
        # Inside the box from the start, so that every iterate respects it.
        inset = least_slacks[stack.bounds]
        inner = Box(stack.lower[stack.bounds] + inset, stack.upper[stack.bounds] - inset)
        step = step.copy()
        step[stack.bounded] = inner.clip(step[stack.bounded])
        activity, room = stack.place(step)
        room[:, stack.bounds] = np.maximum(room[:, stack.bounds], inset)
        least_slacks = _least_slacks(stack, room, activity, units, reach)
        least_slacks[stack.bounds] = inset
    pairs, offsets = stack.new_pairs(), np.zeros(stack.count)

    rows = stack.objective
    if stack.linear:
        offsets[rows] = 1.0
        centre = least_slacks[0] / max(stack.bounded.size, 1)
    elif not problem.loss.separable:
        centre = _lift(pairs, room, stack.epigraphs[0], least_slacks[0], stack.group)
    elif stack.squares:
        offsets[rows] = problem.values + activity[rows]
        pair_count = max(np.isfinite(room).sum(), 1)
        centre = least_slacks[0] ** 2 / LEAST_SLACK * problem.shape[0] / pair_count
    else:
        above, below = problem.loss.steepest_slopes
        heights = problem.loss.heights(room[0, rows])
        room[:, rows] += np.repeat(heights, stack.group) + least_slacks[0]
        pairs.dual[:, rows] = np.array([[below], [above]]) / (2 * stack.group)
        offsets[rows] = (above - below) / 2
        centre = stack.group * float((room[:, rows] * pairs.dual[:, rows]).mean())
    if stack.elastic.stop > stack.elastic.start:
        count = np.isfinite(room[:, stack.elastic]).sum()
        least_slack = max(centre * count / problem.penalty, -room[:, stack.elastic].min())
        _lift(pairs, room, stack.epigraphs[-1], least_slack)

    hard = slice(stack.inequalities.start, stack.count)
    slack = room.copy()
    slack[:, hard] = np.maximum(room[:, hard], least_slacks[hard])
    pairs.dual[:, hard] = centre / slack[:, hard]
    present = np.isfinite(room)
    pairs.slack[:] = np.where(present, slack, 1.0)
    residuals = np.where(present, room, 1.0) - pairs.slack
    return Iterate(stack, step, activity, pairs, residuals, offsets, float(residuals.any()))


def _least_slacks(
    stack: RowStack, room: Floats, activity: Floats, units: Units, reach: float
) -> Floats:
    """A slack for each row that leaves space for the moves which feasibility will need."""

    def over_stack(units: Units) -> Floats:
        return stack.gather(np.full(rows.size, units.row), units.constraints, units.variables, 1.0)

    problem, unit = stack.problem, units.row
    rows = problem.values + activity[stack.objective]
    if problem.loss.is_norm:
        unit = min(unit, problem.loss.typical_row(rows)) or unit
    violations = np.maximum(-room.min(axis=0), 0.0)
    needed = (violations / over_stack(units))[stack.inequalities].max(initial=0.0) * units.row
    elastic = problem.penalty * violations[stack.elastic].max(initial=0.0)
    unit = reach * max(unit, needed, elastic / (units.value / units.row))
    least_slacks = LEAST_SLACK * over_stack(natural_units(problem, unit))
    hard = slice(stack.inequalities.start, stack.count)
    least_slacks[hard] = np.minimum(least_slacks[hard], (room[0, hard] + room[1, hard]) / 2)
    return least_slacks


def _lift(
    pairs: Pairs, room: Floats, epigraph: Epigraph, least_slack: float, group: int = 1
) -> float:
    """Put t `least_slack` above its highest row, share its cost out, and return each s z."""
    block = room[:, epigraph.rows]
    block -= eigenvalues(block, group).min()
    block += least_slack
    centre = epigraph.cost / (1 / eigenvalues(block, group)).sum()
    pairs.dual[:, epigraph.rows] = central_duals(block, group, centre)
    return float(centre)
