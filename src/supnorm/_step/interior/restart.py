"""A warm start from the path of the previous step problem.

Near a solution, each step problem is nearly the last one seen from the end of its step. That end
lies on the boundary, where an interior-point method cannot move. So a few earlier iterates are
kept, and the new path begins at the latest that the change of problem leaves well inside
(Yildirim and Wright, 2002). Where the matrices are the same, a later one will do: the rows of f may
be left as residuals, which the first steps remove.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from supnorm._step.interior.iterate import Iterate
from supnorm._step.interior.stack import RowStack
from supnorm._step.scaling import Units

SPACING, KEPT = 10.0, 8
"""An iterate is kept when the gap has fallen by this factor, and only the latest few stay."""

WIDEST = 0.1
"""With a gap above this part of the objective's unit, a cold start is as good."""

DISTURBANCE = 0.9
"""The part of itself by which a slack may change."""

IMBALANCE = 0.3
"""What the dual residual may be worth, in gaps."""

INFEASIBILITY = 3.0
"""What the residuals of the rows may be worth, in gaps."""


class PathHistory:
    """Iterates of one problem. Any outcome of `restart` is a valid interior point of the next."""

    end: Iterate

    def __init__(self, stack: RowStack) -> None:
        self._stack = stack
        self._saved: deque[Iterate] = deque(maxlen=KEPT)

    def record(self, point: Iterate, gap: float) -> None:
        self.end = point
        if not self._saved or SPACING * gap <= self._saved[-1].gap:
            self._saved.append(point.copy())

    def restart(
        self, successor: "PathHistory | None", stack: RowStack, units: Units
    ) -> Iterate | None:
        """The successor inherits the earlier iterates, which its own path will not pass."""
        if not (self._saved and stack.has_layout_of(self._stack)):
            return None
        same = stack.problem.has_matrices_of(self._stack.problem)
        usable = [saved for saved in self._saved if same or saved.stack is self._stack]
        # A fit's unit is that of its data, which can lie far above the residuals.
        unit = self.end.objective() if same and stack.problem.loss.is_norm else units.value
        while usable and (saved := usable[-1]).gap <= WIDEST * unit:
            with np.errstate(all="ignore"):
                point = _shifted(saved, stack) if same else self._carried(saved, stack, units)
            if point is not None:
                if same and successor:
                    successor._saved.extend(usable)
                    successor.end = self.end
                return point
            usable.pop()
        return None

    def _carried(self, saved: Iterate, stack: RowStack, units: Units) -> Iterate | None:
        """The same point, with the same t, in the new problem, unless it is too disturbed."""
        step = saved.step - self.end.step
        activity, room = stack.place(step)
        change = np.where(np.isfinite(room), room - self._stack.place(saved.step)[1], 0.0)
        growth = change / saved.pairs.slack
        rows, bounds = slice(stack.bounds.start), stack.bounds
        if not (np.abs(growth[:, rows]).max() < DISTURBANCE and growth.min() > -DISTURBANCE):
            return None
        point = replace(saved.copy(), stack=stack, step=step, activity=activity)
        point.pairs.slack[:] += change
        # The trust region has moved and grown. Its bounds keep their products of slack and dual.
        point.pairs.dual[:, bounds] /= 1 + growth[:, bounds]
        return point if _scaled_imbalance(point, units) <= IMBALANCE * saved.gap else None


def _shifted(saved: Iterate, stack: RowStack) -> Iterate | None:
    """The same point under new limits. From outside a shrunken box, a cold start is the quicker."""
    change, pairs, rows = stack.change_from(saved.stack), saved.pairs, stack.objective
    inside = (change > -DISTURBANCE * pairs.slack)[:, rows.stop :].all()
    if not (inside and np.vdot(pairs.dual, np.abs(change)) <= INFEASIBILITY * saved.gap):
        return None
    point = replace(saved.copy(), stack=stack)
    if stack.separable:
        # Such rows can have no residuals, so each row's t rises until neither slack shrinks.
        point.pairs.slack[:, rows] += 2 * np.maximum(change[:, rows], 0.0)
        change[:, rows] = 0.0
    point.residuals = point.residuals + change
    point.infeasibility = float(point.residuals.any())
    return point


def _scaled_imbalance(point: Iterate, units: Units) -> float:
    return float(np.abs(point.stack.imbalance(point.step, point.multipliers())) @ units.variables)
