from dataclasses import replace

import numpy as np
import pytest

from supnorm import linear_fit, problems
from supnorm._linalg.matrices.curvature import Curvature, LowRank
from supnorm._linalg.matrices.stored import wrap
from supnorm._step.active_set.primal import PrimalSolver
from supnorm._step.choice import step_solver
from tests.step.families import LIMITS, LOSSES, random_problem
from tests.step.test_contract import assert_solved, control


def ample():
    return PrimalSolver(lambda _: 1e9)


def from_a_feasible_zero(problem):
    constraints = problem.constraints
    shift = constraints.limits.clip(np.zeros(constraints.count)) * ~constraints.elastic
    limits = type(constraints.limits)(*(limit - shift for limit in constraints.limits))
    return replace(problem, constraints=replace(constraints, limits=limits))


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_agrees_with_linprog_without_a_fallback(loss, limits):
    for seed in range(6):
        problem = from_a_feasible_zero(random_problem(seed, loss, limits, sparse=seed % 2))
        assert ample().can_solve(problem, control())
        assert_solved(ample(), problem)


@pytest.mark.parametrize("loss", LOSSES)
def test_ties_do_not_make_it_cycle(loss):
    for seed in range(10):
        problem = random_problem(seed, loss, "box", shape=(80, 6))
        rounded = wrap(np.round(problem.jacobian.explicit()))
        tied = replace(problem, values=np.sign(np.round(problem.values)), jacobian=rounded)
        assert_solved(ample(), tied)


@pytest.mark.parametrize("rows", [1, 30])
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_agrees_with_the_structured_solver_on_curvature_with_an_update(loss, limits, rows):
    problem = from_a_feasible_zero(random_problem(4, loss, limits, shape=(rows, 8)))
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 3)))[0].T
    curved = replace(problem, curvature=Curvature(np.eye(8), LowRank(vectors, np.r_[1.0, -1, -1])))
    ours, other = (one.solve(curved, control()) for one in (ample(), step_solver("structured")))
    assert ours.certified
    assert other.certified
    assert ours.value == pytest.approx(other.value, rel=3e-9, abs=1e-11)


@pytest.mark.parametrize("shape", [(35, 31), (100, 25), (200, 11), (2000, 7)])
def test_its_pivots_do_not_use_up_a_limit_that_suits_the_structured_solver(shape):
    A, b = problems.tall(*shape)
    limited = linear_fit(A, b, max_iter=20)
    assert limited.success
    assert limited.fun == pytest.approx(linear_fit(A, b, lp="simplex").fun, rel=1e-8)
