"""The penalty at which an infeasible stationary point starts to move (Wrobel, section 4.6).

x stays stationary as long as multipliers exist whose sum over the violated constraints is
the penalty. The largest such sum is a linear program. Its dual asks for the least that the
objective must rise per unit of violation removed, and that is a step problem.
"""

from dataclasses import replace

import numpy as np

from supnorm._linalg.matrices.stored import wrap
from supnorm._minimax.model import Point, linear_violation
from supnorm._minimax.subproblem import Subproblem
from supnorm._model.bounds import Box
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepConstraints
from supnorm._types import Floats

NEIGHBOURHOOD = 1e-3
"""The relative move within which the linearisation is studied."""

SHARE = 1e-2
"""The part of the possible repair that is asked for: little, so that the box plays no part."""

HOPELESS = 1e-2


def estimate_trigger(point: Point, steps: Subproblem, magnitudes: Floats) -> float:
    """Infinite if no step removes a useful part of the violation."""
    linear, widths = point.linear, NEIGHBOURHOOD * magnitudes
    violation_alone = replace(
        linear,
        values=np.zeros(1),
        jacobian=wrap(np.zeros((1, widths.size))),
        loss=Maximum(np.ones(1, dtype=bool)),
        penalty=1.0,
    )
    repair = point.violation - linear_violation(point, steps.solve(violation_alone, widths))
    if not repair > HOPELESS * NEIGHBOURHOOD * point.violation:
        return np.inf
    constraints = linear.constraints
    allowance = (point.violation - SHARE * repair) * constraints.elastic
    limits = Box(constraints.limits.lower - allowance, constraints.limits.upper + allowance)
    forced = replace(
        linear, constraints=StepConstraints.hard(constraints.matrix, limits), penalty=0.0
    )
    multipliers = steps.solve(forced, widths).constraint_multipliers
    return float(np.abs(multipliers[constraints.elastic]).sum())
