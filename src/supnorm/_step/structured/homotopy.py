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
from supnorm._step.structured.held import HeldValues, is_off_kink
from supnorm._step.structured.iterate import Direction, Iterate
from supnorm._step.structured.newton import NewtonSystem
from supnorm._step.structured.normal import StackEquations
from supnorm._types import Floats

AIM = 0.85
"""The part of the allowed gap to aim for. The lower the aim, the more sides block."""

SHARED_LIFT, PRIVATE_LIFT = 0.02, 0.5
"""The levels rise by this part of the allowed gap. That softens the heaviest sides, whose rounding
would hide the lightest in the factor."""

MOST_REFINEMENTS, CONTRACTION = 6, 0.1


def full_steps(
    point: Iterate, change: Floats, equations: StackEquations, most: int, control: Control
) -> Iterator[Candidate]:
    """Ever better solutions once the sides have gained `change` in room, within `most` pivots."""
    allowed_gap = control.accuracy.gap(point.objective(), point.stack.problem.value_at_zero)
    _lift_levels(point, allowed_gap)
    system, sides = NewtonSystem(point, equations), point.sides
    system.factor()
    narrowing = max(1 - AIM * allowed_gap / point.gap, 0.0)
    direction = system.direction(-sides.dual * (narrowing * sides.slack + change))
    direction.sides.slack[:] += change
    direction.add(system.correction(system.residual(direction)))

    held = HeldValues(point, system, equations)
    if not held.find(direction, most, control):
        return
    held.restore(direction)
    if point.stack.private:
        for end in _refined(point, _with_rounded_multipliers(point, direction), system, held):
            # The correction of the rounding may push a row across its kink.
            if end.sides.slack[:, point.stack.objective].min() < -allowed_gap:
                break
            yield end.candidate()
    for end in _refined(point, direction, system, held):
        yield end.candidate()


def _refined(
    point: Iterate, direction: Direction, system: NewtonSystem, held: HeldValues
) -> Iterator[Iterate]:
    """The end of the step after each correction.

    To restore the held values takes large targets, whose rounding upsets the balance anew. Once
    that is all the error left, the multipliers alone are corrected, and may pass zero a little.
    """
    error = np.inf
    for _ in range(MOST_REFINEMENTS):
        residual = system.residual(direction)
        error, previous = np.abs(residual.gradient).max(), error
        correction, stalled = system.correction(residual), not error < CONTRACTION * previous
        end = point.copy()
        if stalled:
            end.move(correction, 0.0, 1.0)
        else:
            direction.add(correction)
            held.restore(direction)
        end.move(direction, 1.0, 1.0)
        yield end
        if stalled:
            return


def _lift_levels(point: Iterate, allowed_gap: float) -> None:
    stack, sides = point.stack, point.sides
    for level in stack.levels:
        sides.slack[:, level.rows] += SHARED_LIFT * allowed_gap / level.cost
    if stack.private:
        cost = sides.dual[:, stack.objective].sum()
        sides.slack[:, stack.objective] += PRIVATE_LIFT * allowed_gap / cost


def _with_rounded_multipliers(point: Iterate, direction: Direction) -> Direction:
    """Take the rows of a sum that are off their kinks to the ends of their multipliers' range.

    Where many steps are optimal, what they lack acts in directions that the factor cannot resolve.
    """
    rows, direction = point.stack.objective, direction.copy()
    steps = direction.sides.dual[:, rows]
    duals = point.sides.dual[:, rows] + steps
    lacking = np.where(is_off_kink(duals), duals, 0.0)
    steps += lacking[::-1] - lacking
    return direction
