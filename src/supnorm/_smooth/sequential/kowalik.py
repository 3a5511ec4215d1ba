"""The method of Kowalik, Osborne and Ryan: minimise F = (f - X)^2 + sum of violations^2.

min F is zero just when X is a value that f takes on the feasible set. Phase 1 lowers X until
it is not. Phase 2 raises it towards the optimum: by sqrt(F) (Morrison), which is safe, or by
F / (f - X) (the tangent), which is fast.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from supnorm._model.arrays import as_vector
from supnorm._model.result import Status
from supnorm._smooth.sequential.standard_form import StandardForm, Values
from supnorm._smooth.sequential.subproblems import Penalised, SequentialOptions, Subproblems

WEIGHT = 10.0
"""Of the violations against f. The larger it is, the nearer Morrison's step comes to the
tangent."""

RESERVE = 0.02
"""The part of each rise that is kept in reserve: at the optimum itself F no longer pins x down."""

VANISHED = 1e-3
MOST_ROUNDS = 100


@dataclass
class KowalikOptions(SequentialOptions):
    bracket: Any = None

    def __post_init__(self) -> None:
        if self.bracket is not None:
            self.bracket = as_vector(self.bracket, "bracket", 2)
            if not self.bracket[0] < self.bracket[1]:
                raise ValueError(
                    f"bracket must be (low, high) round the optimal value, got {self.bracket}"
                )


def solve_by_bracketing(subproblems: Subproblems, options: KowalikOptions) -> Status:
    form, checked = subproblems.form, subproblems.checked
    step, safe, upper = 0.1, None, np.inf
    level = form.at(subproblems.x).f - step
    if options.bracket is not None:
        level, upper = options.bracket / form.unit
        step = upper - level
    for _ in range(MOST_ROUNDS):
        x = subproblems.minimise(partial(_penalty, form, level, step), subproblems.x, 1e-12)
        if x is None:
            break
        values = form.at(x)
        above, violation = values.f - level, WEIGHT * form.violation(values.g)
        distance = float(np.hypot(above, np.linalg.norm(violation)))
        reached = distance <= VANISHED * step or above <= 0
        multipliers = subproblems.multipliers if reached else -WEIGHT * violation / above
        subproblems.conclude(x, multipliers, level=level * form.unit)
        if reached:
            upper = min(upper, values.f) if distance <= VANISHED * step else upper
            step *= 4 if safe is None else 1
            level, safe = level - step if safe is None else safe, None
            continue
        if np.abs(violation).max(initial=0.0) <= 10 * WEIGHT * checked.tol:
            if subproblems.is_solution(x):
                return Status.OPTIMAL
            if not checked.sharpen() and distance < 1e-13 * max(abs(level), 1e-3):
                break
        tangent = distance**2 / above
        step = tangent if level + tangent < upper and tangent < 100 * distance else distance
        safe, level = level + (1 - RESERVE) * distance, level + (1 - RESERVE) * step
        step *= RESERVE
    return Status.STALLED


def _penalty(form: StandardForm, level: float, size: float, values: Values) -> Penalised:
    """F / size^2, which is of order one."""
    above, violation = (values.f - level) / size, WEIGHT * form.violation(values.g) / size
    return Penalised(
        above * above + float(violation @ violation),
        2 * above / size,
        2 * WEIGHT * violation / size,
    )
