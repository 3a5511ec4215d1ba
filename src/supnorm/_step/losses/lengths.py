"""A norm of the Euclidean lengths of groups of rows, such as the two parts of a complex one."""

from dataclasses import dataclass

import numpy as np

from supnorm._linalg.explicit import reciprocal
from supnorm._linalg.groups import lengths
from supnorm._step.losses.base import Loss
from supnorm._types import Floats, Indices


@dataclass(frozen=True, eq=False)
class Lengths(Loss):
    """`outer` has a row for each group, and must not tell signs apart."""

    outer: Loss
    size: int

    def __post_init__(self) -> None:
        outer = self.outer
        squares = outer.separable and outer.steepest_slopes[0] == np.inf
        vars(self).update(
            separable=outer.separable, smooth=outer.smooth, group=self.size, conic=not squares
        )

    @property
    def steepest_slopes(self) -> tuple[float, float]:
        return self.outer.steepest_slopes

    def heights(self, rows: Floats) -> Floats:
        return lengths(rows, self.size)

    def value(self, rows: Floats) -> float:
        return self.outer.value(self.heights(rows))

    def sensitivity(self, rows: Floats) -> float:
        return self.outer.sensitivity(self.heights(rows))

    def admissible(self, multipliers: Floats) -> Floats:
        sizes = self.heights(multipliers)
        factors = self.outer.admissible(sizes) * reciprocal(sizes, 0.0)
        return multipliers * np.repeat(factors, self.size)

    def dual_value(self, multipliers: Floats, rows: Floats) -> float:
        return self.outer.dual_value(multipliers, rows)

    def slacks(self, rows: Floats) -> Floats:
        return self.outer.slacks(self.heights(rows))

    def active(self, rows: Floats, tolerance: float) -> Indices:
        return self.outer.active(self.heights(rows), tolerance)

    def typical_row(self, rows: Floats) -> float:
        return self.outer.typical_row(self.heights(rows))

    def scale_of_terms(self, data: Floats, rows: Floats) -> float:
        return self.outer.scale_of_terms(self.heights(data), self.heights(rows))

    def restricted(self, rows: Indices) -> Loss:
        return Lengths(self.outer.restricted(rows), self.size)

    def near_zero(self) -> Loss:
        simpler = self.outer.near_zero()
        return self if simpler is self.outer else Lengths(simpler, self.size)

    def shown(self, value: float) -> float:
        return self.outer.shown(value)

    def shown_slope(self, value: float) -> float:
        return self.outer.shown_slope(value)

    def require_in_range(self, rows: Floats) -> None:
        self.outer.require_in_range(self.heights(rows))
