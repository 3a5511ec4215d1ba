import numpy as np
import pytest
from scipy.signal import freqz

from supnorm import Status
from supnorm.filters import design_fir
from tests.trust.cones import least

LOW_PASS = [0, 0.1, 0.15, 0.5]


def response(taps, delay, low, high, count=4000):
    frequencies = np.linspace(low, high, count)
    return freqz(taps, worN=frequencies, fs=1)[1] * np.exp(2j * np.pi * frequencies * delay)


@pytest.mark.parametrize(
    ("numtaps", "bands", "desired", "delay"),
    [(25, LOW_PASS, [1, 0], 7), (12, [0, 0.4], [1], 5.3), (12, [0, 0.1], [1], -1)],
)
@pytest.mark.filterwarnings("ignore:The gain between")
def test_the_ripple_is_that_of_clarabel_on_a_fine_grid(numtaps, bands, desired, delay):
    result, edges = design_fir(numtaps, bands, desired, delay=delay), np.reshape(bands, (-1, 2))
    assert result.success
    assert result.x.dtype == float
    errors = [
        response(result.x, delay, *one) - gain for one, gain in zip(edges, desired, strict=True)
    ]
    assert np.abs(errors).max() == pytest.approx(result.ripple, rel=1e-4)
    A = np.vstack(
        [
            np.transpose([response(tap, delay, *one, 400) for tap in np.eye(numtaps)])
            for one in edges
        ]
    )
    # Clarabel's tolerances are absolute.
    Q = np.linalg.qr(np.vstack([A.real, A.imag]))[0].reshape(2, -1, numtaps)
    b = np.repeat(desired, 400) - A @ result.x
    optimum = result.ripple * least(Q[0] + 1j * Q[1], b / result.ripple, real=True)
    assert result.ripple == pytest.approx(optimum, rel=2e-3)


@pytest.mark.parametrize(
    ("bands", "desired", "kind"),
    [
        (LOW_PASS, [1, 0], "bandpass"),
        ([0.05, 0.45], [1], "hilbert"),
        ([0, 0.4], [1], "differentiator"),
    ],
)
def test_the_delay_of_the_centre_gives_linear_phase(bands, desired, kind):
    linear, delayed = (design_fir(21, bands, desired, type=kind, delay=one) for one in (None, 10))
    assert delayed.success
    np.testing.assert_allclose(delayed.x, linear.x, atol=0.01 * linear.ripple)


def test_a_complex_gain_can_state_the_delay():
    result = design_fir(12, [0, 0.4], lambda f: np.exp(-0.6j * np.pi * f), delay=5)
    assert result.ripple == pytest.approx(design_fir(12, [0, 0.4], [1], delay=5.3).ripple, rel=1e-3)


def test_a_fixed_ripple_gives_the_design_of_the_matching_weight():
    fixed = design_fir(41, LOW_PASS, [1, 0], delay=12, ripple=[None, 1e-3])
    assert fixed.success
    assert np.abs(response(fixed.x, 12, 0.15, 0.5)).max() <= 1e-3
    weighted = design_fir(41, LOW_PASS, [1, 0], delay=12, weight=[1, fixed.ripple / 1e-3])
    assert weighted.ripple == pytest.approx(fixed.ripple, rel=1e-3)


def test_the_gain_between_the_bands_is_limited():
    result = design_fir(31, [0, 0.1, 0.2, 0.5], [1, 0], delay=4, max_gain=1.02)
    assert result.success
    assert np.abs(response(result.x, 4, 0.1, 0.2)).max() == pytest.approx(1.02, rel=1e-4)
    hopeless = design_fir(31, LOW_PASS, [1, 0], delay=9, ripple=[0.01, None], max_gain=0.5)
    assert hopeless.status is Status.INFEASIBLE


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"delay": np.nan}, ValueError, "delay must be"),
        ({"delay": 3, "lp": "simplex"}, ValueError, "cone program"),
        ({"desired": lambda f: 1j * f}, TypeError, "desired is complex"),
    ],
)
def test_bad_input_is_named(keywords, error, message):
    with pytest.raises(error, match=message):
        design_fir(**{"numtaps": 21, "bands": LOW_PASS, "desired": [1, 0], **keywords})
