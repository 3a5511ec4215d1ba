import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.signal import freqz, remez

from supnorm import Status
from supnorm.filters import design_fir

LOW_PASS = [0, 0.1, 0.15, 0.5]
UNEVEN_GAPS = [0, 0.29, 0.301, 0.36, 0.402, 0.5]


def gain(taps, low, high):
    return np.abs(freqz(taps, worN=np.linspace(low, high, 40 * len(taps) + 2000), fs=1)[1])


def errors(taps, bands, desired):
    pairs = zip(np.reshape(bands, (-1, 2)), desired, strict=True)
    return np.array([np.abs(gain(taps, *band) - wanted).max() for band, wanted in pairs])


@pytest.mark.parametrize("numtaps", [30, 31])
@pytest.mark.parametrize(
    ("bands", "desired", "keywords"),
    [
        (LOW_PASS, [1, 0], {"weight": [1, 10]}),
        ([0.05, 0.45], [1], {"type": "hilbert"}),
        ([0, 100, 200, 500], [2, 0], {"type": "differentiator", "fs": 1000}),
    ],
)
def test_all_four_types_have_the_taps_of_remez(numtaps, bands, desired, keywords):
    result = design_fir(numtaps, bands, desired, **keywords)
    assert result.success
    np.testing.assert_allclose(
        result.x, remez(numtaps, bands, desired, grid_density=256, **keywords), atol=2e-6
    )


@pytest.mark.parametrize(("numtaps", "stop"), [(35, 0.15), (200, 0.12), (1001, 0.105)])
def test_the_ripple_is_that_of_pm_remez(numtaps, stop):
    pm_remez = pytest.importorskip("pm_remez")
    bands = [0, 0.1, stop, 0.5]
    result = design_fir(numtaps, bands, [1, 0], weight=[1, 3])
    assert result.success
    assert result.ripple == pytest.approx(
        pm_remez.remez(numtaps, bands, [1, 0], weight=[1, 3]).weighted_error, rel=1e-3
    )
    assert errors(result.x, bands, [1, 0]) * [1, 3] == pytest.approx(result.band_ripples, rel=1e-3)
    assert result.lower_bound <= result.ripple <= 1.001 * result.lower_bound


def test_a_long_filter_with_a_spare_ripple():
    """The ripple is that of pm-remez."""
    result = design_fir(4001, [0, 0.2, 0.2 + 3 / 4001, 0.5], [1, 0])
    assert result.success
    assert result.ripple == pytest.approx(1.544483e-3, rel=1e-3)


@pytest.mark.parametrize("lp", ["simplex", "ipm", "structured"])
def test_back_ends_agree(lp):
    assert design_fir(41, LOW_PASS, [1, 0], lp=lp).ripple == pytest.approx(0.0108016, rel=1e-3)


def test_responses_and_weights_as_functions():
    result = design_fir(
        45,
        [0, 20, 30, 50],
        [lambda f: 1 / np.sinc(f / 100), 0],
        weight=lambda f: 1 + f / 10,
        fs=100,
    )
    frequencies = np.linspace(0, 0.2, 40 * 45 + 2000)
    weighted = (1 + 10 * frequencies) * np.abs(gain(result.x, 0, 0.2) - 1 / np.sinc(frequencies))
    assert weighted.max() == pytest.approx(result.ripple, rel=1e-3)
    assert result.active.size >= 24


@pytest.mark.parametrize(
    ("numtaps", "bands", "desired"),
    [(542, [0, 0.155, 0.2, 0.5], [1, 0]), (401, LOW_PASS, [1, 0.01])],
)
def test_a_best_error_below_rounding(numtaps, bands, desired):
    result = design_fir(numtaps, bands, desired)
    assert (result.success, result.nit) == (True, 1)
    assert errors(result.x, bands, desired).max() < 1e-11
    assert gain(result.x, 0, 0.5).max() < 1.01


def test_a_large_gain_between_the_bands():
    with pytest.warns(UserWarning, match="gain between the bands reaches 140.; max_gain"):
        free = design_fir(200, UNEVEN_GAPS, [0, 1, 0])
    bounded = design_fir(200, UNEVEN_GAPS, [0, 1, 0], max_gain=1.1)
    assert bounded.success
    assert gain(bounded.x, 0, 0.5).max() <= 1.1
    assert free.ripple < bounded.ripple < 1.2 * free.ripple


def test_a_band_narrower_than_the_grid():
    result = design_fir(101, [1000, 1011.5], [1], fs=20000)
    assert result.success
    assert errors(result.x, [0.05, 0.050575], [1]) < 1e-10


def test_a_fixed_ripple_equals_the_weights_that_give_it():
    weighted = design_fir(61, LOW_PASS, [1, 0], weight=[1, 100])
    fixed = design_fir(61, LOW_PASS, [1, 0], ripple=[weighted.ripple, None])
    assert fixed.success
    assert errors(fixed.x, LOW_PASS, [1, 0])[0] <= weighted.ripple
    assert fixed.ripple == pytest.approx(weighted.ripple / 100, rel=1e-3)


def test_constraints_on_the_taps():
    result = design_fir(
        61,
        LOW_PASS,
        [1, 0],
        constraints=LinearConstraint(np.ones(61), 1, 1),
        bounds=[(-0.03, None)] * 61,
    )
    assert result.success
    assert result.x.sum() == pytest.approx(1, abs=1e-10)
    assert result.x.min() == pytest.approx(-0.03, abs=1e-6)


def test_a_ripple_that_cannot_be_had():
    result = design_fir(
        11, [0, 0.1, 0.12, 0.3, 0.4, 0.5], [1, 0, 1], ripple=[1e-3, 1e-3, None], max_gain=1e3
    )
    assert result.status is Status.INFEASIBLE


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((0, LOW_PASS, [1, 0]), {}, "numtaps must be at least 1"),
        ((9, [0, 0.2, 0.1, 0.5], [1, 0]), {}, "bands must be pairs"),
        ((9, [0, 0.6], [1]), {}, "at most fs/2"),
        ((9, LOW_PASS, [1]), {}, "desired must have an entry for each of the 2 bands"),
        ((9, LOW_PASS, [1, 0]), {"weight": [1, -1]}, "weight must be above 0"),
        ((9, LOW_PASS, [1, 0]), {"ripple": [0.1, 0.1]}, "ripple fixes every band"),
        ((10, LOW_PASS, [0, 1]), {}, "always zero; .* change numtaps by one"),
        ((9, LOW_PASS, lambda f: np.nan * f), {}, "desired must be finite"),
    ],
)
def test_bad_input_is_named(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        design_fir(*arguments, **keywords)
