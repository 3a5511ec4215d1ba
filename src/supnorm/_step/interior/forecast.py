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
    rows, predicted = problem.values + activity[stack.objective], _predicted(point, predictor)
    of_bounds = predicted[stack.bounds]
    limits = np.where(of_bounds > 0, stack.upper[stack.bounds], stack.lower[stack.bounds])
    bound = predicted[stack.objective] @ rows - of_bounds @ (limits - activity[stack.bounds])
    if not problem.loss.value(rows) - bound <= gap:
        return None
    # The bound holds only if the multipliers are dual feasible, which takes further solves.
    refinement.apply(predictor, gap, fully=True)
    multipliers = _predicted(point, predictor)[stack.objective]
    return Candidate(point.step + length * direction.step, multipliers, np.empty(0))


def _predicted(point: Iterate, predictor: Direction) -> Floats:
    stack = point.stack
    multipliers = point.multipliers() + predictor.pairs.dual[0] - predictor.pairs.dual[1]
    return multipliers / stack.problem.loss.heights(multipliers[stack.objective]).sum()
