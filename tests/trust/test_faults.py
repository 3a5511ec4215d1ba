"""Injected faults. Each must end in a right answer, a true status or the user's own exception."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp

from supnorm import Status, fit, linear_fit, minimax, problems, solve_qp
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.normal.dense import DenseNormalEquations
from supnorm._linalg.normal.sparse import SparseNormalEquations
from supnorm._quadratic import run
from supnorm._quadratic.program import Answer
from supnorm._step.highs.session import Session
from tests.trust.solvers import for_solvers

T = np.linspace(0, 2, 12)
DATA = 2 * np.exp(-1.5 * T) + 0.02 * np.cos(7 * T)
START = np.array([1.0, 0.5])

with_functions = for_solvers(takes_functions=True)


def misfit(x):
    return x[0] * np.exp(-x[1] * T) - DATA


def slopes(x):
    return np.c_[np.exp(-x[1] * T), -x[0] * T * np.exp(-x[1] * T)]


def assert_unharmed(solver, result):
    assert result.success
    assert result.fun == pytest.approx(solver.call(misfit, START, slopes).fun, rel=1e-6)


def failing_from(call, function, failure):
    counter = itertools.count(1)
    return lambda x: (function if next(counter) < call else failure)(x)


@with_functions
@pytest.mark.parametrize(
    "kind", [LookupError, ValueError, ZeroDivisionError, np.linalg.LinAlgError]
)
@pytest.mark.parametrize(("call", "jacobian"), [(2, slopes), (4, slopes), (4, None)])
def test_the_users_exception_comes_through(solver, kind, call, jacobian):
    error = kind("mine")

    def fail(_):
        raise error

    with pytest.raises(kind) as caught:
        solver.call(failing_from(call, misfit, fail), START, jacobian)
    assert caught.value is error


@with_functions
def test_stop_iteration_from_a_function_is_not_swallowed(solver):
    with pytest.raises(RuntimeError, match="only the callback may raise StopIteration"):
        solver.call(failing_from(4, misfit, lambda _: next(iter(()))), START, None)


@with_functions
@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("jacobian", [slopes, None])
def test_a_region_without_values_beside_the_solution(solver, bad, jacobian):
    def holed(x):
        return misfit(x) + (bad if x[0] > 2.1 or x[1] > 1.6 or x[1] < 0.3 else 0)

    result = solver.call(holed, START, jacobian)
    assert np.isfinite(result.fun)
    if result.status is not Status.STALLED:
        assert_unharmed(solver, result)


@pytest.mark.parametrize("method", ["auto", "slp", "cslp"])
@pytest.mark.parametrize("norm", ["inf", 1])
@pytest.mark.parametrize("height", [1e100, 1e160, 1.7e308])
def test_a_region_of_huge_values_beside_a_curved_valley(height, norm, method):
    def rows(x):
        beyond = x[1] < x[0] ** 2 - 0.3 and x[0] > -1.1
        return [10 * (x[1] - x[0] ** 2) - height * beyond, 1 - x[0]]

    result = fit(rows, [-1.2, 1.44], norm=norm, method=method)
    assert result.success
    np.testing.assert_allclose(result.x, 1, rtol=1e-9)


@with_functions
def test_a_region_without_values_round_the_solution(solver):
    result = solver.call(lambda x: misfit(x) + (np.nan if x[1] > 1 else 0), START, slopes)
    assert result.status is Status.STALLED
    assert result.x[1] <= 1
    assert np.isfinite(result.fun)


@for_solvers(takes_functions=True, takes_sparse=True)
def test_a_change_of_shape_is_named(solver):
    with pytest.raises(ValueError, match=r"shape|length|size"):
        solver.call(failing_from(3, misfit, lambda x: misfit(x)[1:]), START, slopes)


@for_solvers(takes_functions=True, takes_sparse=True)
def test_a_jacobian_that_changes_its_pattern_and_form(solver):
    def with_stored_zeros(matrix):
        sparse = sp.csr_array(np.ones(matrix.shape))
        sparse.data[:] = matrix.ravel()
        return sparse

    forms = itertools.cycle([sp.csr_array, with_stored_zeros, np.asarray, sp.coo_matrix])
    assert_unharmed(solver, solver.call(misfit, START, lambda x: next(forms)(slopes(x))))


@with_functions
@pytest.mark.parametrize("differences", [False, True])
def test_reused_buffers_and_writes_into_x(solver, differences):
    def careless(function):
        buffer = function(START)

        def call(x):
            buffer[:] = function(x)
            x[:] = x if solver.loss == "squares" else np.nan  # Its wrapper needs x twice.
            return buffer

        return call

    assert_unharmed(
        solver, solver.call(careless(misfit), START, None if differences else careless(slopes))
    )


# A wrong slope can send a trial point to where the model above overflows. A warning from the
# package itself is still an error.
@pytest.mark.filterwarnings("ignore::RuntimeWarning:tests.trust.*")
@with_functions
@pytest.mark.parametrize(
    "error",
    [lambda J: -J, lambda J: J[:, ::-1], lambda J: J + 0.3, lambda J: J * [1, 0], lambda J: 0 * J],
    ids=["sign", "swapped", "offset", "column", "zero"],
)
def test_a_wrong_jacobian_gives_no_false_success(solver, error):
    result = solver.call(misfit, START, lambda x: error(slopes(x)), max_iter=300)
    assert result.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
    if result.success:
        assert_unharmed(solver, result)


def refuse(*_):
    raise NotPositiveDefinite


def garbage(self, *_):
    return np.full(self._shape[1], 0.3), np.full(self._shape[0], np.nan)


FAULTS = {
    "no factor": [
        (DenseNormalEquations, "factor", refuse),
        (SparseNormalEquations, "factor", refuse),
    ],
    "wrong solves": [
        (kind, "solve", lambda _, right_side: np.cos(right_side))
        for kind in (DenseNormalEquations, SparseNormalEquations)
    ],
    "no answer from HiGHS": [(Session, "solve", lambda *_: None)],
    "garbage from HiGHS": [(Session, "solve", garbage)],
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("lp", ["auto", "structured", "simplex", "ipm"])
@pytest.mark.parametrize("nonlinear", [False, True])
def test_a_failing_back_end_is_replaced_or_admitted(monkeypatch, fault, lp, nonlinear):
    def solve():
        if not nonlinear:
            return linear_fit(*problems.sensors(12), lp=lp)
        fun, jac, x0 = problems.bratu(12)
        return minimax(fun, x0, jac, absolute=True, lp=lp, max_iter=30)

    least = solve().fun
    for patch in FAULTS[fault]:
        monkeypatch.setattr(*patch)
    result = solve()
    assert result.status in (Status.OPTIMAL, Status.STALLED, Status.ITERATION_LIMIT)
    assert result.success or lp != "auto"
    assert not result.success or result.fun == pytest.approx(least, rel=1e-7)
    assert (result.lower_bound or 0) <= least


@pytest.mark.parametrize("entry", [np.nan, 1.0])
def test_a_failing_piqp_is_replaced(monkeypatch, entry):
    wrong = Answer(np.full(2, entry), np.empty(0), np.zeros(2))
    monkeypatch.setattr(run, "by_piqp", lambda *_, **__: wrong)
    result = solve_qp([[2, 0], [0, 2]], [-2, 4], bounds=[(0, None)] * 2)
    assert (result.success, result.fun) == (True, pytest.approx(-1))


def test_a_wrong_jacobian_of_a_constraint():
    circle = {"type": "eq", "fun": lambda x: x @ x - 2, "jac": lambda x: 2 * x * [1, 3]}
    result = minimax(sum, [-0.5, -1], lambda _: [1, 1], constraints=circle)
    assert not result.success


@pytest.mark.parametrize("noise", [1e-13, 1e-11, 1e-9])
def test_right_derivatives_of_a_noisy_function_are_not_disowned(noise):
    rng = np.random.default_rng(0)
    for _ in range(10):
        result = minimax(
            lambda x: misfit(x) + noise * rng.normal(size=T.size),
            START,
            slopes,
            absolute=True,
            tol=1e-5,
        )
        assert result.success


def test_the_steep_foot_of_a_square_root_is_no_wrong_derivative():
    result = minimax(
        lambda x: np.sqrt(x + 1e-12) + 1,
        [1.0],
        lambda x: [0.5 / np.sqrt(x + 1e-12)],
        bounds=[(0, 2)],
    )
    assert (result.success, result.x[0]) == (True, 0)
