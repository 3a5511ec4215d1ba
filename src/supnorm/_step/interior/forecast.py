"""A proof of a Chebyshev fit some iterations before the path reaches one.

The predictor's full step takes some duals below zero, so the path cannot go there. But the
multiplier of an absolute row may have either sign, so that step still gives a true bound. Free of
centring, it can be far closer than the iterate's own.
"""

import numpy as np

from supnorm._step.interior.iterate import Direction, Iterate
from supnorm._step.interior.predictor import step_lengths
from supnorm._step.interior.refinement import Refinement
from supnorm._step.problem import StepProblem
from supnorm._step.protocol import Candidate
from supnorm._types import Floats


def can_forecast(problem: StepProblem) -> bool:
    chebyshev = not problem.loss.separable and problem.loss.is_norm
    return chebyshev and problem.curvature is None and not problem.constraints.count


def forecast(
    point: Iterate, predictor: Direction, direction: Direction, refinement: Refinement, gap: float
) -> Candidate | None:
    """The next step with the predictor's multipliers, if the two promise this gap."""
    stack, problem = point.stack, point.stack.problem
    length = step_lengths(point, direction)[0]
    activity = point.activity + length * direction.activity
    rows, forces = problem.values + activity[stack.objective], _forces(point, predictor)
    pushes = forces[stack.bounds]
    sides = np.where(pushes > 0, stack.upper[stack.bounds], stack.lower[stack.bounds])
    bound = forces[stack.objective] @ rows - pushes @ (sides - activity[stack.bounds])
    if not problem.loss.value(rows) - bound <= gap:
        return None
    # The bound holds only if the forces balance, which takes further solves.
    refinement.apply(predictor, gap, fully=True)
    multipliers = _forces(point, predictor)[stack.objective]
    return Candidate(point.step + length * direction.step, multipliers, np.empty(0))


def _forces(point: Iterate, predictor: Direction) -> Floats:
    forces = point.multipliers() + predictor.sides.dual[0] - predictor.sides.dual[1]
    return forces / np.abs(forces[point.stack.objective]).sum()
