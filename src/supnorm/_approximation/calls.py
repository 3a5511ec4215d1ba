"""`approximate` and `rational_fit`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._approximation.chebyshev import Polynomials
from supnorm._approximation.exchange import Demands, Exchange
from supnorm._approximation.family import Band
from supnorm._approximation.peaks import Curve
from supnorm._approximation.rational.barycentric import Rational
from supnorm._approximation.rational.loop import RationalLoop
from supnorm._approximation.result import ApproximationResult
from supnorm._approximation.targets import OnInterval, PointFunction, Sampled, Samples, Target
from supnorm._linalg.explicit import to_dense
from supnorm._linalg.threads import single_threaded
from supnorm._model.arrays import as_vector, as_weights
from supnorm._model.bounds import BoundsLike, as_box
from supnorm._model.constraints import ConstraintsLike, as_linear_rows, name_constraints
from supnorm._model.monitor import Callback, Monitor
from supnorm._model.repeats import without_repeats
from supnorm._model.result import Status
from supnorm._model.settings import count, flag, one_of, tolerance
from supnorm._step.choice import BACKENDS
from supnorm._step.problem import StepConstraints
from supnorm._step.protocol import Work
from supnorm._types import Floats

DENSITY = 8
ACTIVE = 100
"""A peak is active within this many times the accuracy asked for."""

SPIKE = 2.0
"""A fit that rises this many times above its samples earns a note."""

STALLED_ADVICE = (
    "The least error lies between lower_bound and fun. If they are close, the function's own "
    "rounding or noise parts them, and a larger tol will do."
)
NEAR_A_POLE = " Otherwise a pole may be closing in on the interval; try lower degrees."


def approximate(
    f: Callable[[Any], Any],
    interval: ArrayLike,
    degree: int,
    denominator: int = 0,
    *,
    weight: Callable[[Any], Any] | None = None,
    relative: bool = False,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    lp: str = "auto",
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
) -> ApproximationResult:
    """The polynomial or rational function with the least largest error on a whole interval.

    Parameters
    ----------
    f : callable
        Real and finite on the closed interval. It is given arrays if it can take them.
    interval : (float, float)
        Its two ends, which must be finite.
    degree : int
        Of the polynomial, or of the numerator.
    denominator : int
        The degree of the denominator, which has no root in the interval.
    weight : callable, optional
        A non-negative factor of the error at each point.
    relative : bool
        Divide the error by the size of `f`, which must have no zero.
    bounds, constraints : optional
        For a polynomial: limits and `LinearConstraint` objects on its Chebyshev coefficients.
    lp : {"auto", "structured", "simplex", "ipm"}
        For the linear programs, where any are needed.
    tol : float
        Success needs ``fun - lower_bound <= tol * fun``, up to the rounding of `f`.
    max_iter, max_time, verbose, callback
        As in `linear_fit`; an iteration is one approximation whose error was traced.

    Returns
    -------
    ApproximationResult
        `fun` is the largest error on the interval. Calling the result evaluates it.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> best = supnorm.approximate(np.exp, (-1, 1), 2, denominator=2)
    >>> print(f"{best.fun:.5e}", best(0.0).round(4))
    8.68999e-05 1.0001
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    degrees = count(degree, "degree"), count(denominator, "denominator")
    lp, tol = one_of(lp, BACKENDS, "lp"), tolerance(tol)
    low, high = map(float, as_vector(interval, "interval", 2))
    if not 1e3 * sum(degrees, 1) * np.spacing(max(-low, high)) < high - low < np.inf:
        raise ValueError(f"interval must rise by more than rounding, got ({low!r}, {high!r})")
    target = OnInterval(
        PointFunction(f, "f"),
        (low, high),
        None if weight is None else PointFunction(weight, "weight"),
        flag(relative, "relative"),
        sum(degrees) + 1,
    )
    if degrees[1] and (bounds is not None or name_constraints(constraints)):
        raise ValueError("bounds and constraints are for polynomials, with denominator=0")
    if degrees[1]:
        result, status = _best_rational(target, degrees, lp, tol, monitor)
    else:
        result, status = _best_polynomial(target, degrees[0], bounds, constraints, lp, tol, monitor)
    result.update(weights=target.sample(result.points).weights, nfev=target.f.evaluations)
    return _finish(result, status, monitor)


