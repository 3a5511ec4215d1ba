"""Results that can be called at new points."""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from supnorm._linalg.matrices.trigonometric import TrigonometricMatrix, has_transforms
from supnorm._model.arrays import as_floats
from supnorm._model.result import Result
from supnorm._types import Floats, Numbers

HORNER_ENTRIES = 10**6
FAST_ENOUGH = 1e-9
"""The part of the fit's own error that a transform may add."""


def fourier_angles(t: Floats, period: float) -> Floats:
    """Within [-pi, pi]. The remainder is exact, so a large t loses no digits."""
    turns = np.fmod(t, period) / period
    return 2 * np.pi * (turns - np.round(turns))


class FourierResult(Result):
    """A `Result` that evaluates its series when called: ``result(t)``.

    Attributes
    ----------
    period : float
        As it was given.
    """

    period: float

    def __call__(self, t: ArrayLike) -> Any:
        """The values at the points `t`, in their shape."""
        points, order = as_floats(t, "t"), self.x.size // 2
        angles = fourier_angles(points.ravel(), self.period)
        fast = (
            points.size * order > HORNER_ENTRIES and np.isfinite(angles).all() and has_transforms()
        )
        matrix = TrigonometricMatrix(angles, order, sines=True, constant=0.5)
        accuracy = FAST_ENOUGH * self.fun if fast else -1.0
        values: Numbers = matrix.evaluate(self.x.real, accuracy)
        if np.iscomplexobj(self.x):
            values = values + 1j * matrix.evaluate(self.x.imag, accuracy)
        return values.reshape(points.shape)[()]


class ChebyshevResult(Result):
    """A `Result` that evaluates its series when called: ``result(t)``.

    Attributes
    ----------
    domain : (float, float)
        The interval that is mapped to [-1, 1].
    """

    domain: tuple[float, float]

    def __call__(self, t: ArrayLike) -> Any:
        """The values at the points `t`, in their shape."""
        return self.to_chebyshev()(as_floats(t, "t"))

    def to_chebyshev(self) -> Chebyshev:
        """The same polynomial as a `numpy.polynomial.Chebyshev`."""
        return Chebyshev(self.x, domain=self.domain)


FourierResult.__module__ = ChebyshevResult.__module__ = "supnorm"
