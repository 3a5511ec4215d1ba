"""`ConstraintTolerance`: MATLAB calls a point feasible if no constraint misses by more."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint

from supnorm._model.bounds import Box
from supnorm._model.result import Result, Status
from supnorm._types import Floats


def solve_within(
    tolerance: float,
    solve: Callable[..., Result],
    start: Floats,
    constraints: list[Any],
    keywords: dict[str, Any],
) -> Result:
    """Constraints that conflict by less than the tolerance are widened until they leave room.

    The point that violates them least would not do, as it takes no account of the objective.
    """
    first = solve(start, constraints=constraints, **keywords)
    if first.status is not Status.INFEASIBLE or first.constr_violation > tolerance:
        return first
    margin = min(2 * first.constr_violation, (first.constr_violation + tolerance) / 2)
    options = keywords["options"]
    remaining = {
        "max_iter": _left(keywords["max_iter"], first.nit),
        "options": options | {"max_nfev": _left(options["max_nfev"], first.nfev)},
    }
    widened = [_widen(one, margin) for one in constraints]
    result = solve(first.x, constraints=widened, **keywords | remaining)
    result.update(
        nit=first.nit + result.nit,
        nfev=first.nfev + result.nfev,
        constr_violation=max(_violation(one, result.x) for one in constraints),
        message=f"{result.message} The constraints conflict by less than ConstraintTolerance, "
        f"and were widened by {margin:.3g}.",
    )
    return result


def _left(limit: int | None, used: int) -> int | None:
    return None if limit is None else max(limit - used, 0)


def _widen(constraint: Any, margin: float) -> Any:
    widened = copy(constraint)
    widened.lb, widened.ub = constraint.lb - margin, constraint.ub + margin
    return widened


def _violation(constraint: Any, x: Floats) -> float:
    if isinstance(constraint, LinearConstraint):
        values = constraint.A @ x
    else:
        returned = constraint.fun(x.copy())
        values = returned[0] if constraint.jac is True else returned
    return float(np.max(Box(constraint.lb, constraint.ub).excess(values), initial=0.0))
