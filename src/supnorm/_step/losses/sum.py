"""The 1-norm, and the check function of quantile regression."""

from dataclasses import dataclass

import numpy as np

from supnorm._step.losses.base import Loss
from supnorm._types import Floats


@dataclass(frozen=True)
class Sum(Loss):
    """The sum of `above` times the positive rows and `below` times the negative ones' sizes."""

    above: float = 1.0
    below: float = 1.0

    @property
    def steepest_slopes(self) -> tuple[float, float]:
        return self.above, self.below

    def value(self, rows: Floats) -> float:
        return float(np.maximum(self.above * rows, -self.below * rows).sum())

    def sensitivity(self, rows: Floats) -> float:
        return rows.size * max(self.above, self.below)
