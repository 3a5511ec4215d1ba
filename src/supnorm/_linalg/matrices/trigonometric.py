"""The matrix of a trigonometric series at irregular angles, which is never formed.

Its columns are cos(k a) for k = 0..order, then perhaps sin(k a) for k = 1..order. J v and J'w
are non-uniform FFTs. A product of two columns is a sum of two terms of up to twice the order,
so J'DJ is Toeplitz plus Hankel in the moments sum(d exp(i k a)), which one more FFT gives.
"""

from functools import cache, cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from supnorm._linalg.groups import Stretch
from supnorm._linalg.horner import on_circle
from supnorm._linalg.matrices.protocol import Matrix, NormalEquations
from supnorm._linalg.matrices.stored import wrap
from supnorm._linalg.normal.dense import dense_normal_equations
from supnorm._linalg.normal.equalities import Equalities
from supnorm._memory import require_memory
from supnorm._types import EPSILON, Explicit, Floats, Indices

BLOCK_ENTRIES = 2**20
"""A piece that stays in cache."""


def has_transforms() -> bool:
    return find_spec("finufft") is not None


class TrigonometricMatrix:
    """See `Matrix`. Rows are multiplied by `weights`, and the first column by `constant`."""

    stored = False

    def __init__(
        self,
        angles: Floats,
        order: int,
        sines: bool,
        constant: float,
        weights: Floats | None = None,
    ) -> None:
        self._angles = angles
        self._order = order
        self._sines = sines
        self._constant = constant
        self._weights = weights
        self.shape = angles.size, (1 + sines) * order + 1
        self.entries = self.shape[0] * self.shape[1]
        self.column_sizes = np.full(self.shape[1], 1.0 if weights is None else weights.max())

    def multiply(self, vector: Floats) -> Floats:
        modes = np.append(np.zeros(self._order), self._modes(vector))
        return self._weighted(self._synthesis.execute(modes).real.copy())

    def evaluate(self, vector: Floats, accuracy: float) -> Floats:
        if self.transform_error(vector) <= accuracy:
            return self.multiply(vector)
        return self._weighted(on_circle(self._modes(vector), self._angles).real.copy())

    def transform_error(self, vector: Floats) -> float:
        """A bound on the error of `multiply` in any row.

        finufft's tolerance is for a typical mode. The highest err up to 13 times as much, and
        near a peak of the series the errors of all modes add up. These factors are at least twice
        the largest measured against exact sums, at orders up to 20,000.
        """
        factors = 3 + 30 * np.linspace(0, 1, self._order + 1) ** 3
        size = self.column_sizes[0] * (factors @ np.abs(self._modes(vector)))
        return _accuracy(self._order) * float(size)

    def multiply_transposed(self, weights: Floats) -> Floats:
        sums = self._analysis.execute(self._weighted(weights).astype(complex))[self._order :]
        sums[0] *= self._constant
        return np.concatenate([sums.real, sums.imag[1:]]) if self._sines else sums.real.copy()

    def largest_terms(self, sizes: Floats) -> float:
        return float(self.column_sizes @ sizes)

    def rows(self, chosen: Indices) -> Explicit:
        order = self._order
        require_memory(
            8 * chosen.size * self.shape[1],
            "the matrix of the series",
            "lower the order, or leave lp and working_set at their defaults",
        )
        block = np.empty((chosen.size, self.shape[1]))
        rounding = 10 * EPSILON * np.append(0, np.resize(np.arange(order) + 1, self.shape[1] - 1))
        height = max(BLOCK_ENTRIES // (order + 1), 1)
        for start in range(0, chosen.size, height):
            part = block[start : start + height]
            phases = np.outer(self._angles[chosen[start : start + height]], np.arange(order + 1))
            np.cos(phases, out=part[:, : order + 1])
            if self._sines:
                np.sin(phases[:, 1:], out=part[:, order + 1 :])
            # A column that should vanish, like a sine at Nyquist, must not be fitted as noise.
            part[np.abs(part) < rounding] = 0.0
        block[:, 0] *= self._constant
        if self._weights is not None:
            block *= self._weights[chosen, None]
        return block

    def explicit(self) -> Explicit:
        return self.rows(np.arange(self.shape[0]))

    def stretched(self, by: Stretch) -> Matrix:
        return wrap(self.explicit()).stretched(by)

    def normal_equations(
        self,
        constraints: Explicit,
        curvature: Explicit | None,
        equalities: Equalities | None,
        previous: NormalEquations | None,
    ) -> NormalEquations:
        # Fresh pages cost as much as filling them, so one array serves every iteration.
        space = cache(lambda: np.empty((self.shape[1], self.shape[1])))
        return dense_normal_equations(
            lambda weights: self.fill_gram(space(), weights), constraints, curvature, equalities
        )

    def fill_gram(self, gram: Floats, weights: Floats) -> Floats:
        """J'DJ, for weights of either sign."""
        order, count = self._order, self._order + 1
        moments = self._moments.execute(self._weighted(self._weighted(weights / 2)).astype(complex))

        def patterns(part: Floats) -> tuple[Floats, Floats]:
            """The moments of k - j and of k + j, at row j and column k."""
            windows = sliding_window_view(np.ascontiguousarray(part), count)
            return windows[order : 2 * order + 1][::-1], windows[2 * order :]

        differences, sums = patterns(moments.real)
        np.add(differences, sums, out=gram[:count, :count])
        if self._sines:
            np.subtract(differences[1:, 1:], sums[1:, 1:], out=gram[count:, count:])
            differences, sums = patterns(moments.imag)
            np.add(sums[:, 1:], differences[:, 1:], out=gram[:count, count:])
            np.subtract(sums[1:], differences[1:], out=gram[count:, :count])
        gram[0] *= self._constant
        gram[:, 0] *= self._constant
        return gram

    def _modes(self, vector: Floats) -> Any:
        """The series is the real part of the polynomial in exp(i a) with these coefficients."""
        modes = vector[: self._order + 1].astype(complex)
        modes[0] *= self._constant
        if self._sines:
            modes.imag[1:] = -vector[self._order + 1 :]
        return modes

    def _weighted(self, rows: Floats) -> Floats:
        return rows if self._weights is None else self._weights * rows

    @cached_property
    def _synthesis(self) -> Any:
        return self._plan(2, self._order)

    @cached_property
    def _analysis(self) -> Any:
        return self._plan(1, self._order)

    @cached_property
    def _moments(self) -> Any:
        return self._plan(1, 2 * self._order)

    def _plan(self, kind: int, order: int) -> Any:
        import finufft

        # One thread, so that sums are taken in one order and results repeat exactly. The grid
        # of a few thousand terms stays in cache, so sorting the points costs more than it saves.
        plan = finufft.Plan(
            kind,
            (2 * order + 1,),
            eps=_accuracy(order),
            isign=1,
            nthreads=1,
            upsampfac=2.0,
            spread_sort=0,
        )
        plan.setpts(self._angles)
        return plan


def _accuracy(order: int) -> float:
    """The rounding of an angle grows with the frequency, and finufft refuses to ask for less."""
    return max(1e-14, 2 * order * EPSILON)
