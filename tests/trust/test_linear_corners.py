"""The linear calls at an optimum of zero, with repeated constraints, and with extreme columns."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import supnorm
from supnorm.filters import design_fir
from tests.trust.test_repeats import equal, nearest, typed

RNG = np.random.default_rng(0)
A, B, NORMALS = RNG.normal(size=(30, 3)), RNG.normal(size=30), RNG.normal(size=(2, 3))
ROUND_ZERO = [
    {},
    {"bounds": Bounds(0, np.inf), "constraints": LinearConstraint(NORMALS, 0)},
    {"bounds": Bounds(-1, 2), "constraints": LinearConstraint(NORMALS, 0, 0)},
]
LOW_PASS = 31, [0, 0.1, 0.15, 0.5], [1, 0]


@pytest.mark.parametrize("method", ["auto", "hildreth", "cg", "simplex", "highs"])
def test_a_quadratic_that_is_least_at_zero(method):
    for limits in ROUND_ZERO:
        for size, tol in ((1e-8, None), (1e16, None), (1e16, 1e-9)):
            result = supnorm.solve_qp(size * A.T @ A, np.zeros(3), method=method, tol=tol, **limits)
            assert result.success
            assert not result.x.any()


@pytest.mark.parametrize("norm", ["inf", 1, 2, "huber"])
def test_fits_to_zeros(norm):
    for limits in ROUND_ZERO:
        results = [
            supnorm.linear_fit(A, 0 * B, norm=norm, **limits),
            supnorm.chebyshev_fit(B, 0 * B, 2, norm=norm, **limits),
        ]
        if norm in ("inf", 1):
            results.append(supnorm.blocks.linear_fit(A, 0 * B, norm=norm, **limits))
        assert all(result.success and result.fun == 0 for result in results)


def test_an_absolute_tol_holds_for_a_repeat_too():
    rows, limits = typed(10)
    assert nearest(equal(rows, limits), tol=1e-8).success
    result = nearest(equal(rows, limits), tol=1e-13)
    assert not result.success
    assert "dependent" in result.message
    assert result.constr_violation == pytest.approx(np.abs(rows @ result.x - limits).max(), 1e-3)


@pytest.mark.parametrize("digits", [10, 13, 16])
@pytest.mark.parametrize("delay", [0, 15])
def test_both_parts_of_a_filters_gain_are_one_constraint(delay, digits):
    phases = 2 * np.pi * 0.23 * (np.arange(31) - delay)
    parts = np.array([np.cos(phases), np.sin(phases)]) * (1 + 10.0**-digits * np.cos(range(31)))
    result = design_fir(*LOW_PASS, constraints=equal(parts, 0))
    assert result.success
    assert np.abs(parts @ result.x).max() < 1e-9
    expected = design_fir(*LOW_PASS, constraints=equal(parts[0], 0))
    assert result.ripple == pytest.approx(expected.ripple, rel=1e-3)


def test_a_coarse_repeat_on_a_filter_is_named():
    phases = 2 * np.pi * 0.23 * np.arange(31)
    notch = equal(np.round([np.cos(phases), np.sin(phases)], 6), 0)
    assert "nearly dependent" in design_fir(*LOW_PASS, constraints=notch).message


def test_sums_over_blocks_at_the_ends_of_the_floats():
    result = supnorm.blocks.linear_fit(1e-305 * A, B, norm=1)
    assert result.success
    assert result.fun == pytest.approx(supnorm.linear_fit(A, B, norm=1).fun, rel=1e-7)
    with pytest.raises(ValueError, match="range of floating point"):
        supnorm.blocks.linear_fit(2e307 * A, B, norm=1)


@pytest.mark.parametrize("seed", range(12))
def test_a_null_space_under_bounds_gives_no_false_bound(seed):
    """An l1 penalty as an equality, on coefficients p - q of which one has an empty column."""
    rng = np.random.default_rng(seed)
    X = np.c_[1e6 * rng.normal(size=(80, 4)), np.zeros(80)]
    y = 1e-6 * X @ [1, 2, 0, 0, 0] + rng.normal(size=80)
    A = np.block([[X, -X, np.full((80, 1), sign)] for sign in (1, -1)])
    penalty = LinearConstraint(np.r_[np.full(10, 0.01), -1], 0, 0)
    result = supnorm.linear_fit(A, np.r_[y, y], bounds=(0, np.inf), constraints=penalty)
    least = supnorm.linear_fit(X, y).fun
    assert result.lower_bound <= least + 1e-6
    assert not result.success or result.fun == pytest.approx(least)
