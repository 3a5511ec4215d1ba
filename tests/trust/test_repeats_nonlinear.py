"""Constraints that repeat each other up to rounding, in the nonlinear calls."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import supnorm
from supnorm.matlab import fminimax
from tests.trust.test_repeats import (
    BASIS,
    DATA,
    check_coarse_repeat_is_named,
    check_repeat_changes_nothing,
    equal,
    nearest,
    typed,
)

COST, START = np.cos(range(8)), np.zeros(8)


def by_minimize(given, method="auto"):
    return supnorm.minimize(
        lambda x: x @ x / 2 + COST @ x, START, lambda x: x + COST, constraints=given, method=method
    )


def misfit(x):
    return BASIS @ x - DATA


CALLS = {
    **{
        method: lambda given, method=method: by_minimize(given, method)
        for method in ("auto", "rosen", "sumt", "multiplier", "kowalik")
    },
    "minimax": lambda given: supnorm.minimax(misfit, START, absolute=True, constraints=given),
    "fit": lambda given: supnorm.fit(misfit, START, norm=2, constraints=given),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_repeat_changes_nothing(name):
    check_repeat_changes_nothing(CALLS[name], 11, tol=1e-6)


@pytest.mark.parametrize("name", ["auto", "rosen", "minimax"])
def test_a_coarse_repeat_is_named(name):
    check_coarse_repeat_is_named(CALLS[name], 6)


def test_fminimax():
    rows, limits = typed(10)
    found, expected = (
        fminimax(lambda x: [x @ x, COST @ x], START, None, None, rows[:count], limits[:count])[1]
        for count in (4, 3)
    )
    assert max(found) == pytest.approx(max(expected), rel=1e-6)


@pytest.mark.parametrize("digits", [9, 12, 14])
def test_functions_that_repeat_give_no_false_success(digits):
    rows, limits = typed(digits)
    expected = nearest(equal(rows[:-1], limits[:-1])).fun
    for given in (
        NonlinearConstraint(lambda x: rows @ x, limits, limits, jac=lambda _: rows),
        {"type": "eq", "fun": lambda x: rows @ x - limits},
    ):
        result = by_minimize(given)
        assert result.fun <= expected + 1e-6 or (
            not result.success and "dependent" in result.message
        )


@pytest.mark.parametrize(("slope", "size"), [(1e-200, 1e120), (1e200, 1e-200)])
def test_steps_beyond_the_floats_are_refused(slope, size):
    with pytest.raises(ValueError, match="range of floating point"):
        supnorm.fit(lambda x: slope * BASIS @ x - size * DATA, START, lambda _: slope * BASIS)


def test_fminimax_names_its_own_arguments():
    rows, limits = typed(6)
    output = fminimax(lambda x: [x @ x, COST @ x], START, None, None, rows, limits).output
    assert "Rows 0, 1, 3 of Aeq are nearly dependent" in output.message


def test_weighted_samples_beyond_the_floats_are_refused():
    with pytest.raises(ValueError, match="weights times y"):
        supnorm.chebyshev_fit([0, 1, 2], [1e200, 0, 1], 1, weights=[1e200, 1, 1])
