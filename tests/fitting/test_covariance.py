"""`curve_fit` as SciPy's users call it."""

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import LinearConstraint

from supnorm import curve_fit
from tests.fitting import nist

T = np.linspace(0, 4, 30)
SIGMA = 0.02 * (1 + T)
CORRELATED = np.outer(SIGMA, SIGMA) * 0.6 ** abs(np.subtract.outer(range(30), range(30)))


def decay(t, a, b, c):
    return a * np.exp(-b * t) + c


def slopes(t, a, b, c):
    return np.c_[np.exp(-b * t), -a * t * np.exp(-b * t), np.ones(t.size)]


Y = decay(T, 2.5, 1.3, 0.5) + SIGMA * np.random.default_rng(0).normal(size=30)


@pytest.mark.parametrize("jac", [None, slopes])
@pytest.mark.parametrize("absolute_sigma", [False, True])
@pytest.mark.parametrize("sigma", [None, 0.1, SIGMA, CORRELATED], ids=["0", "1", "m", "m x m"])
def test_agrees_with_scipy(sigma, absolute_sigma, jac):
    keywords = {"sigma": sigma, "absolute_sigma": absolute_sigma}
    x, covariance = scipy.optimize.curve_fit(decay, T, Y, ftol=1e-14, **keywords)
    result = curve_fit(decay, T, Y, norm=2, jac=jac, **keywords)
    assert result.x == pytest.approx(x, rel=1e-5)
    assert result.covariance == pytest.approx(covariance, rel=1e-4)


@pytest.mark.parametrize("name", nist.MODELS)
def test_nist_certified_standard_deviations(data_folder, name):
    x, y, starts, *_ = nist.nonlinear(data_folder, name)
    result = curve_fit(np.errstate(all="ignore")(nist.MODELS[name]), x, y, starts[1], norm=2)
    # Lanczos1's residuals are 1e-13, so rounding the data to doubles changes its third digit.
    assert np.sqrt(result.covariance.diagonal()) == pytest.approx(
        nist.deviations(data_folder, name), rel=1e-2 if name == "Lanczos1" else 1e-4, abs=0
    )


def test_the_default_start_is_scipys():
    starts = []

    def model(t, a, b, c, d):
        starts.append([a, b, c, d])
        return decay(t, a, b, c) + d * t

    curve_fit(model, T, Y, bounds=([0, 2, -np.inf, -np.inf], [5, np.inf, 3, np.inf]), max_iter=1)
    assert starts[0] == [2.5, 3, 2, 1]


def test_sigma_weighs_the_other_norms_which_have_no_covariance():
    result = curve_fit(decay, T, Y, sigma=SIGMA)
    assert result.fun == pytest.approx(curve_fit(decay, T, Y, weights=1 / SIGMA).fun)
    assert result.covariance is None


def test_only_undetermined_parameters_have_an_infinite_variance():
    result = curve_fit(lambda t, a, b, c, d: decay(t, a, b, c + d), T, Y, norm=2)
    known = curve_fit(decay, T, Y, norm=2).covariance[:2, :2]
    assert result.covariance[:2, :2] == pytest.approx(known, rel=1e-4)
    assert np.isinf(result.covariance[2:]).all()
    assert "variance of c" in result.message


@pytest.mark.parametrize(
    "held",
    [
        {"bounds": [(None, None), (None, None), (0.5, 0.5)]},
        {"constraints": LinearConstraint([0, 0, 2], 1, 1)},
        {"constraints": {"type": "eq", "fun": lambda p: p[2] ** 3 - 0.125}},
    ],
)
def test_a_fixed_parameter_has_no_variance(held):
    _, covariance = scipy.optimize.curve_fit(lambda t, a, b: decay(t, a, b, 0.5), T, Y)
    result = curve_fit(decay, T, Y, norm=2, **held)
    assert result.covariance == pytest.approx(np.pad(covariance, (0, 1)), rel=1e-3, abs=1e-12)


def test_a_picture_with_its_sigma():
    grid = np.mgrid[0:1:5j, 0:1:6j]
    keywords = {"norm": 2, "sigma": SIGMA.reshape(5, 6), "absolute_sigma": True}
    result = curve_fit(lambda g, a, b: a * g[0] + b * g[1], grid, Y.reshape(5, 6), **keywords)
    matrix = grid.reshape(2, -1).T / SIGMA[:, None]
    assert result.covariance == pytest.approx(np.linalg.inv(matrix.T @ matrix))


@pytest.mark.parametrize(
    ("model", "keywords", "message"),
    [
        (lambda t, *p: decay(t, *p), {}, "p0 is needed"),
        (decay, {"sigma": SIGMA, "weights": SIGMA}, "not both"),
        (decay, {"sigma": 0 * SIGMA}, "sigma"),
        (decay, {"sigma": SIGMA[1:]}, "sigma"),
        (decay, {"sigma": -CORRELATED}, "positive definite"),
    ],
)
def test_bad_input(model, keywords, message):
    with pytest.raises(ValueError, match=message):
        curve_fit(model, T, Y, **keywords)


def test_a_peak_far_from_zero():
    def peak(t, height, place, width):
        return height * np.exp(-(((t - place) / width) ** 2))

    y = peak(T, 1, 1.5, 1) + 0.01 * np.cos(9 * T)
    near, far = (curve_fit(peak, T + day, y, [1, day + 1.4, 1], norm=2) for day in (0, 3e5))
    assert far.covariance.diagonal() == pytest.approx(near.covariance.diagonal(), rel=1e-4)


@pytest.mark.parametrize("bounds", [([0, 0], [10, np.inf]), ([0, 1], [10, 20]), ((0, 0), (9, 20))])
def test_without_a_start_two_bounds_are_read_as_in_scipy(bounds):
    result = curve_fit(lambda t, a, b: decay(t, a, b, 0), T, decay(T, 5, 2, 0), bounds=bounds)
    assert result.x == pytest.approx([5, 2])


def test_an_infinite_sigma_drops_its_point():
    result = curve_fit(decay, T, Y, norm=2, sigma=np.r_[np.inf, SIGMA[1:]])
    without = curve_fit(decay, T[1:], Y[1:], norm=2, sigma=SIGMA[1:])
    assert result.covariance == pytest.approx(without.covariance, rel=1e-4)
