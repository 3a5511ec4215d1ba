import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds

from supnorm import Status, minimax, problems


@pytest.fixture(params=["slp", "cslp", "auto"])
def method(request):
    return request.param


@pytest.fixture(params=["auto", "simplex", "ipm", "structured"])
def lp(request):
    return request.param


def distances(x, centres):
    return ((x - centres) ** 2).sum(axis=1)


def distance_slopes(x, centres):
    return 2 * (x - centres)


TRIANGLE = np.array([[0.0, 0.0], [4.0, 0.0], [1.0, 3.0]])
"""Its circumcentre is (2, 1), at squared distance 5."""


def enclose(x0=(9.0, 7.0), fun=distances, jac=distance_slopes, **keywords):
    return minimax(fun, x0, jac, args=(TRIANGLE,), **keywords)


def test_the_smallest_enclosing_circle(method, lp):
    result = enclose(method=method, lp=lp)
    assert result.success
    assert result.fun == pytest.approx(5, rel=1e-8)
    assert result.active.tolist() == [0, 1, 2]
    np.testing.assert_allclose(result.multipliers @ TRIANGLE, [2, 1], atol=1e-7)


def test_bratu_reaches_its_optimum():
    fun, jac, x0 = problems.bratu(100)
    result = minimax(fun, x0, jac, absolute=True)
    assert result.success
    assert result.fun == pytest.approx(problems.OPTIMA["bratu(100)"], rel=2e-8)


def test_bounds_are_kept_and_get_multipliers(method, lp):
    def inside(x, centres):
        assert x[0] >= 3
        return distances(x, centres)

    result = enclose((0, 0), inside, bounds=[(3, None), (None, None)], method=method, lp=lp)
    assert result.success
    np.testing.assert_allclose(result.x, [3, 2 / 3], atol=1e-7)
    np.testing.assert_allclose(result.bound_multipliers, [-50 / 9, 0], atol=1e-5)


def test_fixed_variables(method, lp):
    result = enclose(bounds=Bounds([1, 1], [1, 1]), method=method, lp=lp)
    assert (result.success, result.fun) == (True, 10)


def test_a_mask_of_absolute_rows(method):
    def solve(absolute):
        rows = (lambda x: np.r_[x, -x - 4, x - 3]), [5.0], (lambda _: [1, -1, 1])
        return minimax(*rows, absolute=absolute, method=method).fun

    assert solve(False) == pytest.approx(-2)
    assert solve(True) == pytest.approx(3.5)
    assert solve([False, False, True]) == pytest.approx(1.5)


@pytest.mark.parametrize("rows", [1e-8, 1e8])
@pytest.mark.parametrize("x0", [(0.0, 0.0), (9.0, 7.0)])
def test_units_do_not_matter(method, lp, rows, x0):
    units = np.array([1e-8, 1e8])
    result = enclose(
        units * x0,
        lambda x, centres: rows * distances(x / units, centres),
        lambda x, centres: rows * distance_slopes(x / units, centres) / units,
        method=method,
        lp=lp,
    )
    assert result.success
    np.testing.assert_allclose(result.x / units, [2, 1], rtol=1e-7)


def test_an_unbounded_problem(method, lp):
    result = minimax(lambda x: x, [1.0, 2.0], lambda _: np.eye(2), method=method, lp=lp)
    assert result.status is Status.UNBOUNDED


def test_a_wrong_jacobian_is_no_success(method):
    result = enclose(jac=lambda x, centres: 2 * (x + centres), method=method)
    assert result.status is Status.STALLED
    assert "Jacobian" in result.message


@pytest.mark.parametrize("poisoned", ["fun", "jac"])
def test_a_nan_at_a_trial_point_shortens_the_step(method, poisoned):
    met = []

    def poison(function):
        def call(x, centres):
            if 3 < x[0] < 8 and not met:
                met.append(x)
                return np.nan * function(x, centres)
            return function(x, centres)

        return call

    functions = {"fun": distances, "jac": distance_slopes}
    result = enclose(method=method, **functions | {poisoned: poison(functions[poisoned])})
    assert met
    assert result.success
    assert result.fun == pytest.approx(5, rel=1e-8)


def test_functions_may_reuse_their_buffers_and_write_to_x(method):
    values, slopes = np.empty(3), sp.csr_matrix(np.ones((3, 2)))

    def both(x, centres):
        values[:], slopes.data[:] = distances(x, centres), distance_slopes(x, centres).ravel()
        x[:] = np.nan
        return values, slopes

    assert enclose(fun=both, jac=True, method=method).fun == pytest.approx(5, rel=1e-8)


def test_limits_and_the_callback(method):
    seen = []
    result = enclose(method=method, callback=seen.append)
    assert [partial.nit for partial in seen] == list(range(1, result.nit + 1))
    assert (np.diff([partial.fun for partial in seen]) <= 0).all()
    limited = enclose(method=method, max_iter=1)
    assert (limited.status, limited.fun) == (Status.ITERATION_LIMIT, seen[0].fun)
    assert enclose(method=method, max_time=1e-9).status is Status.TIME_LIMIT
    assert enclose(method=method, callback=lambda _: next(iter(()))).status is Status.STOPPED


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"x0": []}, ValueError, "x0 is empty"),
        ({"x0": [1, np.nan]}, ValueError, "x0 must be finite"),
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"fun": lambda x, c: [1, np.inf, 2]}, ValueError, r"fun\(x0\) .* infinite in row 1"),
        ({"fun": lambda x, c: [1j, 1, 2]}, TypeError, "fun is complex"),
        ({"fun": lambda x, c: None}, TypeError, "fun must hold real numbers"),
        ({"fun": lambda x, c: c}, ValueError, r"jac must have shape \(6, 2\)"),
        (
            {"fun": lambda x, c: distances(x, c)[: 2 + (x[0] == 9)]},
            ValueError,
            "changed its length",
        ),
        ({"jac": lambda x, c: c.T}, ValueError, "jac must have shape .* transposed"),
        ({"jac": lambda x, c: np.nan * c}, ValueError, r"jac\(x0\) .* row 0"),
        ({"jac": True}, TypeError, "must return a pair"),
        ({"absolute": [True]}, ValueError, "absolute must have 3 entries"),
        ({"absolute": [0, 2]}, TypeError, "absolute must be True, False"),
        ({"method": "sqp"}, ValueError, "method must be one of"),
        ({"options": {"radius": 0}}, ValueError, "radius must be above 0"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        enclose(**changes)
