"""The rules that update the radius (Wrobel, chapter 5 and appendix D.1)."""

from collections.abc import Callable
from typing import NamedTuple

GOOD, POOR = 0.75, 0.25


class Outcome(NamedTuple):
    """What a rule knows about the latest step."""

    radius: float
    length: float
    gain: float
    """The actual decrease over the predicted one."""
    accepted_before: bool
    failures: int
    """Steps in a row without any decrease, this one included."""


def classical(step: Outcome) -> float:
    return step.radius * (2.5 if step.gain > GOOD else 0.5 if step.gain < POOR else 1.0)


def damped(step: Outcome) -> float:
    """As `classical`, but a radius does not grow straight after a rejected step."""
    return step.radius if step.gain > GOOD and not step.accepted_before else classical(step)


def continuous(step: Outcome) -> float:
    """Nielsen's rule, which has no jumps."""
    if step.failures:
        return step.radius / 2.0**step.failures
    if step.length <= 0.9 * step.radius:
        return step.radius
    return step.radius * min(max(1 + 1.5 * (2 * min(step.gain, 1.0) - 1) ** 5, 0.5), 2.5)


def madsen(step: Outcome) -> float:
    length = max(step.length, step.radius / 2)
    return length / 2 if step.gain <= 0.1 else min(2 * length, 2.0)


def by_step(step: Outcome) -> float:
    if step.gain > GOOD:
        return max(2.5 * step.length, step.radius)
    return step.length / 4 if step.gain < POOR else step.radius


def damped_by_step(step: Outcome) -> float:
    """As `damped`, but a radius that changes is first cut to the step."""
    factor = damped(step) / step.radius
    return step.radius if factor == 1 else factor * min(step.radius, step.length)


RULES: dict[str, Callable[[Outcome], float]] = {
    "damped": damped,
    "classical": classical,
    "continuous": continuous,
    "madsen": madsen,
    "step": by_step,
    "damped-step": damped_by_step,
}
