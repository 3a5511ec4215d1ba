"""Searches along a line. An infinite value means "too far"."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

SUFFICIENT = 1e-4
"""The part of the decrease that the slope promises which a step must deliver (Armijo)."""

GOLDEN = (3 - 5**0.5) / 2
EXPANSION = 4.0
MOST_TRIALS = 60
ACCURACY = 1e-5


class Sample(NamedTuple):
    length: float
    value: float


@dataclass(frozen=True)
class Line:
    """A function of the step's length, which may go up to `limit`."""

    function: Callable[[float], float]
    value: float
    slope: float
    """At length 0; negative."""
    limit: float = np.inf
    curvature: Callable[[], float] | None = None
    """The second derivative at length 0, if it is known."""

    def at(self, length: float) -> Sample:
        return Sample(length, self.function(length))

    def suffices(self, sample: Sample) -> bool:
        return sample.value < self.value + SUFFICIENT * sample.length * self.slope

    def vertex(self, sample: Sample) -> float:
        """Where the parabola through the sample is least; infinite if it has no minimum."""
        excess = sample.value - self.value - self.slope * sample.length
        return -self.slope * sample.length**2 / (2 * excess) if excess > 0 else np.inf


Search: TypeAlias = Callable[[Line, float], Sample]
"""Takes the length to try first. Returns length 0 if nothing is lower."""


def backtracking(line: Line, first: float) -> Sample:
    """The first length that suffices; a longer one where the line does not curve upwards."""
    sample = line.at(min(first, line.limit))
    if not line.suffices(sample):
        return _shorten(line, sample)
    while (
        sample.length < line.limit
        and line.vertex(sample) > EXPANSION * sample.length
        and sample.length < 1e30 * first
    ):
        longer = line.at(min(EXPANSION * sample.length, line.limit))
        if not longer.value < sample.value:
            break
        sample = longer
    return sample


def golden_section(line: Line, first: float) -> Sample:
    return _narrow(line.function, *bracket(line, first), interpolate=False)


def quadratic(line: Line, first: float) -> Sample:
    """The minimum of Taylor's parabola; without a second derivative, of fitted parabolas."""
    if line.curvature is not None and (curvature := line.curvature()) > 0:
        return backtracking(line, -line.slope / curvature)
    return _narrow(line.function, *bracket(line, first), interpolate=True)


SEARCHES: dict[str, Search] = {
    "backtracking": backtracking,
    "golden": golden_section,
    "quadratic": quadratic,
}


def bracket(line: Line, first: float) -> tuple[Sample, Sample, Sample]:
    """Three samples in order, the middle one lowest. At the limit the last two are one."""
    low, best = Sample(0.0, line.value), line.at(min(first, line.limit))
    if not best.value < line.value:
        found = _shorten(line, best)
        return low, found, best if found.length else found
    for _ in range(MOST_TRIALS):
        high = (
            line.at(min(EXPANSION * best.length, line.limit)) if best.length < line.limit else best
        )
        if not high.value < best.value:
            return low, best, high
        low, best = best, high
    return low, best, best


def either_way(
    function: Callable[[float], float], value: float, first: float, interpolate: bool
) -> Sample:
    """The minimum along a line whose slope is unknown."""
    ends = []
    for sign in (1, -1):
        ends.append(Sample(sign * first, function(sign * first)))
        if ends[-1].value < value:
            low, best = Sample(0.0, value), ends[-1]
            for _ in range(MOST_TRIALS):
                high = Sample(EXPANSION * best.length, function(EXPANSION * best.length))
                if not high.value < best.value:
                    return _narrow(function, min(low, high), best, max(low, high), interpolate)
                low, best = best, high
            return best
    return _narrow(function, ends[1], Sample(0.0, value), ends[0], interpolate)


def _shorten(line: Line, sample: Sample) -> Sample:
    for _ in range(MOST_TRIALS):
        length = sample.length * min(max(line.vertex(sample) / sample.length, 0.1), 0.5)
        if line.value + length * line.slope == line.value:
            break
        if line.suffices(sample := line.at(length)):
            return sample
    return Sample(0.0, line.value)


def _narrow(
    function: Callable[[float], float], low: Sample, best: Sample, high: Sample, interpolate: bool
) -> Sample:
    """Golden sections, or parabolas for as long as they keep shrinking the bracket."""
    widths = [np.inf, np.inf]
    for _ in range(MOST_TRIALS):
        width = high.length - low.length
        if width <= ACCURACY * abs(best.length) or max(
            low.value, high.value
        ) - best.value <= 4e-16 * abs(best.value):
            break
        if best is high and len(widths) > 4:
            break
        further = max(low, high, key=lambda end: abs(end.length - best.length))
        length = best.length + GOLDEN * (further.length - best.length)
        vertex = _vertex(low, best, high)
        if interpolate and low.length < vertex < high.length:
            if abs(vertex - best.length) <= 1e-3 * abs(best.length) and len(widths) > 2:
                break
            length = vertex if width < 0.7 * widths[-2] and vertex != best.length else length
        widths.append(width)
        sample = Sample(length, function(length))
        best, other = (sample, best) if sample.value < best.value else (best, sample)
        low, high = (other, high) if other.length < best.length else (low, other)
    return best


def _vertex(low: Sample, best: Sample, high: Sample) -> float:
    left, right = best.length - low.length, high.length - best.length
    first, second = right * (low.value - best.value), left * (high.value - best.value)
    if not 0 < first + second < np.inf:
        return np.nan
    return best.length + (right * first - left * second) / (2 * (first + second))
