"""`jac="jax"`, against derivatives written by hand."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import supnorm

jax = pytest.importorskip("jax")
jnp = jax.numpy

T = np.linspace(0, 3, 40)


@pytest.mark.parametrize("norm", ["inf", 2])
def test_a_curve_in_double_precision_without_changing_jax(norm):
    y = 2 * np.exp(-0.7 * T)
    result = supnorm.curve_fit(lambda t, a, b: a * jnp.exp(-b * t), T, y, jac="jax", norm=norm)
    assert result.success
    assert result.x == pytest.approx([2, 0.7], rel=1e-11)
    assert jnp.ones(1).dtype == np.float32


def test_a_grid_with_a_full_row():
    def residual(u, numpy):
        padded = numpy.pad(u, 1)
        around = padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]
        return numpy.append(4 * u - around - numpy.exp(u) / 100, u.mean() - 0.1)

    result = supnorm.fit(residual, np.zeros((20, 20)), "jax", args=(jnp,))
    assert result.success
    assert result.fun == pytest.approx(supnorm.fit(residual, result.x, args=(np,)).fun, rel=1e-6)
    assert result.nfev < 100


def test_an_entry_that_hides_in_a_branch():
    def residual(x, numpy):
        return numpy.concatenate([x - 3, x[:-7] + numpy.where(x[7:] > 1, (x[7:] - 1) ** 2, 0)])

    result = supnorm.fit(residual, np.zeros(150), "jax", norm=2, args=(jnp,))
    assert result.success
    assert result.fun == pytest.approx(supnorm.fit(residual, result.x, norm=2, args=(np,)).fun)


def test_the_curvature_of_a_long_valley():
    def rosenbrock(x):
        return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()

    result = supnorm.minimize(rosenbrock, np.full(150, 1.3), "jax")
    assert result.success
    assert result.x == pytest.approx(np.ones(150), abs=1e-5)


def test_constraints():
    disc = NonlinearConstraint(lambda x: jnp.sum(x**2), -np.inf, 1, jac="jax")
    result = supnorm.minimax(lambda x: (x - 2) ** 2, [0.0, 0.1], "jax", constraints=disc)
    assert result.success
    assert result.x == pytest.approx(np.sqrt([0.5, 0.5]))


def test_complex_rows_and_variables():
    y = (1 + 2j) * np.exp((-0.3 + 1j) * T)
    result = supnorm.fit(lambda z: z[0] * jnp.exp(z[1] * T) - y, [1 + 1j, 0.8j], "jax", norm=2)
    assert result.x == pytest.approx([1 + 2j, -0.3 + 1j])


def test_a_loop_that_has_no_reverse_mode():
    def root(a):
        return jax.lax.while_loop(lambda r: abs(r * r - a) > 1e-15, lambda r: (r + a / r) / 2, a)

    result = supnorm.fit(lambda x: root(x[0]) - np.array([1.1, 1.3]), [2.0], "jax")
    assert result.x == pytest.approx([1.44])


def test_a_function_of_numpy_is_refused_with_the_reason():
    with pytest.raises(TypeError, match=r"jax\.numpy"):
        supnorm.fit(lambda x: np.exp(x) - 2, [0.0], "jax")
