"""Stationary points that are no minimum, of the objective or of the violation."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from supnorm import Status, fit, minimax, minimize


def well(x):
    return x[:-1] @ x[:-1] - x[-1] ** 2 + x[-1] ** 4


@pytest.mark.parametrize("method", ["auto", "interior", "rosen", "fletcher", "multiplier"])
@pytest.mark.parametrize("size", [2, 12, 100])
@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_saddle_is_left(method, size, start):
    def slope(x):
        return np.r_[2 * x[:-1], 4 * x[-1] ** 3 - 2 * x[-1]]

    result = minimize(well, np.r_[np.full(size - 1, start), 0], slope, method=method)
    assert (result.success, result.fun) == (True, pytest.approx(-0.25))


@pytest.mark.parametrize("method", ["auto", "slp", "interior"])
def test_a_saddle_along_a_kink(method):
    def rows(x):
        return np.array([1, -1]) * (x[0] - 0.1 * x[1] ** 2) - x[1] ** 2 + x[1] ** 4

    result = minimax(rows, [0.0, 0.0], method=method)
    assert (result.success, result.fun) == (True, pytest.approx(-0.25))


@pytest.mark.parametrize("size", [2, 5, 80])
def test_the_highest_point_of_a_sphere(size):
    sphere = NonlinearConstraint(lambda x: x @ x, 1, 1, jac=lambda x: 2 * x)
    result = minimize(np.sum, np.full(size, 0.5), np.ones_like, constraints=sphere)
    assert (result.success, result.fun) == (True, pytest.approx(-np.sqrt(size)))


@pytest.mark.parametrize(
    ("fun", "limits", "least"),
    [
        (lambda x: -x @ x, {"bounds": Bounds(0, 1)}, -2),
        (lambda x: x[0] ** 3 + x[1] ** 2, {"bounds": Bounds(-1, 1)}, -1),
        (np.prod, {"bounds": Bounds(-1, 1), "constraints": LinearConstraint([1, 1], 0, 0)}, -1),
    ],
)
def test_a_start_without_slope_within_limits(fun, limits, least):
    result = minimize(fun, [0.0, 0.0], **limits)
    assert (result.success, result.fun) == (True, pytest.approx(least))


def test_negative_curvature_that_the_limits_forbid_is_no_saddle():
    result = minimize(np.prod, [0.0, 0.0], lambda x: x[::-1], bounds=Bounds(0, 1))
    assert (result.success, result.fun) == (True, 0)


@pytest.mark.parametrize("norm", ["inf", 1, 2])
def test_two_equal_terms_of_a_fit_part(norm):
    t = np.linspace(0, 4, 30)

    def residual(x):
        return np.exp(-np.outer(t, x)).sum(axis=1) - np.exp(-t / 2) - np.exp(-3 * t)

    result = fit(residual, [1.0, 1.0], lambda x: -t[:, None] * np.exp(-np.outer(t, x)), norm=norm)
    assert result.success
    assert np.sort(result.x) == pytest.approx([0.5, 3], rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_saddle_of_the_violation_is_not_infeasible(seed):
    start = np.random.default_rng(seed).uniform(-2, 2, 3) * (seed > 0)
    result = minimize(lambda x: x @ x, start, constraints=NonlinearConstraint(np.prod, 1, np.inf))
    assert (result.success, result.fun) == (True, pytest.approx(3))


def test_a_true_minimum_of_the_violation_is_infeasible():
    beyond = NonlinearConstraint(lambda x: np.exp(-x @ x), 2, np.inf)
    assert minimize(np.sum, [0.3, 0.2], constraints=beyond).status is Status.INFEASIBLE
