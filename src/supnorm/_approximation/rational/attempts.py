"""The true error of each rational function that is tried, and the bounds that they give."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from supnorm._approximation.peaks import Curve
from supnorm._approximation.rational.barycentric import Basis, Rational
from supnorm._approximation.rational.references import alternating_peaks, spread
from supnorm._approximation.targets import Target
from supnorm._model.monitor import Monitor
from supnorm._types import Floats

BETWEEN_PEAKS = 8
"""The next error is sought at so many points between the peaks of the last."""


@dataclass(frozen=True)
class Attempt:
    rational: Rational
    curve: Curve
    crossings: Floats
    """Points where the denominator has the wrong sign, so that there is a pole."""

    @property
    def error(self) -> float:
        return np.inf if self.crossings.size else self.curve.height

    def better(self, other: "Attempt") -> "Attempt":
        return other if other.error < self.error else self


class Attempts:
    """`best` is the answer so far, which may be of a lower type than `degrees`."""

    def __init__(
        self,
        target: Target,
        degrees: tuple[int, int],
        tol: float,
        monitor: Monitor,
        shown: Callable[[Rational], Floats],
    ) -> None:
        self._target, self._degrees, self._tol = target, degrees, tol
        self._monitor, self._shown, points = monitor, shown, target.samples.points
        self.unit = float(points[-1] - points[0]) / 4 or 1.0
        zero = Rational(Basis(points[:1], (0, 0), self.unit), np.zeros(1), np.ones(1))
        self.best = self._examine(zero, None)
        # A difference from zero has only the roots of its numerator.
        self.lower_bound = self.alternates_above(self.best, degrees[0] + 2)

    @property
    def is_done(self) -> bool:
        return self.best.error <= (1 + self._tol) * self.lower_bound + self._target.noise

    def add(self, rational: Rational, earlier: Attempt, step: str) -> Attempt:
        """Counts as an iteration. Its peaks may lie near those of the `earlier` one."""
        self._monitor.check()
        attempt = self._examine(rational, earlier)
        self.best = self.best.better(attempt)
        # De la Vallée Poussin's theorem: the difference from a better one would need more roots.
        (above, below), own = self._degrees, rational.basis.degrees
        least = self.alternates_above(attempt, max(above + own[1], below + own[0]) + 2)
        self.lower_bound = max(self.lower_bound, least)
        x, gap = self._shown(self.best.rational), self.best.error - self.lower_bound
        self._monitor.record(x, self.best.error, nfev=0, gap=gap, step=step)
        return attempt

    def alternates_above(self, attempt: Attempt, count: int) -> float:
        """The size that so many errors of alternating sign reach, beyond their rounding."""
        if attempt.crossings.size or (peaks := alternating_peaks(attempt.curve, count)) is None:
            return 0.0
        points, _, weights = self._target.along(attempt.curve, peaks)
        sizes = np.abs(attempt.curve.errors[peaks]) - weights * attempt.rational.rounding(points)
        return max(0.0, float(sizes.min()) - self._target.noise / 8)

    def _examine(self, rational: Rational, earlier: Attempt | None) -> Attempt:
        """A pole or a narrow spike can lie only beside a root of the denominator."""
        points, roots = self._target.samples.points, np.sort(rational.poles(polished=False).real)
        roots = np.append(roots, (roots[1:] + roots[:-1]) / 2)
        also = roots[(points[0] < roots) & (roots < points[-1])]
        if earlier is not None:
            places = spread(earlier.curve, BETWEEN_PEAKS, 2 * sum(self._degrees) + 4)
            also = np.append(also, earlier.curve.points[places])
        looked = np.concatenate([points[[0, -1]], also, rational.basis.nodes])
        signs = rational.denominator(looked)[0]
        crossings = np.unique(looked[signs != np.sign(signs.sum() + 0.5)])
        return Attempt(
            rational,
            self._target.trace(rational, also, self._tol, rough=crossings.size > 0),
            crossings,
        )
