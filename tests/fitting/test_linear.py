import pickle
import signal
import threading

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from supnorm import Result, Status, linear_fit, problems

T = np.linspace(-1, 1, 201)
LINE = np.vander(T, 2)


@pytest.fixture(params=["auto", "simplex", "ipm", "structured"])
def lp(request):
    return request.param


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("sensors", (100,)), ("fourier", (4000, 201)), ("tall", (200000, 50))],
)
def test_workloads_reach_their_optima(name, arguments):
    result = linear_fit(*getattr(problems, name)(*arguments))
    optimum = problems.OPTIMA[f"{name}({', '.join(map(str, arguments))})"]
    assert result.success
    assert result.fun == pytest.approx(optimum, rel=2e-8)
    assert optimum * (1 - 2e-8) <= result.lower_bound <= optimum * (1 + 1e-10)


def test_equioscillation_of_the_best_approximation_to_a_power(lp):
    """x^6 - T6(x) / 32 is the best polynomial of degree 5, with error 1/32 at seven points."""
    extremes = np.cos(np.pi * np.arange(7) / 6)
    points = np.r_[extremes, np.linspace(-0.95, 0.95, 30)]
    result = linear_fit(np.vander(points, 6), points**6, lp=lp)
    assert result.fun == pytest.approx(1 / 32, rel=1e-8)
    assert result.active.tolist() == list(range(7))
    expected = np.array([-1, 2, -2, 2, -2, 2, -1]) / 12
    np.testing.assert_allclose(result.multipliers, np.r_[expected, np.zeros(30)], atol=1e-7)


def test_an_exact_system(lp):
    result = linear_fit(*problems.laplace(20), lp=lp)
    assert result.success
    assert result.fun < 1e-13
    assert result.lower_bound == 0


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_underdetermined_deficient_and_zero_systems(lp, form):
    rng = np.random.default_rng(0)
    wide = rng.normal(size=(5, 40)) * (rng.random((5, 40)) < 0.25)
    exact = linear_fit(form(wide), np.arange(5), lp=lp)
    assert exact.success
    assert exact.fun < 1e-13
    repeated = linear_fit(form(np.c_[LINE, LINE, np.zeros((201, 9))]), T**2, lp=lp)
    assert repeated.success
    assert repeated.fun == pytest.approx(0.5, rel=1e-8)
    assert np.abs(repeated.x).max() < 10
    for matrix, target, expected in ((0 * LINE, T, 1), (LINE, 0 * T, 0)):
        result = linear_fit(form(matrix), target, lp=lp)
        assert result.success
        assert result.fun == pytest.approx(expected)


def test_weights(lp):
    result = linear_fit([[1], [1], [1]], [0, 4, 100], weights=[3, 1, 0], lp=lp)
    np.testing.assert_allclose(result.x, [1])
    np.testing.assert_allclose(result.values, [3, -3, 0])


def test_multipliers_are_the_sensitivities_of_the_optimum(lp):
    matrix, target = problems.tall(60, 5)

    def solve(change):
        constraints = [
            LinearConstraint(sp.csr_array([[1, 1, 0, 0, 0]]), 3 + change[0], 3 + change[0]),
            LinearConstraint([[0, 0, 1, -1, 0], [1, 0, 0, 0, 0]], [4 + change[1], -99], np.inf),
        ]
        bounds = [(None, None)] * 4 + [(None, -3 + change[2])]
        return linear_fit(matrix, target, bounds=bounds, constraints=constraints, lp=lp, tol=1e-11)

    result = solve(np.zeros(3))
    (equality,), (inequality, slack) = result.constraint_multipliers
    assert inequality < 0 < result.bound_multipliers[4]
    assert slack == pytest.approx(0, abs=1e-9)
    assert max(result.optimality, result.constr_violation) < 1e-10
    slopes = [(solve(1e-4 * unit).fun - result.fun) / 1e-4 for unit in np.eye(3)]
    np.testing.assert_allclose(
        slopes, [-equality, -inequality, -result.bound_multipliers[4]], atol=1e-5
    )


def test_more_equalities_than_variables(lp):
    rows = np.random.default_rng(0).normal(size=(3, 2))
    twice = [LinearConstraint(rows, rows @ [1, 2], rows @ [1, 2])] * 2
    result = linear_fit(LINE, T**2, constraints=twice, lp=lp)
    assert result.success
    np.testing.assert_allclose(result.x, [1, 2])


def test_infeasible_constraints_end_at_the_least_violation(lp):
    crossing = LinearConstraint([[-1, 1], [1, -1]], [1, 0], np.inf)
    result = linear_fit(LINE, T, constraints=crossing, bounds=Bounds(-5, 5), lp=lp)
    assert (result.status, result.success) == (Status.INFEASIBLE, False)
    assert result.constr_violation == pytest.approx(0.5)


@pytest.mark.parametrize("bounds", [None, Bounds(-1e9, 1e9)])
def test_an_ill_conditioned_basis_gives_the_error_of_a_good_one(lp, bounds):
    target, points = np.abs(T - 0.3), 3 + T
    expected = linear_fit(np.polynomial.chebyshev.chebvander(T, 8), target).fun
    result = linear_fit(np.vander(points, 9), target, bounds=bounds, lp=lp)
    assert result.success
    assert result.fun == pytest.approx(expected, rel=3e-7)
    assert result.lower_bound <= expected


