import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.polynomial import Chebyshev

from supnorm import chebyshev_fit, fourier_fit, linear_fit, problems
from supnorm._linalg.matrices.trigonometric import TrigonometricMatrix

NORMS = ["inf", 1, 2, "huber"]


@pytest.fixture
def never_formed(monkeypatch):
    monkeypatch.delattr(TrigonometricMatrix, "explicit")


@pytest.mark.parametrize("sines", [True, False])
@pytest.mark.parametrize("order", [0, 1, 17])
def test_transforms_equal_the_stored_matrix(order, sines):
    rng = np.random.default_rng(0)
    matrix = TrigonometricMatrix(rng.uniform(-np.pi, np.pi, 90), order, sines, 0.5, rng.random(90))
    stored, vector, weights = matrix.explicit(), rng.normal(size=matrix.shape[1]), rng.random(90)
    np.testing.assert_allclose(matrix.multiply(vector), stored @ vector, atol=1e-12)
    np.testing.assert_allclose(matrix.multiply_transposed(weights), weights @ stored, atol=1e-12)
    gram = matrix.fill_gram(np.empty(2 * stored.shape[1:]), weights)
    np.testing.assert_allclose(gram, (weights * stored.T) @ stored, atol=1e-12)


def exact_waves(angles, order):
    """exp(i k a) to rounding: k times either part of an angle is exact, or negligibly wrong."""
    high, k = angles.astype(np.float32).astype(float), np.arange(order + 1)
    return np.exp(1j * np.outer(high, k)) * np.exp(1j * np.outer(angles - high, k))


@pytest.mark.parametrize("order", [1, 8, 22, 128, 226, 2250, 20_000])
def test_a_series_is_evaluated_as_accurately_as_asked(order):
    rng, k = np.random.default_rng(order), np.arange(order + 1)
    near = rng.uniform(0, 3, 15) / (order + 3)
    angles = np.r_[rng.uniform(-np.pi, np.pi, 15), near, 2.5 + near, np.pi - near]
    waves = exact_waves(angles, order)
    matrix = TrigonometricMatrix(angles, order, True, 1.0, np.full(angles.size, 1e3))
    peaks = [np.exp(-1j * k * place) for place in (0, 2.5, np.pi)]
    for modes in [*peaks, k == 0, k == order // 2, k == order, rng.normal(size=k.size)]:
        vector, exact = np.r_[modes.real, -1.0 * modes.imag[1:]], 1e3 * (waves @ modes).real
        bound = matrix.transform_error(vector)
        assert np.abs(matrix.evaluate(vector, bound) - exact).max() <= bound / 2
        rounding = 1e3 * np.finfo(float).eps * ((k + 2) @ np.abs(modes))
        assert np.abs(matrix.evaluate(vector, 0.0) - exact).max() <= rounding


@pytest.mark.parametrize("norm", NORMS)
def test_fourier_agrees_with_the_dense_fit(never_formed, norm):
    (A, y), (t, _) = problems.fourier(3000, 101), problems.fourier_samples(3000, 101)
    weights = np.resize([1, 2, 0, 1], 3000)
    result = fourier_fit(5 * t + 100 * np.pi, y, 50, period=10 * np.pi, norm=norm, weights=weights)
    assert result.success
    assert result.fun == pytest.approx(linear_fit(A, y, norm=norm, weights=weights).fun, rel=1e-8)
    np.testing.assert_allclose(result(5 * t), A @ result.x, atol=1e-12)
    np.testing.assert_allclose(result(np.tile(5 * t, (9, 1)))[8], A @ result.x, atol=1e-12)


@pytest.mark.parametrize("norm", NORMS)
def test_chebyshev_agrees_with_the_dense_fit(never_formed, norm):
    t = np.random.default_rng(0).uniform(3, 7, 2000).repeat(2)
    y = np.abs(t - 4) + np.resize([0, 1e-3], t.size)
    result = chebyshev_fit(t, y, 60, norm=norm, domain=(3, 7))
    dense = linear_fit(np.polynomial.chebyshev.chebvander((t - 5) / 2, 60), y, norm=norm)
    assert result.success
    assert result.fun == pytest.approx(dense.fun, rel=1e-8)
    copy = pickle.loads(pickle.dumps(result))
    assert isinstance(copy.to_chebyshev(), Chebyshev)
    np.testing.assert_allclose(copy(t) - y, result.values, atol=1e-12)


def test_a_wide_fit_needs_no_memory_for_its_matrix(never_formed):
    t, y = problems.fourier_samples(20000, 501)
    tracemalloc.start()
    result = fourier_fit(t, y, 250, period=2 * np.pi)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert result.fun == pytest.approx(problems.OPTIMA["fourier(20000, 501)"], rel=1e-8)
    assert peak < 20000 * 501 * 8 / 4


@pytest.mark.parametrize("gap", [0.1, 0.3, 0.6])
def test_a_gap_in_the_samples(gap):
    t = np.linspace(gap, 2 * np.pi, 3000)
    y = np.abs(np.sin(t))
    result = fourier_fit(t, y, 50, period=2 * np.pi)
    assert result.success
    assert np.abs(result(t) - y).max() == pytest.approx(result.lower_bound, rel=1e-6)


def test_a_smooth_function_is_fitted_to_rounding():
    t = np.cos(np.linspace(0, np.pi, 5000))
    result = chebyshev_fit(t, np.exp(t), 60)
    assert result.success
    assert result.fun < 1e-13


def test_an_error_near_that_of_the_transforms(never_formed):
    t = np.random.default_rng(0).uniform(-np.pi, np.pi, 5000)
    A = np.c_[
        np.full(t.size, 0.5), *(wave(np.outer(t, np.arange(1, 101))) for wave in (np.cos, np.sin))
    ]
    y = 1 / (1.03 + np.cos(t))
    result = fourier_fit(t, y, 100, period=2 * np.pi)
    assert result.success
    dense = linear_fit(A, y)
    assert (dense.success, dense.lp) == (True, "structured")
    assert result.fun == pytest.approx(dense.fun, abs=2e-13)


def test_more_than_the_alternation_points_of_a_quadratic():
    t = np.linspace(-1, 1, 2001)
    assert chebyshev_fit(t, np.abs(t - 0.5), 2).fun == pytest.approx(0.18, rel=1e-8)


def test_a_term_that_vanishes_at_every_sample():
    result = fourier_fit(np.arange(16).repeat(2), np.cos(np.arange(32) ** 2), 8, period=16)
    assert result.success
    assert np.abs(result.x).max() < 1


def test_fewer_points_than_terms():
    assert chebyshev_fit([2, 2], [1, 3], 4)(2) == pytest.approx(2)
    assert fourier_fit([0, 0.3], [1, 3], 4, period=1)([1, 0.3]) == pytest.approx([1, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fourier_fit([0, 1], [1], 1, period=1), "y must have 2 entries"),
        (lambda: fourier_fit([0, np.inf], [1, 2], 1, period=1), "t must be finite"),
        (lambda: fourier_fit([0, 1], [1, 2], 1, period=0), "period must be above 0"),
        (lambda: chebyshev_fit([0, 1], [1, 2], -1), "degree must be at least 0"),
        (lambda: chebyshev_fit([0, 1], [1, 2], 1, domain=(0, 0.5)), "domain must be an interval"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
