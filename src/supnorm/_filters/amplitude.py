"""A filter's response without its delay, as a `Family`. Frequencies are in cycles per sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from supnorm._linalg.horner import on_circle
from supnorm._types import Floats, Numbers, Sparse


@dataclass(frozen=True)
class LinearPhase:
    """The amplitude is a sum of cosines, or of sines if the taps are antisymmetric."""

    numtaps: int
    antisymmetric: bool

    is_complex = False

    @property
    def size(self) -> int:
        return self.multiples.size

    @property
    def ripples(self) -> float:
        return self.size

    @cached_property
    def multiples(self) -> Floats:
        """Of the frequency, in each term."""
        first = 0.5 if self.numtaps % 2 == 0 else float(self.antisymmetric)
        return np.arange(first, self.numtaps / 2)

    @property
    def forced_zeros(self) -> list[float]:
        at_nyquist = self.antisymmetric == (self.numtaps % 2 == 1)
        return [0.0] * self.antisymmetric + [0.5] * at_nyquist

    def matrix(self, frequencies: Floats) -> Floats:
        phases = np.outer(2 * np.pi * frequencies, self.multiples)
        return (np.sin if self.antisymmetric else np.cos)(phases, out=phases)

    def evaluate(self, coefficients: Floats, frequencies: Floats) -> Floats:
        angles = 2 * np.pi * frequencies
        sums = np.exp(1j * self.multiples[0] * angles) * on_circle(coefficients, angles)
        return sums.imag if self.antisymmetric else sums.real

    def shown(self, coefficients: Floats) -> Floats:
        return self.to_taps @ coefficients

    @cached_property
    def to_taps(self) -> Sparse:
        """The matrix that turns coefficients into taps."""
        centre, terms = (self.numtaps - 1) / 2, np.arange(self.multiples.size)
        taps = np.append(centre - self.multiples, centre + self.multiples).astype(int)
        halves = np.repeat([0.5, -0.5 if self.antisymmetric else 0.5], terms.size)
        return sp.csr_array((halves, (taps, np.tile(terms, 2))), (self.numtaps, terms.size))


@dataclass(frozen=True)
class Delayed:
    """Any real taps, which are the coefficients too. The amplitude is complex.

    In `quadrature` it is turned by a right angle, as that of antisymmetric taps is.
    """

    numtaps: int
    delay: float
    quadrature: bool

    is_complex = True

    @property
    def size(self) -> int:
        return self.numtaps

    @property
    def ripples(self) -> float:
        return self.numtaps / 2

    @property
    def forced_zeros(self) -> list[float]:
        return [0.0] * self.quadrature

    def matrix(self, frequencies: Floats) -> Numbers:
        phases = np.outer(2 * np.pi * frequencies, self.delay - np.arange(self.numtaps))
        return np.exp(1j * phases) / (1j if self.quadrature else 1)

    def evaluate(self, coefficients: Floats, frequencies: Floats) -> Numbers:
        angles = 2 * np.pi * frequencies
        sums = np.exp(1j * self.delay * angles) * on_circle(coefficients, -angles)
        return sums / (1j if self.quadrature else 1)

    def shown(self, coefficients: Floats) -> Floats:
        return coefficients

    @cached_property
    def to_taps(self) -> Sparse:
        return sp.eye_array(self.numtaps, format="csr")


Phase: TypeAlias = LinearPhase | Delayed
