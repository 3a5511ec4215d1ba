"""What the solvers ask of a loss. None of them asks which loss it is.

Each loss is the largest of dual_value(y, r) over its admissible multipliers y, so any such y
gives a linear function below it. The certificate is built on that. The defaults here are those
of a sum with a term for each row.
"""

from abc import ABC, abstractmethod

import numpy as np

from supnorm._types import Floats, Indices, Mask


class Loss(ABC):
    separable = True
    """Whether each row has its own term, rather than all sharing one epigraph variable."""

    smooth = False
    """Whether each term is r^2 / 2 near zero, so that no linear program can state the loss."""

    group = 1
    """How many consecutive rows make one term. Heights, slacks and indices are those of terms."""

    conic = False
    """Whether the terms are second-order cones, which no linear program can state either."""

    @property
    def is_norm(self) -> bool:
        """Whether every row counts by its magnitude."""
        return True

    @property
    def floor(self) -> float:
        """The least value the loss can take."""
        return 0.0

    @property
    @abstractmethod
    def steepest_slopes(self) -> tuple[float, float]:
        """Of one row's term, above and below zero; infinite where nothing limits it."""

    @abstractmethod
    def value(self, rows: Floats) -> float: ...

    @abstractmethod
    def sensitivity(self, rows: Floats) -> float:
        """The most that the loss changes per unit of a small change in each of these rows."""

    def admissible(self, multipliers: Floats) -> Floats:
        """Nearby multipliers for which `dual_value` never exceeds the loss."""
        above, below = self.steepest_slopes
        return np.minimum(np.maximum(multipliers, -below), above)

    def dual_value(self, multipliers: Floats, rows: Floats) -> float:
        return float(multipliers @ rows)

    def two_sided(self, count: int) -> Mask:
        """The rows that count on both sides of zero."""
        return np.ones(count, dtype=bool)

    def heights(self, rows: Floats) -> Floats:
        return np.abs(rows)

    def slacks(self, rows: Floats) -> Floats:
        """How far each row is from deciding the optimum."""
        return np.abs(rows)

    def active(self, rows: Floats, tolerance: float) -> Indices:
        return np.flatnonzero(self.slacks(rows) <= tolerance)

    def typical_row(self, rows: Floats) -> float:
        return float(np.abs(rows).mean())

    def scale_of_terms(self, data: Floats, rows: Floats) -> float:
        """What the rounding of the loss at `rows` is relative to, if they came from `data`."""
        return abs(self.value(data))

    def restricted(self, rows: Indices) -> "Loss":
        """The loss of some of the rows."""
        return self

    def near_zero(self) -> "Loss":
        """A simpler loss that agrees with this one while all rows are small."""
        return self

    def shown(self, value: float) -> float:
        """What the user sees of a value."""
        return value

    def shown_slope(self, value: float) -> float:
        """The derivative of `shown`, which turns multipliers into the user's."""
        return 1.0

    def require_in_range(self, rows: Floats) -> None:
        """Refuse rows whose loss the floats cannot hold."""
        return
