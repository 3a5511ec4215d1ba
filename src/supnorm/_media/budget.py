"""The least budget that reaches a level of sales (van der Klooster, chapter 6).

The best sales rise with the budget at the rate of its multiplier, which gives Newton's method.
"""

from collections.abc import Callable

import numpy as np

from supnorm._model.result import Result, Status
from supnorm._types import Floats

MOST_SOLVES = 60


def search_budget(
    solve: Callable[[float, Floats | None], Result], least: float, target: float, tol: float
) -> Result:
    """`solve` takes a budget and a start. `least` is what the other limits force to be spent."""
    enough = solve(np.inf, None)
    if enough.success and enough.fun < target:
        message = f"No budget reaches sales of {target:g}: the other limits allow {enough.fun:g}."
        enough.update(success=False, status=Status.INFEASIBLE, message=message)
    if not enough.success:
        return enough
    latest = solve(least, None)
    if latest.status > Status.STALLED or latest.fun >= target:
        return latest
    low, budget = least, least
    for _ in range(MOST_SOLVES):
        high = float(enough.spend.sum())
        if high - low <= 10 * tol * high or enough.fun <= (1 + 10 * tol) * target:
            return enough
        # Aim a little high, so that the answer is not below the target.
        gap = np.log((1 + 5 * tol) * target / latest.fun) * latest.fun
        budget += gap / latest.marginal_sales if latest.marginal_sales > 0 else np.inf
        budget = budget if low < budget < high else (low + high) / 2
        latest = solve(budget, enough.x)
        if latest.status > Status.STALLED:
            break
        enough, low = (latest, low) if latest.fun >= target else (enough, budget)
    status = latest.status if latest.status > Status.STALLED else Status.STALLED
    enough.update(
        success=False,
        status=status,
        message="This budget reaches the target, but a smaller one may too.",
    )
    return enough
