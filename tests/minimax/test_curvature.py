import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import rosen, rosen_der, rosen_hess

from supnorm import minimax, minimize, problems


def test_the_chain_is_solved_in_memory_linear_in_its_size():
    fun, jac, x0 = problems.chain(20000)
    tracemalloc.start()
    result = minimax(fun, x0, jac)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert result.fun == pytest.approx(problems.OPTIMA["chain(20000)"], rel=1e-8)
    assert not result.regular
    assert peak < 10_000 * x0.size


@pytest.mark.parametrize("seed", [1, 2])
def test_the_chain_has_one_optimum_from_any_start_and_derivatives(seed):
    fun, jac, x0 = problems.chain(3000, seed)

    def hess(x, weights):
        slopes = jac(x)
        slopes.data += 1
        return sp.diags_array(weights @ slopes)

    results = [
        minimax(fun, x0, jac, hess=hess),
        minimax(fun, np.random.default_rng(0).normal(size=x0.size), jac),
        minimax(fun, x0 + 1, jac_sparsity=jac(x0)),
    ]
    assert all(result.success and result.nit < 50 for result in results)
    assert [result.fun for result in results] == pytest.approx([results[0].fun] * 3, rel=1e-8)
    assert results[0].njev < 5 * results[0].nit


def test_a_regular_large_problem_takes_only_linear_steps():
    fun, jac, x0 = problems.bratu(30)
    assert {entry["step"] for entry in minimax(fun, x0, jac, absolute=True).history} == {"linear"}


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize("size", [2, 80])
def test_an_indefinite_hessian_from_the_user(form, size):
    start = np.resize([0.1, 1.0], size)
    assert np.linalg.eigvalsh(rosen_hess(start))[0] < 0
    result = minimize(rosen, start, rosen_der, hess=lambda x: form(rosen_hess(x)))
    assert result.success
    assert np.abs(rosen_der(result.x)).max() < 1e-4


@pytest.mark.parametrize("size", [3, 200])
def test_curvature_that_is_negative_only_across_the_active_face(size):
    """The rows are concave in x[0], which their kink holds at zero."""

    def fun(x):
        return np.array([1, -1]) * x[0] - 0.4 * x[0] ** 2 + np.cosh(x[1:] - 1).mean()

    def jac(x):
        return np.c_[np.array([1, -1]) - 0.8 * x[0], [np.sinh(x[1:] - 1) / (size - 1)] * 2]

    def hess(x, weights):
        return sp.diags_array(weights.sum() * np.r_[-0.8, np.cosh(x[1:] - 1) / (size - 1)])

    result = minimax(fun, np.full(size, 0.3), jac, hess=hess)
    assert result.success
    assert result.fun == pytest.approx(1, rel=1e-8)
    assert result.nit <= 8


@pytest.mark.parametrize("name", problems.UNCONSTRAINED)
def test_unconstrained_problems(name):
    problem = problems.UNCONSTRAINED[name]
    for jac in (problem.jac, None):
        result = minimize(problem.fun, problem.x0, jac)
        assert result.success
        assert result.fun == pytest.approx(problem.optimum, rel=1e-8, abs=1e-11 if jac else 1e-9)


def test_limited_memory_for_a_long_row():
    matrix, target = problems.laplace(20)
    result = minimize(
        lambda x: x @ (matrix @ x) / 2 - target @ x, np.zeros(400), lambda x: matrix @ x - target
    )
    assert result.success
    assert result.fun == pytest.approx(
        -target @ np.linalg.solve(matrix.toarray(), target) / 2, rel=1e-8
    )


def test_a_hessian_of_the_wrong_shape():
    with pytest.raises(ValueError, match=r"hess must have shape \(2, 2\)"):
        minimize(rosen, [-1.2, 1], rosen_der, hess=lambda x: np.eye(3))


def least_weighted_chain(jacobian_at_zero, weights):
    """A lower bound by duality. A weighted sum of exp(x - c) - (x - c) has a closed minimum."""
    entries = jacobian_at_zero.tocoo()
    rows, columns = entries.coords
    shares, growths = np.maximum(weights / weights.sum(), 1e-300)[rows], entries.data + 1
    totals, rates = np.bincount(columns, shares), np.bincount(columns, shares * growths)
    return totals @ (1 - np.log(totals / rates)) - shares @ np.log(growths)


@pytest.mark.parametrize(("size", "seed"), [(150, 0), (150, 2), (300, 0), (400, 0), (600, 3)])
def test_rows_with_tiny_multipliers_do_not_make_the_chain_crawl(size, seed):
    fun, jac, x0 = problems.chain(size, seed)
    result = minimax(fun, x0, jac, max_iter=80)
    assert result.success
    assert result.fun == pytest.approx(least_weighted_chain(jac(x0), result.multipliers), rel=1e-7)


def test_a_steep_valley_of_middling_size_is_followed():
    fun, jac, x0 = problems.valleys(80, steepness=1000.0)
    result = minimax(fun, x0, jac, absolute=True, max_iter=150)
    assert result.success
    assert result.x == pytest.approx(1)
