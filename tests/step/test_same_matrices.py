"""The structured solver after a change of f or of the limits: kept factor, pivots and restart."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from supnorm._step.interior.kept_factor import KeptFactor

from supnorm import Status, minimax, problems
from supnorm._linalg.explicit import scale
from supnorm._linalg.matrices.curvature import Curvature
from supnorm._model.bounds import Box
from supnorm._model.monitor import Halt
from supnorm._step.active_set import tableau_cost
from supnorm._step.choice import step_solver
from supnorm._step.interior import held, solver
from supnorm._step.interior.solver import StructuredSolver
from supnorm._step.losses import Sum
from supnorm._step.protocol import Accuracy, Control
from tests.step.families import LIMITS, LOSSES, random_problem, reference_optimum
from tests.step.test_contract import chebyshev_problem, control
from tests.step.test_crossover import moved


def after(problem, lp=None):
    warm = step_solver(lp) if lp else StructuredSolver()
    return warm, warm.solve(problem, control(has_successor=True))


def factorisations(warm, problem, optimum=None):
    """Of a solve that is checked against linprog."""
    demands = control(has_successor=True)
    solution = warm.solve(problem, demands)
    optimum = reference_optimum(problem) if optimum is None else optimum
    assert solution.certified
    assert solution.value == pytest.approx(optimum, rel=2e-9, abs=1e-11)
    assert solution.lower_bound <= optimum + 1e-11 * (1 + abs(optimum))
    return demands.work.factorisations


def sparse_problem(seed, loss, limits):
    return random_problem(seed, loss, limits, sparse=True, shape=(90, 12 + 2 * seed))


def sum_problem(matrix, target):
    return replace(chebyshev_problem(matrix, target), loss=Sum())


def changes_of(problem):
    constraints = problem.constraints
    shift = 1e-3 * (constraints.matrix @ np.ones(problem.shape[1]))
    shifted = Box(*(side + shift for side in constraints.limits))
    return (
        moved(problem, 1e-6),
        moved(problem, 1e-2),
        replace(problem, box=Box(*(2 * side for side in problem.box))),
        replace(problem, box=Box(*(0.6 * side for side in problem.box))),
        replace(problem, constraints=replace(constraints, limits=shifted)),
        replace(problem, penalty=3 * problem.penalty),
        moved(problem, 10.0),
    )


def as_compared(problem, solution):
    """The change that `supnorm compare` makes."""
    noise = np.cos(np.arange(problem.shape[0]) ** 2.0)
    change = 0.01 * problem.loss.typical_row(solution.rows) * noise
    return replace(problem, values=problem.values + change)


@pytest.fixture(autouse=True)
def without_tableau(monkeypatch):
    """It would take all problems of this size."""
    monkeypatch.setattr(tableau_cost, "MOST_ENTRIES", 0)


@pytest.fixture
def without_kept_factor(monkeypatch):
    monkeypatch.setattr(KeptFactor, "solve", lambda *_: None)


@pytest.mark.parametrize("lp", ["auto", "structured"])
@pytest.mark.parametrize("system", [problems.sensors(15), problems.sensors(6, dimensions=3)])
def test_a_sum_that_keeps_its_vertex_needs_no_factorisation(lp, system):
    problem = sum_problem(*system)
    assert factorisations(after(problem, lp)[0], moved(problem, 1e-7)) == 0


@pytest.mark.parametrize("make", [chebyshev_problem, sum_problem])
def test_an_exact_system_needs_no_factorisation(make):
    problem = make(*problems.laplace(20))
    assert factorisations(after(problem, "auto")[0], moved(problem, 1.0), optimum=0.0) == 0


@pytest.mark.parametrize("seed", [1, 5, 6])
def test_rows_near_their_kinks_need_no_factorisation(seed):
    problem = sum_problem(*problems.levelling(200, seed))
    warm = StructuredSolver()
    demands = Control(Accuracy(of_value=1e-8), has_successor=True)
    changed = as_compared(problem, warm.solve(problem, demands))
    before = demands.work.factorisations
    solution = warm.solve(changed, demands)
    assert (solution.certified, demands.work.factorisations) == (True, before)
    assert solution.value == pytest.approx(reference_optimum(changed), rel=1e-8)


def test_a_maximum_that_keeps_its_vertex_needs_no_factorisation():
    A, b = problems.laplace(21)
    mean = sp.csr_array(np.full((1, b.size), 1 / b.size))
    problem = chebyshev_problem(sp.vstack([A, mean], format="csr"), np.r_[b, 5.0])
    assert factorisations(after(problem)[0], moved(problem, 1e-5)) == 0


def test_a_box_that_still_holds_the_solution_needs_no_factorisation():
    problem = chebyshev_problem(*problems.sensors(12))
    warm, solution = after(problem)
    widths = np.abs(solution.step) + 1
    assert factorisations(warm, replace(problem, box=Box(-widths, widths))) == 0


def test_a_maximum_near_a_vertex_needs_no_factorisation():
    """A few variables appear only in rows that are far below the level."""
    A, b = problems.laplace(21)
    mean = sp.csr_array(np.full((1, b.size), 1 / b.size))
    matrix = sp.block_diag([sp.vstack([A, mean]), sp.eye_array(5)], format="csr")
    problem = chebyshev_problem(matrix, np.r_[b, 5.0, np.ones(5)])
    assert factorisations(after(problem)[0], moved(problem, 1e-5)) == 0


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_any_sequence_of_changes_is_solved(loss, limits, monkeypatch):
    for seed in range(2):
        problem = sparse_problem(seed, loss, limits)
        warm = after(problem)[0]
        for turn, changed in enumerate(changes_of(problem)):
            monkeypatch.setattr(tableau_cost, "MOST_ENTRIES", 10**6 if seed and turn % 2 else 0)
            factorisations(warm, changed)


@pytest.mark.usefixtures("without_kept_factor")
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_pivots_need_one_factorisation(loss, limits):
    """Except where equalities or many solutions blur the factor, and a restart takes over."""
    counts = []
    for seed in range(6):
        problem = sparse_problem(seed, loss, limits)
        changed = replace(moved(problem, 0.03), box=Box(*(0.9 * side for side in problem.box)))
        counts.append(factorisations(after(problem)[0], changed))
    assert counts.count(1) >= (2 if limits in ("equalities", "everything") else 4)


@pytest.mark.usefixtures("without_kept_factor")
@pytest.mark.parametrize("lp", ["auto", "structured"])
@pytest.mark.parametrize("seed", range(4))
def test_pivots_follow_a_fit_whose_multipliers_fade_away(lp, seed):
    problem = chebyshev_problem(*problems.sensors(16, seed))
    warm, solution = after(problem, lp)
    assert factorisations(warm, moved(problem, 1e-3 * solution.value)) == 1


@pytest.mark.usefixtures("without_kept_factor")
@pytest.mark.parametrize("factor", [1e-100, 1e100])
def test_pivots_are_free_of_units(factor):
    A, b = problems.sensors(12)
    columns = 10.0 ** np.random.default_rng(0).integers(-20, 20, A.shape[1])
    optimum = factor * reference_optimum(moved(chebyshev_problem(A, b), 1e-4))
    scaled, demands = chebyshev_problem(scale(A, None, columns), factor * b), control()
    solution = after(scaled)[0].solve(moved(scaled, 1e-4 * factor), demands)
    assert solution.value / optimum == pytest.approx(1, rel=2e-9)
    assert demands.work.factorisations == 1


@pytest.mark.parametrize("stored", [sp.csr_array, sp.csc_array])
def test_pivots_take_curvature_and_any_sparse_storage(stored):
    A, b = problems.sensors(8)
    widths = np.full(A.shape[1], 0.5)
    curvature = Curvature(sp.csr_array(1e-3 * sp.eye_array(A.shape[1])))
    problem = replace(
        chebyshev_problem(stored(A), b), box=Box(-widths, widths), curvature=curvature
    )
    changed = moved(problem, 1e-3)
    optimum = StructuredSolver().solve(changed, control()).value
    assert factorisations(after(problem)[0], changed, optimum) == 1


@pytest.mark.parametrize(
    "problem", [chebyshev_problem(*problems.sensors(16)), sparse_problem(3, "sum", "free")]
)
def test_a_restart_follows_where_pivots_give_up(problem, monkeypatch):
    monkeypatch.setattr(solver, "most_pivots", lambda _: 2)
    warm, solution = after(problem)
    changed = moved(problem, 0.02 * problem.loss.typical_row(solution.rows))
    assert 1 < factorisations(warm, changed) < factorisations(StructuredSolver(), changed)


@pytest.mark.usefixtures("without_kept_factor")
def test_pivots_follow_a_sum_with_many_solutions():
    counts = []
    for seed in range(8):
        problem = sum_problem(*problems.levelling(130, seed))
        warm, solution = after(problem)
        change = 0.01 * problem.loss.typical_row(solution.rows)
        counts.append(factorisations(warm, moved(problem, change)))
    assert counts.count(1) >= 5


def factorisations_as_compared(problem):
    warm, accuracy = StructuredSolver(), Accuracy(of_value=1e-8)
    changed = as_compared(problem, warm.solve(problem, Control(accuracy, has_successor=True)))
    demands = Control(accuracy)
    solution = warm.solve(changed, demands)
    assert solution.certified
    assert solution.value == pytest.approx(reference_optimum(changed), rel=2e-8)
    return demands.work.factorisations


@pytest.mark.parametrize(("size", "seed"), [(12, 327), (13, 134)])
def test_the_rounding_of_the_pivots_does_not_void_their_proof(size, seed):
    assert factorisations_as_compared(chebyshev_problem(*problems.sensors(size, seed))) == 1


@pytest.mark.usefixtures("without_kept_factor")
def test_a_row_that_rounded_multipliers_push_across_its_kink_needs_no_restart():
    rng, size = np.random.default_rng(32), 200
    bends = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    values = np.sin(np.arange(size) / 20) + 0.1 * rng.normal(size=size)
    matrix = sp.vstack([sp.eye_array(size), 10 ** rng.uniform(-1, 1) * bends], format="csr")
    assert factorisations_as_compared(sum_problem(matrix, np.r_[values, np.zeros(size - 2)])) == 1


def test_a_tall_sum_with_many_solutions_is_restarted():
    problem = sum_problem(*problems.levelling(320))
    warm, solution = after(problem)
    changed = moved(problem, 0.01 * problem.loss.typical_row(solution.rows))
    cold = control()
    optimum = StructuredSolver().solve(changed, cold).value
    assert 1 < factorisations(warm, changed, optimum) < 0.75 * cold.work.factorisations


@pytest.mark.usefixtures("without_kept_factor")
@pytest.mark.parametrize(
    "problem", [chebyshev_problem(*problems.sensors(12)), sum_problem(*problems.levelling(130))]
)
def test_the_pivots_of_any_problem_keep_within_their_memory(problem, monkeypatch):
    warm, budgets = after(problem)[0], []
    monkeypatch.setattr(held, "MOST_NUMBERS", 5 * problem.shape[1])
    monkeypatch.setattr(solver, "most_pivots", lambda end: budgets.append(held.most_pivots(end)))
    factorisations(warm, moved(problem, 1e-4))
    assert budgets == [5]


def test_a_limit_halts_the_pivots_and_the_next_solve_is_right(monkeypatch):
    problem = chebyshev_problem(*problems.sensors(16, seed=7))
    (warm, solution), checks = after(problem), []
    changed = moved(problem, 0.01 * solution.value)

    def check(_):
        checks.append(None)
        if len(checks) == 4:
            raise Halt(Status.TIME_LIMIT)

    monkeypatch.setattr(Control, "check", check)
    demands = control()
    with pytest.raises(Halt):
        warm.solve(changed, demands)
    assert (demands.work.factorisations, demands.work.iterations) == (1, 0)
    assert factorisations(warm, changed) > 1


def test_a_fit_without_a_successor_keeps_no_iterates(monkeypatch):
    monkeypatch.setattr("supnorm._step.interior.path.Trail", None)
    problem = chebyshev_problem(*problems.sensors(8))
    assert StructuredSolver().solve(problem, control()).certified


def test_rejected_steps_of_a_nonlinear_solve_cost_fewer_factorisations(monkeypatch):
    fun, jac, x0 = problems.chain(200)
    pivoted = minimax(fun, x0, jac, absolute=True, method="slp")
    monkeypatch.setattr(solver, "most_pivots", lambda _: 0)
    plain = minimax(fun, x0, jac, absolute=True, method="slp")
    assert pivoted.success
    assert pivoted.fun == pytest.approx(plain.fun, rel=1e-8)
    assert pivoted.nfactor < 0.9 * plain.nfactor
