"""The simplex method on a dense tableau, for small sparse problems."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from supnorm import Status, linear_fit, minimax, problems
from supnorm._linalg.curvature import Curvature
from supnorm._linalg.explicit import scale
from supnorm._linalg.stored import wrap
from supnorm._model.bounds import Box
from supnorm._model.monitor import Halt
from supnorm._step.certificate import certify, zero_candidate
from supnorm._step.choice import step_solver
from supnorm._step.crossover import tableau, tableau_cost
from supnorm._step.crossover.earlier import Earlier
from supnorm._step.crossover.tableau import TableauSolver, pivot_in_tableau
from supnorm._step.crossover.tableau_cost import first_tableau
from supnorm._step.crossover.tableau_rows import TableauRows
from supnorm._step.problem import StepConstraints
from supnorm._step.scaling import natural_units
from supnorm._step.structured import solver
from tests.step.families import LIMITS, LOSSES, random_problem, reference_optimum
from tests.step.test_contract import assert_solved, chebyshev_problem, control
from tests.step.test_crossover import moved
from tests.step.test_same_matrices import after, changes_of, factorisations, sum_problem


class From:
    """The tableau alone, so that no other solver can cover for it."""

    def __init__(self, problem, lp="structured"):
        self.earlier = Earlier(problem, step_solver(lp).solve(problem, control()))

    def solve(self, problem, control):
        return pivot_in_tableau(problem, self.earlier, control)


def sparse_problem(seed, loss, limits):
    return random_problem(seed, loss, limits, sparse=True, shape=(60, 12 + seed))


@pytest.mark.parametrize("lp", ["structured", "simplex"])
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_agrees_with_linprog_from_the_interior_and_from_a_vertex(loss, limits, lp):
    problem = sparse_problem(1, loss, limits)
    start = From(problem, lp)
    for changed in changes_of(problem):
        assert_solved(start, changed)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_agrees_with_linprog_from_cold(loss, limits):
    for seed in range(3):
        assert_solved(TableauSolver(), sparse_problem(seed, loss, limits))


@pytest.mark.parametrize("norm", ["inf", 1])
@pytest.mark.parametrize("noise", [0.0, 1e-6, 1.0])
def test_a_small_sparse_fit_needs_one_factorisation(norm, noise):
    A, b = problems.sensors(10)
    b = A @ np.cos(np.arange(100)) + noise * b
    result, central = (linear_fit(A, b, norm=norm, lp=lp) for lp in ("auto", "structured"))
    assert (result.status, result.lp, result.nfactor) == (Status.OPTIMAL, "active-set", 1)
    assert result.fun == pytest.approx(central.fun, rel=2e-8, abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_a_falling_level_closes_in_on_loose_rows(seed):
    """In a loop of a network, two rows can share the whole weight."""
    problem = chebyshev_problem(*problems.levelling(30, seed))
    zero = certify(problem, zero_candidate(problem), natural_units(problem), control().accuracy)
    solution = pivot_in_tableau(problem, Earlier(problem, replace(zero, allowed_gap=0)), control())
    assert solution.value == pytest.approx(reference_optimum(problem), rel=2e-9)


@pytest.mark.parametrize(("size", "seed"), [(50, 4003), (40, 4023), (40, 4033), (50, 4017)])
def test_two_rows_that_share_the_weight_do_not_block_each_other(size, seed):
    assert_solved(TableauSolver(), chebyshev_problem(*problems.levelling(size, seed)))


@pytest.mark.parametrize("seed", [20, 56])
def test_the_steepest_edge_ends_a_zigzag(seed):
    rng, shape = np.random.default_rng(seed), (330, 250)
    entries = sp.random_array(shape, density=0.02, rng=rng, data_sampler=rng.standard_normal)
    matrix = sp.csr_array(entries + 0.3 * sp.eye_array(*shape))
    assert_solved(TableauSolver(), chebyshev_problem(matrix, rng.normal(size=shape[0])))


@pytest.mark.parametrize("make", [chebyshev_problem, sum_problem])
def test_an_exact_fit_needs_no_pivot_and_can_be_resumed(make, monkeypatch):
    A, x = problems.levelling(40)[0], np.cos(np.arange(40))
    problem, warm = make(A, A @ x), TableauSolver()
    with monkeypatch.context() as patch:
        patch.delattr(TableauRows, "solve")
        solution = warm.solve(problem, control())
    assert solution.certified
    assert solution.step == pytest.approx(x, abs=1e-13)
    assert_solved(warm, moved(problem, 0.01))


@pytest.mark.parametrize("loss", ["absolute", "sum"])
@pytest.mark.parametrize("difference", [0.0, 1e-14, 1e-7])
def test_a_nearly_singular_basis_proves_nothing(loss, difference):
    problem = sparse_problem(0, loss, "free")
    matrix = problem.jacobian.explicit().toarray()
    matrix[:, 0] = matrix[:, 1] + difference * matrix[:, 0]
    singular = replace(problem, jacobian=wrap(sp.csr_array(matrix)))
    assert not TableauSolver().solve(singular, control()).certified


def test_subnormal_data_are_left_to_another_solver():
    A, b = problems.sensors(8)
    with np.errstate(all="ignore"):
        solution = TableauSolver().solve(chebyshev_problem(A, 1e-320 * b), control())
    assert not solution.step.any()


@pytest.mark.parametrize("loss", ["absolute", "sum"])
def test_bounds_may_come_and_go(loss):
    free = sparse_problem(2, loss, "free")
    widths = np.full(free.shape[1], 0.05)
    boxed = replace(free, box=Box(-widths, widths))
    assert_solved(From(free), boxed)
    assert_solved(From(boxed), free)
    warm = TableauSolver()
    for problem in (free, boxed, free):
        assert_solved(warm, problem)


@pytest.mark.parametrize("make", [chebyshev_problem, sum_problem])
@pytest.mark.parametrize("factor", [1e-12, 1e-2, 1.5, 1e12])
def test_new_data_may_be_of_any_size(make, factor):
    """Old slacks that dwarf the new data are no start, and another solver takes over."""
    problem = make(*problems.sensors(8))
    warm = TableauSolver() if factor > 1e-12 else step_solver("auto")
    other = moved(problem, 0.1)
    warm.solve(problem, control())
    solution = warm.solve(replace(other, values=factor * other.values), control())
    assert solution.certified
    assert solution.value / factor == pytest.approx(reference_optimum(other), rel=2e-9)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("seed", range(6))
def test_the_penalty_may_change(loss, seed):
    problem, warm = sparse_problem(seed, loss, "elastic"), TableauSolver()
    for penalty in (1e-3, 1e2, 1e-2):
        assert_solved(warm, replace(problem, penalty=penalty))


@pytest.mark.parametrize("loss", LOSSES)
def test_ties_and_repeated_rows_do_not_make_it_cycle(loss):
    for seed in range(10):
        problem = random_problem(seed, loss, "box", shape=(80, 6))
        rounded = sp.csr_array(np.round(problem.jacobian.explicit()[np.arange(80) // 2]))
        tied = replace(problem, values=np.sign(np.round(problem.values)), jacobian=wrap(rounded))
        assert_solved(From(moved(tied, 0.1)), tied)
        assert_solved(TableauSolver(), tied)


@pytest.mark.parametrize("stored", [sp.csr_array, sp.csc_array])
@pytest.mark.parametrize("factor", [1e-100, 1e100])
@pytest.mark.parametrize("make", [chebyshev_problem, sum_problem])
def test_is_free_of_units_and_storage(make, factor, stored):
    A, b = problems.sensors(6)
    columns = 10.0 ** np.random.default_rng(0).integers(-20, 20, A.shape[1])
    plain, scaled = make(A, b), make(stored(scale(A, None, columns)), factor * b)
    solution = From(scaled).solve(moved(scaled, 1e-2 * factor), control())
    assert solution.value / factor == pytest.approx(reference_optimum(moved(plain, 1e-2)), rel=2e-9)


@pytest.mark.parametrize("size", [6, 12])
def test_another_solver_takes_a_matrix_without_a_basis(size):
    A, b = problems.sensors(size)
    problem = chebyshev_problem(sp.hstack([A, sp.csr_array((b.size, 1))], format="csr"), b)
    changed = moved(problem, 1e-3)
    assert From(problem).solve(changed, control()) is None
    assert_solved(after(problem, "auto")[0], changed)


def test_a_contradiction_gives_no_solution():
    problem = chebyshev_problem(*problems.sensors(4))
    size = problem.shape[1]
    total = StepConstraints.hard(np.ones((1, size)), Box(np.ones(1), np.full(1, np.inf)))
    problem = replace(problem, constraints=total)
    trapped = replace(problem, box=Box(np.full(size, -0.01), np.full(size, 0.01)))
    assert From(problem).solve(trapped, control()) is None


def test_gives_up_when_its_effort_is_spent(monkeypatch):
    problem = chebyshev_problem(*problems.sensors(12))
    start, changed = From(problem), moved(problem, 0.1)
    assert_solved(start, changed)
    monkeypatch.setattr(tableau, "EFFORT", 0.01)
    assert start.solve(changed, control()) is None


def test_it_does_not_begin_beyond_a_limit():
    problem = chebyshev_problem(*problems.sensors(6))
    with pytest.raises(Halt):
        From(problem).solve(moved(problem, 0.1), control(max_iterations=0))


def test_its_cost_follows_the_band_and_only_sparse_linear_programs_have_one():
    A, b = problems.sensors(16)
    problem, shuffled = chebyshev_problem(A, b), np.random.default_rng(0).permutation(256)
    assert (
        first_tableau(problem) < solver.CHEAP < first_tableau(chebyshev_problem(A[:, shuffled], b))
    )
    for other in (
        replace(problem, curvature=Curvature(sp.eye_array(256, format="csr"))),
        chebyshev_problem(*problems.sensors(30)),
        chebyshev_problem(*problems.fourier(40, 11)),
    ):
        assert first_tableau(other) == np.inf


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_a_larger_tableau_takes_over_from_the_structured_pivots(seed, monkeypatch):
    problem = chebyshev_problem(*problems.sensors(20, seed))
    warm, solution = after(problem)
    monkeypatch.setattr(solver, "PER_PIVOT", first_tableau(problem) / 2)
    changed = moved(problem, 0.01 * solution.value)
    assert factorisations(warm, changed) == 2
    assert factorisations(warm, changed) == 0


@pytest.mark.parametrize("make", [chebyshev_problem, sum_problem])
@pytest.mark.parametrize("system", [problems.sensors(10), problems.levelling(40)])
def test_it_resumes_without_a_factorisation_until_its_errors_add_up(make, system):
    problem, rng = make(*system), np.random.default_rng(0)
    warm, solution = after(problem, "auto")
    size = problem.loss.typical_row(solution.rows)
    counts = []
    for share in np.tile([1e-5, 1e-2, 0.3], 4):
        change = share * size * rng.normal(size=problem.shape[0])
        counts.append(factorisations(warm, replace(problem, values=problem.values + change)))
    assert counts[:3] == [0, 0, 0]
    assert sum(counts) <= 3


def test_from_cold_it_takes_larger_sums_than_maxima_and_neither_far_from_a_band():
    A, b = problems.sensors(21)
    shuffled = A[:, np.random.default_rng(0).permutation(A.shape[1])]
    assert linear_fit(A, b, norm=1).lp == "active-set"
    assert linear_fit(A, b).lp == linear_fit(shuffled, b, norm=1).lp == "structured"


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("loss", LOSSES)
def test_it_follows_any_sequence_of_changes(loss, limits):
    problem, warm = sparse_problem(2, loss, limits), TableauSolver()
    for changed in (problem, *changes_of(problem)):
        assert_solved(warm, changed)
        assert warm.continues(problem)


def test_auto_tries_no_tableau_on_matrices_that_have_defeated_one():
    A, b = problems.sensors(8)
    problem = chebyshev_problem(sp.hstack([A, A[:, :1]], format="csr"), b)
    cold = TableauSolver()
    assert cold.accepts(problem, control())
    assert not cold.solve(problem, control()).certified
    assert not cold.accepts(moved(problem, 0.1), control())
    assert not cold.continues(moved(problem, 0.1))


@pytest.mark.parametrize(("lp", "count"), [("auto", 0), ("structured", 1)])
@pytest.mark.parametrize(("size", "seed"), [(12, 320), (16, 303), (16, 327), (16, 5)])
def test_a_grid_with_many_solutions_needs_no_restart(size, seed, lp, count):
    problem = chebyshev_problem(*problems.sensors(size, seed))
    warm, solution = after(problem, lp)
    assert factorisations(warm, moved(problem, 0.01 * solution.value)) == count


def test_rejected_steps_of_a_nonlinear_solve_cost_fewer_factorisations(monkeypatch):
    fun, jac, x0 = problems.chain(200)
    monkeypatch.setattr(solver, "most_pivots", lambda _: 0)
    pivoted = minimax(fun, x0, jac, absolute=True, method="slp")
    monkeypatch.setattr(tableau_cost, "MOST_ENTRIES", 0)
    plain = minimax(fun, x0, jac, absolute=True, method="slp")
    assert pivoted.success
    assert pivoted.fun == pytest.approx(plain.fun, rel=1e-8)
    # The number of iterations varies with rounding.
    assert pivoted.nfactor / pivoted.nit < 0.9 * plain.nfactor / plain.nit
