"""What is particular to the structured solver."""

import os
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.interpolate import BSpline
from scipy.optimize import Bounds, LinearConstraint
from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks.back_ends import square_wave
from supnorm import Status, linear_fit, minimax, problems
from supnorm._linalg.factor import cholesky
from supnorm._linalg.matrices.protocol import NotPositiveDefinite
from supnorm._linalg.normal import gram
from supnorm._linalg.normal.sparse import SparseNormalEquations
from supnorm._step.active_set import warm_start
from supnorm._step.interior._interior import choose_kernels


def assert_as_highs(*arguments, **keywords):
    ours = linear_fit(*arguments, lp="structured", **keywords)
    assert ours.success
    assert ours.fun == pytest.approx(linear_fit(*arguments, lp="ipm", **keywords).fun, rel=2e-8)


def peak_bytes(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("bounds", [None, Bounds(-5, 5)])
def test_a_forecast_gives_a_true_bound(bounds):
    matrix, target = problems.sensors(100, seed=3)
    early = linear_fit(matrix, target, bounds=bounds)
    exact = linear_fit(matrix, target, bounds=bounds, tol=1e-11)
    assert early.success
    assert early.lower_bound <= exact.fun <= early.fun <= (1 + 1e-8) * early.lower_bound
    np.testing.assert_allclose(early.multipliers @ matrix, 0, atol=1e-13)
    assert -early.multipliers @ target == pytest.approx(exact.fun, rel=1e-8)


@pytest.mark.parametrize("norm", ["inf", 1])
def test_a_spline_fit_agrees_with_highs(norm):
    rng, knots = np.random.default_rng(0), np.arange(-3.0, 1004)
    samples = rng.uniform(0, 1000, 5000)
    matrix = BSpline.design_matrix(samples, knots, 3)
    target = np.sin(samples / 9) + 0.1 * rng.normal(size=samples.size)
    assert_as_highs(matrix, target, norm=norm)


def test_long_rows_and_long_equalities():
    matrix, target = problems.sensors(20)
    long = np.random.default_rng(0).random((3, 400))
    assert_as_highs(sp.vstack([matrix, long]), np.r_[target, 40, 45, 50])
    assert_as_highs(matrix, target, constraints=LinearConstraint(long, 45, 45))


def test_a_long_row_that_alone_fixes_a_null_direction():
    grid, _ = problems.laplace(20)
    floating = grid - sp.diags_array(grid.sum(axis=1))
    target = floating @ np.random.default_rng(0).random(400) + 1e-3
    result = linear_fit(sp.vstack([floating, np.ones((1, 400))]), np.r_[target, 7], lp="structured")
    assert result.success
    assert result.fun == pytest.approx(1e-3, rel=1e-8)


def test_long_rows_do_not_fill_the_matrix():
    matrix, target = problems.sensors(70)
    matrix, target = sp.vstack([matrix, np.ones((2, 4900))]), np.r_[target, 1200, 1200.01]
    result, peak = peak_bytes(lambda: linear_fit(matrix, target, lp="structured"))
    assert result.success
    assert peak < 4900**2


def test_a_wide_dense_matrix_is_not_squared():
    row = np.random.default_rng(0).normal(size=(1, 5000))
    bounds = Bounds(-1e-3, 1e-3)
    result, peak = peak_bytes(lambda: linear_fit(row, [100], bounds=bounds, lp="structured"))
    assert result.success
    assert result.fun == pytest.approx(100 - 1e-3 * np.abs(row).sum(), rel=1e-8)
    assert peak < 5000**2


def test_a_differential_equation_as_equalities():
    matrix, target = problems.sensors(30)
    fixed = np.flatnonzero(np.arange(900) % 17)
    equations = LinearConstraint(matrix[fixed], target[fixed], target[fixed])
    assert_as_highs(matrix, target, constraints=equations)


def test_one_symbolic_analysis_serves_a_whole_nonlinear_fit(monkeypatch):
    calls, analyse = [], cholesky.analyse
    monkeypatch.setattr(cholesky, "analyse", lambda *pattern: calls.append(1) or analyse(*pattern))
    fun, jac, x0 = problems.bratu(15)
    result = minimax(fun, x0, jac, absolute=True, method="slp", lp="structured")
    assert result.success
    assert result.nit > 1
    assert len(calls) == 1


def test_a_failing_factorisation_is_reported_or_handed_over(monkeypatch):
    data = problems.sensors(30)
    expected = linear_fit(*data)

    def fail(self, *_):
        raise NotPositiveDefinite

    monkeypatch.setattr(SparseNormalEquations, "factor", fail)
    assert linear_fit(*data, lp="structured").status is Status.STALLED
    rescued = linear_fit(*data)
    assert rescued.success
    assert rescued.fun == pytest.approx(expected.fun, rel=2e-8)


def test_thread_settings_are_left_as_found():
    data = problems.sensors(30)
    linear_fit(*data)
    with threadpool_limits(2):
        before = threadpool_info()
        assert linear_fit(*data).success
        assert threadpool_info() == before


@pytest.mark.parametrize("norm", ["inf", 1])
def test_portable_and_vectorised_kernels_agree(norm):
    A, b = problems.sensors(15)
    vectorised = linear_fit(A, b, norm=norm, lp="structured")
    try:
        assert not choose_kernels(False)
        portable = linear_fit(A, b, norm=norm, lp="structured")
    finally:
        choose_kernels(os.environ.get("SUPNORM_KERNELS") != "portable")
    assert portable.success
    assert portable.fun == pytest.approx(vectorised.fun, rel=1e-8)


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-10])
@pytest.mark.parametrize("norm", ["inf", 1])
def test_single_precision_sums_leave_the_proof_intact(norm, tol):
    result = linear_fit(*problems.fourier(3000, 101), norm=norm, lp="structured", tol=tol)
    assert result.success
    assert result.optimality < 1e-11 * np.abs(result.multipliers).sum()


@pytest.mark.parametrize("order", ["shuffled", "sorted", "rare column"])
@pytest.mark.parametrize("quantile", [0.5, 0.99])
def test_a_sampled_sum_equals_the_whole(order, quantile):
    A, b = problems.tall(30_000, 4)
    if order == "sorted":
        A, b = A[np.argsort(b)], np.sort(b)
    if order == "rare column":
        A[:, 3] = np.arange(b.size) % 9973 == 5
    limits = {"quantile": quantile, "constraints": LinearConstraint([0, 1, 1, 0], 0.1, 0.1)}
    sampled, whole = (linear_fit(A, b, lp=lp, **limits) for lp in ("auto", "structured"))
    assert sampled.success
    assert sampled.fun == pytest.approx(whole.fun, rel=1e-8)


@pytest.mark.parametrize("spread", [gram.SPREAD, 1e15], ids=["as it is", "overstretched"])
@pytest.mark.parametrize("norm", ["inf", 1])
def test_single_precision_does_not_stall_a_nearly_square_fit(norm, spread, monkeypatch):
    monkeypatch.setattr(gram, "SPREAD", spread)
    monkeypatch.setattr(warm_start, "find_vertex", lambda *_: None)
    assert_as_highs(*square_wave(205, 201), norm=norm)


@pytest.mark.parametrize("norm", ["inf", 1, "huber"])
def test_single_precision_gives_the_same_bits_wherever_the_memory_lies(norm):
    A, b = square_wave(330, 301)
    answers, clutter = set(), []
    for size in range(1000, 1012, 2):
        clutter.append(np.empty(size))
        answers.add(linear_fit(A, b, norm=norm).x.tobytes())
    assert len(answers) == 1
