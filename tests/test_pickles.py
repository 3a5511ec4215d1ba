"""What a release pickled still opens whole. tests/pickles/write.py states the problems.

Some of these files name private classes, which must stay importable where they were.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import freqz

from supnorm import ChebyshevResult, FourierResult, Result, Status
from supnorm.media import MediaPlan

FOLDER = Path(__file__).with_name("pickles") / "0.1.0"
BEST_SALES = 100 * 50**0.2 * 10**0.1 * 30**0.3

# The class, x and fun. The best line through t**2 on [0, 1] is t - 1/8.
SOLUTIONS = {
    "linear_fit": (Result, [-1 / 8, 1], 1 / 8),
    "blocks": (Result, [-1 / 8, 1], 1 / 8),
    "curve_fit": (Result, [-1 / 8, 1], 1 / 8),
    "chebyshev_fit": (ChebyshevResult, [3 / 8, 1 / 2], 1 / 8),
    "fourier_fit": (FourierResult, [2, 0, 1], 0),
    "minimax": (Result, [1, 1], 2),
    "penalised": (Result, [1 / 2, 1 / 2], 9 / 2),
    "minimize": (Result, [1, 1], 2),
    "solve_qp": (Result, [1, 1], 1),
    "media_result": (Result, [10, 30], BEST_SALES),
}
TYPES = {
    "x": np.ndarray, "fun": float, "values": np.ndarray, "constr_violation": float,
    "success": bool, "status": Status, "message": str, "nit": int, "nfev": int, "njev": int,
    "history": list, "time": float,
    "active": np.ndarray | None, "multipliers": np.ndarray | None,
    "constraint_multipliers": list | None, "bound_multipliers": np.ndarray | None,
    "optimality": float | None, "lower_bound": float | None,
}  # fmt: skip


def stored(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", [*SOLUTIONS, "design_fir", "infeasible"])
def test_a_result_has_its_fields_prints_and_pickles_again(name):
    result = stored(name)
    assert [key for key, kind in TYPES.items() if not isinstance(getattr(result, key), kind)] == []
    assert result.status is (Status.INFEASIBLE if name == "infeasible" else Status.OPTIMAL)
    assert result.success == (name != "infeasible")
    assert len(result.history) == result.nit
    assert all(record.keys() >= {"nit", "fun", "time"} for record in result.history)
    assert f"status: {result.status.name}" in str(result)
    assert f"fun: {result.fun}" in str(result)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_result_holds_its_solution(name):
    result, (kind, x, fun) = stored(name), SOLUTIONS[name]
    assert type(result) is kind
    assert_allclose(result.x, x, atol=1e-5)
    assert result.fun == pytest.approx(fun, abs=1e-8)


def test_the_series_can_be_called():
    t = np.array([0.1, 0.45, 0.8])
    polynomial, waves = stored("chebyshev_fit"), stored("fourier_fit")
    assert (polynomial.domain, waves.period) == ((0, 1), 2)
    assert_allclose(polynomial(t), t - 1 / 8)
    assert_allclose(polynomial.to_chebyshev()(t), t - 1 / 8)
    assert_allclose(waves(t), 1 + np.sin(np.pi * t))


def test_the_filter_has_the_ripples_that_it_states():
    result = stored("design_fir")
    passed, stopped = (
        np.abs(freqz(result.x, worN=np.linspace(*band, 2000), fs=1.0)[1])
        for band in ((0.0, 0.1), (0.3, 0.5))
    )
    assert_allclose(result.band_ripples, [np.abs(passed - 1).max(), stopped.max()], rtol=1e-5)
    assert result.ripple == result.fun
    assert result.frequencies.shape == result.values.shape


def test_the_plan_can_be_solved_again():
    plan, result = stored("media_plan"), stored("media_result")
    assert type(plan) is MediaPlan
    assert plan.sales(result.spend) == pytest.approx(BEST_SALES)
    assert_allclose(plan.solve().spend, [[10, 30]], rtol=1e-4)
    assert_allclose(plan.least_budget(BEST_SALES).spend, [[10, 30]], rtol=1e-4)


def test_the_outputs_of_fminimax_unpack():
    outputs = x, fval, maxfval, exitflag, output, multipliers = stored("fminimax")
    assert_allclose([*x, *fval, maxfval], [1, 1, 2, 2, 2], rtol=1e-7)
    assert exitflag == outputs.exitflag == 1
    assert output.message in repr(outputs)
    assert multipliers.lower.tolist() == [0, 0]


def test_the_report_on_a_jacobian_names_the_wrong_entries():
    report = stored("check_jacobian")
    assert not report
    entries = [(one.row, one.column, one.given, one.estimated) for one in report.wrong]
    assert_allclose(entries, [(1, 0, 6, 2), (1, 1, 0, -4)], rtol=1e-6)
    assert "jac[1, 0] (row 1, column 0) is 6, but differences give 2" in str(report)
