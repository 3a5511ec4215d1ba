import csv
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

from benchmarks import maros_meszaros
from supnorm import Status, problems, solve_qp
from supnorm._model.bounds import Box
from supnorm._quadratic import libraries
from supnorm._quadratic.libraries import by_piqp
from supnorm._quadratic.program import Program

METHODS = ["auto", "hildreth", "cg", "simplex", "highs"]


@pytest.mark.parametrize(
    ("size", "rank"), [(1, 1), (4, 2), (20, 0), (20, 20), (60, 15), (200, 200), (200, 150)]
)
def test_the_five_methods_agree(size, rank):
    H, c, A, b = problems.quadratic(size, seed=size, rank=rank)
    results = [
        solve_qp(H, c, method=one, bounds=Bounds(0), constraints=LinearConstraint(A, ub=b))
        for one in METHODS
    ]
    for result in results:
        assert result.success
        assert result.fun == pytest.approx(results[0].fun, rel=1e-7)
        assert max((A @ result.x - b).max(), -result.x.min()) < 1e-8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_every_kind_of_limit_in_any_units(seed, method):
    H, c, A, _ = problems.quadratic(8, seed, rank=7 + seed % 2)
    rng = np.random.default_rng(seed)
    lower = np.array([-1, -np.inf, 0, -np.inf, 0.1, -2, -2, -2])
    upper = np.array([1, 1, np.inf, np.inf, 0.1, 2, 2, 2])
    A, centre = A[[0, 1, 2, 2, 3]], A[[0, 1, 2, 2, 3]] @ np.full(8, 0.1)
    low, high = centre - [1, np.inf, 0, 0, 0.2], centre + np.array([1, 0.1, 0, 0, np.inf])
    plain = solve_qp(H, c, bounds=Bounds(lower, upper), constraints=LinearConstraint(A, low, high))
    units, factor = 10.0 ** rng.choice([-8, 0, 8], 8), 10.0 ** rng.choice([-8, 8])
    rows = LinearConstraint(sp.csr_array(A / units), low, high)
    result = solve_qp(
        factor * H / np.outer(units, units),
        factor * c / units,
        method=method,
        bounds=Bounds(lower * units, upper * units),
        constraints=rows,
    )
    assert result.success
    assert result.fun / factor == pytest.approx(plain.fun, rel=1e-7)
    constraint_terms = result.constraint_multipliers[0] @ A + result.bound_multipliers * units
    np.testing.assert_allclose(constraint_terms / factor, -(H @ (result.x / units) + c), atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_program_on_which_solvers_cycle(method):
    rows = LinearConstraint([[800, 1], [400, 1]], [40000, 30000])
    result = solve_qp([[6, 0], [0, 0]], [0, 1], method=method, bounds=Bounds(0), constraints=rows)
    assert (result.success, result.fun) == (True, pytest.approx(50000 / 3, rel=1e-8))


@pytest.mark.parametrize("method", METHODS)
def test_programs_without_a_solution(method):
    rows = LinearConstraint([[-1, 1], [1, -1]], [1, 0])
    infeasible = solve_qp(np.eye(2), [-1, 4], method=method, bounds=Bounds(-5, 5), constraints=rows)
    assert (infeasible.status, infeasible.constr_violation) == (
        Status.INFEASIBLE,
        pytest.approx(0.5),
    )
    assert (
        solve_qp([[1, -1], [-1, 1]], [-1, 0], method=method, bounds=Bounds(0)).status
        is Status.UNBOUNDED
    )


@pytest.mark.parametrize(
    ("H", "message"),
    [
        ([[1, 1], [0, 1]], r"symmetric, but H\[0, 1\] is 1"),
        ([[1, 2], [2, 1]], "not convex"),
        ([[1, 0], [0, -1e-12]], "not convex"),
        ([[1, 1e-9], [1e-9, 0]], "not convex"),
        ([[1]], r"H must have shape \(2, 2\)"),
    ],
)
def test_a_bad_hessian_is_named(H, message):
    with pytest.raises(ValueError, match=message):
        solve_qp(H, [1, 1])


def test_dense_methods_refuse_what_the_others_solve():
    H, c = problems.laplace(100)
    for method in ("hildreth", "simplex"):
        with pytest.raises(ValueError, match="use 'auto' or 'cg'"):
            solve_qp(H, -c, method=method, bounds=Bounds(0, 0.5))
    first, second = (solve_qp(H, -c, method=one, bounds=Bounds(0, 0.5)) for one in ("auto", "cg"))
    assert (first.success, second.success) == (True, True)
    assert first.fun == pytest.approx(second.fun, rel=1e-8)


def test_piqp_gets_the_iterations_that_fit_before_the_deadline(monkeypatch):
    H, c, A, b = problems.quadratic(30)
    box, limits = Box(np.zeros(30), np.full(30, np.inf)), Box(np.full(b.size, -np.inf), b)
    program = Program(sp.csr_array(H), c, box, sp.csr_array(A), limits)

    def residual(deadline):
        # By this clock the trial ends at 2, and an iteration takes 1.
        monkeypatch.setattr(libraries, "time", SimpleNamespace(perf_counter=[2.0, 0.0].pop))
        return maros_meszaros.largest_residual(program, *by_piqp(program, 1e-9, deadline))

    assert residual(1) > residual(5) > residual(7) > 1e-9 > residual(100) == residual(np.inf)


def test_the_small_maros_meszaros_problems(data_folder):
    folder = data_folder / "maros_meszaros"
    with open(folder / "optima.csv") as file:
        optima = {
            row["name"]: float(row["f_opt"])
            for row in csv.DictReader(file)
            if row["have_file"] == "1"
        }
    solved = {(name, tol): 0 for name in ("piqp", "auto") for tol in (1e-6, 1e-9)}
    for name, optimum in optima.items():
        if (folder / f"{name}.mat").stat().st_size > 20_000:
            continue
        program = maros_meszaros.read(folder / f"{name}.mat")
        if program.hessian.nnz + program.matrix.nnz > 5000:
            continue
        for tol in (1e-6, 1e-9):
            claimed, error = maros_meszaros.ours(program, tol, max_time=10)
            assert not claimed or error <= 1.01 * tol, name
            solved["auto", tol] += claimed
            solved["piqp", tol] += (
                maros_meszaros.largest_residual(program, *by_piqp(program, tol)) <= tol
            )
        result = solve_qp(
            program.hessian,
            program.cost,
            bounds=Bounds(*program.box),
            constraints=LinearConstraint(program.matrix, *program.limits),
        )
        offset = scipy.io.loadmat(folder / f"{name}.mat", spmatrix=False)["r"].item()
        assert result.success, name
        assert result.fun + offset == pytest.approx(optimum, rel=1e-6, abs=1e-6), name
    assert solved["auto", 1e-6] >= solved["piqp", 1e-6]
    assert solved["auto", 1e-9] > solved["piqp", 1e-9]