@pytest.mark.parametrize("kind", [sp.coo_matrix, sp.csc_array, sp.csr_matrix, sp.lil_array])
@pytest.mark.parametrize("dtype", [np.int8, np.float32, np.float64])
def test_every_kind_of_sparse_matrix_gives_the_same(kind, dtype):
    matrix, target = problems.sensors(8)
    result = linear_fit(kind(matrix.astype(dtype)), target)
    assert result.fun == pytest.approx(linear_fit(matrix.toarray(), target).fun, rel=2e-8)


def test_duplicates_are_summed_without_overflow_and_the_input_is_unchanged():
    data, indices = np.array([100, 100, 1], np.int8), np.zeros(3, np.int64)
    matrix = sp.csr_array((data, indices, np.array([0, 2, 3])), shape=(2, 1))
    np.testing.assert_allclose(linear_fit(matrix, [400, 2]).x, [2])
    assert matrix.data.tolist() == [100, 100, 1]


def broken_sparse():
    matrix = sp.csr_array(LINE)
    matrix.indices[0] = 7
    return matrix


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"A": T}, ValueError, "A must be a matrix"),
        ({"A": np.empty((0, 2)), "b": []}, ValueError, "A is empty"),
        ({"A": [[1, 2], [3]]}, ValueError, "A is not a rectangular"),
        ({"A": np.where(LINE == 0, np.nan, LINE)}, ValueError, "A .* NaN in row 100, column 0"),
        ({"A": sp.csr_array([[1, 0], [0, np.inf]]), "b": [1, 2]}, ValueError, "row 1, column 1"),
        ({"A": broken_sparse()}, ValueError, "A is a malformed"),
        ({"b": T[1:]}, ValueError, "b must have 201 entries"),
        ({"b": LINE}, ValueError, "b must be a vector"),
        ({"b": ["1"] * 201}, TypeError, "b must hold real numbers"),
        ({"b": np.ma.masked_less(T, 0)}, ValueError, "b has masked"),
        ({"weights": T}, ValueError, "weights must not be negative"),
        ({"weights": 0 * T}, ValueError, "weights are all zero"),
        ({"bounds": [(0, 1), (2, 1)]}, ValueError, "bounds: .* variable 1 are crossed"),
        ({"bounds": [(0, 1)]}, ValueError, "bounds must be .* 2 pairs"),
        ({"bounds": 1}, ValueError, "bounds must be"),
        ({"constraints": LinearConstraint([1, 2, 3])}, ValueError, "constraints must have 2 col"),
        ({"constraints": [LinearConstraint([1, 2], 1, 0)]}, ValueError, r"constraints\[0\]: "),
        ({"constraints": NonlinearConstraint(sum, 0, 1)}, TypeError, "must be a LinearConstraint"),
        ({"norm": 3}, ValueError, "norm must be"),
        ({"lp": "simplx"}, ValueError, "lp must be .* did you mean 'simplex'"),
        ({"lp": "simplx", "max_iter": 0}, ValueError, "lp must be"),
        ({"tol": 0}, ValueError, "tol must be above 0"),
        ({"max_iter": 1.5}, TypeError, "max_iter must be a whole"),
        ({"max_time": -1}, ValueError, "max_time must be above"),
        ({"options": {"workingset": True}}, ValueError, "did you mean 'working_set'"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        linear_fit(**{"A": LINE, "b": T} | changes)


def test_limits_return_the_best_point_with_a_true_bound(lp):
    data = problems.sensors(25)
    optimum = linear_fit(*data).fun
    for limit, status in (
        ({"max_iter": 5}, Status.ITERATION_LIMIT),
        ({"max_time": 1e-9}, Status.TIME_LIMIT),
    ):
        result = linear_fit(*data, lp=lp, **limit)
        assert (result.status, result.success) == (status, False)
        assert result.lower_bound <= optimum <= result.fun <= np.abs(data[1]).max()
        assert result.fun == np.abs(data[0] @ result.x - data[1]).max()


def test_the_callback_sees_every_iteration_and_can_stop(lp):
    matrix, target = problems.sensors(12)
    seen = []
    result = linear_fit(matrix, target, lp=lp, callback=seen.append)
    assert [partial.nit for partial in seen] == [entry["nit"] for entry in result.history]
    assert len(seen) == result.nit
    for partial in seen:
        assert partial.fun == pytest.approx(np.abs(matrix @ partial.x - target).max())
    stopped = linear_fit(matrix, target, lp=lp, callback=lambda _: next(iter(())))
    assert (stopped.status, stopped.nit) == (Status.STOPPED, 1)


@pytest.mark.parametrize("lp", ["simplex", "ipm", "structured"])
def test_ctrl_c_ends_a_long_solve_and_keeps_the_best_point(lp):
    data = problems.sensors(200)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.7, signal.raise_signal, [signal.SIGINT])
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt) as interrupt:
            linear_fit(*data, lp=lp, max_time=60)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    assert interrupt.value.result.status is Status.STOPPED


def test_output_only_on_request(lp, capfd):
    lines = []
    for verbose in range(3):
        result = linear_fit(LINE, T**2, lp=lp, verbose=verbose)
        lines.append("".join(capfd.readouterr()).count("\n"))
    assert lines == [0, 2, 3 + result.nit]


def test_a_result_pickles_under_public_names_and_prints_briefly():
    result = linear_fit(*problems.sensors(12))
    stored = pickle.dumps(result)
    assert b"supnorm._" not in stored
    loaded = pickle.loads(stored)
    assert isinstance(loaded, Result)
    assert loaded.status is Status.OPTIMAL
    assert repr(loaded) == repr(result)
    assert len(repr(result)) < 600
