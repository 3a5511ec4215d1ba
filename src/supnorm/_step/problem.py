"""The step problem, to which every fit and every trust-region iteration reduces:

    minimise    loss(f + J h) + penalty * (largest violation of an elastic row) + h'Bh / 2
    subject to  h in the box,  C h within its limits on the rows that are not elastic.

The box holds h = 0, B is positive semidefinite, and the problem is bounded below: the
loss has a floor, or the box is finite.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from supnorm._linalg.explicit import reciprocal
from supnorm._linalg.groups import rows_of
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._step.losses import Loss
from supnorm._types import EPSILON, Explicit, Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class StepConstraints:
    """C and its limits."""

    matrix: Explicit
    limits: Box
    elastic: Mask

    @classmethod
    def hard(cls, matrix: Explicit, limits: Box) -> "StepConstraints":
        return cls(matrix, limits, np.zeros(matrix.shape[0], dtype=bool))

    @classmethod
    def none(cls, size: int) -> "StepConstraints":
        return cls.hard(np.empty((0, size)), Box(np.empty(0), np.empty(0)))

    @property
    def count(self) -> int:
        return self.matrix.shape[0]

    @cached_property
    def magnitudes(self) -> Explicit:
        return abs(self.matrix)

    @cached_property
    def violations_at_zero(self) -> Floats:
        """Without those that are a rounding of zero beside the others, which set no scale."""
        excess = self.limits.excess(np.zeros(self.count))
        if not excess.any():
            return excess
        lengths = self.magnitudes @ np.ones(self.matrix.shape[1])
        limits = np.abs(np.where(np.isfinite(self.limits), self.limits, 0.0)).max(axis=0)
        largest = (limits * reciprocal(lengths, 0.0)).max()
        return np.where(excess > 8 * EPSILON * largest * lengths, excess, 0.0)

    def elastic_violation(self, activity: Floats) -> float:
        if not self.count:
            return 0.0
        return float(self.limits.excess(activity).max(initial=0.0, where=self.elastic))


@dataclass(frozen=True, eq=False)
class StepProblem:
    """Never changed in place, so a solver can tell by identity which parts are new."""

    values: Floats
    jacobian: Matrix
    loss: Loss
    box: Box
    constraints: StepConstraints
    penalty: float = 0.0
    curvature: Curvature | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.jacobian.shape

    @cached_property
    def value_at_zero(self) -> float:
        violation = self.constraints.elastic_violation(np.zeros(self.constraints.count))
        return self.loss.value(self.values) + self.penalty * violation

    def objective(self, step: Floats, rows: Floats, activity: Floats) -> float:
        """The objective, given rows = f + J step and activity = C step."""
        value = self.loss.value(rows) + self.penalty * self.constraints.elastic_violation(activity)
        return (
            value
            if self.curvature is None
            else value + float(step @ self.curvature.multiply(step)) / 2
        )

    def has_matrices_of(self, earlier: "StepProblem | None") -> bool:
        """Whether only f, the limits and the penalty can differ, as after a rejected step."""
        return (
            earlier is not None
            and self.jacobian is earlier.jacobian
            and self.loss is earlier.loss
            and self.constraints.matrix is earlier.constraints.matrix
            and self.constraints.elastic is earlier.constraints.elastic
            and self.curvature is earlier.curvature
        )

    def restricted(self, terms: Indices) -> "StepProblem":
        """The problem with only some terms of a maximum: a relaxation."""
        rows = rows_of(terms, self.loss.group)
        return replace(
            self,
            values=self.values[rows],
            jacobian=wrap(self.jacobian.rows(rows)),
            loss=self.loss.restricted(terms),
        )
