"""What the families of the random run share: ways to draw a problem, and to check a result."""

import numpy as np

from supnorm import Status
from tests.trust.referee import best_fit, is_local_fit, piecewise_loss

MAX_TIME = 5
BACK_ENDS = ("auto", "auto", "structured", "simplex", "ipm")
QP_METHODS = ("auto", "auto", "hildreth", "cg", "simplex", "highs")
NORMS = ("inf", 1, 2, "huber")


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def draw_units(rng, size):
    """For the objective and the variables: ordinary, or up to 16 orders apart."""
    if rng.random() < 0.5:
        return 1.0, np.ones(size)
    return 10.0 ** rng.choice([-8, 8]), 10.0 ** rng.choice([-8, 0, 8], size)


def check_result(result, is_right, expected=Status.OPTIMAL):
    """`is_right` is asked only about a claimed optimum."""
    if result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        assert result.status is expected
    assert not result.success or is_right()
    return result.status is expected


def check_fit(result, x, A, b, norm, polytope, factor=1.0, quantile=None):
    if norm in (2, "huber"):
        return check_result(result, lambda: is_local_fit(lambda x: A @ x - b, A, x, norm, polytope))
    optimum = best_fit(A, b, norm, polytope, quantile)
    slack = 1e-7 * optimum + 1e-9 * piecewise_loss(1 + np.abs(b), norm)
    assert (result.lower_bound or 0.0) / factor <= optimum + slack
    value = piecewise_loss(A @ x - b, norm, quantile)
    return check_result(result, lambda: polytope.holds(x) and value <= optimum + slack)


def draw_system(rng, count, size):
    A = rng.normal(size=(count, size)) * (rng.random((count, size)) < pick(rng, (1, 1, 0.3)))
    kind = pick(rng, ("plain", "plain", "ties", "deficient", "repeated", "exact"))
    if kind == "deficient":
        A[:, -1] = A[:, 0]
    b = A @ rng.normal(size=size) + (kind != "exact") * rng.standard_t(3, count)
    rows = rng.integers(count, size=count) if kind == "repeated" else slice(None)
    return (A.round(), b.round()) if kind == "ties" else (A[rows], b[rows])
