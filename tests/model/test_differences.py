from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

from supnorm import Status, check_jacobian, minimax, problems
from supnorm._model.bounds import as_box
from supnorm._model.function import Domain, UserFunction

SCHEMES = {"2-point": 1e-6, "3-point": 1e-8, "cs": 1e-14}


def differentiate(fun, x, jac=None, bounds=None, **keywords):
    x = np.array(x, dtype=float)
    function = UserFunction(fun, jac, Domain(as_box(bounds, x.size)), **keywords)
    return function.differentiate(x, function.evaluate(x)), function.nfev - 1


@pytest.mark.parametrize("bounds", [(None, None), (0.5, 1), (0, 0.5), (0.5 - 1e-7, 0.5 + 3e-6)])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_accuracy_inside_the_bounds(scheme, bounds):
    def fun(x):
        assert (bounds[0] or 0) <= x[0].real <= (bounds[1] or 1)
        return np.exp(x)

    assert differentiate(fun, [0.5], scheme, [bounds])[0] == pytest.approx(
        np.exp(0.5), rel=SCHEMES[scheme]
    )


@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1.0, 1e8])
@pytest.mark.parametrize("x", [0.0, 1e-15, 1.0])
def test_the_step_finds_the_variables_size(unit, x):
    slope = differentiate(lambda y: 2 + np.sin(y / unit), [x * unit])[0]
    assert slope * unit == pytest.approx(np.cos(x), rel=1e-4)


def test_the_edge_of_the_domain():
    assert differentiate(lambda x: np.where(x <= 1, x**2, np.nan), [1.0])[0] == pytest.approx(2)


@pytest.mark.parametrize("scheme", [None, "cs"])
def test_a_large_grid_takes_few_evaluations(scheme):
    fun, jac, x0 = problems.bratu(100)
    for x in (x0, x0 + 0.3):
        jacobian, evaluations = differentiate(fun, x, scheme, sparsity=jac(x0))
        assert evaluations < 10
        assert abs(jacobian - jac(x)).max() < 1e-6


def test_no_call_outside_the_bounds():
    def fun(x):
        assert 0.1 <= x[0] <= 1
        return x

    result = minimax(fun, [0.47532], absolute=True, bounds=[(0.1, 1)])
    assert (result.success, result.x[0]) == (True, 0.1)


def test_piecewise_constant_rows_are_reported():
    result = minimax(lambda x: np.floor(x) - [5.5, 7.5], [0.5, 2.5], absolute=True)
    assert result.status is Status.STALLED
    assert "piecewise constant" in result.message


def test_a_stationary_start_is_not_taken_for_constant():
    assert minimax(lambda x: 1 + x**2, [0.0]).success


def test_workers_give_the_same_answer():
    problem = problems.MINIMAX["el_attar"]

    def solve(workers):
        result = minimax(problem.fun, problem.x0, absolute=True, workers=workers)
        return result.fun, result.nfev

    with ThreadPoolExecutor(2) as pool:
        assert solve(None) == solve(pool) == solve(pool.map) == solve(2)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"jac": "4-point"}, ValueError, "jac must be one of"),
        ({"jac": np.eye(2)}, TypeError, "jac must be callable"),
        ({"jac": "cs"}, TypeError, "complex values"),
        ({"jac_sparsity": np.eye(3)}, ValueError, r"jac_sparsity must have shape \(2, 2\)"),
        ({"workers": 0}, ValueError, "workers must be at least 1"),
        ({"x_scale": [1, 0]}, ValueError, "x_scale must be positive"),
    ],
)
def test_bad_input_is_named(keywords, error, message):
    with pytest.raises(error, match=message):
        minimax(np.abs, [1, 2], **keywords)


@pytest.mark.parametrize("name", problems.MINIMAX)
def test_right_jacobians_pass_the_check(name):
    problem = problems.MINIMAX[name]
    for x in (problem.x0, problem.minimizer):
        assert check_jacobian(problem.fun, problem.jac, x)


@pytest.mark.parametrize("size", [5, 60])
def test_the_check_names_wrong_and_missing_entries(size):
    fun, jac, x0 = problems.bratu(size)
    errors = sp.csr_array(([0.01, 2.0], ([3, 20], [3, 1])), shape=jac(x0).shape)
    assert check_jacobian(fun, jac, x0)
    report = check_jacobian(fun, lambda x: jac(x) + errors, x0 + 0.1)
    assert not report
    assert [entry[:2] for entry in report.wrong] == [(3, 3), (20, 1)]
    assert "jac[20, 1]" in str(report)


@pytest.mark.parametrize("name", ["bard1", "rosenbrock1"])
def test_the_check_notices_a_transposed_matrix(name):
    problem = problems.MINIMAX[name]
    report = check_jacobian(problem.fun, lambda x: problem.jac(x).T, problem.x0)
    assert (report.success, report.transposed) == (False, True)
    assert "transposed" in report.message
