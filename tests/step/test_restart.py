"""Warm starts of the structured solver."""

from dataclasses import replace

import numpy as np
import pytest

from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._step.interior.normal import StackEquations
from supnorm._step.interior.solver import StructuredSolver
from supnorm._step.protocol import Accuracy, Control
from tests.step.families import LOSSES, random_problem, reference_optimum


def assert_right_step(solver, problem):
    """The step, checked against linprog."""
    control = Control(Accuracy(of_value=1e-9, of_decrease=1e-10), has_successor=True)
    solution = solver.solve(problem, control)
    assert solution.certified
    assert solution.value == pytest.approx(reference_optimum(problem), rel=2e-9, abs=1e-9)
    return solution.step


def successor(problem, step, change):
    """The problem as seen from the end of the step, with errors in its rows and Jacobian."""
    rng = np.random.default_rng(0)
    matrix, constraints = problem.jacobian.explicit(), problem.constraints
    return replace(
        problem,
        values=problem.values + matrix @ step + change * rng.normal(size=problem.shape[0]),
        jacobian=wrap(matrix * (1 + change * rng.normal(size=matrix.shape))),
        box=Box(*(limit - step for limit in problem.box)),
        constraints=replace(
            constraints,
            limits=Box(*(limit - constraints.matrix @ step for limit in constraints.limits)),
        ),
    )


def warmed(loss="absolute", limits="free", change=1e-8):
    solver, problem = StructuredSolver(), random_problem(1, loss, limits, shape=(200, 20))
    return solver, successor(problem, assert_right_step(solver, problem), change)


@pytest.mark.parametrize("change", [1e-8, 1e-3, 10])
@pytest.mark.parametrize("limits", ["free", "everything"])
@pytest.mark.parametrize("loss", LOSSES)
def test_any_successor_is_solved(loss, limits, change):
    assert_right_step(*warmed(loss, limits, change))


@pytest.mark.parametrize(
    "other", [("sum", "free", (200, 20)), ("absolute", "box", (200, 20)), ("mixed", "free", (9, 3))]
)
def test_an_unrelated_problem_starts_cold(other):
    problem = random_problem(2, *other[:2], shape=other[2])
    warm, cold = (
        assert_right_step(warmed()[0], problem),
        assert_right_step(StructuredSolver(), problem),
    )
    np.testing.assert_array_equal(warm, cold)


def test_a_warm_start_that_fails_is_followed_by_a_cold_one(monkeypatch):
    solver, problem = warmed()
    cold = assert_right_step(StructuredSolver(), problem)

    def fail_once(*_):
        monkeypatch.undo()
        raise NotPositiveDefinite

    monkeypatch.setattr(StackEquations, "factor", fail_once)
    np.testing.assert_array_equal(assert_right_step(solver, problem), cold)
