"""Functions that are coarser than a double, and optima that give nothing a size."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import supnorm

TIMES = np.linspace(0, 4, 60)


def decay(t, a, b, c):
    return a * np.exp(-b * t) + c


DATA = decay(TIMES, 2.5, 1.3, 0.5) + np.random.default_rng(0).uniform(-0.01, 0.01, 60)


def jitter(values):
    return values + 2e-5 * (np.sin(1e13 * np.asarray(values) + 1) * 4e4 % 1 - 0.5)


COARSE = {
    "float32": (lambda values: np.asarray(values).astype(np.float32), 3e-7),
    "widened float32": (lambda values: np.float32(values).astype(float), 3e-7),
    "four decimals": (lambda values: np.round(values, 4), 5e-5),
    "two decimals": (lambda values: np.round(values, 2), 5e-3),
    "jitter": (jitter, 1e-5),
}


@pytest.mark.parametrize("norm", ["inf", 1, 2])
@pytest.mark.parametrize("kind", COARSE)
def test_a_coarse_model_is_fitted_as_well_as_its_noise_allows(kind, norm):
    coarsen, noise = COARSE[kind]
    best = supnorm.curve_fit(decay, TIMES, DATA, [1, 1, 0], norm=norm).fun
    found = supnorm.curve_fit(
        lambda t, *p: coarsen(decay(t, *p)), TIMES, DATA, [1, 1, 0], norm=norm
    )
    assert found.success
    assert "noise" in found.message
    order = np.inf if norm == "inf" else norm
    true = np.linalg.norm(decay(TIMES, *found.x) - DATA, order)
    assert true <= best + 4 * np.linalg.norm(np.full(60, noise), order)


def test_parameters_that_are_rounded_on_their_way_in():
    found = supnorm.curve_fit(lambda t, *p: decay(t, *np.round(p, 4)), TIMES, DATA, [1, 1, 0])
    assert found.success
    assert found.fun <= supnorm.curve_fit(decay, TIMES, DATA, [1, 1, 0]).fun + 5e-4


def test_a_smooth_term_does_not_hide_a_rounded_one():
    found = supnorm.minimize(lambda x: np.round((x[0] - 3) ** 2, 4) + 1e-3 * x[0] ** 2, [1.0])
    assert found.x == pytest.approx([3], abs=0.03)


def test_a_rounded_valley_is_followed():
    found = supnorm.minimize(lambda x: np.round(rosen(x), 5), [-1.2, 1])
    assert found.success
    assert rosen(found.x) < 1e-4


@pytest.mark.parametrize("method", ["auto", "rosen", "dfp", "powell", "nelder-mead", "multiplier"])
@pytest.mark.parametrize("kind", ["widened float32", "four decimals"])
def test_every_method_of_minimize(kind, method):
    def bowl(x):
        return 1 + np.arange(1, 4) @ (x - [0.3, 1.1, 2.2]) ** 2

    coarsen, noise = COARSE[kind]
    found = supnorm.minimize(lambda x: coarsen(bowl(x)), [3, 3, 3], method=method)
    assert found.success
    assert "noise" in found.message
    assert bowl(found.x) <= 1 + 10 * noise


@pytest.mark.parametrize("lower", [2, -np.inf])
def test_a_coarse_constraint_holds_to_its_noise(lower):
    circle = NonlinearConstraint(lambda x: np.round(x @ x, 4), lower, 2)
    found = supnorm.minimize(lambda x: x[0] + 2 * x[1], [0.5, 0], constraints=circle)
    assert found.success
    assert found.fun == pytest.approx(-(10**0.5), abs=3e-4)


def test_long_steps_keep_the_bounds():
    def model(t, *p):
        assert 0 <= min(p) <= max(p) <= 2.4
        return decay(t, *p).round(4)

    best = supnorm.curve_fit(decay, TIMES, DATA, [1, 1, 0], bounds=(0, 2.4)).fun
    assert supnorm.curve_fit(model, TIMES, DATA, [1, 1, 0], bounds=(0, 2.4)).fun <= best + 2e-4


def test_a_smooth_function_pays_a_few_evaluations():
    found = supnorm.curve_fit(decay, TIMES, DATA, [1, 1, 0])
    assert "noise" not in found.message
    assert found.nfev <= 1 + found.nit + found.corrections + 3 * found.njev + 8


def test_a_narrow_line_on_a_large_baseline_is_no_noise():
    frequencies = 1e6 + np.linspace(-20, 20, 81)

    def line(f, height, centre, width, base):
        return height / (1 + ((f - centre) / width) ** 2) + base

    data = line(frequencies, 1, 1e6 + 1, 3, 1e3)
    found = supnorm.curve_fit(line, frequencies, data, [0.8, 1e6, 4, 1e3])
    assert "noise" not in found.message
    assert found.fun < 1e-6


def test_a_fast_ripple_is_no_noise():
    found = supnorm.minimize(lambda x: (x[0] - 1) ** 2 + 1e-3 * np.sin(2e4 * x[0]), [3.0])
    assert "noise" not in found.message


START = np.array([-3.0, -0.3, 2.4])
BOTH = np.vstack([np.eye(3), -np.eye(3)])
ZERO_AT_ZERO = {
    "both signs": lambda **given: supnorm.minimax(lambda x: BOTH @ x, START, **given),
    "a plane": lambda **given: supnorm.minimax(
        lambda x: x, START, constraints=LinearConstraint(np.ones(3), 0, 0), **given
    ),
    "squares": lambda **given: supnorm.minimax(lambda x: x**2, START, **given),
    "fourth powers": lambda **given: supnorm.minimize(lambda x: (x**4).sum(), START, **given),
    "a cone": lambda **given: supnorm.minimize(
        np.sum, abs(START), constraints=LinearConstraint(np.eye(3) + 0.2, 0, np.inf), **given
    ),
}


@pytest.mark.parametrize(
    ("name", "method"),
    [
        *((name, "auto") for name in ZERO_AT_ZERO),
        ("both signs", "slp"),
        ("fourth powers", "fletcher"),
        ("a cone", "multiplier"),
    ],
)
def test_an_optimum_of_zero_at_zero(name, method):
    found = ZERO_AT_ZERO[name](method=method)
    assert found.success
    assert abs(found.fun) < 1e-10
