"""The result of `approximate` and `rational_fit`."""

import warnings
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import ArrayLike

from supnorm._approximation.chebyshev import Polynomials
from supnorm._approximation.rational.barycentric import Basis, Rational
from supnorm._model.arrays import as_floats
from supnorm._model.result import Result
from supnorm._types import EPSILON, Floats, Numbers

TOLERATED = 0.01
"""The part of the error that another basis may add without a warning."""


class ApproximationResult(Result):
    """A `Result` that evaluates its polynomial or rational function when called: ``result(t)``.

    `x` has the Chebyshev coefficients on `domain`, lowest degree first. For a rational function
    those of the denominator follow, beginning with 1.

    Attributes
    ----------
    domain : (float, float)
        The interval.
    degrees : (int, int)
        Of the numerator and the denominator, as they were asked for.
    points, weights : ndarray
        Where `values` holds the weighted error, and the weights there. ``points[active]`` are
        the points at which it is largest.
    barycentric : dict or None
        For a rational function the form that is evaluated: ``nodes``, and the weights ``above``
        and ``below`` the line.
    """

    domain: tuple[float, float]
    degrees: tuple[int, int]
    points: Floats
    weights: Floats
    barycentric: dict[str, Floats] | None

    def __call__(self, t: ArrayLike) -> Any:
        """The values at the points `t`, in their shape."""
        points = as_floats(t, "t")
        if self.barycentric is None:
            return Polynomials(self.degrees[0], *self.domain).evaluate(self.x, points)
        return self._rational()(points.ravel()).reshape(points.shape)[()]

    def to_chebyshev(self) -> Any:
        """A `numpy.polynomial.Chebyshev`, or for a rational function a pair ``(p, q)`` of them.

        It warns if that form is less accurate than the result itself.
        """
        return self._checked(self._series(), "Chebyshev")

    def to_power(self) -> Any:
        """A `numpy.polynomial.Polynomial` in t, or for a rational function a pair ``(p, q)``.

        It warns if that form is less accurate than the result itself.
        """
        with np.errstate(all="ignore"):
            converted = [one.convert(kind=Polynomial) for one in self._series()]
        return self._checked(converted, "power")

    def poles(self) -> Numbers:
        """The roots of the denominator, as complex numbers. None lies in the interval."""
        return np.empty(0, complex) if self.barycentric is None else self._rational().poles()

    def zeros(self) -> Numbers:
        """The roots of the numerator, as complex numbers."""
        if self.barycentric is not None:
            return self._rational().zeros()
        series = self._series()[0]
        return series.trim(EPSILON * np.abs(self.x).max()).roots().astype(complex)

    def _series(self) -> list[Chebyshev]:
        parts = np.split(self.x, [self.degrees[0] + 1])
        return [Chebyshev(part, domain=self.domain) for part in parts if part.size]

    def _rational(self) -> Rational:
        assert self.barycentric is not None
        nodes, above, below = (self.barycentric[key] for key in ("nodes", "above", "below"))
        unit = (self.domain[1] - self.domain[0]) / 4
        return Rational(Basis(nodes, (above.size - 1, below.size - 1), unit), above, below)

    def _checked(self, parts: list[Any], basis: str) -> Any:
        values = self(self.points)
        with np.errstate(all="ignore"):
            converted = parts[0](self.points) / (parts[1](self.points) if parts[1:] else 1.0)
            added = float(np.abs(self.weights * (converted - values)).max())
        rounding = 32 * EPSILON * np.abs(self.weights * values).max()
        if not added <= TOLERATED * self.fun + rounding:
            warnings.warn(
                f"rounding in the {basis} basis adds {added:.1e} to the error of {self.fun:.1e}; "
                "call the result itself for full accuracy",
                stacklevel=3,
            )
        return tuple(parts) if parts[1:] else parts[0]


ApproximationResult.__module__ = "supnorm"
