"""The interior-point method on the nonlinear problem, alone and as a part of "auto"."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    least_squares,
    rosen,
    rosen_der,
)

from supnorm import Status, fit, linear_fit, minimax, minimize, problems

NORMS = [{"norm": "inf"}, {"norm": 1}, {"norm": 2}, {"norm": "huber", "f_scale": 0.005}]


def tammes(count, unit=1.0):
    """Points on a sphere of this radius whose largest cosine is least."""
    first, second = np.triu_indices(count, 1)
    own = np.arange(3 * count).reshape(-1, 3)

    def rows(slopes, columns):
        starts = np.arange(len(slopes) + 1) * slopes.shape[1]
        return sp.csr_array((slopes.ravel(), columns.ravel(), starts), (len(slopes), own.size))

    start = np.random.default_rng(0).normal(size=(count, 3))
    sphere = NonlinearConstraint(
        lambda x: (x[own] ** 2).sum(axis=1), unit**2, unit**2, jac=lambda x: rows(2 * x[own], own)
    )
    columns = np.c_[own[first], own[second]]
    return {
        "fun": lambda x: (x[own[first]] * x[own[second]]).sum(axis=1),
        "x0": unit * (start / np.linalg.norm(start, axis=1)[:, None]).ravel(),
        "jac": lambda x: rows(x[np.roll(columns, 3, axis=1)], columns),
        "constraints": sphere,
    }


def hanging_chain(links):
    """The least height of the centre of a chain of length 2 between (0, 0) and (1, 0)."""
    difference = sp.eye_array(links, links - 1) - sp.eye_array(links, links - 1, k=-1)

    def spans(x):
        return np.diff(np.r_[0, x[: links - 1], 1]), np.diff(np.r_[0, x[links - 1 :], 0])

    lengths = NonlinearConstraint(
        lambda x: np.square(spans(x)).sum(axis=0),
        (2 / links) ** 2,
        (2 / links) ** 2,
        jac=lambda x: sp.hstack([sp.diags_array(2 * one) @ difference for one in spans(x)]),
    )
    along, slope = np.linspace(0, 1, links + 1)[1:-1], np.repeat([0, 1 / links], links - 1)
    x0 = np.r_[along, -2 * along * (1 - along)]
    return {"fun": lambda x: slope @ x, "x0": x0, "jac": lambda _: slope, "constraints": lengths}


@pytest.mark.parametrize("name", [*problems.MINIMAX, *problems.CONSTRAINED_MINIMAX])
def test_wrobels_problems(name):
    problem = {**problems.MINIMAX, **problems.CONSTRAINED_MINIMAX}[name]
    given = {"absolute": problem.absolute, "constraints": problem.constraints}
    result = minimax(problem.fun, problem.x0, problem.jac, method="interior", **given)
    assert result.success
    # Some have other local minima. Linear steps from the answer must find nothing lower.
    least = problem.optimum
    if name in ("enzyme", "transformer2", "ztran2f", "rosenbrock_circle"):
        given["options"] = {"radius": 1e-3}
        least = minimax(problem.fun, result.x, problem.jac, method="slp", max_iter=30, **given).fun
    assert result.fun == pytest.approx(least, rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("name", problems.CONSTRAINED)
def test_asaadis_problems(name):
    problem = problems.CONSTRAINED[name]
    limits = {"constraints": problem.constraints}
    result = minimize(problem.fun, problem.x0, problem.jac, method="interior", **limits)
    assert result.success
    assert result.fun == pytest.approx(
        minimize(problem.fun, problem.x0, problem.jac, **limits).fun, rel=1e-7, abs=1e-9
    )


@pytest.mark.parametrize("norm", NORMS, ids=str)
@pytest.mark.parametrize("dense", [False, True])
def test_every_norm_keeps_bounds_and_linear_constraints(norm, dense):
    """In the variables sinh(x) the fit is linear, so its optimum is known."""
    A, b = problems.sensors(9)
    A, seen = A.toarray() if dense else A, []
    bounds = Bounds(-0.1, 0.9)
    # Equalities between variables, and their order, survive the change of variables.
    pick = np.eye(81)
    rows = LinearConstraint(
        pick[[10, 20, 30]] - pick[[11, 21, 31]], [0, 0, -np.inf], [0, np.inf, 0]
    )

    def residual(x):
        assert np.min(bounds.residual(x)) >= 0
        return A @ np.sinh(x) - b

    result = fit(
        residual,
        np.zeros(81),
        lambda x: A * np.cosh(x),
        method="interior",
        bounds=bounds,
        constraints=rows,
        callback=lambda partial: seen.append(partial.x),
        **norm,
    )
    linear = linear_fit(A, b, bounds=Bounds(*np.sinh([-0.1, 0.9])), constraints=rows, **norm)
    assert result.success
    assert result.fun == pytest.approx(linear.fun, rel=1e-7)
    assert min(np.min(rows.residual(x)) for x in seen) > -1e-12


@pytest.mark.parametrize(("count", "degrees"), [(12, 63.4349488), (24, 43.6907671)])
@pytest.mark.parametrize("unit", [1.0, 1e-8, 1e8])
def test_points_on_a_sphere(count, degrees, unit):
    """The best angles are proved (Fejes Tóth, 1943; Robinson, 1961). Other minima lie near."""
    result = minimax(**tammes(count, unit))
    assert result.success
    assert 0.95 * degrees < np.degrees(np.arccos(result.fun / unit**2)) < degrees + 1e-6


def test_hundreds_of_curved_equalities():
    """A catenary of parameter a has the length 2 a sinh(1 / 2a)."""
    a = 0.22964020
    centre = (a / 2) * (a * np.sinh(1 / a) + 1) / 2 - a * np.cosh(1 / (2 * a))
    result = minimize(**hanging_chain(400))
    assert result.success
    assert result.fun == pytest.approx(centre, rel=1e-4)


def test_a_limit_keeps_the_progress_along_curved_equalities():
    for count in (20, 30):
        problem = tammes(count)
        result = minimax(**problem, max_iter=12)
        assert result.status is Status.ITERATION_LIMIT
        assert result.fun < 0.98 * problem["fun"](problem["x0"]).max()
        assert result.constr_violation < 1e-9


def test_curved_equalities_that_cannot_hold():
    problem = hanging_chain(10)
    short = (0.9 / 10) ** 2
    problem["constraints"].lb = problem["constraints"].ub = short
    result = minimize(**problem, method="interior")
    assert result.status is Status.INFEASIBLE
    assert result.constr_violation == pytest.approx((1 / 10) ** 2 - short, rel=1e-3)


def test_nan_shortens_the_step():
    def fun(x):
        return x - np.log(x) if (x > 0).all() else np.full(x.size, np.nan)

    result = minimax(
        fun, np.linspace(5, 50, 80), lambda x: sp.diags_array(1 - 1 / x), method="interior"
    )
    assert (result.success, result.fun) == (True, pytest.approx(1, rel=1e-7))


@pytest.mark.parametrize("loss", ["linear", "huber"])
def test_large_least_squares_agree_with_scipy(loss):
    fun, jac, x0 = problems.bratu(8)
    given = {"norm": 2} if loss == "linear" else {"norm": "huber", "f_scale": 0.003}
    result = fit(fun, x0, jac, **given)
    peer = least_squares(
        fun,
        x0,
        lambda x: jac(x).toarray(),
        loss=loss,
        f_scale=0.003,
        ftol=1e-14,
        gtol=1e-14,
        xtol=1e-14,
    )
    assert result.success
    assert result.fun == pytest.approx(np.sqrt(2 * peer.cost) if loss == "linear" else peer.cost)
    assert result.nfactor <= 2 * result.nit + 2


@pytest.mark.parametrize("upper", [np.inf, 0.8])
def test_a_long_valley_needs_no_larger_iteration_limit(upper):
    result = minimize(rosen, np.resize([-1.2, 0.7], 250), rosen_der, bounds=Bounds(-np.inf, upper))
    slopes = rosen_der(result.x)
    assert result.success
    assert np.abs(np.where(result.x < upper, slopes, np.maximum(slopes, 0))).max() < 1e-2
    assert result.fun <= rosen(np.full(250, min(upper, 1.0))) + 1e-12
