"""The slacks and duals that a full step must hold at zero, found by csrc/homotopy.h."""

import numpy as np

from supnorm._step.crossover.cost import is_dense
from supnorm._step.protocol import Control
from supnorm._step.structured._homotopy import Homotopy
from supnorm._step.structured.iterate import Direction, Iterate
from supnorm._step.structured.newton import NewtonSystem
from supnorm._step.structured.normal import StackEquations
from supnorm._types import Floats, Mask

PIVOTS, FEWER_PIVOTS, SHORT = 300, 64, 1500
"""Half as many cost about as much as a restart. A pivot passes over all rows, and so is dearer
against an iteration where the rows beyond the variables are more than `SHORT`."""

NEAR_VERTEX = 0.9
"""Where the rows on their kinks fix less than this part of the variables, many steps are optimal,
and rounding soon leads the pivots astray. In a tall sum they are then not worth the risk."""

HEAD_START = 75
"""So many pivots may be spent at once. The rest must be earned by progress."""

MOST_NUMBERS = 2**24
"""Each side that blocks keeps a number for every variable."""

OFF_KINK = 1e-6
"""A row of a sum has left its kink once the lesser of its duals is this part of the other."""


class HeldValues:
    def __init__(self, point: Iterate, system: NewtonSystem, equations: StackEquations) -> None:
        self._point, self._system, self._equations = point, system, equations
        slack, dual = point.sides.slack, point.sides.dual
        self._starts = np.concatenate([slack, np.where(dual > 0, dual, 1.0)], axis=None)
        self._homotopy: Homotopy | None = None

    def find(self, direction: Direction, most: int, control: Control) -> bool:
        """False if there are too many, or rounding gets in the way."""
        rates = self._relative(direction)
        blocking = np.count_nonzero(rates < -1)
        # In a sum, one pivot often stops many rows from crossing their kinks.
        if not 0 < blocking <= (most if self._point.stack.private else most / 2):
            return blocking == 0
        homotopy = self._homotopy = self._new_homotopy(rates, most)
        force = np.empty(direction.step.size)
        while homotopy.follow(force) and homotopy.pivots < HEAD_START + most * homotopy.progress:
            control.check()
            homotopy.hold(self._equations.solve(force))
        return homotopy.ended

    def restore(self, direction: Direction) -> None:
        """Change the direction so that it takes them to zero."""
        if not self._homotopy:
            return
        stack = self._point.stack
        steps = self._homotopy.cancel(1 + self._relative(direction))
        zeros = np.zeros((2, stack.count))
        change = self._system.completed(*steps, zeros, zeros[0, stack.equalities])
        if stack.private:
            # Under so high a target, the slack of the lighter side is better found from the other.
            rows = stack.objective
            slacks, apart = change.sides.slack[:, rows], 2 * change.activity[rows]
            duals = self._point.sides.dual[:, rows]
            from_other = slacks[::-1] + np.array([-apart, apart])
            slacks[:] = np.where(duals < duals[::-1], from_other, slacks)
        direction.add(change)

    def _relative(self, direction: Direction) -> Floats:
        steps = direction.sides
        return np.concatenate([steps.slack, steps.dual], axis=None) / self._starts

    def _new_homotopy(self, rates: Floats, most: int) -> Homotopy:
        stack, sides, border = self._point.stack, self._point.sides, self._system.border()
        levels = np.full(stack.count, -1, dtype=np.int8)
        for index, level in enumerate(stack.levels):
            levels[level.rows] = index
        gains, private = (sides.dual > 0) / sides.slack, stack.private * stack.objective.stop
        gains[:, :private] = self._equations.weights[:private] / (2 * sides.dual[:, :private])
        return Homotopy(stack.as_sparse(), levels, private, sides, gains, border, rates, most)


def is_off_kink(duals: Floats) -> Mask:
    return duals < OFF_KINK * duals[::-1]


def most_pivots(point: Iterate) -> int:
    """There are none for a dense matrix, where those of the crossover are the cheaper."""
    stack, size = point.stack, point.stack.problem.shape[1]
    if not stack.problem.jacobian.stored or is_dense(stack.problem):
        return 0
    share = min((size + SHORT) / stack.count, 1.0)
    most = max(int(share * PIVOTS), FEWER_PIVOTS)
    if stack.private:
        off_kink = np.count_nonzero(is_off_kink(point.sides.dual[:, stack.objective]))
        if stack.count - off_kink < NEAR_VERTEX * size:
            most = FEWER_PIVOTS if share == 1 else 0
    return min(most, MOST_NUMBERS // size)
