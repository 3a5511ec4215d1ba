"""What a linear approximation is made of, and what it should approach."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from supnorm._types import Floats, Numbers

Profile: TypeAlias = Callable[[Floats], Numbers]


class Family(Protocol):
    """The combinations of some terms of size up to 1. If they are real, none has as many zeros as
    there are terms, apart from zeros that all share (Haar's condition)."""

    @property
    def size(self) -> int:
        """The number of terms."""

    @property
    def ripples(self) -> float:
        """About how many peaks the least error has."""

    @property
    def is_complex(self) -> bool: ...

    def matrix(self, points: Floats) -> Numbers:
        """A row of the terms for each point."""

    def evaluate(self, coefficients: Floats, points: Floats) -> Numbers: ...

    def shown(self, coefficients: Floats) -> Floats:
        """The x that the user sees."""


@dataclass(frozen=True)
class Band:
    low: float
    high: float
    desired: Profile
    weight: Profile
    limit: float | None = None
    """The most that the error may be, if that is a constraint and not part of the objective."""
    points: Floats | None = None
    """Where the desired values are known to have features."""

    def error(self, family: Family, coefficients: Floats, points: Floats) -> Numbers:
        return self.weight(points) * (family.evaluate(coefficients, points) - self.desired(points))

    def rows(self, family: Family, points: Floats) -> tuple[Numbers, Numbers]:
        """A and b, such that the error is A coefficients - b."""
        weights = self.weight(points)
        return weights[:, None] * family.matrix(points), weights * self.desired(points)
