import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from supnorm import chebyshev_fit, rational_fit

T = np.linspace(-1, 1, 60)


def can_reach(level, t, y, degrees):
    """Whether some p and q >= 1 have |p - y q| <= level q at the samples."""
    P, Q = (chebvander(t, one) for one in degrees)
    rows = [[P, -(y + level)[:, None] * Q], [-P, (y - level)[:, None] * Q], [0 * P, -Q]]
    limits = np.r_[np.zeros(2 * t.size), -np.ones(t.size)]
    return linprog(np.zeros(sum(degrees) + 2), np.block(rows), limits, bounds=(None, None)).success


@pytest.mark.parametrize("degrees", [(2, 2), (3, 1), (1, 3)])
@pytest.mark.parametrize("y", [np.exp(3 * T), np.sqrt(T + 1), np.abs(T - 0.2) + 1])
def test_no_function_of_the_type_does_better(y, degrees):
    result = rational_fit(T, y, *degrees)
    assert result.success
    assert_allclose(result.values, result(T) - y, atol=1e-13)
    assert can_reach(1.001 * result.fun, T, y, degrees)
    assert not can_reach(0.999 * result.fun, T, y, degrees)


def test_the_order_of_the_samples_is_kept_and_weights_count():
    t = np.random.default_rng(0).permutation(np.r_[T, T[:5]])
    result = rational_fit(t, np.exp(t), 2, 1, weights=np.exp(-t))
    assert result.success
    assert_allclose(result.values, result(t) / np.exp(t) - 1, atol=1e-14)
    assert_allclose(np.abs(result.values[result.active]), result.fun)


def test_without_a_denominator_it_is_the_polynomial_fit():
    y = np.abs(T)
    assert rational_fit(T, y, 6, 0).fun == pytest.approx(chebyshev_fit(T, y, 6).fun, rel=1e-7)


def test_exact_data_give_their_poles_and_zeros():
    result = rational_fit(T, (T - 0.5) / (T**2 + 0.04), 1, 2)
    assert_allclose(np.sort(result.poles().imag), [-0.2, 0.2])
    assert_allclose(result.zeros(), [0.5])


def test_data_with_a_pole_between_samples_get_none():
    y, fine = 1 / (T - 0.005), np.linspace(-1, 1, 100_001)
    result = rational_fit(T, y, 2, 2, max_iter=60)
    denominator = np.polynomial.Chebyshev(result.x[3:])(fine)
    assert (denominator > 0).all()
    assert np.abs(result(fine)).max() < 2 * np.abs(y).max() or "Between the" in result.message


@pytest.mark.parametrize(
    ("t", "y", "message"),
    [
        (T, T[1:], "y must have 60 entries"),
        (T, np.where(T > 0.99, np.nan, T), "NaN in row 59"),
        (T.round(), T, "3 distinct points"),
    ],
)
def test_bad_input_is_named(t, y, message):
    with pytest.raises(ValueError, match=message):
        rational_fit(t, y, 2, 2)
