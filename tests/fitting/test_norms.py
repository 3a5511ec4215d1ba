import csv
import tracemalloc

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    least_squares,
    lsq_linear,
    minimize,
)
from scipy.special import huber

from supnorm import Status, curve_fit, fit, linear_fit, problems
from tests.fitting import nist

NORMS = ["inf", 1, 2, "huber"]
BACK_ENDS = ["auto", "simplex", "ipm", "structured"]
L1_OPTIMA = {
    "well1033": 16.368965048,
    "illc1033": 16.368965071,
    "well1850": 33.712695168,
    "illc1850": 33.712695161,
}


def measure(residual, norm):
    return huber(1, residual).sum() if norm == "huber" else np.linalg.norm(residual, float(norm))


def system(seed, rows=60, size=5):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, size)), rng.standard_t(2, rows)


@pytest.mark.parametrize("lp", BACK_ENDS)
@pytest.mark.parametrize("table", ["stackloss", "engel"])
def test_published_l1_coefficients(data_folder, table, lp):
    data = np.loadtxt(data_folder / "tables" / f"{table}.csv", delimiter=",", skiprows=1)
    with open(data_folder / "tables" / "answers.csv") as file:
        published = [
            float(row["published"])
            for row in csv.DictReader(file)
            if row["table"] == table and row["published"]
        ]
    result = linear_fit(np.c_[np.ones(len(data)), data[:, :-1]], data[:, -1], norm=1, lp=lp)
    assert result.success
    np.testing.assert_allclose(result.x, published, rtol=1e-6)


@pytest.mark.parametrize("lp", BACK_ENDS)
@pytest.mark.parametrize("name", L1_OPTIMA)
def test_surveying_systems_in_l1(data_folder, name, lp):
    A, b = (
        scipy.io.mmread(data_folder / "matrices" / f"{name}{end}.mtx", spmatrix=False)
        for end in ("", "_rhs1")
    )
    result = linear_fit(A, b, norm=1, lp=lp)
    assert result.success
    assert result.fun == pytest.approx(L1_OPTIMA[name], rel=1e-8)


@pytest.mark.parametrize("lp", BACK_ENDS)
@pytest.mark.parametrize("quantile", [0.1, 0.5, 0.93])
def test_a_constant_fits_the_sample_quantile(quantile, lp):
    y = np.random.default_rng(0).normal(size=101)
    result = linear_fit(np.ones((101, 1)), y, quantile=quantile, lp=lp)
    assert result.x[0] == pytest.approx(np.quantile(y, quantile, method="inverted_cdf"), abs=1e-6)
    assert result.fun == pytest.approx(((y - result.x) * (quantile - (y < result.x))).sum())


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize("limit", [np.inf, 0.1])
@pytest.mark.parametrize("seed", range(4))
def test_smooth_norms_agree_with_scipy(seed, limit, form):
    A, b = system(seed)
    bounds = Bounds([-limit] * 5, [limit] * 5)
    squares = linear_fit(form(A), b, norm=2, bounds=bounds)
    assert squares.success
    assert squares.fun == pytest.approx(
        np.linalg.norm(lsq_linear(A, b, bounds, "bvls").fun), rel=1e-8
    )
    np.testing.assert_allclose(squares.multipliers, squares.values / squares.fun, atol=1e-4)
    robust = linear_fit(form(A), b, norm="huber", f_scale=0.3, bounds=bounds)
    other = least_squares(
        lambda x: A @ x - b,
        np.zeros(5),
        lambda _: A.copy(),  # SciPy 1.15 scales it in place.
        bounds,
        loss="huber",
        f_scale=0.3,
        ftol=1e-14,
        xtol=1e-14,
        gtol=1e-14,
    )
    assert robust.success
    assert robust.lower_bound <= other.cost
    assert robust.fun == pytest.approx(other.cost, rel=1e-8)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("seed", range(3))
def test_linear_and_nonlinear_fits_agree_under_weights_and_constraints(seed, norm):
    A, b = system(seed)
    keywords = {
        "norm": norm,
        "weights": np.linspace(0, 2, 60),
        "bounds": Bounds(-0.2, 3),
        "constraints": LinearConstraint([[1, 1, 1, 1, 1], [1, -1, 0, 0, 0]], [1, 0.7], [1, np.inf]),
    }
    results = [linear_fit(A, b, **keywords), fit(lambda x: A @ x - b, np.ones(5), **keywords)]
    for result in results:
        assert result.success
        assert result.fun == pytest.approx(measure(keywords["weights"] * (A @ result.x - b), norm))
        constraint_terms = (
            result.constraint_multipliers[0] @ keywords["constraints"].A + result.bound_multipliers
        )
        np.testing.assert_allclose(
            (keywords["weights"] * result.multipliers) @ A, -constraint_terms, atol=1e-4
        )
    assert results[1].fun == pytest.approx(results[0].fun, rel=2e-8)


@pytest.mark.parametrize("norm", [2, "huber"])
def test_smooth_norms_under_a_curved_constraint(norm):
    A, b = system(1)
    sphere = NonlinearConstraint(lambda x: x @ x, 0, 0.01)
    other = minimize(
        lambda x: measure(A @ x - b, norm), np.full(5, 0.01), constraints=sphere, tol=1e-13
    )
    result = fit(lambda x: A @ x - b, np.ones(5), norm=norm, constraints=sphere)
    assert result.success
    assert result.fun == pytest.approx(other.fun, rel=1e-8)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_units_rank_and_exact_systems(norm, factor):
    A, b = system(2)
    scale = {"f_scale": factor} if norm == "huber" else {}
    expected = linear_fit(A, b, norm=norm).fun * factor ** (1 + (norm == "huber"))
    repeated = linear_fit(np.c_[A, A[:, 0] / factor], factor * b, norm=norm, **scale)
    assert (repeated.success, repeated.fun) == (True, pytest.approx(expected, rel=1e-7))
    for matrix in (A, A[:3], sp.csr_array(A)):
        exact = linear_fit(matrix, matrix @ np.full(5, factor), norm=norm)
        assert exact.success
        assert np.abs(exact.values).max() < 1e-12 * factor


