"""The trust region: a box of half-width radius * scale."""

import numpy as np

from supnorm._minimax.magnitudes import Magnitudes
from supnorm._minimax.trust_region.radius import RULES, Outcome
from supnorm._types import Floats

FIRST_RADIUS = 0.5
"""No variable can reach zero, where models are often singular, in the first step."""

WIDEN, NARROW = 1.5, 0.7
"""How the share of a variable changes that runs on into its limit, or turns back from it."""

SHARES = 1e-4, 1e8


class TrustRegion:
    """Without the user's `x_scale`, the scale is the variables' magnitudes times their shares.

    A linear step puts most variables on the region's edge. Where the best move of one is far
    shorter than the others', it zigzags and keeps the radius small for all. Hence the shares.
    """

    radius: float

    def __init__(
        self, magnitudes: Magnitudes, x_scale: Floats | str | None, radius: float | None, rule: str
    ) -> None:
        self._magnitudes, self._x_scale, self._rule = magnitudes, x_scale, RULES[rule]
        self.reset(np.ones(magnitudes.first.size))
        self.radius = radius or self.radius

    @property
    def widths(self) -> Floats:
        return self.radius * self.scale

    def reset(self, shares: Floats) -> None:
        self._shares, self._edges = shares, np.zeros(shares.size)
        self._accepted_before, self._failures = True, 0
        self.scale, self.radius = self._scale(), FIRST_RADIUS
        if self._x_scale is not None:
            self.radius *= float(np.median(self._magnitudes.first / self.scale))

    def length(self, step: Floats) -> float:
        return float(np.abs(step / self.scale).max())

    def update(self, step: Floats, gain: float, accepted: bool) -> None:
        if accepted and self._x_scale is None:
            edges = np.trunc(step / (0.99 * self.widths))
            turns = edges * self._edges
            factors = np.where(turns > 0, WIDEN, np.where(turns < 0, NARROW, 1.0))
            self._shares = np.minimum(np.maximum(self._shares * factors, SHARES[0]), SHARES[1])
            self._edges = edges
        self._failures = 0 if gain > 0 else min(self._failures + 1, 20)
        outcome = Outcome(
            self.radius, self.length(step), gain, self._accepted_before, self._failures
        )
        # A radius far beyond the steps would overflow in the end, and says nothing.
        self.radius = min(self._rule(outcome), max(self.radius, 1e8 * outcome.length))
        self._accepted_before = accepted
        self.scale = self._scale()

    def _scale(self) -> Floats:
        if self._x_scale is None:
            return self._shares * self._magnitudes.largest
        return self._magnitudes.from_jacobian if isinstance(self._x_scale, str) else self._x_scale
