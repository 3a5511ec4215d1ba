"""Warm starts, and the behaviour of HiGHS that our use of it rests on."""

import subprocess
import sys
from dataclasses import replace

import highspy
import numpy as np
import pytest

from supnorm import linear_fit, problems
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._step.choice import step_solver
from supnorm._step.highs.session import OPTIONS, Session
from tests.step.families import random_problem
from tests.step.test_contract import control


def iterations(solver, problem):
    counted = control()
    assert solver.solve(problem, counted).certified
    return counted.work.iterations


def nearby(problem, change):
    matrix = problem.jacobian.explicit()
    noise = np.random.default_rng(0).normal(size=matrix.shape)
    return replace(problem, jacobian=wrap(matrix + change * noise))


@pytest.fixture(params=["absolute", "sum"])
def problem(request):
    return random_problem(1, request.param, "free", shape=(300, 30))


def test_a_restart_at_the_solution_takes_no_pivots(problem):
    solver = step_solver("simplex")
    solution = solver.solve(problem, control())
    assert iterations(solver, replace(nearby(problem, 0.0), values=solution.rows)) == 0


def test_the_interior_point_method_re_solves_from_its_crossover_basis(problem):
    solver = step_solver("ipm")
    assert iterations(solver, problem) > 0
    assert iterations(solver, replace(problem, box=Box(np.full(30, -9.0), np.full(30, 9.0)))) == 0


def test_a_failed_run_is_retried_cold_and_without_presolve(problem, monkeypatch):
    solver, attempts, run = step_solver("simplex"), [], Session._run
    iterations(solver, problem)

    def fail_with_presolve(session, method, presolve, control):
        attempts.append((session.has_basis, presolve))
        if presolve != "off":
            return highspy.HighsModelStatus.kSolveError
        return run(session, method, presolve, control)

    monkeypatch.setattr(Session, "_run", fail_with_presolve)
    assert iterations(solver, nearby(problem, 1e-3)) > 0
    assert attempts == [(True, "choose"), (False, "choose"), (False, "off")]


@pytest.mark.parametrize("name", [name for name in OPTIONS if name != "output_flag"])
def test_our_tolerances_are_the_least_that_highs_accepts(name):
    highs = highspy.Highs()
    highs.silent()
    assert highs.setOptionValue(name, OPTIONS[name]) == highspy.HighsStatus.kOk
    assert highs.setOptionValue(name, OPTIONS[name] / 2) == highspy.HighsStatus.kError


@pytest.mark.parametrize("lp", ["simplex", "ipm"])
def test_a_residual_below_the_tolerances_of_highs_is_resolved(lp):
    matrix, noise = problems.tall(200, 5)
    expected = 1e-9 * linear_fit(matrix, noise, lp="structured").fun
    result = linear_fit(matrix, matrix.sum(axis=1) + 1e-9 * noise, lp=lp)
    assert result.success
    assert result.fun == pytest.approx(expected, abs=1e-14)


def test_highspy_is_imported_on_first_use_and_may_have_been_used_before():
    script = """
import sys, supnorm
assert "highspy" not in sys.modules
import highspy
other = highspy.Highs()
other.silent()
other.setOptionValue("threads", 3)
other.minimize(other.addVariable())
print(supnorm.linear_fit([[1], [1]], [0, 1], lp="simplex").fun)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0.5\n"


def test_multipliers_at_the_dual_tolerance_are_magnified():
    """HiGHS first ends this fit with a gradient of 4e-11, which proves nothing."""
    result = linear_fit(*problems.sensors(40), lp="ipm")
    assert result.success
    assert result.lower_bound == pytest.approx(0.00641594698, rel=1e-8)