@pytest.mark.parametrize("norm", NORMS)
def test_infeasible_fits(norm):
    result = linear_fit(
        *system(0), norm=norm, bounds=Bounds(0, 1), constraints=LinearConstraint(np.ones(5), 7)
    )
    assert (result.status, result.constr_violation) == (Status.INFEASIBLE, pytest.approx(2))


@pytest.mark.parametrize("norm", [1, 2, "huber"])
def test_a_sparse_nonlinear_fit(norm):
    fun, jac, x0 = problems.bratu(20)
    sparse, dense = (fit(fun, x0, one, norm=norm) for one in (jac, lambda x: jac(x).toarray()))
    assert sparse.success
    assert sparse.fun == pytest.approx(dense.fun, rel=2e-8)


def test_a_long_l1_fit_takes_memory_in_proportion():
    A, b = problems.tall(300_000, 2)
    tracemalloc.start()
    result = linear_fit(A, b, norm=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert peak < 100 * b.nbytes


def quiet(model):
    return np.errstate(all="ignore")(model)


@pytest.mark.parametrize("name", nist.MODELS)
def test_nist_certified_residual_sums(data_folder, name):
    x, y, starts, _, total = nist.nonlinear(data_folder, name)
    for start in starts:
        result = curve_fit(quiet(nist.MODELS[name]), x, y, start, norm=2)
        assert result.success
        # Lanczos1's residuals are 1e-13, so rounding the data to doubles changes its third digit.
        assert result.fun**2 == pytest.approx(
            total, rel=1e-2 if name == "Lanczos1" else 1e-7, abs=0
        )


@pytest.mark.parametrize("norm", ["inf", 1])
@pytest.mark.parametrize("name", nist.MODELS)
def test_nist_in_other_norms(data_folder, name, norm):
    x, y, starts, certified, _ = nist.nonlinear(data_folder, name)
    result = curve_fit(quiet(nist.MODELS[name]), x, y, starts[1], norm=norm)
    assert result.success
    assert result.fun <= measure(nist.MODELS[name](x, *certified) - y, norm)


@pytest.mark.parametrize("name", ["Filip", "Longley", *(f"Wampler{k}" for k in range(1, 6))])
def test_nist_linear_problems(data_folder, name):
    A, y, certified = nist.linear(data_folder, name)
    np.testing.assert_allclose(linear_fit(A, y, norm=2).x, certified, rtol=1e-5)
    for norm in NORMS:
        result = linear_fit(A, y, norm=norm)
        assert result.success
        assert result.fun <= measure(A @ certified - y, norm) * (1 + 1e-7) + 1e-14 * np.abs(y).sum()


def decay(t, a, b):
    return a * np.exp(-b * t)


def test_curve_fit_with_a_jacobian_and_a_grid():
    t = np.linspace(0, 2, 12).reshape(3, 4)

    def slopes(t, a, b):
        return np.c_[decay(t, 1, b).ravel(), decay(t, -a, b).ravel() * t.ravel()]

    result = curve_fit(decay, t, decay(t, 3, 2), [1, 1], jac=slopes, weights=1 + t)
    assert result.x == pytest.approx([3, 2])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: linear_fit(*system(0), norm=3), ValueError, "norm must be"),
        (
            lambda: linear_fit(*system(0), norm="inf", quantile=0.5),
            ValueError,
            "quantile goes with",
        ),
        (lambda: linear_fit(*system(0), quantile=1), ValueError, "quantile must be above 0"),
        (lambda: linear_fit(*system(0), f_scale=2), ValueError, "f_scale goes with"),
        (lambda: fit(np.sin, [1], weights=[1, 2]), ValueError, "weights must have 1 entries"),
        (lambda: curve_fit(decay, [1, np.nan], [1, 2], [1, 1]), ValueError, "xdata .* row 1"),
        (lambda: curve_fit(decay, [1, 2, 3], [1, 2], [1, 1]), ValueError, "shape of ydata"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def line_fits(norm, unit, **keywords):
    A, b = unit * np.vander([0.0, 1, 2], 2), unit * np.array([0.0, 1, 0])
    yield lambda: linear_fit(A, b, norm=norm, **keywords)
    yield lambda: fit(lambda x: A @ x - b, [1, 1], lambda _: A, norm=norm, **keywords)


@pytest.mark.parametrize("unit", [1e-200, 1e-165, 1e200])
def test_data_whose_squares_leave_the_floats_are_refused_and_weights_mend_that(unit):
    for solve in line_fits(2, unit):
        with pytest.raises(ValueError, match="cannot be squared"):
            solve()
    for solve in line_fits(2, unit, weights=np.full(3, 1 / unit)):
        assert solve().fun == pytest.approx(np.sqrt(2 / 3))


def test_squares_that_only_a_constraint_makes_tiny_are_refused():
    with pytest.raises(ValueError, match="cannot be squared"):
        linear_fit(np.eye(2), [0, 0], norm=2, constraints=LinearConstraint([[1, 1]], 1e-150))


@pytest.mark.parametrize("unit", [1e-125, 1e145])
@pytest.mark.parametrize(("norm", "optimum"), [("inf", 0.5), (1, 1), (2, np.sqrt(2 / 3))])
def test_extreme_units(norm, optimum, unit):
    for solve in line_fits(norm, unit):
        result = solve()
        assert (result.success, result.fun / unit) == (True, pytest.approx(optimum))
