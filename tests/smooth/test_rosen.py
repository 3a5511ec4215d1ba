import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    rosen,
    rosen_der,
    rosen_hess,
)

from supnorm import Status, minimize
from supnorm._model.bounds import as_box
from supnorm._model.constraints import as_linear_rows
from supnorm._model.monitor import Monitor
from supnorm._smooth.rosen.options import VARIANTS
from supnorm._smooth.rosen.polyhedron import merge_parallel, remove_redundant
from tests.minimax.families import KINDS, RandomProblem


def smooth_problem(seed, kind):
    """The first row of a random minimax problem, under its linear constraints alone."""
    problem = RandomProblem(seed, kind)
    rows = problem.rows
    problem.rows = type(rows)(
        rows.constant[:1], rows.slopes[:1], rows.roots[:1], rows.waves[:1], rows.wave
    )
    problem.curved_limits = tuple(
        np.full_like(problem.curved_limits[0], limit) for limit in (-np.inf, np.inf)
    )
    arguments = problem.arguments()
    return problem, arguments | {"constraints": arguments["constraints"][1]}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_random_problems_agree_with_ipopt(seed, kind):
    pytest.importorskip("casadi")
    ipopt = pytest.importorskip("tests.minimax.test_against_ipopt")
    problem, arguments = smooth_problem(seed, kind)
    result = minimize(**arguments, method="rosen", options={"variant": [*VARIANTS][seed % 9]})
    assert result.success
    assert problem.kkt_error(result.x) < 1e-4
    if problem.convex:
        assert result.fun == pytest.approx(
            ipopt.ipopt_optimum(problem, problem.x0), rel=1e-7, abs=1e-8
        )


@pytest.mark.parametrize(
    ("options", "line_search"),
    [
        # Steepest descent takes thousands of steps, so it gets only the cheapest search here.
        ({"direction": "steepest"}, "backtracking"),
        ({"direction": "steepest", "variant": "base"}, "backtracking"),
        *(
            (options, line_search)
            for options in ({"projector": "svd"}, {"remove_redundant": True})
            for line_search in ("backtracking", "golden", "quadratic")
        ),
    ],
    ids=str,
)
def test_every_option_finds_the_same_minimum(options, line_search):
    for seed in (1, 2):
        _, arguments = smooth_problem(seed, "redundant")
        result = minimize(
            **arguments, method="rosen", options=options | {"line_search": line_search}
        )
        assert result.success
        assert result.fun == pytest.approx(minimize(**arguments).fun, rel=1e-7)
        constraint_terms = (
            result.constraint_multipliers[0] @ arguments["constraints"].A + result.bound_multipliers
        )
        np.testing.assert_allclose(constraint_terms, -arguments["jac"](result.x)[0], atol=1e-3)


@pytest.mark.parametrize("direction", ["steepest", "quasi-newton"])
@pytest.mark.parametrize("seed", range(10))
def test_a_vertex_with_far_more_constraints_than_variables(seed, direction):
    rng = np.random.default_rng(seed)
    normals, target = rng.normal(size=(40, 6)) - [2, 0, 0, 0, 0, 0] * np.ones(6), rng.normal(size=6)
    normals[:, 0] = -np.abs(normals[:, 0])
    arguments = {
        "constraints": LinearConstraint(sp.csr_array(normals), ub=0),
        "jac": lambda x: 2 * (x - target),
    }
    result = minimize(
        lambda x: (x - target) @ (x - target),
        np.zeros(6),
        method="rosen",
        options={"direction": direction},
        **arguments,
    )
    assert result.success
    assert result.fun == pytest.approx(
        minimize(lambda x: (x - target) @ (x - target), np.zeros(6), **arguments).fun
    )


def test_beales_cycling_program():
    cost = np.array([-0.75, 150, -0.02, 6])
    rows = LinearConstraint(
        [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]], ub=[0, 0, 1]
    )
    for direction in ("steepest", "quasi-newton"):
        result = minimize(
            lambda x: cost @ x,
            np.zeros(4),
            lambda _: cost,
            method="rosen",
            bounds=Bounds(0),
            constraints=rows,
            options={"direction": direction},
        )
        assert (result.success, result.fun) == (True, pytest.approx(-0.05))


@pytest.mark.parametrize("line_search", ["backtracking", "golden", "quadratic"])
def test_unbounded_directions(line_search):
    options = {"line_search": line_search}
    assert (
        minimize(lambda x: -x[0], [1, 1], method="rosen", options=options).status
        is Status.UNBOUNDED
    )
    for derivatives in ({}, {"jac": rosen_der, "hess": rosen_hess}):
        result = minimize(rosen, [-1.2, 1], method="rosen", options=options, **derivatives)
        assert result.success
        assert result.fun < 1e-9


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_infeasible_problem(variant):
    rows = LinearConstraint([[-1, 1], [1, -1], [1, 2]], [1, 0, 3])
    result = minimize(
        lambda x: 4 * x[1] - x[0],
        [1, 5],
        method="rosen",
        bounds=Bounds(-5, 5),
        constraints=rows,
        options={"variant": variant},
    )
    assert (result.status, result.constr_violation) == (Status.INFEASIBLE, pytest.approx(0.5))


def test_opposite_pairs_merge_and_implied_rows_go():
    rows = LinearConstraint([[1, 2], [-3, -6], [1, 1], [1, 0], [0, 1]], [1, -3, 0, 0, 0])
    merged = merge_parallel(as_box(None, 2), as_linear_rows({"rows": rows}, 2))
    assert (merged.limits.lower[2], merged.limits.upper[2], merged.matrix.shape[0]) == (1, 1, 4)
    assert remove_redundant(merged, Monitor()).matrix.toarray().tolist() == [[1, 2], [1, 0], [0, 1]]


def test_a_nonlinear_constraint_is_refused():
    with pytest.raises(ValueError, match="only bounds and LinearConstraint"):
        minimize(rosen, [0, 0], method="rosen", constraints=NonlinearConstraint(sum, 0, 1))
