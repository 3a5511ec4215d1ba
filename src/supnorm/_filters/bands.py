"""The bands of a specification, checked. Frequencies are in cycles per sample."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._approximation.family import Band, Profile
from supnorm._filters.amplitude import Phase
from supnorm._model.arrays import as_floats, as_vector, require_finite
from supnorm._model.settings import number
from supnorm._types import Floats

NEAR_ZERO = 1e-9
"""Where a differentiator's relative error is taken in place of its limit at zero."""


def as_bands(
    bands: ArrayLike,
    desired: Any,
    weight: Any,
    ripple: Any,
    fs: float,
    differentiator: bool,
    allow_complex: bool,
) -> list[Band]:
    edges = as_vector(as_floats(bands, "bands").ravel(), "bands") / fs
    if edges.size % 2 or (np.diff(edges) < 0).any() or edges[0] < 0 or edges[-1] > 0.5:
        raise ValueError(
            f"bands must be pairs of edges that rise from 0 to at most fs/2 = {fs / 2:g}"
        )
    count = edges.size // 2
    columns = zip(
        edges.reshape(-1, 2).tolist(),
        _per_band(desired, count, "desired"),
        _per_band([1.0] * count if weight is None else weight, count, "weight"),
        _per_band([None] * count if ripple is None else ripple, count, "ripple"),
        strict=True,
    )
    checked = []
    for (low, high), gain, importance, limit in columns:
        limit = None if limit is None else number(limit, "ripple", above=0.0)
        band = Band(
            low,
            high,
            _profile(gain, fs, "desired", allow_complex),
            _profile(importance if limit is None else 1.0, fs, "weight"),
            limit,
        )
        checked.append(_as_slope(band) if differentiator else band)
    if all(band.limit is not None for band in checked):
        raise ValueError("ripple fixes every band; leave one as None, to be made small")
    return checked


def gaps_between(bands: list[Band], max_gain: float) -> list[Band]:
    """The frequencies in no band, as bands that limit the gain."""
    edges = [(0.0, 0.0), *((band.low, band.high) for band in bands), (0.5, 0.5)]
    gaps = [(low, high) for (_, low), (high, _) in pairwise(edges) if low < high]
    return [Band(low, high, np.zeros_like, np.ones_like, max_gain) for low, high in gaps]


def require_attainable(bands: list[Band], phase: Phase, fs: float) -> None:
    for band in bands:
        for zero in set(phase.forced_zeros) & {band.low, band.high}:
            at_zero, in_middle = np.abs(band.desired(np.array([zero, (band.low + band.high) / 2])))
            if at_zero > 1e-9 * max(in_middle, 1.0) and band.weight(np.array([zero]))[0] > 0:
                cure = "move the band's edge" + " or change numtaps by one" * (zero > 0)
                raise ValueError(
                    f"desired is {at_zero:g} at frequency {zero * fs:g}, where this type of filter "
                    f"with {phase.numtaps} taps is always zero; {cure}"
                )


def _per_band(given: Any, count: int, name: str) -> list[Any]:
    items = [given] * count if callable(given) else list(given) if np.iterable(given) else [given]
    if len(items) != count:
        raise ValueError(
            f"{name} must have an entry for each of the {count} bands, got {len(items)}"
        )
    return items


def _profile(given: Any, fs: float, name: str, allow_complex: bool = False) -> Profile:
    least = 0.0 if name == "weight" else -np.inf
    if not callable(given):
        constant = number(given, name, above=least)
        return lambda frequencies: np.full(frequencies.shape, constant)

    def profile(frequencies: Floats) -> Floats:
        values = as_floats(
            given(fs * frequencies), f"the value of {name}", allow_complex=allow_complex
        )
        if values.shape not in ((), frequencies.shape):
            raise ValueError(
                f"{name} must return a value for each frequency, got shape {values.shape}"
            )
        values = np.broadcast_to(values, frequencies.shape)
        require_finite(values, f"the value of {name}")
        if (values.real < least).any():
            raise ValueError(
                f"{name} is negative at frequency {fs * frequencies[values.argmin()]:g}"
            )
        return values

    return profile


def _as_slope(band: Band) -> Band:
    """As in `scipy.signal.remez`: `desired` is a slope, and where it is not zero the error
    counts relative to the frequency."""
    sloped = replace(band, desired=lambda frequencies: frequencies * band.desired(frequencies))
    if not band.desired(np.linspace(band.low, band.high, 5)).any():
        return sloped
    return replace(
        sloped,
        low=max(band.low, NEAR_ZERO),
        high=max(band.high, NEAR_ZERO),
        weight=lambda frequencies: band.weight(frequencies) / frequencies,
    )
