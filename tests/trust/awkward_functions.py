"""Families of the random run whose functions hide their slope or give no scale."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, least_squares
from scipy.special import huber

import supnorm
from tests.trust.referee import Polytope, best_fit, is_local_fit, piecewise_loss
from tests.trust.trials import (
    BACK_ENDS,
    MAX_TIME,
    NORMS,
    QP_METHODS,
    check_result,
    draw_units,
    pick,
)

ALLOWANCE = 10
"""By this many times its noise, each row of a coarse function may be worse than it could be."""


def decay(t, height, rate, baseline):
    return height * np.exp(-rate * t) + baseline


def peak(t, height, centre, width, baseline):
    return height * np.exp(-(((t - centre) / width) ** 2)) + baseline


def exact_jacobian(function, x):
    return np.transpose([function(x + 1e-30j * one).imag / 1e-30 for one in np.eye(x.size)])


def loss(residual, norm):
    if norm == 2:
        return np.linalg.norm(residual)
    return huber(1.0, residual).sum() if norm == "huber" else piecewise_loss(residual, norm)


def draw_coarsening(rng):
    """A way to spoil values of order one, and the largest error that it leaves in them."""
    digits = int(rng.integers(4, 10))
    step = 10.0**-digits
    return pick(
        rng,
        [
            (lambda values: values.astype(np.float32), 5e-7),
            (lambda values: values.astype(np.float32).astype(float), 5e-7),
            (lambda values: values.round(digits), step / 2),
            (lambda values: values + step * np.sin(1e14 * values), step),
        ],
    )


def coarse(rng):
    """Checked on the smooth function, against its own optimum."""
    return pick(rng, (coarse_fit, coarse_fit, coarse_minimum))(rng, *draw_coarsening(rng))


def coarse_fit(rng, coarsen, noise):
    t, norm = np.linspace(0, 4, pick(rng, (15, 60))), pick(rng, NORMS)
    truth, units = rng.uniform(0.7, 2, 3), draw_units(rng, 3)[1]
    y = decay(t, *truth) + pick(rng, (0, 0.01)) * rng.normal(size=t.size)

    def misfit(x):
        return decay(t, *x) - y

    best = least_squares(misfit, truth).x
    if norm in (2, "huber"):
        least = misfit(best)
    else:
        # So near the optimum, the linearised fit has its value to second order.
        value = best_fit(exact_jacobian(misfit, best), -misfit(best), norm, Polytope.free(3))
        least = np.full(t.size, 1.005 * value / loss(np.ones(t.size), norm))
    result = supnorm.curve_fit(
        lambda t, *p: coarsen(decay(t, *(p / units))),
        t,
        y,
        units * truth * rng.uniform(0.5, 2, 3),
        norm=norm,
        max_time=MAX_TIME,
    )
    allowed = loss(np.abs(least) + ALLOWANCE * noise, norm)
    return check_result(result, lambda: loss(misfit(result.x / units), norm) <= allowed)


def coarse_minimum(rng, coarsen, noise):
    """Balls round the ends of some diameters, so that the largest is least, 1, at the centre."""
    size = pick(rng, (1, 2, 4))
    centre, arms = rng.normal(size=size), np.linalg.qr(rng.normal(size=(size, size)))[0]
    start = centre + rng.normal(size=size) / 2

    def balls(x):
        return np.sum((x - centre - np.r_[arms, -arms]) ** 2, axis=1)

    if rng.random() < 0.5:
        result = supnorm.minimax(lambda x: coarsen(balls(x)), start, max_time=MAX_TIME)
        return check_result(result, lambda: balls(result.x).max() <= 1 + 1e-7 + ALLOWANCE * noise)
    method = pick(rng, ("auto", "auto", "rosen", "fletcher", "nelder-mead"))
    result = supnorm.minimize(
        lambda x: coarsen(balls(x).mean()), start, method=method, max_time=MAX_TIME
    )
    return check_result(result, lambda: balls(result.x).mean() <= 1 + 1e-7 + ALLOWANCE * noise)


def dead(rng):
    """From a start of ones, where only the baseline moves the rows. To ask for another is right."""
    first, span = rng.uniform(50, 600), rng.uniform(50, 200)
    t, norm = first + np.linspace(0, span, 60), pick(rng, NORMS)
    height, baseline = rng.uniform(2, 9), rng.uniform(0, 2)
    model, truth = pick(
        rng,
        [
            (decay, [height, rng.uniform(0.5, 2) / t.mean(), baseline]),
            (peak, [height, first + span * rng.uniform(0.3, 0.7), span / 8, baseline]),
        ],
    )
    y = model(t, *truth) + pick(rng, (0, 0.001)) * rng.normal(size=t.size)
    size = len(truth)
    polytope = Polytope.free(size)
    if rng.random() < 0.5:
        polytope.box = Bounds(np.full(size, 1e-6), 1000)
    with np.errstate(all="ignore"):
        result = supnorm.curve_fit(
            model, t, y, np.ones(size), norm=norm, bounds=polytope.box, max_time=MAX_TIME
        )

    def misfit(x):
        return model(t, *x) - y

    def is_right():
        if loss(misfit(result.x), norm) <= loss(np.abs(misfit(truth)) + 1e-6, norm):
            return True
        jacobian = exact_jacobian(misfit, result.x)
        alive = np.abs(jacobian).max(axis=0) * np.maximum(np.abs(result.x), 1) > 1e-9
        return alive.all() and is_local_fit(misfit, jacobian, result.x, norm, polytope)

    return check_result(result, is_right) or (
        not result.success and "better start" in result.message
    )


def zero_at_zero(rng):
    """Homogeneous rows within a cone, so that the optimum is zero and lies at zero."""
    size = pick(rng, (1, 3, 10))
    A, (factor, units) = rng.normal(size=(size + pick(rng, (2, 30)), size)), draw_units(rng, size)
    normals = rng.normal(size=(pick(rng, (0, 0, 1, size)), size))
    cone = Polytope(
        Bounds(np.full(size, pick(rng, (-np.inf, -np.inf, -1, 0))), np.inf),
        LinearConstraint(normals, 0, pick(rng, (0, np.inf, np.inf))),
    )
    matrix, start = factor * A / units, units * rng.normal(size=size)
    keywords = {"max_time": MAX_TIME, **cone.arguments(units)}
    norm, jac = pick(rng, NORMS), pick(rng, (None, lambda _: matrix))
    hessian = matrix.T @ matrix / factor
    calls = [
        lambda: supnorm.linear_fit(
            matrix, np.zeros(len(A)), norm=norm, lp=pick(rng, BACK_ENDS), **keywords
        ),
        lambda: supnorm.solve_qp(
            hessian,
            factor * pick(rng, (0, 1)) * normals.sum(axis=0) / units,
            method=pick(rng, QP_METHODS),
            **keywords,
        ),
        lambda: supnorm.minimax(lambda x: matrix @ x, start, jac, absolute=True, **keywords),
        lambda: supnorm.fit(lambda x: matrix @ x, start, jac, norm=norm, **keywords),
        lambda: supnorm.minimize(
            lambda x: x @ hessian @ x / 2, start, jac and (lambda x: hessian @ x), **keywords
        ),
    ]
    result = pick(rng, calls)()
    x = result.x / units
    return check_result(result, lambda: cone.holds(x) and np.abs(A @ x).max() < 1e-4)