def rational_fit(
    t: ArrayLike,
    y: ArrayLike,
    degree: int,
    denominator: int,
    *,
    weights: ArrayLike | None = None,
    lp: str = "auto",
    tol: float | None = 1e-8,
    max_iter: int | None = None,
    max_time: float | None = None,
    verbose: int = 0,
    callback: Callback | None = None,
) -> ApproximationResult:
    """The rational function with the least largest error at samples, and no pole between them.

    Parameters
    ----------
    t, y : array_like, shape (m,)
        Real samples, in any order; points may repeat.
    degree, denominator : int
        The degrees of the numerator and of the denominator.
    weights : array_like, shape (m,), optional
        Non-negative factors of the residuals.
    lp, tol, max_iter, max_time, verbose, callback
        As in `approximate`.

    Returns
    -------
    ApproximationResult
        `values` has the weighted residual. Calling the result evaluates the function.

    Examples
    --------
    >>> import numpy as np, supnorm
    >>> t = np.linspace(0, 1, 20)
    >>> supnorm.rational_fit(t, 1 / (t + 2), 0, 1).poles().real.round(6)
    array([-2.])
    """
    monitor = Monitor(max_iter, max_time, verbose, callback)
    degrees = count(degree, "degree"), count(denominator, "denominator")
    lp, tol, points = one_of(lp, BACKENDS, "lp"), tolerance(tol), as_vector(t, "t")
    values, factors = as_vector(y, "y", points.size), as_weights(weights, points.size)
    factors = np.ones(points.size) if factors is None else factors
    distinct, needed = np.unique(points[factors > 0]).size, max(sum(degrees) + 1, 2)
    if distinct < needed:
        raise ValueError(
            f"t has {distinct} distinct points with weight, but these degrees need {needed}"
        )
    order = np.argsort(points, kind="stable")
    target = Sampled(Samples(points[order], values[order], factors[order]), sum(degrees) + 1)
    result, status = _best_rational(target, degrees, lp, tol, monitor)
    errors = result.values[np.argsort(order)]
    result.update(points=points, weights=factors, values=errors, nfev=0)
    result.active = np.flatnonzero(_is_active(errors, tol, target.noise))
    places = result.poles().real.clip(*result.domain)
    sizes = np.abs(result(places))
    if sizes.max(initial=0.0) > SPIKE * np.abs(values).max():
        monitor.notes.append(
            f"Between the samples, near t = {places[sizes.argmax()]:.6g}, the function reaches "
            f"{sizes.max():.3g}; lower degrees avoid that."
        )
    return _finish(result, status, monitor)


def _best_polynomial(
    target: OnInterval,
    degree: int,
    bounds: BoundsLike,
    constraints: ConstraintsLike,
    lp: str,
    tol: float,
    monitor: Monitor,
) -> tuple[ApproximationResult, Status]:
    family, box = Polynomials(degree, *target.interval), as_box(bounds, degree + 1)
    rows = without_repeats(as_linear_rows(name_constraints(constraints), family.size))
    bounded = box.bounded()
    limits = StepConstraints.hard(
        np.concatenate([to_dense(rows.matrix), np.arange(family.size) == bounded[:, None]]),
        rows.limits.followed_by(box.take(bounded)),
    )
    points, values, weights = target.samples
    band = Band(*target.interval, target.f, target.weight, points=points)
    rounding = target.noise / (np.abs(weights * values).max() or 1.0)
    exchange = Exchange(family, [band], limits, Demands(DENSITY, lp, tol, rounding), monitor)
    status = monitor.run(partial(exchange.run, partial(family.interpolate, target.f)))
    best, of_rows = exchange.best, exchange.fit.multipliers[: sum(rows.sizes)]
    bound = exchange.lower_bound if best.violation else min(exchange.lower_bound, best.ripple)
    result = _describe(best.curves[0], bound, tol, target, exchange.control.work)
    x = best.coefficients if best.violation else box.clip(best.coefficients)
    result.update(x=x, degrees=(degree, 0), barycentric=None)
    result.constr_violation = max(best.violation, 0.0)
    return result, rows.review(best.coefficients, of_rows, status, monitor.notes)


def _best_rational(
    target: Target, degrees: tuple[int, int], lp: str, tol: float, monitor: Monitor
) -> tuple[ApproximationResult, Status]:
    shown = partial(_coefficients, degrees=degrees, target=target)
    loop = RationalLoop(target, degrees, lp, tol, monitor, shown)
    with single_threaded():
        status = monitor.run(loop.run)
    best = loop.attempts.best
    bound, rational = min(loop.attempts.lower_bound, best.error), best.rational
    result = _describe(best.curve, bound, tol, target, loop.control.work)
    form = {"nodes": rational.basis.nodes, "above": rational.above, "below": rational.below}
    result.update(x=shown(rational), degrees=degrees, barycentric=form, constr_violation=0.0)
    return result, status


def _coefficients(rational: Rational, degrees: tuple[int, int], target: Target) -> Floats:
    """Of the numerator and then the denominator, in the Chebyshev basis."""
    family = Polynomials(max(degrees), *target.samples.points[[0, -1]])

    def denominator(points: Floats) -> Floats:
        signs, logarithms = rational.denominator(points)
        return signs * np.exp(logarithms - logarithms.max())

    above = family.interpolate(lambda points: rational(points) * denominator(points))
    below, own = family.interpolate(denominator), rational.basis.degrees
    above[own[0] + 1 :] = below[own[1] + 1 :] = 0.0
    return (
        np.append(above[: degrees[0] + 1], below[: degrees[1] + 1] if degrees[1] else ()) / below[0]
    )


def _is_active(errors: Floats, tol: float, noise: float) -> Any:
    return np.abs(errors) >= (1 - ACTIVE * tol) * np.abs(errors).max() - 2 * noise


def _describe(
    curve: Curve, bound: float, tol: float, target: Target, work: Work
) -> ApproximationResult:
    return ApproximationResult(
        fun=curve.height,
        lower_bound=bound,
        points=curve.points,
        values=curve.errors,
        active=curve.peaks[_is_active(curve.errors[curve.peaks], tol, target.noise)],
        domain=tuple(target.samples.points[[0, -1]].tolist()),
        njev=0,
        **work.fields(),
    )


def _finish(result: ApproximationResult, status: Status, monitor: Monitor) -> ApproximationResult:
    advice = STALLED_ADVICE + NEAR_A_POLE * (result.degrees[1] > 0)
    monitor.finish(result, status, advice if status is Status.STALLED else "")
    return result
