"""Best approximations, against known errors and against the error on a fine grid."""

import math
import pickle

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander
from numpy.testing import assert_allclose
from scipy import special
from scipy.optimize import LinearConstraint, linprog

from benchmarks.approximation import largest_error
from supnorm import Status, approximate

UNIT = (-1, 1)


def on_a_grid(f, degree, weight=np.ones_like, **limits):
    """The least error at 4,001 points, by HiGHS."""
    t = np.cos(np.linspace(0, np.pi, 4001))
    A, b = weight(t)[:, None] * chebvander(t, degree), weight(t) * f(t)
    rows = np.c_[np.r_[A, -A], -np.ones(2 * t.size)]
    limits.setdefault("bounds", (None, None))
    return linprog(np.eye(degree + 2)[-1], rows, np.r_[b, -b], **limits).fun


def assert_proved(result, f):
    assert result.success
    assert largest_error(f, result.domain, result) == pytest.approx(result.fun, rel=1e-5, abs=1e-14)
    assert result.lower_bound == pytest.approx(result.fun, rel=1e-7, abs=1e-13)


@pytest.mark.parametrize(
    ("f", "interval", "degrees", "error"),
    [
        (np.exp, UNIT, (5, 0), 4.520551e-5),
        (np.exp, UNIT, (2, 2), 8.68999e-5),
        (np.abs, UNIT, (10, 0), 2.784512e-2),
        (np.abs, UNIT, (10, 10), 2.68957e-4),
        (np.sqrt, (0, 1), (5, 5), 2.68957e-4),
        (lambda x: x**7, UNIT, (6, 0), 2**-6),
        (lambda x: np.abs(x - 0.5), UNIT, (2, 0), 0.18),
        (lambda x: 1 / (2 - x), UNIT, (4, 0), (2 - 3**0.5) ** 4 / 3),
    ],
)
def test_known_errors(f, interval, degrees, error):
    result = approximate(f, interval, *degrees)
    assert result.fun == pytest.approx(error, rel=2e-6)
    assert_proved(result, f)


@pytest.mark.parametrize(
    ("f", "best", "same"),
    [
        (np.cos, (4, 0), (5, 0)),
        (np.sin, (3, 0), (4, 0)),
        (np.abs, (4, 4), (5, 5)),
        (np.abs, (4, 2), (5, 3)),
        (lambda x: np.tanh(5 * x), (3, 2), (4, 3)),
        (lambda x: x**3, (0, 0), (0, 2)),
    ],
)
def test_a_degree_that_symmetry_cannot_use_changes_nothing(f, best, same):
    result = approximate(f, UNIT, *same)
    assert result.fun == pytest.approx(approximate(f, UNIT, *best).fun, rel=1e-7)
    assert_proved(result, f)


@pytest.mark.parametrize(
    ("f", "interval", "degrees"),
    [
        (np.sqrt, (0, 1), (20, 0)),
        (np.arccos, UNIT, (5, 5)),
        (lambda x: special.xlogy(x, x), (0, 1), (4, 4)),
        (lambda x: np.abs(x - 0.3) ** 0.5, UNIT, (7, 0)),
        (special.gamma, (0.1, 4), (2, 5)),
        (np.log, (1e6, 1e6 + 1e3), (1, 0)),
        (lambda x: np.sin(40 * x), UNIT, (5, 0)),
    ],
)
def test_singular_points_and_awkward_intervals(f, interval, degrees):
    result = approximate(f, interval, *degrees)
    assert result.success
    # The grid of the check does not crowd at an inner cusp.
    assert result.lower_bound * 0.95 <= largest_error(f, interval, result) <= result.fun * 1.0001
    poles = result.poles()
    assert not ((poles.imag == 0) & (interval[0] <= poles.real) & (poles.real <= interval[1])).any()


@pytest.mark.parametrize(
    ("f", "degrees"),
    [(np.exp, (30, 0)), (np.exp, (10, 10)), (lambda x: 1 / (x + 3), (3, 3)), (lambda x: 0, (2, 1))],
)
def test_an_error_below_rounding_stops_at_rounding(f, degrees):
    result = approximate(f, UNIT, *degrees)
    assert result.success
    assert largest_error(f, UNIT, result) < 2e-14


@pytest.mark.parametrize("f", [math.exp, lambda x: math.exp(x) if x > -2 else 0.0])
def test_a_function_of_scalars(f):
    assert approximate(f, UNIT, 5).fun == pytest.approx(4.520551e-5, rel=1e-6)


@pytest.mark.parametrize("factor", [1e-100, 1e100])
@pytest.mark.parametrize("degrees", [(5, 0), (2, 2)])
def test_units_change_nothing(factor, degrees):
    result = approximate(lambda x: factor * np.exp(1e8 * x), (-1e-8, 1e-8), *degrees)
    assert result.success
    assert result.fun / factor == pytest.approx(approximate(np.exp, UNIT, *degrees).fun, rel=1e-7)


