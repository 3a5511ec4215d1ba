"""Phase 1: the best spends of each week alone, ignoring the channels' limits and the budget.

A week maximises sum(elasticity * log(spend)) between its limits. If money is short, the
useful channels share it in proportion to their elasticities. If too much must be spent, the
objective is convex in the harmful channels, and the best point is a vertex.
"""

import numpy as np

from supnorm._media.limits import Limits
from supnorm._types import Floats, Mask

MOST_STATES = 20_000


def phase_one(elasticity: Floats, limits: Limits) -> tuple[Floats, bool]:
    """The spends, and whether each week's is known to be its best."""
    lower, upper = (limit.reshape(elasticity.shape) for limit in limits.box)
    spend, exact = np.where(elasticity > 0, upper, lower), True
    totals = spend.sum(axis=1)
    for week in np.flatnonzero(totals > limits.weeks.upper):
        useful = elasticity[week] > 0
        money = limits.weeks.upper[week] - lower[week, ~useful].sum()
        if useful.any():
            spend[week, useful] = _share(
                elasticity[week, useful], lower[week, useful], upper[week, useful], money
            )
    for week in np.flatnonzero(totals < limits.weeks.lower):
        rooms = (upper[week] - lower[week]) * (elasticity[week] == 0)
        missing = limits.weeks.lower[week] - totals[week]
        spend[week] += rooms * min(missing / (rooms.sum() or 1.0), 1.0)
        harmful = (elasticity[week] < 0) & (lower[week] < upper[week])
        if missing > rooms.sum() and harmful.any():
            spend[week, harmful], proven = _least_harm(
                -elasticity[week, harmful],
                lower[week, harmful],
                upper[week, harmful],
                missing - rooms.sum(),
            )
            exact &= proven
    return spend, exact


def _share(elasticity: Floats, lower: Floats, upper: Floats, money: float) -> Floats:
    """clip(elasticity * theta), whose sum is piecewise linear in theta."""
    corners = np.sort(np.append(lower / elasticity, upper / elasticity))
    sums = np.clip(np.outer(corners, elasticity), lower, upper).sum(axis=1)
    return np.clip(np.interp(money, sums, corners) * elasticity, lower, upper)


def _least_harm(harm: Floats, lower: Floats, upper: Floats, money: float) -> tuple[Floats, bool]:
    """At a vertex one channel takes the remainder, and each other is at a bound: a knapsack."""
    rooms, costs = upper - lower, harm * np.log(upper / lower)
    least, best, exact = np.inf, upper, True
    for last in range(harm.size):
        full = np.zeros((1, harm.size), dtype=bool)
        for channel in np.delete(np.arange(harm.size), last):
            grown = full[full @ rooms + rooms[channel] <= money] | (np.arange(harm.size) == channel)
            full = _undominated(np.concatenate([full, grown]), rooms, costs)
            exact &= len(full) <= MOST_STATES
            full = full[:: 1 + len(full) // (MOST_STATES + 1)]
        rest = np.maximum(money - full @ rooms, 0.0)
        totals = full @ costs + harm[last] * np.log1p(rest / lower[last])
        totals[rest > rooms[last] * (1 + 1e-12)] = np.inf
        if totals.min() < least:
            least = totals.min()
            best = np.where(full[totals.argmin()], upper, lower)
            best[last] = min(lower[last] + rest[totals.argmin()], upper[last])
    return best, exact


def _undominated(full: Mask, rooms: Floats, costs: Floats) -> Mask:
    """The choices that no other beats by placing more money at less cost."""
    full = full[np.lexsort((full @ costs, -(full @ rooms)))]
    totals = full @ costs
    return full[totals < np.minimum.accumulate(np.append(np.inf, totals[:-1]))]
