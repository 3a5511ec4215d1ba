"""A second solve with the same matrices, after a change of f or of the limits."""

from dataclasses import replace

import numpy as np
import pytest

from supnorm import fit, problems
from supnorm._linalg.explicit import scale
from supnorm._model.bounds import Box
from supnorm._step.choice import step_solver
from supnorm._step.interior.solver import StructuredSolver
from supnorm._step.losses import Sum
from tests.step.families import LOSSES, random_problem, reference_optimum
from tests.step.test_contract import assert_solved, chebyshev_problem, control
from tests.step.test_dual import moved


@pytest.fixture(params=["auto", "structured", "restart alone"])
def solver(request):
    return StructuredSolver() if request.param == "restart alone" else step_solver(request.param)


def changes_of(problem):
    constraints = problem.constraints
    shift = 1e-3 * (constraints.matrix @ np.ones(problem.shape[1]))
    shifted = Box(*(limit + shift for limit in constraints.limits))
    return (
        moved(problem, 1e-6),
        moved(problem, 1e-2),
        replace(problem, box=Box(*(2 * limit for limit in problem.box))),
        replace(problem, box=Box(*(0.6 * limit for limit in problem.box))),
        replace(problem, constraints=replace(constraints, limits=shifted)),
        replace(problem, penalty=3 * problem.penalty),
        moved(problem, 10.0),
    )


@pytest.mark.parametrize("limits", ["free", "everything"])
@pytest.mark.parametrize("loss", LOSSES)
def test_any_sequence_of_changes_is_solved(solver, loss, limits):
    problem = random_problem(1, loss, limits, sparse=True, shape=(90, 14))
    for changed in (problem, *changes_of(problem)):
        assert_solved(solver, changed, has_successor=True)


@pytest.mark.parametrize("system", [problems.sensors(12, 327), problems.levelling(130)])
@pytest.mark.parametrize("in_sum", [False, True])
def test_a_sparse_fit_with_many_solutions_follows_its_data(solver, system, in_sum):
    problem = chebyshev_problem(*system)
    problem = replace(problem, loss=Sum()) if in_sum else problem
    rows = solver.solve(problem, control(has_successor=True)).rows
    assert_solved(solver, moved(problem, 0.01 * problem.loss.typical_row(rows)))


@pytest.mark.parametrize("factor", [1e-100, 1e100])
def test_is_free_of_units(solver, factor):
    A, b = problems.sensors(12)
    columns = 10.0 ** np.random.default_rng(0).integers(-20, 20, A.shape[1])
    optimum = factor * reference_optimum(moved(chebyshev_problem(A, b), 1e-4))
    scaled = chebyshev_problem(scale(A, None, columns), factor * b)
    solver.solve(scaled, control(has_successor=True))
    solution = solver.solve(moved(scaled, 1e-4 * factor), control())
    assert solution.certified
    assert solution.value / optimum == pytest.approx(1, rel=2e-9)


@pytest.mark.parametrize("norm", ["inf", 1])
@pytest.mark.parametrize("lp", ["auto", "structured"])
def test_a_nonlinear_fit_ends_where_the_simplex_method_does(lp, norm):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(120, 30)) / 5
    data = np.tanh(A @ rng.normal(size=30)) + rng.uniform(-0.05, 0.05, 120)
    ours, simplex = (
        fit(
            lambda x: np.tanh(A @ x) - data,
            np.zeros(30),
            lambda x: A / np.cosh(A @ x)[:, None] ** 2,
            norm=norm,
            method="slp",
            lp=one,
        )
        for one in (lp, "simplex")
    )
    assert ours.success
    assert ours.fun == pytest.approx(simplex.fun, rel=1e-8)
