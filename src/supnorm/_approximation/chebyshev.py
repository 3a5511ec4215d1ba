"""Polynomials on an interval, as series of Chebyshev polynomials."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebval, chebvander
from scipy.fft import dct

from supnorm._types import Floats, Numbers


@dataclass(frozen=True)
class Polynomials:
    """See `Family`."""

    degree: int
    low: float
    high: float

    is_complex = False

    @property
    def size(self) -> int:
        return self.degree + 1

    @property
    def ripples(self) -> float:
        return self.size

    def matrix(self, points: Floats) -> Numbers:
        return chebvander(self._mapped(points), self.degree)

    def evaluate(self, coefficients: Floats, points: Floats) -> Numbers:
        return chebval(self._mapped(points), coefficients)

    def shown(self, coefficients: Floats) -> Floats:
        return coefficients

    def interpolate(self, function: Callable[[Floats], Floats]) -> Floats:
        """At Chebyshev's points, which comes within a small factor of the least error."""
        angles = np.pi * (np.arange(self.size) + 0.5) / self.size
        values = function(self.low + (self.high - self.low) * np.cos(angles / 2) ** 2)
        return dct(values) / (self.size * (1 + (np.arange(self.size) == 0)))

    def _mapped(self, points: Floats) -> Floats:
        """The differences are exact where the interval lies far from zero."""
        return ((points - self.low) - (self.high - points)) / (self.high - self.low)
