"""The barrier parameter. It falls once the point is central, as far as a predictor step suggests.

One that is too small makes every step stop at the next inequality, so it may also rise again.
"""

from collections import deque

from supnorm._minimax.interior.barrier import Step
from supnorm._minimax.interior.newton import Distance, Newton

CENTRAL = 0.1
"""A point is central once a step to the centre would gain less than this part of the gap."""

FASTEST, SLOWEST = 0.05, 0.3
"""The range of the factor by which the parameter falls."""

LONG_STEP, SHORT_STEP = 0.5, 0.3
BLOCKED_STEPS, RISE, MOST_RISE = 3, 0.3, 10.0
"""After so many short steps, the gap rises to this part of what each of them had aimed at."""


class BarrierParameter:
    def __init__(self, mu: float, pair_count: int) -> None:
        self.mu, self._count = mu, pair_count
        self._decrements: deque[float] = deque(maxlen=BLOCKED_STEPS)
        self._length = 0.0

    @property
    def gap(self) -> float:
        return self.mu * self._count

    def observe(self, distance: Distance, length: float) -> None:
        self._length = length
        if length < SHORT_STEP:
            self._decrements.append(distance.decrement)
        else:
            self._decrements.clear()

    def adapt(self, newton: Newton, distance: Distance, least_gap: float) -> Step | None:
        """The step for a new parameter, if it changes."""
        central = CENTRAL * self.gap * (1.0 if self._length > LONG_STEP else 0.1)
        if self.gap > 1.01 * least_gap and distance.from_centre <= central:
            return self._fall(newton, least_gap)
        blocked = self._count > 0 and len(self._decrements) == BLOCKED_STEPS
        if blocked and (wanted := RISE * min(self._decrements)) > 2 * self.gap:
            self.mu = min(wanted / self._count, MOST_RISE * self.mu)
            self._decrements.clear()
            return newton.step(self.mu)
        return None

    def _fall(self, newton: Newton, least_gap: float) -> Step:
        pairs, predictor = newton.iterate.pairs, newton.step(0.0)

        def lengths(step: Step) -> list[float]:
            return [min(length, 1.0) for length in pairs.longest_steps(step.direction.pairs)]

        reached = pairs.complementarity_after(predictor.direction.pairs, *lengths(predictor))
        factor = min(max((reached / newton.iterate.gap) ** 2, FASTEST), SLOWEST)
        self.mu = max(factor * self.mu, least_gap / self._count)
        plain, corrected = newton.step(self.mu), newton.step(self.mu, predictor)
        better = corrected.decrease > 0 and min(lengths(corrected)) >= min(lengths(plain))
        return corrected if better else plain
