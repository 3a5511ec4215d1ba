"""Data at the ends of the floats give the answer of ordinary data, or a clear refusal."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

import supnorm

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(30, 3)), RNG.normal(size=30)
WAYS = [
    *((norm, lp) for norm in ("inf", 1) for lp in ("structured", "simplex", "ipm")),
    (2, "auto"),
    ("huber", "auto"),
]


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize(("norm", "lp"), WAYS)
def test_units_of_the_columns_change_nothing(norm, lp, form):
    expected = supnorm.linear_fit(A, B, norm=norm)
    for units in ([1e-305, 1, 1e300], [1e-200] * 3, [1e200] * 3):
        result = supnorm.linear_fit(form(A * units), B, norm=norm, lp=lp)
        assert result.success
        assert result.fun == pytest.approx(expected.fun, rel=1e-7)
        assert result.x * units == pytest.approx(expected.x, abs=1e-4)


@pytest.mark.parametrize("size", [1e-150, 1.0, 1e120])
def test_every_field_is_in_the_users_units(size):
    def solve(units, size, callback=None):
        return supnorm.linear_fit(
            A * units,
            B * size,
            bounds=Bounds(np.array([0.5, -9, -9]) * size / units, np.inf),
            constraints=LinearConstraint(units, 3 * size, 3 * size),
            callback=callback,
        )

    units, seen = np.array([1e-160, 1e100, 1.0]), []
    result, expected = solve(units, size, seen.append), solve(np.ones(3), 1.0)
    assert result.success
    for field, unit in [
        ("x", size / units),
        ("values", size),
        ("lower_bound", size),
        ("multipliers", 1),
        ("bound_multipliers", units),
    ]:
        assert result[field] / unit == pytest.approx(expected[field], abs=1e-6), field
    assert result.constraint_multipliers[0] == pytest.approx(expected.constraint_multipliers[0])
    assert seen[-1].fun / size == pytest.approx(expected.fun, rel=1e-3)
    assert seen[-1].x * units / size == pytest.approx(expected.x, abs=1e-2)


def test_a_slope_too_small_to_use_gives_no_success():
    matrix = A * [1e-305, 1, 1]
    result = supnorm.fit(lambda x: matrix @ x - B, np.zeros(3), lambda _: matrix)
    assert not result.success
    assert "x[0]" in result.message


@pytest.mark.parametrize("upper", [1.0, np.inf])
@pytest.mark.parametrize("norm", ["inf", 1, 2])
@pytest.mark.parametrize("size", [1e-12, 1e-30, 1e-305])
def test_a_vanishing_column_that_limits_hold(size, norm, upper):
    limits = {"bounds": Bounds(0, upper), "constraints": LinearConstraint(np.ones(3), 1, 1)}
    result = supnorm.linear_fit(A * [size, 1, 1], B, norm=norm, **limits)
    assert result.success
    assert result.x.sum() == pytest.approx(1)
    assert result.fun == pytest.approx(
        supnorm.linear_fit(A * [0, 1, 1], B, norm=norm, **limits).fun
    )


@pytest.mark.parametrize("norm", ["inf", 1, 2])
@pytest.mark.parametrize(("column", "data"), [(1e-250, 1e100), (1e250, 1e-100)])
def test_an_x_beyond_the_floats_is_refused(norm, column, data):
    with pytest.raises(ValueError, match=r"x\[1\] would be about 1e[+-]3"):
        supnorm.linear_fit(A * [1, column, 1], B * data, norm=norm)
    with pytest.raises(ValueError, match="range of floating point"):
        supnorm.solve_qp(column * np.eye(3), data * B[:3])


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_weights_that_leave_the_floats_are_refused(size):
    weights = np.full(30, size)
    for matrix, data in ((A * size, B), (sp.csr_array(A * size), B), (A, B * size)):
        with pytest.raises(ValueError, match="weights times"):
            supnorm.linear_fit(matrix, data, weights=weights)


def test_series_with_tiny_weights():
    result = supnorm.chebyshev_fit(A[:, 0], B, 3, weights=np.full(30, 1e-305))
    assert result.success
    assert result.x == pytest.approx(supnorm.chebyshev_fit(A[:, 0], B, 3).x)
