"""Linear constraints that repeat each other up to rounding, in the fits and `solve_qp`."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint
from scipy.sparse.linalg import spsolve

import supnorm
from supnorm._model.constraints import as_linear_rows
from supnorm._model.repeats import without_repeats


def equal(rows, limits):
    return LinearConstraint(rows, limits, limits)


def typed(digits, size=8, count=3, seed=0):
    """Independent equalities, and a last one that follows from the first two."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(count, size))
    rows = np.vstack([rows, 0.7 * rows[0] - 1.9 * rows[1]])
    return rows.round(digits), (rows @ rng.normal(size=size)).round(digits)


def forms(rows, limits, digits):
    scales = 10.0 ** np.linspace(-7, 7, limits.size)
    return {
        "dense": [equal(rows, limits)],
        "sparse and scaled": [equal(sp.csr_array(scales[:, None] * rows), scales * limits)],
        "at most": [equal(rows[:-1], limits[:-1]), LinearConstraint(rows[-1:], ub=limits[-1:])],
        "at least": [LinearConstraint(rows[-1:], lb=limits[-1:]), equal(rows[:-1], limits[:-1])],
        "pairs": [
            LinearConstraint(rows, ub=limits),
            LinearConstraint((-rows * 1.3).round(digits), ub=(-limits * 1.3).round(digits)),
        ],
    }


def nearest(constraints, size=8, **keywords):
    return supnorm.solve_qp(np.eye(size), np.cos(range(size)), constraints=constraints, **keywords)


T = np.linspace(-1, 1, 40)
BASIS, DATA = np.polynomial.chebyshev.chebvander(T, 7), np.abs(T)
CALLS = {
    **{
        method: lambda given, method=method: nearest(given, method=method)
        for method in ("auto", "hildreth", "cg", "simplex", "highs")
    },
    "inf": lambda given: supnorm.linear_fit(BASIS, DATA, constraints=given),
    "1": lambda given: supnorm.linear_fit(BASIS, DATA, norm=1, lp="simplex", constraints=given),
    "2": lambda given: supnorm.chebyshev_fit(T, DATA, 7, norm=2, constraints=given),
}


def check_repeat_changes_nothing(call, digits, tol=1e-7):
    rows, limits = typed(digits)
    expected = call(equal(rows[:-1], limits[:-1])).fun
    for name, constraints in forms(rows, limits, digits).items():
        result = call(constraints)
        assert result.success, name
        assert "dependent" not in result.message, name
        assert result.fun == pytest.approx(expected, rel=tol), name
        assert [y.size for y in result.constraint_multipliers] == [
            s.A.shape[0] for s in constraints
        ]


def check_coarse_repeat_is_named(call, digits):
    rows, limits = typed(digits)
    result = call([equal(rows[:-1], limits[:-1]), equal(rows[-1:], limits[-1:])])
    named = "Rows 0, 1 of constraints[0] and row 0 of constraints[1] are nearly dependent"
    assert named in result.message
    assert result.constr_violation >= 0.99 * np.abs(rows @ result.x - limits).max() - 1e-14


@pytest.mark.parametrize("digits", [10, 13, 15])
@pytest.mark.parametrize("name", CALLS)
def test_a_repeat_changes_nothing(name, digits):
    check_repeat_changes_nothing(CALLS[name], digits)


@pytest.mark.parametrize("digits", [6, 7])
@pytest.mark.parametrize("name", ["auto", "simplex", "inf", "2"])
def test_a_coarse_repeat_is_named(name, digits):
    check_coarse_repeat_is_named(CALLS[name], digits)


def test_a_row_set_aside_must_still_hold():
    rows, limits = typed(15)
    limits[-1] += 2e-8
    result = nearest(equal(rows, limits))
    assert not result.success
    assert "dependent" in result.message
    assert result.constr_violation > 5e-9


def test_multipliers_of_a_pair_have_their_signs():
    rows, limits = typed(11)
    constraints = forms(rows, limits, 11)["pairs"]
    result = nearest(constraints)
    constraint_terms = sum(
        y @ given.A for y, given in zip(result.constraint_multipliers, constraints, strict=True)
    )
    assert np.concatenate(result.constraint_multipliers).min() >= 0
    assert np.abs(result.x + np.cos(range(8)) + constraint_terms).max() < 1e-8


def test_inequalities_that_enclose_an_equality_are_solved_or_named():
    for seed in range(6):
        rows, limits = typed(8, count=2, seed=seed)
        signs = np.array([1, -1, -1])
        result = nearest(LinearConstraint(signs[:, None] * rows, ub=signs * limits))
        expected = nearest(equal(rows[:-1], limits[:-1])).fun
        assert result.fun <= expected + 1e-6 or "dependent" in result.message


@pytest.mark.parametrize(("count", "repeats"), [(40, 5), (1500, 1), (1500, 700)])
def test_repeats_in_a_sparse_system(count, repeats):
    rng = np.random.default_rng(1)
    size = 2 * count
    columns = (2 * np.arange(count)[:, None] + np.arange(5)) % size
    places = np.repeat(np.arange(count), 5), columns.ravel()
    rows = sp.csr_array((rng.normal(size=5 * count), places))
    inside, cost = rng.normal(size=(2, size))
    again = 0.7 * rows[:repeats] - 1.9 * rows[3 : repeats + 3]
    limits = (again @ inside).round(11)
    again.data = again.data.round(11)
    constraints = [equal(rows, rows @ inside), equal(again, limits)]
    result = supnorm.solve_qp(sp.eye_array(size), cost, constraints=constraints)
    expected = spsolve((rows @ rows.T).tocsc(), rows @ (inside + cost)) @ rows - cost
    assert result.success
    assert np.abs(result.x - expected).max() < 1e-6


def second_differences(size):
    return sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size), format="csr")


@pytest.mark.parametrize(
    "rows",
    [
        second_differences(5000),
        second_differences(300) @ second_differences(300),
        sp.diags_array([-1.1, 1.0], offsets=[-1, 0], shape=(250, 250), format="csr"),
        np.array([[1, 1e-9, 0], [1, 2e-9, 0], [0, 1, 1]]),
    ],
    ids=["Laplacian", "beam", "unstable chain", "small units"],
)
def test_ill_conditioned_equalities_are_all_kept(rows):
    size = rows.shape[1]
    limits = rows @ np.ones(size)
    kept = without_repeats(as_linear_rows({"rows": equal(rows, limits)}, size))
    assert np.array_equal(kept.limits, [limits, limits])
    assert not kept.doubtful or size == 3
