"""When an iterate is worth a certificate, and when the path should be given up."""

import numpy as np

from supnorm._step.certificate import ROUNDING
from supnorm._step.interior.iterate import Iterate
from supnorm._step.protocol import Accuracy
from supnorm._step.scaling import Units

MAX_ITERATIONS = 300

PATIENCE = 8
"""Failed certificates, or blocked steps in a row, before giving up."""

BLOCKED = 1e-3
"""A step this short makes no progress."""

WORTH_A_CHECK, NEAR_END, FORESIGHT = 4, 300, 1e4
"""In allowed gaps: the certificate may pass; the next iterate's may; a forecast's may."""

OVERSHOT = 1e-9
"""A gap this far below the allowed one is not what fails the certificate."""

FEASIBLE = 1e-12
"""The part of the first residuals that counts as none."""

ROUNDING_OF_SQUARES = 1e-6
"""It shrinks with the residual, and so lies far below that of the first value."""


class Stopping:
    """Follows the gap of `point` as it moves."""

    def __init__(self, point: Iterate, accuracy: Accuracy, units: Units) -> None:
        self._point, self._accuracy, problem = point, accuracy, point.stack.problem
        self._rounding = ROUNDING * max(abs(problem.value_at_zero), units.value)
        if problem.loss.smooth:
            self._rounding *= ROUNDING_OF_SQUARES
        self.value, self.gap, self.allowed_gap = 0.0, point.gap, self._rounding
        self._iterations = self._blocked = self._checks = 0

    def update(self, primal: float, dual: float) -> None:
        """After a step with these lengths."""
        point = self._point
        self.value, self.gap = point.objective(), point.gap
        wanted = self._accuracy.gap(self.value, point.stack.problem.value_at_zero)
        self.allowed_gap = max(wanted, self._rounding)
        self._iterations += 1
        self._checks += self.is_within(1)
        self._blocked = self._blocked + 1 if min(primal, dual) < BLOCKED else 0

    def is_within(self, allowed_gaps: float) -> bool:
        return self.gap <= allowed_gaps * self.allowed_gap

    @property
    def broke_down(self) -> bool:
        return not np.isfinite(self.value + self.gap)

    @property
    def keeps_failing(self) -> bool:
        """Whether several iterates within the allowed gap have not ended the path."""
        return self._checks > 1

    @property
    def ended(self) -> bool:
        point = self._point
        feasible = point.infeasibility < FEASIBLE and not point.stack.has_equalities
        return (
            (self._checks > 0 and self.is_within(1) and feasible and not self._accuracy.proven)
            or self._iterations >= MAX_ITERATIONS
            or max(self._checks, self._blocked) >= PATIENCE
            or (self._checks > 2 and self.is_within(OVERSHOT))
        )
