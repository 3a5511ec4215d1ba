"""Families of the random run whose rows are complex or grouped. Clarabel is their referee."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds
from scipy.special import huber

import supnorm
from benchmarks.peers.cones import with_clarabel_on_cones
from supnorm import Status
from tests.trust.referee import Polytope
from tests.trust.trials import MAX_TIME, NORMS, check_result, draw_system, draw_units, pick


def loss(residual, norm="inf", group=1, weights=1, f_scale=1, **_):
    lengths = np.linalg.norm((weights * residual).reshape(-1, group), axis=1)
    return (
        huber(f_scale, lengths).sum() if norm == "huber" else np.linalg.norm(lengths, float(norm))
    )


def least(A, b, **keywords):
    """The loss at Clarabel's answer."""
    pytest.importorskip("clarabel")
    x = with_clarabel_on_cones({"A": A, "b": b, **keywords}, 1e-10, "qdldl")().x
    return loss(A @ x - b, **keywords)


def linear_cones(rng):
    is_complex, size = rng.random() < 0.6, pick(rng, (1, 2, 5, 12))
    group = pick(rng, (1, 1, 2) if is_complex else (2, 3, 7))
    count = group * pick(rng, (1, 4, 15, 60))
    A, b = draw_system(rng, count, size)
    if is_complex:
        A, b = (
            one + 1j * other
            for one, other in zip((A, b), draw_system(rng, count, size), strict=True)
        )
    real = not is_complex or rng.random() < 0.5
    contradictory = real and rng.random() < 0.05
    polytope = Polytope.draw(rng, size, contradictory) if real else None
    norm, (factor, units) = pick(rng, ("inf", 1, *NORMS)), draw_units(rng, size)
    shared = {"norm": norm, "group": group, "real": real}
    shared["weights"] = rng.uniform(0.1, 3, count) if rng.random() < 0.3 else np.ones(count)
    result = supnorm.linear_fit(
        pick(rng, (np.asarray, sp.csr_array))(factor * A / units),
        factor * b,
        f_scale=factor if norm == "huber" else None,
        max_time=MAX_TIME,
        **shared,
        **(polytope.arguments(units) if real else {}),
    )
    if contradictory:
        return check_result(result, None, Status.INFEASIBLE)
    limits = polytope.arguments() if real else {}
    x, optimum = result.x / units, least(A, b, **shared, **limits)
    slack = 1e-7 * optimum + 1e-8 * loss(1 + np.abs(b), **shared)
    assert result.lower_bound / factor ** (1 + (norm == "huber")) <= optimum + slack
    return check_result(
        result,
        lambda: (not real or polytope.holds(x)) and loss(A @ x - b, **shared) <= optimum + slack,
    )


def nonlinear_cones(rng):
    """A resonance, some of whose samples are exact. No nearby linear step may gain."""
    s, norm = 1j * np.sort(rng.uniform(0, 4, pick(rng, (8, 30)))), pick(rng, ("inf", 1, *NORMS))
    truth, (factor, units) = rng.uniform(0.5, 2, 3), draw_units(rng, 3)

    def model(x):
        return x[0] / (s**2 + x[1] * s + x[2])

    def jacobian(x):
        return np.c_[model(x) / x[0], -(model(x) ** 2) * s / x[0], -(model(x) ** 2) / x[0]]

    errors = rng.normal(size=(s.size, 2)) @ [1, 1j] * (rng.random(s.size) < pick(rng, (0.3, 1)))
    y = model(truth) + pick(rng, (0, 0.01, 0.1)) * errors
    result = supnorm.fit(
        lambda p: factor * (model(p / units) - y),
        units * truth * rng.uniform(0.5, 2, 3),
        (lambda p: factor * jacobian(p / units) / units) if rng.random() < 0.7 else None,
        norm=norm,
        f_scale=factor if norm == "huber" else None,
        method=pick(rng, ("auto", "auto", "interior", "cslp")),
        bounds=Bounds(0.01 * units, 10 * units),
        max_time=MAX_TIME,
    )
    x = result.x / units
    near = Bounds(np.maximum(0.01 - x, -1e-4), np.minimum(10 - x, 1e-4))
    value = loss(model(x) - y, norm)
    linear = least(jacobian(x), y - model(x), norm=norm, real=True, bounds=near)
    return check_result(result, lambda: value <= linear * (1 + 1e-6) + 1e-9)
