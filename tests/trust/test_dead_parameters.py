"""Parameters on which nothing depends near the start."""

import math
import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint

import supnorm
from supnorm import Status
from supnorm.matlab import fminimax

METHODS = (
    "auto", "rosen", "sumt", "multiplier", "kowalik", "nelder-mead", "powell", "dfp", "fletcher",
)  # fmt: skip
LATE = np.linspace(40, 200, 30)


def peak(t, height, centre, width, offset):
    return height * np.exp(-(((t - centre) / width) ** 2)) + offset


def decay(t, height, rate, offset):
    return height * np.exp(-rate * t) + offset


def late_misfit(x):
    return decay(LATE, *x) - decay(LATE, 9, 0.02, 1)


# The model, the range of the data, the parameters that made them, and the start.
CURVES = {
    "far peak": (peak, (500, 600), [3, 550, 12, 0], [1, 1, 1, 1]),
    "narrow dip": (peak, (1500, 1520), [-40, 1507, 1.5, 100], [1, 1, 1, 1]),
    "late decay": (decay, (40, 200), [9, 0.02, 1], [1, 1, 1]),
    "late rise": (decay, (1e3, 1e4), [-900, 4e-4, 1e3], [1, 1, 1]),
    "saturated": (lambda t, a, k: a * np.tanh(k * t), (50, 900), [4, 0.003], [1, 1]),
    "threshold": (lambda t, a, s, c: a * np.maximum(0, t - s) + c, (0, 9), [2, 6.1, 1], [1, 50, 0]),
    "all zero": (lambda t, a, b: a * (1 - np.exp(-b * t)), (0, 10), [5, 0.4], [0, 0]),
}


@pytest.mark.parametrize("norm", ["inf", 1, 2])
@pytest.mark.parametrize("name", CURVES)
def test_a_curve_is_found_from_a_dead_start(name, norm):
    model, span, truth, start = CURVES[name]
    t = np.linspace(*span, 80)
    result = supnorm.curve_fit(model, t, model(t, *truth), start, norm=norm)
    assert result.success
    np.testing.assert_allclose(np.abs(result.x), np.abs(truth), rtol=1e-5, atol=1e-6)


def test_an_amplitude_at_its_bound_does_not_hide_the_position():
    t, box = np.linspace(0, 10, 60), Bounds([0, 0, 0.1, -9], [9, 10, 3, 9])

    def watched(t, *x):
        assert (box.lb <= x).all()
        assert (x <= box.ub).all()
        return peak(t, *x)

    result = supnorm.curve_fit(watched, t, peak(t, 3, 7, 0.8, 1), [0, 1, 1, 0], norm=2, bounds=box)
    np.testing.assert_allclose(result.x, [3, 7, 0.8, 1], rtol=1e-6)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_with_a_jacobian_and_a_linear_constraint(form):
    def jac(x):
        assert x[1] + x[2] <= 20 + 1e-9
        fall = np.exp(-x[1] * LATE)
        return form(np.column_stack([fall, -x[0] * LATE * fall, np.ones(LATE.size)]))

    constraint = LinearConstraint([[0, 1, 1]], ub=20)
    result = supnorm.minimax(late_misfit, [1, 1, 1], jac, absolute=True, constraints=constraint)
    np.testing.assert_allclose(result.x, [9, 0.02, 1], rtol=1e-6)


def test_fminimax():
    found = fminimax(lambda x: np.append(late_misfit(x), -late_misfit(x)), [1, 1, 1])
    assert found.exitflag == 1
    np.testing.assert_allclose(found.x, [9, 0.02, 1], rtol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_distant_well(method):
    result = supnorm.minimize(
        lambda x: (x[0] - 2) ** 2 + 3 - np.exp(-(((x[1] - 300) / 20) ** 2)), [1, 1], method=method
    )
    assert result.success
    assert result.fun == pytest.approx(2, rel=1e-6)


def test_a_parameter_that_cannot_be_revived_is_named():
    t = np.arange(10.0)
    result = supnorm.curve_fit(
        lambda t, baseline, edge: baseline + 9 * (edge > 50) * (t == 2), t, t == 2, [0, 1], norm=2
    )
    assert result.status is Status.STALLED
    assert "edge (x[1])" in result.message
    assert "better start" in result.message
    assert result.fun == pytest.approx(0.9**0.5)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_parameter_without_effect_succeeds_and_is_named(noise):
    t = np.arange(10.0)
    result = supnorm.curve_fit(lambda t, a, spare: a * t, t, 2 * t + noise * np.cos(t), [1, 7])
    assert result.success
    assert "spare (x[1]) has no effect" in result.message
    assert result.x[1] == 7


def test_many_idle_variables_are_cheap():
    slopes = sp.csr_array(([1.0, -1.0], ([0, 1], [0, 0])), shape=(2, 3000))
    result = supnorm.minimax(lambda x: slopes @ x + 1, np.ones(3000), lambda _: slopes)
    assert result.success
    assert "2,993 more have no effect" in result.message
    assert result.nfev < result.x.size / 5


@pytest.mark.parametrize("method", ["auto", "fletcher"])
def test_a_flat_valley_is_a_minimum(method):
    result = supnorm.minimize(
        lambda x: 1 + (x[0] - 2) ** 2 + max(0, abs(x[1]) - 1) ** 2, [0, 0.3], method=method
    )
    assert result.success
    assert result.fun == pytest.approx(1)


@pytest.mark.parametrize("start", [[0.0, 0.0], [3.0, -2.0]])
def test_a_smooth_minimum_is_not_probed(start):
    seen = []
    result = supnorm.minimize(lambda x: seen.append(x) or 1 + x @ x, start, lambda x: 2 * x)
    assert result.message == "Optimality and feasibility hold at x."
    assert np.abs(seen).max() < 10


def test_a_function_may_fail_and_warn_far_away():
    def misfit(x):
        if x[1] > 100:
            warnings.warn("out of range", stacklevel=1)
        return [x[0] - 1, x[0] + 1 + 0 * math.exp(x[1]) * math.sqrt(x[1])]

    filters = list(warnings.filters)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert supnorm.fit(misfit, [3, 1]).success
    assert (caught, warnings.filters) == ([], filters)


def test_limits_and_the_history_cover_the_restarts():
    seen = []
    whole = supnorm.fit(late_misfit, [1, 1, 1], callback=lambda step: seen.append(step.nit))
    assert seen == [entry["nit"] for entry in whole.history] == list(range(1, whole.nit + 1))
    for most in range(whole.nit - 1):
        cut = supnorm.fit(late_misfit, [1, 1, 1], max_iter=most)
        assert (cut.status, cut.nit) == (Status.ITERATION_LIMIT, most)
        assert cut.fun == np.abs(late_misfit(cut.x)).max()
    cut = supnorm.fit(late_misfit, [1, 1, 1], options={"max_nfev": 100})
    assert cut.status is Status.EVALUATION_LIMIT
    assert cut.nfev < 110
