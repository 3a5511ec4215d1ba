"""The check behind every answer: weak duality on the unscaled problem.

For admissible multipliers y and w, the Lagrangian

    L(h) = y'(f + J h) + w'(C h - limits) + h'Bh / 2

is convex and lies below the objective at every feasible h. So with d its gradient at the
candidate, the optimum is at least L - sum |d_j| distance_j, where distance_j is how far
the box lets variable j move downhill. A free variable would make that infinite for any
d_j other than zero, so a d_j at the level of rounding is charged for a distance as large
as the step itself plus one natural unit. Any larger d_j proves nothing.
"""

import numpy as np

from supnorm._linalg._vectors import all_finite
from supnorm._model.constraints import FEASIBILITY
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Accuracy, Candidate, Solution
from supnorm._step.scaling import Units
from supnorm._types import EPSILON, Floats

DUAL_NOISE = 1e-12
"""A gradient entry below this part of its terms counts as rounding."""

ROUNDING = 8 * EPSILON
"""The error of a row, relative to the sum of its terms' magnitudes."""


def certify(
    problem: StepProblem, candidate: Candidate, units: Units, accuracy: Accuracy
) -> Solution:
    """Measure a candidate: its objective, its feasibility, and a bound on the optimum."""
    if not all(map(all_finite, candidate)):
        candidate = zero_candidate(problem)
    loss, constraints = problem.loss, problem.constraints
    step = problem.box.clip(candidate.step)
    rows = problem.values + problem.jacobian.multiply(step)
    activity = constraints.matrix @ step
    value = problem.objective(step, rows, activity)

    multipliers = loss.admissible(candidate.multipliers)
    weights = _admissible_weights(problem, candidate.constraint_multipliers)
    lagrangian, gradient, terms = _lagrangian(problem, step, rows, activity, multipliers, weights)
    sensitivity = loss.sensitivity(rows)
    terms += sensitivity * units.row / units.variables
    charge, bound_multipliers = _charge(problem, step, gradient, terms, units)
    lower_bound = lagrangian - charge

    sizes = abs(problem.value_at_zero)
    if loss.smooth:
        sizes = abs(value) + loss.scale_of_terms(problem.values, rows)
    sizes += sensitivity * problem.jacobian.largest_terms(np.abs(step))
    if constraints.count:
        sizes += float(np.abs(weights) @ (constraints.magnitudes @ np.abs(step)))
    allowed_gap = max(accuracy.gap(value, problem.value_at_zero), ROUNDING * sizes)
    if not lower_bound > loss.floor and loss.floor == 0:
        lower_bound = 0.0
        if value <= allowed_gap:
            multipliers, weights, bound_multipliers = 0 * multipliers, 0 * weights, 0 * step
    return Solution(
        step=step,
        multipliers=multipliers,
        constraint_multipliers=weights,
        bound_multipliers=bound_multipliers,
        rows=rows,
        value=value,
        lower_bound=lower_bound,
        allowed_gap=allowed_gap,
        feasible=_is_feasible(problem, step, activity, units),
    )


def zero_candidate(problem: StepProblem) -> Candidate:
    rows, size = problem.shape
    return Candidate(np.zeros(size), np.zeros(rows), np.zeros(problem.constraints.count))


def _admissible_weights(problem: StepProblem, weights: Floats) -> Floats:
    """No weight on an infinite limit, and at most the penalty on the elastic rows."""
    constraints = problem.constraints
    if not constraints.count:
        return weights
    limits = np.where(weights > 0, constraints.limits.upper, constraints.limits.lower)
    weights = np.where(np.isfinite(limits), weights, 0.0)
    total = np.abs(weights[constraints.elastic]).sum()
    if total > problem.penalty:
        weights[constraints.elastic] *= problem.penalty / total
    return weights


def _lagrangian(
    problem: StepProblem,
    step: Floats,
    rows: Floats,
    activity: Floats,
    multipliers: Floats,
    weights: Floats,
) -> tuple[float, Floats, Floats]:
    """L, its gradient, and the size of the terms that C and B add to the gradient."""
    value = problem.loss.dual_value(multipliers, rows)
    gradient = problem.jacobian.multiply_transposed(multipliers)
    terms = np.zeros(step.size)
    constraints = problem.constraints
    if constraints.count:
        lower, upper = constraints.limits
        limits = np.where(weights > 0, upper, np.where(weights < 0, lower, 0.0))
        value += float(weights @ (activity - limits))
        gradient += weights @ constraints.matrix
        terms += np.abs(weights) @ constraints.magnitudes
    if problem.curvature is not None:
        product = problem.curvature.multiply(step)
        value += float(step @ product) / 2
        gradient += product
        terms += problem.curvature.terms(np.abs(step))
    return value, gradient, terms


def _charge(
    problem: StepProblem, step: Floats, gradient: Floats, terms: Floats, units: Units
) -> tuple[float, Floats]:
    """What the gradient of L takes off the bound, and the part that the box answers for."""
    slope = np.abs(gradient)
    to_box = np.where(gradient > 0, step - problem.box.lower, problem.box.upper - step)
    natural = np.abs(step) + units.variables
    rounding = (slope <= DUAL_NOISE * terms) & (natural < to_box)
    charge = float(slope @ np.where(rounding, natural, to_box))
    return charge, np.where(rounding | np.isinf(to_box), 0.0, -gradient)


def _is_feasible(problem: StepProblem, step: Floats, activity: Floats, units: Units) -> bool:
    constraints = problem.constraints
    if not constraints.count:
        return True
    # A tenth of what the user is promised, as the errors of successive steps add up.
    allowed = FEASIBILITY / 10 * (constraints.magnitudes @ np.abs(step) + units.constraints / 100)
    return bool(((constraints.limits.excess(activity) <= allowed) | constraints.elastic).all())
