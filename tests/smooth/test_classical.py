import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from supnorm import Status, minimize
from supnorm.problems import CONSTRAINED, UNCONSTRAINED

SEARCHES = ["nelder-mead", "powell", "dfp", "fletcher"]
SEQUENTIAL = ["sumt", "multiplier", "kowalik"]


def solve(problem, method, **options):
    result = minimize(
        problem.fun,
        problem.x0,
        problem.jac,
        method=method,
        constraints=problem.constraints,
        options=options,
    )
    assert result.success
    assert result.fun == pytest.approx(
        problem.optimum, rel=1e-6, abs=1e-6 * (not problem.constraints)
    )
    assert result.constr_violation < 1e-6
    return result


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("name", UNCONSTRAINED)
def test_unconstrained_problems(name, method):
    solve(UNCONSTRAINED[name], method)


@pytest.mark.parametrize("method", SEARCHES)
def test_an_infinite_value_is_too_far(method):
    def barrier(x):
        return 100 * x.sum() - np.log(x).sum() if (x > 0).all() else np.inf

    result = minimize(barrier, [1.0, 3.0], method=method)
    assert result.success
    assert result.x == pytest.approx([0.01, 0.01], rel=1e-3)


@pytest.mark.parametrize("inner", ["fletcher", "dfp"])
@pytest.mark.parametrize("method", SEQUENTIAL)
@pytest.mark.parametrize("name", CONSTRAINED)
def test_constrained_problems_and_their_multipliers(name, method, inner):
    problem = CONSTRAINED[name]
    result = solve(problem, method, inner=inner)
    constraint_terms = result.constraint_multipliers[0] @ np.atleast_2d(
        problem.constraints[0]["jac"](result.x)
    )
    gradient = problem.jac(result.x)
    np.testing.assert_allclose(constraint_terms, -gradient, atol=2e-3 * np.abs(gradient).max())


@pytest.mark.parametrize("inner", [*SEARCHES, "l-bfgs-b"])
@pytest.mark.parametrize("method", SEQUENTIAL)
def test_every_kind_of_constraint_from_outside_on_every_search(method, inner):
    def fun(x):
        assert x[0] >= 1
        assert -1 <= x[2] <= 0.5
        return (x - [0, 3, 2, 1]) @ (x - [0, 3, 2, 1])

    constraints = [
        NonlinearConstraint(lambda x: x[1] ** 2, 0.5, 4),
        LinearConstraint([0, 1, 0, 1], 2, 2),
    ]
    bounds = [(1, None), (0, None), (-1, 0.5), (None, 7)]
    result = minimize(
        fun,
        [1, 5, -1, 7],
        method=method,
        bounds=bounds,
        constraints=constraints,
        options={"inner": inner},
    )
    assert result.success
    assert result.fun == pytest.approx(1 + 1 + 2.25 + 1, rel=1e-6)
    assert result.bound_multipliers == pytest.approx([-2, 0, 3, 0], abs=1e-2)


@pytest.mark.parametrize("method", ["sumt", "multiplier"])
@pytest.mark.parametrize("name", ["rosen_suzuki", "wong1", "wong2", "wong3"])
def test_keeping_the_hessian_saves_evaluations(name, method):
    kept, reset = (solve(CONSTRAINED[name], method, keep_hessian=keep) for keep in (True, False))
    assert kept.nfev < 0.8 * reset.nfev


@pytest.mark.parametrize(
    "options", [{"first_r": "newton"}, {"first_r": 1.0}, {"extrapolate": False}], ids=str
)
def test_sumt_options_and_the_dual_bound(options):
    result = solve(CONSTRAINED["rosen_suzuki"], "sumt", **options)
    assert all(
        entry["dual_bound"] <= -44 + 1e-6 <= entry["fun"] + 1e-6 for entry in result.history[:6]
    )
    assert result.dual_bound == pytest.approx(-44, rel=1e-3)


def test_the_users_bracket():
    result = solve(CONSTRAINED["rosen_suzuki"], "kowalik", bracket=(-50, -40))
    assert result.history[0]["level"] == pytest.approx(-50)


@pytest.mark.parametrize("method", SEQUENTIAL)
def test_many_variables(method):
    target = np.linspace(-1, 2, 400)
    result = minimize(
        lambda x: (x - target) @ (x - target),
        np.full(400, 0.01),
        lambda x: 2 * (x - target),
        method=method,
        bounds=Bounds(0),
        constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 1, lambda x: 2 * x),
    )
    nearest = np.maximum(target, 0) / np.linalg.norm(np.maximum(target, 0))
    assert result.success
    assert result.fun == pytest.approx((nearest - target) @ (nearest - target), rel=1e-6)


@pytest.mark.parametrize("method", SEQUENTIAL)
def test_an_infeasible_problem(method):
    rows = LinearConstraint([[-1, 1], [1, -1]], [1, 0])
    result = minimize(
        lambda x: 4 * x[1] - x[0], [1, 5], method=method, bounds=Bounds(-5, 5), constraints=rows
    )
    assert (result.status, result.constr_violation) == (Status.INFEASIBLE, pytest.approx(0.5))


def test_a_search_refuses_limits():
    with pytest.raises(ValueError, match="takes no bounds or constraints"):
        minimize(sum, [1], method="dfp", bounds=[(0, 1)])
