"""Whether a point satisfies the first-order conditions, in a measure free of units.

With multipliers y, w and z, a solution has J'y + C'w + z = 0, and weight only on rows,
constraints and bounds that are active. Each entry of that gradient is compared with the
terms that cancel in it. At a smooth minimum the terms vanish too, so the comparison may
also draw on how much the entry would change if x moved by its own magnitude. Either way
the error is a backward one: the relative change of the Jacobian, or of x, that would make
the point stationary.
"""

from dataclasses import dataclass, replace

import numpy as np

from supnorm._minimax.model import Point
from supnorm._minimax.noise import Noise
from supnorm._model.bounds import as_box
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Solution
from supnorm._step.scaling import natural_units
from supnorm._types import EPSILON, Floats

MOST_PENALTY = 1e3
TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True)
class Stationarity:
    multipliers: Floats
    constraint_multipliers: Floats
    bound_multipliers: Floats
    residual: Floats
    """J'y + C'w + z."""
    terms: Floats
    """What each entry of the residual is measured against."""
    complementarity: float
    """How much the multipliers on inactive rows, constraints and bounds overstate the value."""
    rounding: float
    """The least change of the objective that can be told from rounding."""
    allowed: float
    """The error in the objective that `tol` allows."""
    uncertainty: Floats | float
    """How much of each entry of the residual may be due to noise or rounding."""

    def error(self, curvature: Floats | float = 0.0) -> float:
        """The backward error, given how much the gradient changes over x's magnitude."""
        return float(((np.abs(self.residual) - self.uncertainty) / (self.terms + curvature)).max())


def lagrangian_gradient(linear: StepProblem, multipliers: Floats, weights: Floats) -> Floats:
    gradient = linear.jacobian.multiply_transposed(multipliers)
    return gradient + weights @ linear.constraints.matrix if weights.size else gradient


def constraint_terms(point: Point, magnitudes: Floats) -> float:
    """The size of the terms in the elastic constraints that are at their limits."""
    constraints = point.linear.constraints
    if not point.linear.penalty:
        return 0.0
    terms = constraints.magnitudes @ magnitudes
    near = np.minimum(constraints.limits.upper, -constraints.limits.lower) <= 1e-8 * terms
    return float(terms.max(initial=0.0, where=near & constraints.elastic))


def measure(
    point: Point, solution: Solution, magnitudes: Floats, tol: float, noise: Noise
) -> Stationarity:
    """Try a step problem's multipliers at the point itself, without the trust region's."""
    linear, constraints = point.linear, point.linear.constraints
    multipliers, weights = solution.multipliers, solution.constraint_multipliers
    gradient = lagrangian_gradient(linear, multipliers, weights)
    terms = np.abs(multipliers) @ abs(linear.jacobian.explicit())
    # The rounding of a penalty far above the multipliers is our own doing, and excuses nothing.
    penalty = min(linear.penalty, MOST_PENALTY * float(np.abs(weights[constraints.elastic]).sum()))
    value = point.objective + penalty * point.violation
    complementarity = value - linear.loss.dual_value(multipliers, linear.values)
    if constraints.count:
        terms += np.abs(weights) @ constraints.magnitudes
        lower, upper = constraints.limits
        room = np.where(weights > 0, upper, np.where(weights < 0, lower, 0.0))
        complementarity += float(weights @ room)
    size = abs(value) + float(terms @ magnitudes)
    rounding = 4 * EPSILON * (size + penalty * constraint_terms(point, magnitudes))
    rounding += noise.of_value(point, solution) / 16
    allowed = tol * abs(value) + 64 * rounding

    # A bound answers for an entry if going all the way to it would gain next to nothing.
    room = np.where(gradient > 0, -linear.box.lower, linear.box.upper)
    gains = np.abs(gradient) * np.where(room <= magnitudes, room, 0.0)
    active = (room <= magnitudes) & (gains <= allowed) & (np.abs(gradient) > tol * terms)
    active &= gains < _first_beyond(gains[active], allowed / 2)
    bound_multipliers = np.where(active | (room == 0), -gradient, 0.0)

    # An entry is negligible if it gains less than is allowed over its variable's natural range.
    free = replace(linear, box=as_box(None, point.x.size))
    ranges = np.maximum(
        natural_units(free, (abs(value) or size) / linear.loss.sensitivity(point.rows)).variables,
        magnitudes,
    )
    widths = linear.box.upper - linear.box.lower
    ranges = np.minimum(ranges, np.where(widths > 0, widths, np.inf))
    return Stationarity(
        multipliers=multipliers,
        constraint_multipliers=weights,
        bound_multipliers=bound_multipliers,
        residual=gradient + bound_multipliers,
        terms=terms + (tol * abs(value) + 256 * EPSILON * size) / (np.sqrt(tol) * ranges) + TINY,
        complementarity=complementarity + float(gains[active].sum()),
        rounding=rounding,
        allowed=allowed,
        uncertainty=noise.of_gradient(point, solution),
    )


def _first_beyond(gains: Floats, total: float) -> float:
    """The least gain that, with all smaller ones, exceeds the total; infinite if none does."""
    ordered = np.sort(gains)
    return float(ordered[np.cumsum(ordered) > total].min(initial=np.inf))
