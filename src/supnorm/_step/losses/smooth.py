"""Huber's loss and least squares."""

from dataclasses import dataclass

import numpy as np

from supnorm._step.losses.base import Loss
from supnorm._types import Floats, Indices

SQUARES = (1e-260, 1e300)
"""Between these, the squares of the rows and of their rounding errors are normal floats."""


@dataclass(frozen=True)
class Huber(Loss):
    """The sum of r^2 / 2, continued linearly beyond the threshold."""

    threshold: float

    smooth = True

    @property
    def steepest_slopes(self) -> tuple[float, float]:
        return self.threshold, self.threshold

    def value(self, rows: Floats) -> float:
        return self.dual_value(self.admissible(rows), rows)

    def sensitivity(self, rows: Floats) -> float:
        return float(np.minimum(np.abs(rows), self.threshold).sum()) or 1e-300

    def dual_value(self, multipliers: Floats, rows: Floats) -> float:
        return float(multipliers @ (rows - multipliers / 2))

    def active(self, rows: Floats, tolerance: float) -> Indices:
        return np.flatnonzero(np.abs(rows) <= self.threshold)

    def scale_of_terms(self, data: Floats, rows: Floats) -> float:
        return self.sensitivity(rows) * float(np.abs(data).max())

    def near_zero(self) -> Loss:
        return self if self.threshold == np.inf else Squares()

    def require_in_range(self, rows: Floats) -> None:
        """A loss that has underflowed to zero would pass for a perfect fit."""
        size = float(np.abs(rows).max())
        if size and not SQUARES[0] <= min(size, self.threshold) * size <= SQUARES[1]:
            raise ValueError(
                f"residuals of size {size:.1e} cannot be squared in floating point; "
                "change their units, or pass weights that bring them nearer to 1"
            )


@dataclass(frozen=True)
class Squares(Huber):
    """Half the square of the Euclidean norm, which is what the user sees."""

    threshold: float = np.inf

    def shown(self, value: float) -> float:
        return float(np.sqrt(2 * max(value, 0.0)))

    def shown_slope(self, value: float) -> float:
        return 1 / (self.shown(value) or 1.0)
