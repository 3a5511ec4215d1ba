"""SciPy's Remez exchange, as the start of a plain design.

On its fixed grid it ends some percent above the least ripple, and further for long filters, but
with about the right peaks.
"""

import numpy as np

from supnorm._approximation.family import Band
from supnorm._filters.amplitude import Phase
from supnorm._types import Floats

LEAST_COVERED = 0.1
"""Of the sampling frequency. With too few grid points in the bands, SciPy's code can crash."""

LEAST_TAPS = 8


def first_design(phase: Phase, bands: list[Band], kind: str) -> Floats | None:
    """The coefficients, if the specification is one that SciPy can take and it finds any."""
    from scipy.signal import remez

    edges = np.array([(band.low, band.high) for band in bands])
    if phase.numtaps < LEAST_TAPS or np.diff(edges).sum() < LEAST_COVERED:
        return None
    samples = np.linspace(edges[:, 0], edges[:, 1], 5, axis=1)
    pairs = list(zip(bands, samples, strict=True))
    gains = np.array([band.desired(points) for band, points in pairs])
    weights = np.array([band.weight(points) for band, points in pairs])
    if kind == "differentiator":
        weights = weights * np.where(gains.any(axis=1, keepdims=True), samples, 1.0)
        gains = gains / np.maximum(samples, np.finfo(float).tiny)
    if not all(np.allclose(one, one[:, :1], rtol=1e-9, atol=0) for one in (gains, weights)):
        return None
    try:
        taps = remez(
            phase.numtaps, edges.ravel(), gains[:, 0], weight=weights[:, 0], type=kind, fs=1
        )
    except ValueError:
        return None
    to_taps = phase.to_taps
    return taps @ to_taps / (to_taps * to_taps).sum(axis=0) if np.abs(taps).max() < 1e100 else None
