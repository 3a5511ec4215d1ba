from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.interpolate import BSpline

from supnorm import Status, linear_fit, problems
from supnorm._linalg.explicit import scale
from supnorm._linalg.matrices.stored import wrap
from supnorm._model.bounds import Box
from supnorm._model.monitor import Halt
from supnorm._step.active_set import dual
from supnorm._step.active_set.dual import Earlier, find_vertex
from supnorm._step.interior.solver import StructuredSolver
from supnorm._step.protocol import Control
from tests.step.families import LIMITS, LOSSES, random_problem, reference_optimum
from tests.step.test_contract import assert_solved, chebyshev_problem, control

AMPLE = 1e3


class From:
    """The dual method alone, so that no other solver can cover for it."""

    def __init__(self, problem):
        self.earlier = Earlier(problem, StructuredSolver().solve(problem, control()))

    def solve(self, problem, control):
        return find_vertex(problem, self.earlier, control, AMPLE)


def moved(problem, amount, seed=0):
    noise = np.random.default_rng(seed).normal(size=problem.shape[0])
    return replace(problem, values=problem.values + amount * noise)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_agrees_with_linprog_after_small_and_large_changes(loss, limits):
    for seed in range(1, 3):
        problem = random_problem(seed, loss, limits, sparse=seed % 2, shape=(70, 5 + 4 * seed))
        start = From(problem)
        for amount in (0.0, 1e-3, 1.0):
            assert_solved(start, moved(problem, amount))
        assert_solved(start, replace(problem, penalty=5 * problem.penalty))


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_follows_a_new_jacobian_in_a_new_box(loss, limits):
    problem = random_problem(1, loss, limits, shape=(60, 8))
    noise = np.random.default_rng(0).normal(size=problem.shape)
    jacobian = wrap(problem.jacobian.explicit() + 0.05 * noise)
    box = Box(*(1.5 * limit for limit in problem.box))
    assert_solved(From(problem), replace(problem, jacobian=jacobian, box=box))


@pytest.mark.parametrize("loss", LOSSES[:3])
def test_takes_in_appended_rows(loss):
    problem = random_problem(2, loss, "everything", shape=(200, 8))
    assert_solved(From(problem.restricted(np.arange(40))), problem)


@pytest.mark.parametrize("loss", LOSSES)
def test_ties_and_repeated_rows_do_not_make_it_cycle(loss):
    for seed in range(10):
        problem = random_problem(seed, loss, "box", shape=(80, 6))
        rounded = np.round(problem.jacobian.explicit()[np.arange(80) // 2])
        tied = replace(problem, values=np.sign(np.round(problem.values)), jacobian=wrap(rounded))
        assert_solved(From(moved(tied, 0.1)), tied)


@pytest.mark.parametrize(
    "stored",
    [np.asfortranarray, sp.csr_array, sp.csc_array, lambda matrix: np.repeat(matrix, 2, 1)[:, ::2]],
)
def test_reads_any_storage(stored):
    A, b = problems.fourier(200, 11)
    problem = chebyshev_problem(stored(A), b)
    assert_solved(From(problem), moved(problem, 1e-3))


@pytest.mark.parametrize("factor", [1e-100, 1e100])
def test_is_free_of_units(factor):
    A, b = problems.sensors(6)
    columns = 10.0 ** np.random.default_rng(0).integers(-20, 20, A.shape[1])
    plain, scaled = chebyshev_problem(A, b), chebyshev_problem(scale(A, None, columns), factor * b)
    solution = From(scaled).solve(moved(scaled, 1e-4 * factor), control())
    assert solution.value / factor == pytest.approx(reference_optimum(moved(plain, 1e-4)), rel=2e-9)


def test_builds_its_own_factor_where_lapack_fails(monkeypatch):
    problem = random_problem(1, "absolute", "box", shape=(60, 8))
    start = From(problem)
    monkeypatch.setattr(dual.lapack, "dpotrf", lambda gram, **_: (np.nan * gram, 1))
    assert_solved(start, moved(problem, 0.1))


def test_a_contradiction_gives_no_solution():
    problem = random_problem(1, "absolute", "inequalities", shape=(30, 2))
    lower, upper = problem.constraints.limits
    far = replace(problem.constraints, limits=Box(lower + 1e3, upper + 1e3))
    trapped = replace(problem, constraints=far, box=Box(np.full(2, -1.0), np.full(2, 1.0)))
    assert From(problem).solve(replace(trapped, jacobian=problem.jacobian), control()) is None


def test_gives_up_when_its_effort_is_spent():
    problem = chebyshev_problem(*problems.fourier(2000, 61))
    earlier, changed = From(problem).earlier, moved(problem, 1.0)
    assert find_vertex(changed, earlier, control(), effort=0.5) is None
    assert find_vertex(changed, earlier, control(), AMPLE).certified


def test_a_limit_halts_it_between_pivots(monkeypatch):
    problem = chebyshev_problem(*problems.fourier(2000, 61))
    start, checks = From(problem), []

    def check(_):
        checks.append(None)
        if len(checks) == 3:
            raise Halt(Status.TIME_LIMIT)

    monkeypatch.setattr(Control, "check", check)
    monkeypatch.setattr(dual, "REACHES", dual.REACHES[:1])
    with pytest.raises(Halt):
        start.solve(moved(problem, 1.0), control())


@pytest.mark.parametrize("shape", [(200, 11), (600, 15), (150, 31)])
def test_finishes_a_small_fit_on_which_the_primal_method_crawls(shape):
    A, b = problems.fourier(*shape)
    result = linear_fit(A, b)
    assert result.success
    assert result.fun == pytest.approx(reference_optimum(chebyshev_problem(A, b)), rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_fit_that_few_rows_decide_is_proved(seed):
    """A spline in a rotated basis, against the same spline in its own sparse one."""
    rng = np.random.default_rng(seed)
    t = np.sort(rng.random(500))
    splines = BSpline.design_matrix(t, np.r_[0, 0, 0, np.linspace(0, 1, 28), 1, 1, 1], 3)
    data = np.sin(9 * t) + 0.1 * rng.normal(size=t.size)
    rotation = np.linalg.qr(rng.normal(size=(30, 30)))[0]
    result = linear_fit(splines @ rotation, data, lp="structured")
    assert result.success
    optimum = reference_optimum(chebyshev_problem(sp.csr_array(splines), data))
    assert result.fun == pytest.approx(optimum, rel=1e-8)
