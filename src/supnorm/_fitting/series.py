"""`fourier_fit` and `chebyshev_fit`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._fitting.basis import MOST_ENTRIES
from supnorm._fitting.linear_solve import LinearSettings, MatrixFit, as_linear_settings
from supnorm._fitting.norms import as_norm
from supnorm._fitting.rescaling import weighted_target
from supnorm._fitting.series_results import ChebyshevResult, FourierResult, fourier_angles
from supnorm._linalg.matrices.complex_series import ComplexSeries
from supnorm._linalg.matrices.protocol import Matrix
from supnorm._linalg.matrices.stored import wrap
from supnorm._linalg.matrices.trigonometric import TrigonometricMatrix, has_transforms
from supnorm._model.arrays import as_vector, as_weights
from supnorm._model.bounds import BoundsLike
from supnorm._model.complex_parts import Presentation, require_unlimited, to_parts
from supnorm._model.constraints import ConstraintsLike
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.result import Result
from supnorm._model.settings import count, number
from supnorm._types import Floats, Numbers

FEW_TERMS, FEW_ENTRIES = 30, 10**5
"""Up to either, products with the stored matrix are faster than transforms."""

WIDEST_GAP = 16.0
"""In radians of the highest term. A series can hide in a wider gap by a factor of thousands,
whose square the normal equations cannot afford."""

AS_REAL = (
    "Complex samples give complex coefficients; with the series' matrix A, "
    "linear_fit(numpy.hstack([A, 1j * A]), y, real=True) has their parts as its variables."
)


def fourier_fit(
    t: ArrayLike,
    y: ArrayLike,
    order: int,
    *,
    period: float,
    norm: str | float = "inf",
    weights: ArrayLike | None = None,
    f_scale: float | None = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    lp: str = "auto",
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> FourierResult:
    """Fit ``a0/2 + sum(ak cos(k w t) + bk sin(k w t))``, with ``w = 2 pi / period``.

    A large fit never forms its matrix, unless the samples leave wide gaps.

    Parameters
    ----------
    t, y : array_like, shape (m,)
        The samples, in any order; points may repeat. A complex `y` gives complex coefficients.
    order : int
        The highest k, so that there are ``2 * order + 1`` coefficients.
    period : float
        That of the series, in the unit of `t`.
    norm, weights, f_scale, bounds, constraints, lp, tol
        As in `linear_fit`; bounds and constraints apply to the coefficients.
    max_iter, max_time, verbose, callback, options
        As in `linear_fit`.

    Returns
    -------
    FourierResult
        `x` is ``[a0, a1, ..., b1, ...]``. Calling the result evaluates the series.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(0, 1, 50)
    >>> result = supnorm.fourier_fit(t, np.cos(np.pi * t) ** 2, 1, period=1)
    >>> print(result(1 / 3).round(6))
    0.25
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    settings = as_linear_settings(as_norm(norm, f_scale), lp, tol, options)
    order, period = count(order, "order"), number(period, "period", above=0.0)
    angles = fourier_angles(as_vector(t, "t"), period)
    target, factors = _weighted_samples(y, weights, angles.size)
    matrix = TrigonometricMatrix(angles, order, sines=True, constant=0.5, weights=factors)
    seen = angles if factors is None else angles[factors > 0]
    gap = order * _widest_gap(seen)
    result = _fit_series(matrix, gap, target, bounds, constraints, settings, monitor)
    return FourierResult(result, period=period)


def chebyshev_fit(
    t: ArrayLike,
    y: ArrayLike,
    degree: int,
    *,
    domain: ArrayLike | None = None,
    norm: str | float = "inf",
    weights: ArrayLike | None = None,
    f_scale: float | None = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    lp: str = "auto",
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> ChebyshevResult:
    """Fit a polynomial, as a series of Chebyshev polynomials.

    A large fit never forms its matrix, unless the samples leave wide gaps.

    Parameters
    ----------
    t, y : array_like, shape (m,)
        The samples, in any order; points may repeat. A complex `y` gives complex coefficients.
    degree : int
        Of the polynomial, which has one more coefficient.
    domain : (float, float), optional
        The interval that is mapped to [-1, 1]. It must hold `t`, whose range is the default.
    norm, weights, f_scale, bounds, constraints, lp, tol
        As in `linear_fit`; bounds and constraints apply to the coefficients.
    max_iter, max_time, verbose, callback, options
        As in `linear_fit`.

    Returns
    -------
    ChebyshevResult
        `x` has the coefficients, lowest degree first. Calling the result evaluates the series,
        and ``to_chebyshev()`` gives a `numpy.polynomial.Chebyshev`.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(-1, 1, 201)
    >>> round(supnorm.chebyshev_fit(t, np.abs(t - 0.5), 2).fun, 6)
    0.18
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    settings = as_linear_settings(as_norm(norm, f_scale), lp, tol, options)
    degree, points = count(degree, "degree"), as_vector(t, "t")
    low, high = _as_domain(domain, points)
    angles = np.arccos(np.clip(((points - low) - (high - points)) / (high - low), -1, 1))
    target, factors = _weighted_samples(y, weights, angles.size)
    matrix = TrigonometricMatrix(angles, degree, sines=False, constant=1.0, weights=factors)
    seen = angles if factors is None else angles[factors > 0]
    gap = degree * _widest_gap(np.append(seen, -seen))
    result = _fit_series(matrix, gap, target, bounds, constraints, settings, monitor)
    return ChebyshevResult(result, domain=(low, high))


def _fit_series(
    series: TrigonometricMatrix,
    gap: float,
    target: Numbers,
    bounds: BoundsLike,
    constraints: ConstraintsLike,
    settings: LinearSettings,
    monitor: Monitor,
) -> Result:
    is_complex = np.iscomplexobj(target)
    if is_complex:
        require_unlimited(bounds, constraints, AS_REAL)
    matrix = _choose_form(ComplexSeries(series) if is_complex else series, gap, settings)
    target, form = to_parts(target) if is_complex else target, Presentation(is_complex, is_complex)
    return MatrixFit(matrix, bounds, constraints, settings, form).solve(target, monitor)


def _weighted_samples(
    y: ArrayLike, weights: ArrayLike | None, size: int
) -> tuple[Numbers, Floats | None]:
    target, factors = as_vector(y, "y", size, allow_complex=True), as_weights(weights, size)
    return target if factors is None else weighted_target(target, factors, "y"), factors


def _as_domain(domain: ArrayLike | None, points: Floats) -> tuple[float, float]:
    low, high = float(points.min()), float(points.max())
    if domain is None:
        return (low, high) if low < high else (low - abs(low or 1), low + abs(low or 1))
    first, last = map(float, as_vector(domain, "domain", 2))
    if not first <= low <= high <= last or first == last:
        raise ValueError(f"domain must be an interval that holds t, from {low:g} to {high:g}")
    return first, last


def _widest_gap(angles: Floats) -> float:
    ordered = np.sort(angles)
    return float(np.diff(ordered, append=ordered[0] + 2 * np.pi).max())


def _choose_form(matrix: Matrix, gap: float, settings: LinearSettings) -> Matrix:
    rows, size = matrix.shape
    by_rows = settings.lp in ("simplex", "ipm") or settings.options.working_set
    small = size <= FEW_TERMS or matrix.entries <= FEW_ENTRIES
    singular = gap > WIDEST_GAP or rows < size
    if by_rows or not has_transforms() or ((small or singular) and matrix.entries <= MOST_ENTRIES):
        return wrap(matrix.explicit())
    return matrix
