"""The largest row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from supnorm._step.losses.base import Loss
from supnorm._types import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Maximum(Loss):
    """Rows marked `absolute` count by their magnitude."""

    absolute: Mask

    separable = False

    @cached_property
    def is_norm(self) -> bool:
        return bool(self.absolute.all())

    @cached_property
    def floor(self) -> float:
        return 0.0 if self.absolute.any() else -np.inf

    @property
    def steepest_slopes(self) -> tuple[float, float]:
        return np.inf, np.inf

    def value(self, rows: Floats) -> float:
        return float(self.heights(rows).max())

    def sensitivity(self, rows: Floats) -> float:
        return 1.0

    def admissible(self, multipliers: Floats) -> Floats:
        if not self.is_norm:
            multipliers = np.where(self.absolute, multipliers, np.maximum(multipliers, 0.0))
        total = np.abs(multipliers).sum()
        # Where an absolute row vanishes its two signs cancel, and the sum may be less than 1.
        if total > 1 or (total > 0 and self.floor < 0):
            return multipliers / total
        return multipliers if total > 0 or self.floor == 0 else multipliers + 1 / multipliers.size

    def two_sided(self, count: int) -> Mask:
        return self.absolute

    def heights(self, rows: Floats) -> Floats:
        if self.is_norm:
            return np.abs(rows)
        return np.where(self.absolute, np.abs(rows), rows) if self.floor == 0 else rows

    def slacks(self, rows: Floats) -> Floats:
        heights = self.heights(rows)
        return heights.max() - heights

    def typical_row(self, rows: Floats) -> float:
        return abs(self.value(rows))

    def restricted(self, rows: Indices) -> "Maximum":
        return Maximum(self.absolute[rows])
