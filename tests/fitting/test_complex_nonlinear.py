"""Nonlinear fits of complex and grouped residuals."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import NonlinearConstraint

from benchmarks import nonlinear_jobs
from supnorm import Status, check_jacobian, curve_fit, fit, linear_fit, minimax

NORMS = ["inf", 1, 2, "huber"]
T = np.linspace(0, 3, 30)
TRUTH = np.array([2 + 1j, -0.5 + 2j])


def ring(t, height, rate):
    return height * np.exp(rate * t)


def ring_slopes(t, height, rate):
    return np.c_[np.exp(rate * t), t * ring(t, height, rate)]


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("method", ["auto", "interior", "slp"])
def test_a_linear_model_in_disguise_has_the_linear_optimum(norm, method):
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(40, 3, 2)) @ [1, 1j], rng.normal(size=(40, 2)) @ [1, 1j]
    keywords = {"norm": norm, "group": 2, "weights": np.linspace(1, 2, 20)}
    result = fit(lambda x: A @ np.sinh(x) - b, np.ones(3), method=method, **keywords)
    assert result.success
    assert result.fun == pytest.approx(linear_fit(A, b, real=True, **keywords).fun, rel=1e-7)
    assert result.values.shape == result.multipliers.shape == b.shape


@pytest.mark.parametrize("jac", [None, ring_slopes])
@pytest.mark.parametrize("method", ["auto", "interior"])
def test_errors_that_vanish_are_no_kinks(jac, method):
    y = ring(T, *TRUTH) + np.where(np.arange(T.size) % 7 == 3, 1 - 2j, 0)
    result = curve_fit(ring, T, y, [1, -1 + 1.5j], jac=jac, norm=1, method=method)
    assert result.success
    np.testing.assert_allclose(result.x, TRUTH, rtol=1e-7)
    np.testing.assert_array_equal(result.active, np.flatnonzero(np.arange(T.size) % 7 != 3))


@pytest.mark.parametrize(("name", "size"), [("antenna", 12), ("transformer", 3)])
def test_the_optimum_is_that_of_the_moduli(name, size):
    job = getattr(nonlinear_jobs, name)
    result = fit(**job(size, modulus=False)[1])
    assert result.success
    assert result.fun == pytest.approx(minimax(**job(size)[1]).fun, rel=1e-7)


@pytest.mark.parametrize("derivatives", ["jac", "jac_sparsity"])
@pytest.mark.parametrize("norm", [1, "huber"])
def test_a_sparse_network_of_complex_gains(derivatives, norm):
    rng, size = np.random.default_rng(0), 50
    gains, first = 1 + 1j + rng.random((size, 2)) @ [1, 1j], np.tile(np.arange(size), 5)
    second, rows = (first + np.repeat(np.arange(1, 6), size)) % size, np.arange(first.size)
    y = gains[first] * gains[second] + 1j * (rows % 37 == 0)

    def jac(x):
        places = np.r_[rows, rows], np.r_[first, second]
        return sp.csr_array((np.r_[x[second], x[first]], places))

    given = {"jac": jac} if derivatives == "jac" else {"jac_sparsity": jac(gains) != 0}
    given |= {"f_scale": 1e-4} if norm == "huber" else {}
    result = fit(lambda x: x[first] * x[second] - y, 1.2 * gains, norm=norm, **given)
    assert result.success
    np.testing.assert_allclose(result.x, gains, rtol=1e-4)


@pytest.mark.parametrize("method", ["auto", "interior"])
def test_the_centre_of_a_ball_on_a_sphere(method):
    points = np.array([[3, 1, 0], [3, -1, 0], [3, 0, 1], [3, 0, -1]])
    sphere = NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = fit(
        lambda x: (points - x).ravel(), [0.1, 1, -0.5], group=3, constraints=sphere, method=method
    )
    assert result.success
    assert result.fun == pytest.approx(np.sqrt(5))
    np.testing.assert_array_equal(result.active, np.arange(4))


def test_a_stationary_point_that_is_no_minimum_is_left():
    result = fit(lambda x: np.exp(1j * x) + 2, [0.0], lambda x: 1j * np.exp(1j * x))
    assert result.success
    assert result.fun == pytest.approx(1)


def test_hess_gets_complex_weights():
    seen = []

    def hess(x, weights):
        seen.append(weights.dtype)
        return [[(weights.conj() @ (-(T**2) * np.exp(1j * T * x))).real]]

    y, keywords = 0.8 * np.exp(1j * T) + 0.3, {"method": "interior", "norm": 1}
    result = fit(lambda x: np.exp(1j * T * x) - y, [1.3], hess=hess, **keywords)
    assert set(seen) == {np.dtype(complex)}
    assert result.success
    assert result.fun == pytest.approx(fit(lambda x: np.exp(1j * T * x) - y, [1.3], norm=1).fun)


def test_a_conjugated_jacobian_gets_no_success_and_is_found():
    y, start = ring(T, *TRUTH) + 0.3 * np.cos(9 * T), [1, -1 + 1.5j]
    wrong = curve_fit(ring, T, y, start, jac=lambda *given: ring_slopes(*given).conj())
    assert wrong.status is Status.STALLED
    assert check_jacobian(lambda x: ring(T, *x), lambda x: ring_slopes(T, *x), start)
    assert not check_jacobian(lambda x: ring(T, *x), lambda x: ring_slopes(T, *x).conj(), start)
    assert not check_jacobian(np.conj, lambda x: np.eye(2), start)
    assert check_jacobian(lambda x: 1j * x**2, lambda x: 2j * np.diag(x), [1, 2])


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"bounds": (0, 1)}, ValueError, "need real variables"),
        ({"hess": np.outer}, ValueError, "hess needs real variables"),
        ({"jac": "cs"}, ValueError, "'cs' needs real"),
        ({"lp": "simplex"}, ValueError, "cone program"),
        ({"group": 2}, ValueError, "does not divide the 3 rows"),
        ({"residual": abs, "jac": np.diag}, ValueError, "no complex derivative"),
        ({"jac": lambda x: np.eye(6)}, ValueError, r"shape \(3, 3\)"),
        ({"residual": lambda x: x + np.array([0, np.nan, 0])}, ValueError, "NaN in row 1$"),
    ],
)
def test_bad_input_is_named(keywords, error, message):
    with pytest.raises(error, match=message):
        fit(**{"residual": np.exp, "x0": [1j, 1, 2], **keywords})


def test_a_real_residual_may_not_turn_complex():
    with pytest.raises(TypeError, match="complex, but was real at x0"):
        fit(lambda x: np.emath.sqrt(x) + 1, [1.0])
