"""Warm starts of the structured solver."""

from dataclasses import replace

import numpy as np
import pytest

from supnorm import minimax, problems
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._step.interior.normal import StackEquations
from supnorm._step.interior.restart import Trail
from supnorm._step.interior.solver import StructuredSolver
from supnorm._step.protocol import Accuracy, Control
from tests.step.families import LIMITS, LOSSES, random_problem, reference_optimum


def solve(solver, problem):
    """The step, checked against linprog, and the factorisations that it took."""
    control = Control(Accuracy(of_value=1e-9, of_decrease=1e-10), has_successor=True)
    solution = solver.solve(problem, control)
    assert solution.certified
    assert solution.value == pytest.approx(reference_optimum(problem), rel=2e-9, abs=1e-9)
    return solution.step, control.work.factorisations


def successor(problem, step, change):
    """The problem as seen from the end of the step, with errors in its rows and Jacobian."""
    rng = np.random.default_rng(0)
    matrix, constraints = problem.jacobian.explicit(), problem.constraints
    return replace(
        problem,
        values=problem.values + matrix @ step + change * rng.normal(size=problem.shape[0]),
        jacobian=wrap(matrix * (1 + change * rng.normal(size=matrix.shape))),
        box=Box(*(side - step for side in problem.box)),
        constraints=replace(
            constraints,
            limits=Box(*(side - constraints.matrix @ step for side in constraints.limits)),
        ),
    )


def warmed(loss="absolute", limits="free", change=1e-8):
    solver, problem = StructuredSolver(), random_problem(1, loss, limits, shape=(200, 20))
    return solver, successor(problem, solve(solver, problem)[0], change)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_a_close_successor_takes_fewer_factorisations(loss, limits):
    solver, problem = warmed(loss, limits)
    assert solve(solver, problem)[1] < solve(StructuredSolver(), problem)[1]


@pytest.mark.parametrize("change", [1e-5, 1e-3, 1e-1, 10])
@pytest.mark.parametrize("limits", ["free", "everything"])
@pytest.mark.parametrize("loss", LOSSES)
def test_any_successor_is_solved_at_about_the_cost_of_a_cold_start_or_less(loss, limits, change):
    solver, problem = warmed(loss, limits, change)
    assert solve(solver, problem)[1] <= solve(StructuredSolver(), problem)[1] + 1


@pytest.mark.parametrize(
    "other", [("sum", "free", (200, 20)), ("absolute", "box", (200, 20)), ("mixed", "free", (9, 3))]
)
def test_an_unrelated_problem_starts_cold(other):
    problem = random_problem(2, *other[:2], shape=other[2])
    warm, cold = solve(warmed()[0], problem), solve(StructuredSolver(), problem)
    np.testing.assert_array_equal(warm[0], cold[0])


def test_a_warm_start_that_fails_is_followed_by_a_cold_one(monkeypatch):
    solver, problem = warmed()
    cold = solve(StructuredSolver(), problem)

    def fail_once(*_):
        monkeypatch.undo()
        raise NotPositiveDefinite

    monkeypatch.setattr(StackEquations, "factor", fail_once)
    np.testing.assert_array_equal(solve(solver, problem)[0], cold[0])


def test_a_nonlinear_fit_saves_factorisations(monkeypatch):
    fun, jac, x0 = problems.bratu(40, seed=8)
    warm = minimax(fun, x0, jac, absolute=True)
    monkeypatch.setattr(Trail, "restart", lambda *_: None)
    cold = minimax(fun, x0, jac, absolute=True)
    assert warm.success
    assert warm.fun == pytest.approx(cold.fun, rel=1e-8)
    assert warm.nfactor < 0.8 * cold.nfactor
