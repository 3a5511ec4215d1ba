"""Sales as a function of the spends, which are flattened week by week."""

from dataclasses import dataclass

import numpy as np

from supnorm._media._sales import evaluate
from supnorm._types import Floats

LEAST_SPEND, LEAST_EFFECT = 0.015, 0.5
"""Floors in the scale of a spend. Without them those that matter least would cross their whole
range in every step, and the time would go into meeting and leaving bounds."""


@dataclass(frozen=True)
class SalesModel:
    elasticity: Floats
    carryover: Floats
    level: Floats
    log_initial_sales: float

    def _evaluate(
        self, spend: Floats, direction: Floats | None = None
    ) -> tuple[float, Floats, Floats, Floats]:
        return evaluate(
            self.elasticity, self.carryover, self.level, self.log_initial_sales, spend, direction
        )

    def log_sales(self, spend: Floats) -> float:
        return self._evaluate(spend)[0]

    def weekly_shares(self, spend: Floats) -> Floats:
        return self._evaluate(spend)[1]

    def with_gradient(self, spend: Floats) -> tuple[float, Floats]:
        """log S and its gradient."""
        total, _, weights, _ = self._evaluate(spend)
        effects = (weights[:, None] * self.elasticity).ravel()
        return total, np.divide(effects, spend, out=effects, where=effects != 0)

    def relative_hessian_product(self, spend: Floats, direction: Floats) -> Floats:
        """The Hessian of S times the direction, over S."""
        return self._evaluate(spend, direction)[3]

    def natural_sizes(self, spend: Floats, widths: Floats) -> Floats:
        """The change of each spend in whose units the curvature of log S is about one."""
        weights = np.abs(self._evaluate(spend)[2])
        effects = (weights[:, None] * np.abs(self.elasticity)).ravel()
        spend = np.maximum(spend, LEAST_SPEND * widths)
        return np.where(spend > 0, spend, 1.0) / np.sqrt(
            effects + LEAST_EFFECT * effects.mean() + 1e-30
        )
