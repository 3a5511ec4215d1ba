"""A Newton step that is taken in full, by pivoting on the sides that would block it.

After a small change of f or the limits, few sides block the step from the end of the old path. When
a slack or a dual reaches zero on the way, it is held there, and the target of its side is raised to
keep it so. If its partner then reaches zero, the two change roles. This is parametric principal
pivoting, with one solve for each side that blocks, and no need of a vertex.

The other sides keep z ds + s dz = 0, under which no product s z can grow, and so neither can the
gap. A gap that is too wide is narrowed by the same step.
"""

from collections.abc import Iterator

import numpy as np

from supnorm._step.protocol import Candidate, Control
from supnorm._step.structured._homotopy import Homotopy
from supnorm._step.structured.iterate import Direction, Iterate
from supnorm._step.structured.newton import NewtonSystem
from supnorm._step.structured.normal import StackEquations
from supnorm._step.structured.stack import RowStack
from supnorm._types import Floats, Mask

AIM = 0.85
"""The part of the allowed gap to aim for. The lower the aim, the more sides block."""

SHARED_LIFT, PRIVATE_LIFT = 0.02, 0.5
"""The levels rise by this part of the allowed gap. That softens the heaviest sides, whose rounding
would hide the lightest in the factor."""

PIVOTS, PIVOTS_IF_TALL, SHORT = 300, 75, 1500
"""Half as many cost about as much as a restart. A pivot passes over all rows, and so is dearer
against an iteration where the rows beyond the variables are more than `SHORT`."""

PIVOTS_IF_FLAT, NEAR_VERTEX = 32, 0.9
"""Where the rows on their kinks fix less than this part of the variables, many steps are optimal,
and rounding soon leads the pivots astray."""

HEAD_START = 75
"""So many pivots may be spent at once. The rest must be earned by progress."""

MOST_NUMBERS = 2**24
"""Each side that blocks keeps a number for every variable."""

OFF_KINK = 1e-6
"""A row of a sum has left its kink once the lesser of its duals is this part of the other."""

MOST_REFINEMENTS, CONTRACTION = 6, 0.1


def suits_pivots(stack: RowStack) -> bool:
    """On a dense matrix, the crossover's pivots are the cheaper."""
    jacobian = stack.problem.jacobian
    return jacobian.stored and not isinstance(jacobian.explicit(), np.ndarray)


def full_steps(
    point: Iterate, change: Floats, equations: StackEquations, control: Control
) -> Iterator[Candidate]:
    """Ever better solutions once the sides have gained `change` in room; none if too many block."""
    allowed_gap = control.accuracy.gap(point.objective(), point.stack.problem.value_at_zero)
    _lift_levels(point, allowed_gap)
    system, sides = NewtonSystem(point, equations), point.sides
    system.factor()
    narrowing = max(1 - AIM * allowed_gap / point.gap, 0.0)
    direction = system.direction(-sides.dual * (narrowing * sides.slack + change))
    direction.sides.slack[:] += change
    direction.add(system.correction(system.residual(direction)))

    held = _HeldValues(point, system, equations)
    if not held.find(direction, control):
        return
    held.restore(direction)
    if point.stack.private:
        _round_multipliers(point, direction)

    error = np.inf
    for _ in range(MOST_REFINEMENTS):
        residual = system.residual(direction)
        error, previous = np.abs(residual.gradient).max(), error
        if not error < CONTRACTION * previous:
            return
        direction.add(system.correction(residual))
        held.restore(direction)
        end = point.copy()
        end.move(direction, 1.0, 1.0)
        yield end.candidate()


def _lift_levels(point: Iterate, allowed_gap: float) -> None:
    stack, sides = point.stack, point.sides
    for level in stack.levels:
        sides.slack[:, level.rows] += SHARED_LIFT * allowed_gap / level.cost
    if stack.private:
        cost = sides.dual[:, stack.objective].sum()
        sides.slack[:, stack.objective] += PRIVATE_LIFT * allowed_gap / cost


def _round_multipliers(point: Iterate, direction: Direction) -> None:
    """Take the rows of a sum that are off their kinks to the ends of their multipliers' range.

    Where many steps are optimal, what they lack acts in directions that the factor cannot resolve.
    """
    rows = point.stack.objective
    steps = direction.sides.dual[:, rows]
    duals = point.sides.dual[:, rows] + steps
    lacking = np.where(_is_off_kink(duals), duals, 0.0)
    steps += lacking[::-1] - lacking


def _is_off_kink(duals: Floats) -> Mask:
    return duals < OFF_KINK * duals[::-1]


def _most_pivots(point: Iterate) -> int:
    stack, size = point.stack, point.stack.problem.shape[1]
    if stack.private:
        off_kink = np.count_nonzero(_is_off_kink(point.sides.dual[:, stack.objective]))
        if stack.count - off_kink < NEAR_VERTEX * size:
            return PIVOTS_IF_FLAT
    share = min((size + SHORT) / stack.count, 1.0)
    return min(max(int(share * PIVOTS), PIVOTS_IF_TALL), MOST_NUMBERS // size)


class _HeldValues:
    """The slacks and duals that are zero after the full step."""

    def __init__(self, point: Iterate, system: NewtonSystem, equations: StackEquations) -> None:
        self._point, self._system, self._equations = point, system, equations
        slack, dual = point.sides.slack, point.sides.dual
        self._starts = np.concatenate([slack, np.where(dual > 0, dual, 1.0)], axis=None)
        self._homotopy: Homotopy | None = None

    def find(self, direction: Direction, control: Control) -> bool:
        rates, most = self._relative(direction), _most_pivots(self._point)
        blocking = np.count_nonzero(rates < -1)
        if not 0 < blocking <= most / 2:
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
        steps, zeros = (
            self._homotopy.cancel(1 + self._relative(direction)),
            np.zeros((2, stack.count)),
        )
        change = self._system.completed(*steps, zeros, zeros[0, stack.equalities])
        if stack.private:
            # Under so high a target, the slack of the lighter side is better found from the other.
            rows = stack.objective
            slacks, apart = change.sides.slack[:, rows], 2 * change.activity[rows]
            duals = self._point.sides.dual[:, rows]
            slacks[:] = np.where(
                duals < duals[::-1], slacks[::-1] + np.array([-apart, apart]), slacks
            )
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
