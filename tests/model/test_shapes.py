"""Variables and rows with several axes."""

import numpy as np
import pytest
from scipy.optimize import Bounds, NonlinearConstraint

import supnorm

PICTURE = np.arange(12.0).reshape(3, 4) ** 1.5


def smoothing(x):
    assert x.shape == PICTURE.shape
    return np.stack([x - PICTURE, x - np.roll(x, 1, axis=1)])


def flat(x):
    return smoothing(x.reshape(PICTURE.shape)).ravel()


@pytest.mark.parametrize("norm", ["inf", 1, 2, "huber"])
def test_a_picture_is_fitted_like_its_vector(norm):
    weights, upper, seen = np.linspace(1, 2, 24).reshape(2, 3, 4), PICTURE + 1, []
    result = supnorm.fit(
        smoothing,
        np.asfortranarray(PICTURE),
        norm=norm,
        weights=weights,
        bounds=(0, upper),
        x_scale=upper,
        callback=lambda partial: seen.append(partial.x.shape),
    )
    vector = supnorm.fit(
        flat, PICTURE.ravel(), norm=norm, weights=weights.ravel(), bounds=(0, upper.ravel())
    )
    assert result.success
    assert result.fun == pytest.approx(vector.fun, rel=1e-7)
    assert {result.x.shape, result.bound_multipliers.shape, *seen} == {PICTURE.shape}
    assert result.values == pytest.approx((weights * smoothing(result.x)).ravel())


@pytest.mark.parametrize("shape", [(24, 12), (2, 3, 4, 3, 4), (24, 3, 4), (2, 3, 4, 12)])
def test_a_jacobian_may_keep_the_axes(shape):
    matrix = np.column_stack([flat(one) - flat(0 * one) for one in np.eye(12)])
    absolute = np.ones((2, 3, 4), dtype=bool)
    result = supnorm.minimax(smoothing, PICTURE, lambda x: matrix.reshape(shape), absolute=absolute)
    assert result.fun == pytest.approx(supnorm.linear_fit(matrix, -flat(np.zeros(12))).fun)


def test_check_jacobian_takes_the_axes():
    def jac(x):
        return np.diag(2 * x.ravel()).reshape(3, 4, 3, 4)

    assert supnorm.check_jacobian(lambda x: x**2, jac, PICTURE + 1).wrong == []


@pytest.mark.parametrize("method", ["auto", "multiplier"])
def test_minimize_with_constraints_of_that_shape(method):
    result = supnorm.minimize(
        lambda x: ((x - PICTURE) ** 2).sum(),
        np.ones((3, 4)),
        lambda x: 2 * (x - PICTURE),
        method=method,
        bounds=Bounds(np.full((3, 4), 0.5), np.inf),
        constraints=NonlinearConstraint(lambda x: x**2, -np.inf, np.full((3, 4), 100.0)),
    )
    assert result.success
    assert result.x == pytest.approx(PICTURE.clip(0.5, 10), abs=1e-5)


def test_a_single_column_is_a_vector():
    assert supnorm.fit(lambda x: x - [1, 2], np.zeros((2, 1))).x == pytest.approx([1, 2])


def test_a_complex_picture():
    result = supnorm.fit(lambda z: z - 1j * PICTURE, np.ones((3, 4), complex), norm=2)
    assert result.x == pytest.approx(1j * PICTURE, abs=1e-7)


def test_weights_of_another_shape_are_refused():
    with pytest.raises(ValueError, match="weights"):
        supnorm.fit(smoothing, PICTURE, weights=np.ones((4, 3, 2)))


def test_a_column_that_broadcasts_is_refused():
    with pytest.raises(ValueError, match="single column"):
        supnorm.fit(lambda x: x - PICTURE[:, :1], np.zeros((3, 1)))
