"""Large sparse fits under equalities, and what a fit leaves when it is cut short."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

from supnorm import Status, linear_fit, problems
from supnorm._linalg.factor import ldl
from supnorm._step import protocol
from supnorm._step.interior import stopping


def double_integrator(steps):
    """Rest to rest over a unit distance in unit time, which takes a peak force of 4."""
    h = 1 / steps
    earlier = sp.kron(sp.eye_array(steps, k=-1), [[1, h], [0, 1]])
    pushes = sp.kron(sp.eye_array(steps), [[h * h / 2], [h]])
    pick = sp.eye_array(3 * steps, format="csr")
    dynamics = sp.hstack([sp.eye_array(2 * steps) - earlier, -pushes])
    goal = np.r_[np.zeros(2 * steps), 1, 0]
    rows = sp.vstack([dynamics, pick[2 * steps - 2 : 2 * steps]])
    constraints = LinearConstraint(rows, goal, goal)
    return {"A": pick[2 * steps :], "b": np.zeros(steps), "constraints": constraints}


def plate(side):
    """Bounded sources that should hold the middle of a plate at 1. x = 0 is feasible."""
    size, rng = side**2, np.random.default_rng(0)
    sources = sp.eye_array(size, format="csc")[:, rng.choice(size, 12, replace=False)]
    inner = np.arange(size).reshape(side, side)[5:-5, 5:-5].ravel()
    limits = np.r_[np.full(size, np.inf), np.ones(12)]
    return {
        "A": sp.eye_array(size + 12, format="csr")[inner],
        "b": np.ones(inner.size),
        "bounds": Bounds(np.where(limits > 1, -np.inf, 0.0), limits),
        "constraints": LinearConstraint(sp.hstack([problems.laplace(side)[0], -sources]), 0, 0),
    }


def flows(side, surplus=0.0):
    """The balances of a network add up to zero, so one of them is dependent."""
    line = sp.eye_array(side - 1, side) - sp.eye_array(side - 1, side, k=1)
    links = sp.vstack([sp.kron(sp.eye_array(side), line), sp.kron(line, sp.eye_array(side))])
    count, rng = links.shape[0], np.random.default_rng(1)
    demand = links.T @ rng.random(count) + surplus
    return {
        "A": sp.diags_array(rng.uniform(0.5, 2, count)),
        "b": np.zeros(count),
        "bounds": Bounds(0, 1.5),
        "constraints": LinearConstraint(links.T, demand, demand),
    }


@pytest.mark.parametrize("steps", [100, 10_000])
def test_a_long_chain_of_dynamics(steps):
    result = linear_fit(**double_integrator(steps), lp="structured")
    assert result.success
    assert result.fun == pytest.approx(4, rel=1e-7)


@pytest.mark.parametrize("norm", ["inf", 1])
@pytest.mark.parametrize("make", [plate, flows])
def test_the_optimum_is_that_of_highs(make, norm):
    result, peer = (linear_fit(**make(22), norm=norm, lp=lp) for lp in ("structured", "simplex"))
    assert result.success
    assert result.fun == pytest.approx(peer.fun, rel=1e-7)


def test_inconsistent_balances_are_infeasible():
    assert linear_fit(**flows(22, surplus=1e-3), lp="structured").status is Status.INFEASIBLE


@pytest.mark.parametrize("name", ["QSCAGR7", "QSCRS8", "QSTAIR", "QBORE3D", "QPCSTAIR"])
def test_limits_that_are_roundings_of_zero_do_not_make_a_problem_infeasible(data_folder, name):
    data = scipy.io.loadmat(data_folder / "maros_meszaros" / f"{name}.mat", spmatrix=False)
    lower, upper = (data[key].astype(float).ravel() for key in "lu")
    lower[lower < -1e19], upper[upper > 1e19] = -np.inf, np.inf
    rows = sp.csr_array(data["A"].astype(float))
    size = rows.shape[1]
    limits = {
        "bounds": Bounds(lower[-size:], upper[-size:]),
        "constraints": LinearConstraint(rows[:-size], lower[:-size], upper[:-size]),
    }
    seen = np.flatnonzero(np.random.default_rng(1).random(size) < 0.3)
    A, b = sp.eye_array(size, format="csr")[seen], np.cos(seen**2.0)
    result, peer = (linear_fit(A, b, norm=1, lp=lp, **limits) for lp in ("structured", "simplex"))
    assert result.success
    assert result.fun == pytest.approx(peer.fun, rel=1e-7)


@pytest.mark.parametrize("iterations", [3, 6])
def test_an_iteration_limit_keeps_the_progress(iterations):
    result = linear_fit(**plate(30), max_iter=iterations)
    assert result.status is Status.ITERATION_LIMIT
    assert result.fun < 0.9
    assert result.lower_bound <= linear_fit(**plate(30)).fun


def test_a_second_solver_that_is_cut_short_does_not_lose_the_answer_of_the_first(monkeypatch):
    least = linear_fit(**plate(30)).fun
    monkeypatch.setattr(stopping, "MAX_ITERATIONS", 6)
    result = linear_fit(**plate(30), max_iter=12)
    assert result.lower_bound <= least
    assert result.fun == pytest.approx(least, rel=0.05)


def test_a_time_limit_acts_within_a_factorisation(monkeypatch):
    factor, finished = ldl.SparseLDL.factor, []

    def late_in_the_fourth(*arguments):
        if len(finished) == 3:
            monkeypatch.setattr(protocol.time, "perf_counter", lambda: 1e30)
        finished.append(factor(*arguments))
        return finished[-1]

    monkeypatch.setattr(ldl.SparseLDL, "factor", late_in_the_fourth)
    A, b = problems.sensors(40)
    result = linear_fit(A, b, max_time=1e6)
    assert (result.status, len(finished)) == (Status.TIME_LIMIT, 3)
    assert result.fun < np.abs(b).max() / 10


def test_a_sparse_matrix_that_is_half_full():
    rng = np.random.default_rng(0)
    A, b = sp.random_array((600, 60), density=0.5, rng=rng), rng.normal(size=600)
    result = linear_fit(A, b)
    assert result.success
    assert result.fun == pytest.approx(linear_fit(A, b, lp="ipm").fun, rel=1e-7)
