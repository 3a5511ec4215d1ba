"""The best rational approximation without a pole in the interval.

Remez's levelled fits converge quickly, but only from nearly the right peaks. Differential
correction converges from anywhere, but each step is a linear program, and near a singular point
it gains little. So corrections run only until levelled fits succeed. If that takes long, both
degrees are lowered: the answer there is the best of the full type too if that is degenerate, and
otherwise its peaks lead back up.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from supnorm._approximation.rational.attempts import Attempt, Attempts
from supnorm._approximation.rational.barycentric import Rational
from supnorm._approximation.rational.references import guesses, spread
from supnorm._approximation.rational.steps import corrected, levelled, poles_by_aaa, with_poles
from supnorm._approximation.targets import Samples, Target
from supnorm._model.monitor import Monitor
from supnorm._model.result import Status
from supnorm._step.protocol import Accuracy, Control
from supnorm._types import Floats

MOST_STARTS, MOST_VERTICES = 6, 30
FEW_CORRECTIONS, MOST_CORRECTIONS = 3, 100

PATIENCE = 16
"""So many corrections in a row may close less than `SETTLED` of the gap. The peaks of so many
stay among the samples."""

SETTLED = 1e-3
"""A lower type is solved to this relative gap, unless it may be the answer."""

MOST_DOUBT = 100
"""The bound on a linear program's rounding is this much too gloomy, or more."""

PER_UNKNOWN = 4
"""A linear program has about this many points from each of its sources, for each unknown."""


class RationalLoop:
    def __init__(
        self,
        target: Target,
        degrees: tuple[int, int],
        lp: str,
        tol: float,
        monitor: Monitor,
        shown: Callable[[Rational], Floats],
    ) -> None:
        self._target, self._degrees, self._lp, self._tol = target, degrees, lp, tol
        self.attempts = Attempts(target, degrees, tol, monitor, shown)
        self.control = Control(Accuracy(of_value=tol / 100), deadline=monitor.deadline)
        self._levels: dict[tuple[int, int], float] = {}
        """For each type, the highest level that a reference has had."""

    def run(self) -> Status:
        (above, below), reached = self._degrees, {}
        for defect in range(min(above, below) + 1):
            degrees = above - defect, below - defect
            if not self.attempts.is_done:
                reached[degrees] = self._improve(self._start(degrees), degrees, FEW_CORRECTIONS)
            if self.attempts.is_done or self._is_solved(reached[degrees], degrees):
                break
        lower = None
        for degrees, best in reversed(reached.items()):
            if lower is not None:
                best = best.better(self._follow_vertices(lower, degrees))
            steps = MOST_CORRECTIONS if degrees == self._degrees else FEW_CORRECTIONS
            lower = self._improve(best, degrees, steps)
        return Status.OPTIMAL if self.attempts.is_done else Status.STALLED

    def _is_solved(self, attempt: Attempt, degrees: tuple[int, int]) -> bool:
        least = self.attempts.alternates_above(attempt, sum(degrees) + 2)
        return degrees != self._degrees and attempt.error <= (1 + SETTLED) * least

    def _start(self, degrees: tuple[int, int]) -> Attempt:
        """Each fit shows where the next one needs more samples."""
        attempts, count = self.attempts, sum(degrees) + 2
        tried, samples = [attempts.best], self._samples_along(attempts.best, 2 * count)
        for _ in range(MOST_STARTS):
            poles = poles_by_aaa(samples, (count - 1) // 2)
            rational = with_poles(samples, poles, degrees, attempts.unit)
            tried.append(attempts.add(rational, tried[-1], "start"))
            seen = np.abs(samples.weights * (rational(samples.points) - samples.values)).max()
            if attempts.is_done or tried[-1].error < 2 * seen:
                break
            samples = _joined([samples, self._samples_along(tried[-1], count)])
        return min(tried[1:], key=lambda one: one.error)

    def _improve(self, best: Attempt, degrees: tuple[int, int], corrections: int) -> Attempt:
        count, idle, latest, gap = sum(degrees) + 2, 0, best, np.inf
        cuts: deque[Samples] = deque(maxlen=PATIENCE)
        for done in range(corrections + 1):
            if self._is_solved(best, degrees):
                break
            best = best.better(self._follow_vertices(latest, degrees))
            gap, earlier_gap = best.error - self._levels.get(degrees, 0.0), gap
            idle = 0 if gap < (1 - SETTLED) * earlier_gap else idle + 1
            if self.attempts.is_done or idle > PATIENCE or done == corrections:
                break
            cuts.append(self._worst_samples(latest, count))
            samples = _joined([self._samples_along(best, count), *cuts])
            level = best.error - (self._tol * best.error + self._target.noise) / 2
            correction = corrected(samples, best.rational, degrees, level, self._lp, self.control)
            if correction.doubt * level <= MOST_DOUBT * (best.error - level):
                if degrees == self._degrees:
                    self.attempts.lower_bound = max(self.attempts.lower_bound, level)
                break
            latest = self.attempts.add(correction.whole, best, "correction")
            if latest.error >= best.error:
                cuts.append(self._worst_samples(latest, count))
                latest = self.attempts.add(correction.half, best, "correction")
        return best

    def _follow_vertices(self, attempt: Attempt, degrees: tuple[int, int]) -> Attempt:
        """Levelled fits for as long as their level rises. The best of them."""
        best = attempt
        for _ in range(MOST_VERTICES):
            if self.attempts.is_done or not (rational := self._next_vertex(attempt, degrees)):
                break
            attempt = self.attempts.add(rational, attempt, "levelled")
            best = best.better(attempt)
        return best

    def _next_vertex(self, attempt: Attempt, degrees: tuple[int, int]) -> Rational | None:
        for batch in () if attempt.crossings.size else guesses(attempt.curve, sum(degrees) + 2):
            references = (self._target.along(attempt.curve, places) for places in batch)
            fits = filter(None, (levelled(one, degrees, self.attempts.unit) for one in references))
            highest = max(fits, key=lambda one: one.level, default=None)
            if highest and highest.level > self._levels.get(degrees, 0.0):
                self._levels[degrees] = highest.level
                return highest.rational
        return None

    def _samples_along(self, attempt: Attempt, count: int) -> Samples:
        curve, most = attempt.curve, PER_UNKNOWN * count
        evenly = np.linspace(0, curve.points.size - 1, most + 20).astype(np.intp)
        return self._target.along(curve, np.union1d(evenly, spread(curve, 3, most)))

    def _worst_samples(self, attempt: Attempt, count: int) -> Samples:
        """Its highest peaks, and points without weight where it has a pole."""
        crossings = attempt.crossings[:: max(attempt.crossings.size // count, 1)]
        peaks = self._target.along(attempt.curve, spread(attempt.curve, 1, 2 * count))
        return _joined([peaks, Samples(crossings, 0 * crossings, 0 * crossings)])


def _joined(parts: list[Samples]) -> Samples:
    return Samples(*np.unique(np.hstack([np.array(part) for part in parts]), axis=1))
