"""The three ways to a rational function: a start, a levelled fit, and a differential correction."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from supnorm._approximation.rational.barycentric import Basis, Rational
from supnorm._approximation.targets import Samples
from supnorm._linalg.explicit import reciprocal
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import as_box
from supnorm._model.quiet import excursion
from supnorm._step.choice import step_solver
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Control
from supnorm._types import EPSILON, Floats, Numbers


class Levelled(NamedTuple):
    rational: Rational
    level: float


class Correction(NamedTuple):
    whole: Rational
    half: Rational
    """Half of the way there, where the denominator cannot have fallen far."""
    doubt: float
    """If no function of the type is below the level even at the samples, the part of it by which
    rounding could make that wrong. Otherwise infinite."""


def poles_by_aaa(samples: Samples, count: int) -> Numbers:
    """At most so many, none of them among the samples (Nakatsukasa, Sète and Trefethen, 2018)."""
    from scipy.interpolate import AAA

    (points, values, _), poles = samples, np.empty(0, complex)
    with excursion():
        options = {"rtol": 8 * EPSILON, "max_terms": count + 1, "clean_up": False}
        poles = AAA(points, values, **options).poles()
    inside = (poles.imag == 0) & (points[0] <= poles.real) & (poles.real <= points[-1])
    return poles[np.isfinite(poles) & ~inside]


def with_poles(samples: Samples, poles: Numbers, degrees: tuple[int, int], unit: float) -> Rational:
    """The least-squares fit that has these poles, or the nearest of them if they are too many."""
    points, values, weights = samples
    poles = poles[poles.imag >= 0]
    poles = poles[np.argsort(np.abs(poles - poles.real.clip(points[0], points[-1])))]
    copies = 1 + (poles.imag > 0)
    copies *= np.cumsum(copies) <= degrees[1]
    logarithms = np.log(np.abs(points[:, None] - poles) / unit + np.finfo(float).tiny) @ copies
    basis = Basis.among(points, logarithms, degrees, unit)
    above, below = basis.scaled_terms(points, logarithms)
    of_poles = _least_squares(below, np.ones(points.size))
    return Rational(basis, _least_squares(weights[:, None] * above, weights * values), of_poles)


def levelled(reference: Samples, degrees: tuple[int, int], unit: float) -> Levelled | None:
    """The function whose errors at m + n + 2 points are equal and alternate, if its denominator
    keeps its sign there. The level is an eigenvalue (Filip and others, 2018)."""
    points, values, weights = reference
    distances = np.abs(points[:, None] - points) / unit + np.eye(points.size)
    if not (distances.all() and weights.all()):
        return None
    # These sizes make polynomials orthogonal to others that are multiplied by the signs.
    logarithms = np.log(distances).sum(axis=1) / 2
    basis = Basis.among(points, logarithms, degrees, unit)
    above, below = basis.scaled_terms(points, logarithms)
    scales = reciprocal(np.abs(below).max(axis=0))
    below, signs = below * scales, (-1.0) ** np.arange(points.size)
    weighted = weights[:, None] * above
    weighted *= reciprocal(np.abs(weighted).max(axis=0))
    beyond = scipy.linalg.qr(weighted)[0][:, above.shape[1] :].T
    levels, vectors = scipy.linalg.eig(
        (beyond * (weights * values)) @ below, (beyond * signs) @ below
    )
    denominators = below @ vectors.real
    steady = np.abs(np.sign(denominators).sum(axis=0)) == points.size
    if not (steady := steady & np.isfinite(levels) & (levels.imag == 0)).any():
        return None
    chosen = steady.argmax()
    wanted = weights * values - signs * levels[chosen].real
    of_zeros = _least_squares(weights[:, None] * above / denominators[:, [chosen]], wanted)
    return Levelled(
        Rational(basis, of_zeros, scales * vectors[:, chosen].real), abs(levels[chosen])
    )


def corrected(
    samples: Samples,
    current: Rational,
    degrees: tuple[int, int],
    level: float,
    lp: str,
    control: Control,
) -> Correction:
    """Minimise the largest of (|w (p - f q)| / level - q) / the current q, whose mean stays as it
    is (Cheney and Loeb, 1961). A sample without weight only keeps q positive."""
    points, values, weights = samples
    logarithms = current.denominator(points)[1]
    basis = Basis.among(points, logarithms, degrees, current.basis.unit)
    above, below = basis.scaled_terms(points, logarithms)
    errors = np.hstack([above, -values[:, None] * below]) * (weights / level)[:, None]
    sizes = np.hstack([0 * above, below])
    terms = np.vstack([errors, sizes])
    scales = reciprocal(np.abs(terms).max(axis=0))
    # The two parts of the errors cancel, and the program is well conditioned only after this.
    left, lengths, right = scipy.linalg.svd(terms * scales, False, lapack_driver="gesvd")
    kept = lengths > EPSILON * lengths[0]
    errors, sizes = np.split(left[:, kept], 2)
    mean = sizes.mean(axis=0)
    present = np.append(weights * (current(points) - values) / level, np.ones(points.size))
    start, moves = present @ left[:, kept], scipy.linalg.null_space(mean[None])
    rows = np.vstack([errors - sizes, (-errors - sizes)[weights > 0], 0 * mean])
    # The rows are raised by 1, where the empty one is their floor.
    problem = StepProblem(
        np.append(1 + rows[:-1] @ start, 0.0),
        wrap(rows @ moves),
        Maximum(np.arange(len(rows)) == len(rows) - 1),
        as_box(None, moves.shape[1]),
        StepConstraints.none(moves.shape[1]),
    )
    solution = step_solver(lp).solve(problem, control)
    ends = start + np.outer([1.0, 0.5], moves @ solution.step)
    whole, half = (
        Rational(basis, *np.split(one, [above.shape[1]]))
        for one in scales * ((ends / lengths[kept]) @ right[kept])
    )
    proven = solution.lower_bound > 1 and kept.all()
    return Correction(whole, half, EPSILON * lengths[0] / lengths[-1] if proven else np.inf)


def _least_squares(matrix: Floats, target: Floats) -> Floats:
    """Refined once, so that an exact fit is exact to rounding."""
    scales = reciprocal(np.abs(matrix).max(axis=0))
    left, lengths, right = scipy.linalg.svd(matrix * scales, False, lapack_driver="gesvd")
    inverses = reciprocal(np.where(lengths > EPSILON * lengths[0], lengths, 0.0), 0.0)
    solution = np.zeros(scales.size)
    for _ in range(2):
        solution += scales * (((target - matrix @ solution) @ left * inverses) @ right)
    return solution
