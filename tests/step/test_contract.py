"""What every step solver promises."""

import time
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from supnorm import Status, problems
from supnorm._linalg.explicit import scale
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box, as_box
from supnorm._model.monitor import Halt
from supnorm._step.choice import BACKENDS, step_solver
from supnorm._step.feasibility import find_contradiction
from supnorm._step.losses import Maximum
from supnorm._step.problem import StepConstraints, StepProblem
from supnorm._step.protocol import Accuracy, Control
from tests.step.families import LIMITS, LOSSES, random_problem, reference_optimum

TALL = (1500, 4)


@pytest.fixture(params=[(lp, rows) for lp in BACKENDS for rows in (False, True)], ids=str)
def solver(request):
    return step_solver(*request.param)


def control(**limits):
    return Control(Accuracy(of_value=1e-9), **limits)


def assert_solved(solver, problem, **demands):
    solution, optimum = solver.solve(problem, control(**demands)), reference_optimum(problem)
    assert solution.certified
    assert solution.value == pytest.approx(optimum, rel=2e-9, abs=1e-11)
    assert solution.lower_bound <= optimum + 1e-11 * (1 + abs(optimum))
    return solution


def chebyshev_problem(matrix, target):
    rows, size = matrix.shape
    loss = Maximum(np.ones(rows, dtype=bool))
    return StepProblem(-target, wrap(matrix), loss, as_box(None, size), StepConstraints.none(size))


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_agrees_with_linprog_and_balances_the_gradient(solver, loss, limits):
    for seed in range(3):
        shape = TALL if seed == 2 and loss in LOSSES[:3] else None
        problem = random_problem(seed, loss, limits, sparse=seed == 1, shape=shape)
        solution = assert_solved(solver, problem)
        gradient = solution.multipliers @ problem.jacobian.explicit()
        gradient += solution.constraint_multipliers @ problem.constraints.matrix
        np.testing.assert_allclose(gradient + solution.bound_multipliers, 0, atol=1e-9)
        assert not problem.box.excess(solution.step).any()


@pytest.mark.parametrize("loss", ["signed", "sum"])
def test_follows_a_sequence_of_changes(solver, loss):
    shape = TALL if loss == "signed" else (60, 4)
    problem = random_problem(1, loss, "elastic", shape=shape)
    other = random_problem(2, loss, "elastic", shape=shape)
    for changes in (
        {"box": Box(np.full(4, -1.0), np.full(4, 1.0))},
        {"box": Box(np.full(4, -1e-3), np.full(4, 1e-3))},
        {"penalty": 50.0},
        {"values": other.values},
        {"jacobian": other.jacobian},
        {"constraints": other.constraints},
    ):
        problem = replace(problem, **changes)
        assert_solved(solver, problem)
    assert_solved(solver, random_problem(3, "absolute", "box"))


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_is_free_of_units(solver, factor):
    problem = random_problem(5, "mixed", "inequalities", shape=(40, 6))
    problem = replace(problem, box=Box(np.full(6, -2.0), np.full(6, np.inf)))
    rng = np.random.default_rng(0)
    columns = 10.0 ** rng.integers(-10, 10, 6)
    old = problem.constraints
    rows = 10.0 ** rng.integers(-10, 10, old.count)
    scaled = replace(
        problem,
        values=factor * problem.values,
        jacobian=wrap(factor * problem.jacobian.explicit() * columns),
        box=Box(*(limit / columns for limit in problem.box)),
        constraints=StepConstraints.hard(
            scale(old.matrix, rows, columns), Box(*(limit * rows for limit in old.limits))
        ),
    )
    solution = solver.solve(scaled, control())
    assert solution.certified
    assert solution.value / factor == pytest.approx(reference_optimum(problem), rel=2e-9)


def test_a_contradiction_is_not_certified_and_is_proved(solver):
    problem = random_problem(1, "absolute", "free", shape=(20, 2))
    limits = Box(np.array([1.0, -np.inf]), np.array([np.inf, 0.0]))
    problem = replace(problem, constraints=StepConstraints.hard(np.ones((2, 2)), limits))
    assert not solver.solve(problem, control()).feasible
    proof = find_contradiction(problem, solver, control())
    assert proof.step.sum() == pytest.approx(0.5)
    np.testing.assert_allclose(proof.constraint_multipliers, [-0.5, 0.5])


def test_no_contradiction_is_found_where_there_is_none(solver):
    assert (
        find_contradiction(random_problem(2, "absolute", "equalities"), solver, control()) is None
    )


def test_limits_halt(solver):
    problem = chebyshev_problem(*problems.sensors(22))
    with pytest.raises(Halt) as halt:
        solver.solve(problem, control(deadline=time.perf_counter()))
    assert halt.value.status is Status.TIME_LIMIT
    limited = control(max_iterations=3)
    with pytest.raises(Halt) as halt:
        solver.solve(problem, limited)
    assert halt.value.status is Status.ITERATION_LIMIT
    assert limited.work.iterations == 3


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("lp", ["structured", "auto"])
def test_curvature_gives_a_step_that_is_optimal_for_its_own_tangent(lp, loss, limits):
    """h solves the convex problem exactly when it solves the one with h'Bh/2 linearised at h."""
    problem = random_problem(7, loss, limits, sparse=limits == "box", shape=(30, 6))
    root = np.random.default_rng(0).normal(size=(4, 6))
    curvature = sp.csr_array(root.T @ root) if limits == "box" else root.T @ root
    solution = step_solver(lp).solve(replace(problem, curvature=Curvature(curvature)), control())
    assert solution.certified
    step, tangent = solution.step, curvature @ solution.step
    near = Box(np.maximum(problem.box.lower, step - 1), np.minimum(problem.box.upper, step + 1))
    linearised = reference_optimum(replace(problem, box=near), linear_term=tangent)
    assert solution.value + step @ tangent / 2 == pytest.approx(linearised, abs=1e-4)
