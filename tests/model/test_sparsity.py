"""Large problems from their functions alone."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, NonlinearConstraint

import supnorm
from benchmarks import nonlinear_jobs
from supnorm._model.sparsity import detect
from tests.trust.patterns import Branching


def found_by_moves(pattern):
    moves = []

    def changes(groups):
        for group in groups:
            moves.append(group)
            yield pattern @ group.astype(float) > 0

    return detect(changes, pattern.shape), len(moves)


def scattered(size, rng):
    rows = np.arange(2 * size).repeat(3)
    return sp.csr_array((np.ones(rows.size), (rows, rng.integers(size, size=rows.size))))


@pytest.mark.parametrize("kind", ["grid", "shuffled", "scattered", "full row", "full column"])
def test_a_pattern_is_found_exactly_in_far_fewer_moves_than_variables(kind):
    rng, pattern = np.random.default_rng(0), abs(supnorm.problems.laplace(70)[0])
    size = pattern.shape[1]
    pattern = sp.csr_array(
        {
            "grid": pattern,
            "shuffled": pattern[:, rng.permutation(size)],
            "scattered": scattered(size, rng),
            "full row": sp.vstack([pattern, np.ones((1, size))]),
            "full column": sp.hstack([pattern, np.ones((size, 1))]),
        }[kind]
    )
    found, moves = found_by_moves(pattern)
    assert (found != (pattern > 0)).nnz == 0
    assert moves < size / 10


def test_a_dense_pattern_is_known_after_a_glance():
    found, moves = found_by_moves(np.ones((300, 200)))
    assert found is None
    assert moves <= 10


@pytest.mark.parametrize("norm", ["inf", 1, 2])
@pytest.mark.parametrize("jac", [None, "3-point", "cs"])
def test_a_grid_from_its_function(norm, jac):
    fun, exact, x0 = supnorm.problems.bratu(30)
    result = supnorm.fit(fun, x0, jac, norm=norm)
    assert result.success
    assert result.fun == pytest.approx(supnorm.fit(fun, x0, exact, norm=norm).fun, rel=1e-6)
    assert result.nfev < x0.size


def test_constraints_from_their_functions():
    job, calls = nonlinear_jobs.pendulum(150)[1], []
    (dynamics,) = [one for one in job["constraints"] if isinstance(one, NonlinearConstraint)]
    others = [one for one in job["constraints"] if one is not dynamics]

    def counted(x):
        calls.append(x)
        return dynamics.fun(x)

    bare = [*others, NonlinearConstraint(counted, dynamics.lb, dynamics.ub)]
    result = supnorm.minimax(**job | {"jac": None, "constraints": bare})
    assert result.success
    assert result.fun == pytest.approx(supnorm.minimax(**job | {"x0": result.x}).fun, rel=1e-6)
    assert len(calls) < result.njev * result.x.size / 10


@pytest.mark.parametrize("norm", ["inf", 2])
@pytest.mark.parametrize("given", [False, True])
def test_entries_that_vanish_at_the_start_or_hide_in_a_branch(norm, given):
    rows, x0 = Branching(np.random.default_rng(1), 200, 0.8), np.zeros(200)
    result = supnorm.fit(rows, x0, norm=norm, jac_sparsity=rows.matrix if given else None)
    assert result.success
    assert result.fun == pytest.approx(supnorm.fit(rows, x0, rows.jacobian, norm=norm).fun, 1e-6)
    assert ("jac_sparsity lacks entries" in result.message) == given


def test_a_constraint_that_gains_an_entry_in_a_branch():
    def limit(x):
        return x[:1] + np.maximum(x[150] - 1, 0) ** 2

    constraint = NonlinearConstraint(limit, -np.inf, 0)
    result = supnorm.fit(lambda x: x - 3, np.zeros(200), norm=2, constraints=constraint)
    # With d = x[150] - 1 and x[0] = -d**2, the sum of squares is least at 2 d**3 + 7 d = 2.
    assert result.success
    assert result.x[150] - 1 == pytest.approx(np.roots([2, 0, 7, -2])[-1].real, rel=1e-5)


def test_the_search_stays_within_the_bounds():
    lower, upper = np.zeros(300), np.r_[np.zeros(10), np.full(90, 1e-6), np.ones(200)]

    def residual(x):
        assert (lower <= x).all()
        assert (x <= upper).all()
        return np.r_[x - 0.5, np.diff(x**2) / 100]

    result = supnorm.fit(residual, upper, bounds=Bounds(lower, upper))
    assert result.success
    assert result.fun == pytest.approx(0.5)


def test_a_function_that_differs_from_call_to_call():
    rng, target = np.random.default_rng(0), np.linspace(1, 2, 120)

    def residual(x):
        return np.r_[x - target, x + 0.2 - target] + 1e-11 * rng.normal(size=240)

    result = supnorm.fit(residual, np.ones(120), norm=2)
    assert result.x == pytest.approx(target - 0.1, abs=1e-5)


def test_complex_variables():
    target = np.exp(1j * np.linspace(0, 1, 150))
    result = supnorm.fit(lambda z: z**2 - target, np.ones(150, complex), norm=2)
    assert result.x == pytest.approx(np.sqrt(target))
    assert result.nfev < 300


def test_a_faint_column_that_the_given_pattern_lacks():
    def residual(x):
        return [x[0] - 1, 1e3 + x[0] + 1e-6 * x[1]]

    result = supnorm.fit(residual, [1.0, 1.0], norm=2, jac_sparsity=[[1, 0], [1, 0]])
    assert result.fun < 1e-6


def test_a_wrong_pattern_of_a_constraint_is_mended_on_the_way():
    def solve(**pattern):
        limit = NonlinearConstraint(
            lambda x: x[:-5] + np.maximum(x[5:] - 1.2, 0) ** 2, -np.inf, 1.5, **pattern
        )
        target = np.linspace(1, 2, 12)
        return supnorm.fit(lambda x: x - target, 0 * target, norm=2, constraints=limit, max_iter=99)

    result = solve(finite_diff_jac_sparsity=sp.eye_array(7, 12))
    assert result.success
    assert result.fun == pytest.approx(solve().fun)
