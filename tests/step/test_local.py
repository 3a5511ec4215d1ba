"""Sparse Chebyshev fits that the zero step nearly solves."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from supnorm import Status, linear_fit, problems
from supnorm._linalg.explicit import scale
from supnorm._model.monitor import Halt
from supnorm._step.choice import step_solver
from supnorm._step.local._projections import Projections
from supnorm._step.local.search import LocalSearch
from tests.step.families import reference_optimum
from tests.step.test_contract import chebyshev_problem, control
from tests.step.test_crossover import moved

SIZE = 200


def scattered(seed, extra_rows):
    """Randomly coupled unknowns with noise for data, and below them the rows that will decide.

    Those are steep, so the step that they need hardly disturbs the others.
    """
    rng = np.random.default_rng(seed)
    entries = sp.random_array((SIZE, SIZE), density=3 / SIZE, rng=rng, data_sampler=rng.normal)
    rows, targets = extra_rows
    extra = np.zeros((len(rows), SIZE))
    extra[:, rng.choice(SIZE, len(rows[0]), replace=False)] = rows
    matrix = sp.vstack([entries + 3 * sp.eye_array(SIZE), sp.csr_array(50 * extra)], format="csr")
    return matrix, np.r_[rng.uniform(-2.5, 2.5, SIZE), targets]


CONFLICTS = {
    "an empty row": (([[0.0]], [-2.0]), 2.0),
    "two readings of one unknown": (([[1.0], [2.0]], [3.0, 0.0]), 2.0),
    "a loop that does not close": (([[1, -1, 0], [0, 1, -1], [-1, 0, 1]], [3.0, 1.0, 2.0]), 2.0),
    "the worse of two": (([[1, 0], [1, 0], [0, 1], [0, 1]], [3.0, -0.5, 2.0, -2.0]), 2.0),
}
TWO_READINGS = CONFLICTS["two readings of one unknown"][0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", CONFLICTS)
def test_a_few_deciding_rows_are_found_without_a_factorisation(name, seed):
    extra_rows, optimum = CONFLICTS[name]
    matrix, target = scattered(seed, extra_rows)
    result = linear_fit(matrix, target)
    assert (result.status, result.lp, result.nfactor) == (Status.OPTIMAL, "active-set", 0)
    assert np.abs(matrix @ result.x - target).max() == pytest.approx(optimum, rel=1e-8)
    assert result.lower_bound == pytest.approx(optimum, rel=1e-11)
    assert np.abs(result.multipliers @ matrix).max() < 1e-14 * abs(matrix).max()


@pytest.mark.parametrize("seed", range(6))
def test_noise_on_a_network_agrees_with_linprog_cold_and_warm(seed):
    matrix, _ = problems.levelling(300, seed)
    problem = chebyshev_problem(matrix, np.random.default_rng(seed).normal(size=matrix.shape[0]))
    solver = step_solver("auto")
    for each in (problem, moved(problem, 1e-2)):
        solution = solver.solve(each, control(has_successor=True))
        assert solution.certified
        assert solution.value == pytest.approx(reference_optimum(each), rel=2e-9)


@pytest.mark.parametrize("unit", [1e-150, 1.0, 1e150])
def test_the_units_of_rows_and_variables_do_not_matter(unit):
    matrix, target = scattered(0, TWO_READINGS)
    columns = 10 ** np.random.default_rng(0).uniform(-8, 8, SIZE)
    problem = chebyshev_problem(scale(matrix, columns=columns), unit * target)
    assert LocalSearch().solve(problem, control()).value == pytest.approx(2 * unit, rel=1e-9, abs=0)


def test_a_row_of_stored_zeros_is_constant():
    matrix, target = scattered(0, ([[1.0, 1.0]], [2.0]))
    matrix.data[-2:] = 0.0
    assert LocalSearch().solve(chebyshev_problem(matrix, target), control()).lower_bound == 2.0


def test_a_failed_search_costs_no_iteration_and_is_not_repeated():
    matrix, noise = scattered(0, TWO_READINGS)
    problem = chebyshev_problem(matrix, noise + matrix @ np.linspace(-30, 30, SIZE))
    local, demands = LocalSearch(), control(max_iterations=1)
    assert local.solve(problem, demands) is None
    assert (demands.work.iterations, demands.work.backend) == (0, None)
    assert LocalSearch().accepts(problem)
    assert not local.accepts(problem)


@pytest.mark.parametrize("largest", [0.0, 5e-324, 1e-323, 1e-310])
def test_a_level_that_might_never_fall_is_refused(largest):
    matrix, target = scattered(0, TWO_READINGS)
    assert not LocalSearch().accepts(chebyshev_problem(matrix, np.full(target.size, largest)))


def test_bounds_are_respected():
    matrix, target = scattered(0, TWO_READINGS)
    result = linear_fit(matrix, target, bounds=[(-0.01, 0.01)] * SIZE)
    problem = chebyshev_problem(matrix, target)
    box = problem.box._replace(lower=np.full(SIZE, -0.01), upper=np.full(SIZE, 0.01))
    assert result.fun == pytest.approx(reference_optimum(replace(problem, box=box)), rel=1e-8)


def test_a_deadline_halts_the_search():
    problem = chebyshev_problem(*scattered(0, TWO_READINGS))
    with pytest.raises(Halt) as halt:
        LocalSearch().solve(problem, control(deadline=0.0))
    assert halt.value.status is Status.TIME_LIMIT


@pytest.mark.parametrize("seed", range(4))
def test_projections_reach_a_feasible_level_and_leave_held_variables_alone(seed):
    matrix, target = scattered(seed, TWO_READINGS)
    point, held = Projections(matrix, -target, np.ones(SIZE)), matrix.indices[-1:]
    point.hold(held, np.array([0.02]))
    assert point.lower(2.1, 1000, 10**6) == 0
    assert np.abs(matrix @ point.step - target).max() <= 2.1 + 1e-12
    assert point.step[held] == 0.02


def test_projections_stop_at_their_budget_below_a_conflict():
    matrix, target = scattered(0, TWO_READINGS)
    point = Projections(matrix, -target, np.ones(SIZE))
    assert point.lower(1.9, 10**6, 50_000) > 0
    assert 50_000 < point.work < 50_000 + matrix.nnz
    assert point.visits[SIZE:].min() > np.percentile(point.visits, 90)