def test_weights_and_relative_errors():
    relative = approximate(np.exp, UNIT, 3, relative=True)
    assert relative.fun == pytest.approx(on_a_grid(np.exp, 3, lambda t: np.exp(-t)), rel=1e-5)
    vanishing = approximate(np.exp, UNIT, 3, weight=np.square)
    assert vanishing.fun == pytest.approx(on_a_grid(np.exp, 3, np.square), rel=1e-5)
    # The best line for a square root on [1, 4] is known from Newton's method.
    root = approximate(np.sqrt, (1, 4), 1, relative=True)
    assert root.fun == pytest.approx((3 - 8**0.5) / (3 + 8**0.5))
    rational, t = approximate(np.sqrt, (1e-4, 1), 3, 3, relative=True), np.geomspace(1e-4, 1, 10**4)
    assert rational.success
    assert np.abs(rational(t) / np.sqrt(t) - 1).max() == pytest.approx(rational.fun, rel=1e-5)


@pytest.mark.parametrize("lp", ["auto", "structured", "simplex", "ipm"])
def test_limits_on_the_coefficients(lp):
    at_one, bounds = np.ones((1, 4)), [(None, None)] * 3 + [(0, 0.03)]
    result = approximate(
        np.exp, UNIT, 3, bounds=bounds, constraints=LinearConstraint(at_one, np.e, np.e), lp=lp
    )
    expected = on_a_grid(np.exp, 3, bounds=[*bounds, (0, None)], A_eq=[[1] * 4 + [0]], b_eq=[np.e])
    assert_proved(result, np.exp)
    assert (result.fun, result(1.0)) == pytest.approx((expected, np.e), rel=1e-5)
    impossible = LinearConstraint(at_one, 9, 9)
    refused = approximate(np.exp, UNIT, 3, bounds=(0, 1), constraints=impossible, lp=lp)
    assert refused.status is Status.INFEASIBLE


def test_no_success_where_doubles_cannot_hold_the_answer():
    result = approximate(np.exp, (0, 50), 40, relative=True, max_iter=20)
    assert not result.success
    assert result.lower_bound < result.fun


@pytest.mark.parametrize("degrees", [(5, 0), (3, 2)])
def test_the_forms_of_the_result(degrees):
    result, t = pickle.loads(pickle.dumps(approximate(np.log, (0.5, 2), *degrees))), np.array([0.7])
    assert np.shape(result(1.0)) == ()
    assert result(np.ones((2, 3))).shape == (2, 3)
    for form in (result.to_power(), result.to_chebyshev()):
        p, q = form if degrees[1] else (form, np.polynomial.Polynomial(1))
        assert_allclose(p(t) / q(t), result(t), rtol=1e-12)
        assert_allclose(result.zeros(), np.sort_complex(p.roots()), rtol=1e-8)
        assert_allclose(result.poles(), np.sort_complex(q.roots()), rtol=1e-8)
    errors = result.values[result.active]
    assert errors.size == sum(degrees) + 2
    assert (errors[1:] * errors[:-1] < 0).all()


def test_the_power_basis_warns_when_it_loses_the_accuracy():
    result = approximate(np.log, (100, 101), 4)
    result.to_chebyshev()
    with pytest.warns(UserWarning, match="rounding in the power basis adds"):
        approximate(lambda x: np.sin(9 * x), (100, 101), 12).to_power()


@pytest.mark.parametrize(
    ("f", "interval", "keywords", "message"),
    [
        (np.log, UNIT, {}, r"is nan at x = -1\.0"),
        (math.log, (0, 1), {}, r"raises ValueError.* at x = 0\.0"),
        (lambda x: np.where(abs(x - 0.3) < 0.01, np.nan, x), UNIT, {}, r"is nan at x = 0\.29"),
        (np.tan, (1, 2), {}, r"pole near x = 1\.57079"),
        (np.sin, UNIT, {"relative": True}, "without zeros"),
        (np.exp, UNIT, {"weight": np.sin}, "weight is negative"),
        (np.exp, (1, 1), {}, "interval must rise"),
        (np.exp, (0, np.inf), {}, "interval must be finite"),
        (np.exp, UNIT, {"denominator": 1, "bounds": (0, 1)}, "for polynomials"),
        (np.exp, UNIT, {"denominator": -1}, "denominator"),
        (lambda x: 1j * x, UNIT, {}, "complex"),
        (3, UNIT, {}, "f must be callable"),
    ],
)
def test_bad_input_is_named(f, interval, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        approximate(f, interval, 3, **keywords)
