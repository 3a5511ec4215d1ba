"""Linear fits of complex and grouped rows, against closed forms and Clarabel."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

from benchmarks import linear_jobs
from supnorm import Status, chebyshev_fit, fourier_fit, linear_fit
from tests.trust.cones import least, loss

NORMS = ["inf", 1, 2, "huber"]
CIRCLE = np.exp(2j * np.pi * np.arange(400) / 400)


def system(rows=60, columns=6, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, columns, 2)) @ [1, 1j], rng.normal(size=(rows, 2)) @ [1, 1j]


def assert_least(result, A, b, **keywords):
    optimum = least(A, b, **keywords)
    assert result.success
    assert result.fun == pytest.approx(loss(A @ result.x - b, **keywords), rel=1e-12)
    assert result.fun == pytest.approx(optimum, rel=2e-8)
    assert result.fun * (1 - 2e-8) <= result.lower_bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("keywords", [{}, {"real": True}, {"group": 3}], ids=str)
def test_the_optimum_is_that_of_clarabel(norm, form, keywords):
    A, b = system()
    A[np.abs(A) < 1] = 0
    keywords = {"norm": norm, "weights": np.linspace(0, 2, b.size), **keywords}
    result = linear_fit(form(A), b, **keywords)
    assert_least(result, A, b, **keywords)
    assert np.iscomplexobj(result.x) is not keywords.get("real", False)
    weighted = keywords["weights"][:, None] * A
    np.testing.assert_allclose(result.values, weighted @ result.x - keywords["weights"] * b)
    gradient = weighted.conj().T @ result.multipliers
    assert np.abs(gradient.real if "real" in keywords else gradient).max() < 1e-9


@pytest.mark.parametrize("norm", NORMS)
def test_a_real_x_keeps_bounds_and_constraints(norm):
    A, b = system(seed=1)
    rows = LinearConstraint([[1, 1, 1, 0, 0, 0], [0, 1, 0, -1, 0, 2]], [0.5, 0.4], [0.5, np.inf])
    keywords = {"norm": norm, "real": True, "bounds": Bounds(-0.05, 0.3), "constraints": rows}
    result = linear_fit(A, b, **keywords)
    assert_least(result, A, b, **keywords)
    assert result.constr_violation < 1e-10
    keywords["bounds"] = Bounds(-1, 0)
    assert linear_fit(A, b, **keywords).status is Status.INFEASIBLE


@pytest.mark.parametrize("degree", [2, 9])
def test_a_pole_outside_the_disc_has_a_circular_error_of_known_radius(degree):
    result = linear_fit(np.vander(CIRCLE, degree + 1), 1 / (CIRCLE - 2))
    assert result.fun == pytest.approx(1 / (2**degree * 3), rel=1e-8)
    assert result.active.size == CIRCLE.size


def test_the_smallest_ball_round_a_simplex():
    points = np.vstack([np.eye(5), np.random.default_rng(0).dirichlet(np.ones(5), 4000)])
    result = linear_fit(sp.kron(np.ones((4005, 1)), sp.eye_array(5)), points.ravel(), group=5)
    assert result.success
    assert result.fun == pytest.approx(np.sqrt(4 / 5), rel=1e-8)
    np.testing.assert_array_equal(result.active, np.arange(5))
    assert pickle.loads(pickle.dumps(result)).group == 5


def test_the_geometric_median_is_fermats_point_or_a_heavy_corner():
    A, corners = np.tile(np.eye(2), (3, 1)), np.array([0, 0, 3, 0, 0, 4])
    assert linear_fit(A, corners, group=2, norm=1).fun == pytest.approx((25 + 12 * 3**0.5) ** 0.5)
    heavy = linear_fit(A, corners, group=2, norm=1, weights=[1, 3, 1])
    np.testing.assert_allclose(heavy.x, [3, 0], atol=1e-7)
    np.testing.assert_array_equal(heavy.active, [1])


def test_isotropic_total_variation():
    job = linear_jobs.isotropic(20)
    assert_least(linear_fit(**job), **job)


def test_an_antenna_has_its_known_optimum():
    result = linear_fit(**linear_jobs.beam(64))
    assert result.success
    assert result.fun == pytest.approx(linear_jobs.OPTIMA["beam(64)"], rel=1e-8)


def test_a_working_set_changes_nothing():
    A, b = system(3000, 2)
    some, whole = (linear_fit(A, b, options={"working_set": one}) for one in (True, False))
    assert some.success
    assert some.fun == pytest.approx(whole.fun, rel=2e-8)


@pytest.mark.parametrize("norm", NORMS[:3])
@pytest.mark.parametrize("factor", [1e-100j, 1e100])
def test_real_data_turned_and_scaled_keep_their_optimum(norm, factor):
    A, b = (part.real for part in system())
    result = linear_fit(A * 1j, 1j * factor * b, norm=norm)
    assert result.success
    assert result.fun == pytest.approx(abs(factor) * linear_fit(A, b, norm=norm).fun, rel=2e-8)


def test_a_callback_and_a_limit_see_a_complex_x():
    (A, b), seen = system(), []
    result = linear_fit(A, b, max_iter=3, callback=seen.append)
    assert result.status is Status.ITERATION_LIMIT
    assert result.lower_bound <= linear_fit(A, b).fun <= result.fun
    for one in (*seen, result):
        assert one.fun == pytest.approx(np.abs(A @ one.x - b).max())


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize(("count", "order"), [(80, 3), (900, 16)])
def test_complex_samples_give_the_fit_of_the_matrix(norm, count, order):
    t = np.cos(np.pi * np.random.default_rng(0).random(count))
    y, keywords = np.abs(t) + 1j * np.exp(t * t), {"norm": norm, "weights": 2 + t}
    angles = np.outer(np.pi * t, np.arange(1, order + 1))
    waves = np.c_[np.full(count, 0.5), np.cos(angles), np.sin(angles)]
    polynomials = np.polynomial.chebyshev.chebvander(t, 2 * order)
    for series, A in (
        (fourier_fit(t, y, order, period=2, **keywords), waves),
        (chebyshev_fit(t, y, 2 * order, domain=(-1, 1), **keywords), polynomials),
    ):
        assert series.success
        assert series.fun == pytest.approx(linear_fit(A, y, **keywords).fun, rel=3e-8)
        np.testing.assert_allclose(series(t), A @ series.x, atol=1e-12)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"bounds": (0, 1)}, ValueError, r"real variables.*hstack"),
        ({"constraints": LinearConstraint(np.ones(6), 0, 1)}, ValueError, "real variables"),
        ({"lp": "simplex"}, ValueError, "cone program"),
        ({"lp": "ipm", "norm": 1}, ValueError, "cone program"),
        ({"quantile": 0.3}, ValueError, "quantile needs real rows"),
        ({"group": 7}, ValueError, "group=7 does not divide the 60 rows"),
        ({"group": 0}, ValueError, "group must be at least 1"),
        ({"group": 2, "weights": np.ones(7)}, ValueError, "weights must have 60"),
        ({"real": "yes"}, TypeError, "real must be True or False"),
        ({"weights": 1j}, TypeError, "weights is complex"),
        ({"b": np.where(np.arange(60) == 7, complex(0, np.nan), 1)}, ValueError, "NaN in row 7$"),
        (
            {"A": sp.coo_array(([complex(1, np.inf)], ([3], [0])), (60, 6))},
            ValueError,
            "row 3, column 0",
        ),
    ],
)
def test_bad_input_is_named(keywords, error, message):
    A, b = system()
    with pytest.raises(error, match=message):
        linear_fit(**{"A": A, "b": b, **keywords})
