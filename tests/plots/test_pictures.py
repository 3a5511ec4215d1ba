"""What the figures hold. They are not rendered, which takes far longer."""

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose

import supnorm
from supnorm import plot
from supnorm.filters import design_fir

# The least circle around these has its centre at 1 + 2j and radius 5, and the last lies inside.
POINTS = 1 + 2j + np.array([5, -3 + 4j, -3 - 4j, 1j])
ONES = np.ones((4, 1))


@pytest.fixture(autouse=True)
def figures():
    pytest.importorskip("matplotlib").use("agg")
    yield
    pytest.importorskip("matplotlib.pyplot").close("all")


def lines(panel):
    """Each line by its label, with its points as complex numbers."""
    return {line.get_label(): line.get_xydata() @ [1, 1j] for line in panel.lines}


def test_a_real_fit():
    result = supnorm.linear_fit(ONES, [0, 1, 4, 2])
    top, bottom = map(lines, plot.fit(result, y=[0, 1, 4, 2]).axes)
    assert_allclose(top["fit"].imag, 2)
    assert_allclose(bottom["active"], [2j, 2 - 2j], atol=1e-6)


def test_a_complex_residual_lies_in_its_circle():
    result = supnorm.linear_fit(ONES, POINTS)
    top, bottom, plane = plot.fit(result, y=POINTS).axes
    assert_allclose(lines(top)["fit, imaginary"].imag, 2, atol=1e-6)
    assert_allclose(lines(bottom)["modulus"].imag, [5, 5, 5, 1], atol=1e-6)
    assert_allclose(np.abs(lines(plane)["circle"]), 5, atol=1e-6)
    assert_allclose(lines(plane)["active"], 1 + 2j - POINTS[:3], atol=1e-6)
    assert plane.get_aspect() == 1
    assert plot.convergence(result).axes


def test_other_norms_have_no_circle():
    assert "circle" not in lines(plot.fit(supnorm.linear_fit(ONES, POINTS, norm=1)).axes[-1])


def test_a_complex_series_is_drawn_between_its_samples():
    t = np.linspace(0, 1, 9)
    y = t + 1j * t**2
    top = plot.fit(supnorm.chebyshev_fit(t, y, 2), t, y).axes[0]
    curve = lines(top)["fit, imaginary"]
    assert curve.size > t.size
    assert_allclose(curve.imag, curve.real**2, atol=1e-6)


@pytest.mark.parametrize("factor", [1, 1j])
@pytest.mark.parametrize("repeats", [1, 2])
def test_groups_are_drawn_by_their_lengths(factor, repeats):
    y, t = factor * POINTS.view(float), np.array([10, 20, 30, 40])
    result = supnorm.linear_fit(np.tile(np.eye(2), (4, 1)), y, group=2)
    _, bottom = plot.fit(result, t.repeat(repeats), y).axes
    assert_allclose(lines(bottom)["length"], t + 1j * np.array([5, 5, 5, 1]), atol=1e-6)
    assert_allclose(lines(bottom)["active"], t[:3] + 5j, atol=1e-6)
    with pytest.raises(ValueError, match="t must have 8 entries, or 4 for the groups, got 3"):
        plot.fit(result, t[:3])


def test_a_filter_with_a_delay():
    result = design_fir(15, [0, 0.1, 0.2, 0.5], [1, 0], delay=4.5)
    frequencies, delay = plot.response(result).axes[2].lines[-1].get_xydata()[:400].T
    assert_allclose(delay, scipy.signal.group_delay((result.x, 1), frequencies, fs=1)[1])
    assert "circle" in lines(plot.fit(result, result.frequencies).axes[-1])
    assert plot.convergence(result).axes


def test_complex_taps_and_fields():
    frequencies, gain = plot.response(POINTS).axes[0].lines[0].get_xydata().T
    assert frequencies[0] == -0.5
    assert_allclose(gain, np.abs(scipy.signal.freqz(POINTS, worN=frequencies, fs=1)[1]))
    modulus, phase = (one.images[0].get_array() for one in plot.field(POINTS).axes[:2])
    assert_allclose(modulus * np.exp(1j * phase), POINTS.reshape(2, 2))


def test_the_error_curve_of_an_approximation():
    result = supnorm.approximate(np.exp, (-1, 1), 2, 1)
    drawn = lines(plot.fit(result).axes[1])
    t, error = drawn["error"].real, drawn["error"].imag
    assert_allclose(error, result(t) - np.exp(t), atol=1e-15)
    assert_allclose(np.abs(drawn["active"].imag), [result.fun] * 5)
