"""Guesses at the points where the least error alternates, as places along an error curve."""

from collections.abc import Iterator

import numpy as np

from supnorm._approximation.peaks import Curve, alternation
from supnorm._types import Floats, Indices

MOST_MISSING = 4
"""Two steps down in both degrees, as between the best types for an even function."""


def alternating_peaks(curve: Curve, count: int) -> Indices | None:
    chosen = alternation(curve.errors[curve.peaks], count)
    return None if chosen is None else curve.peaks[chosen]


def guesses(curve: Curve, count: int) -> Iterator[list[Floats]]:
    """Batches of them, the likeliest first: the curve's own peaks, then fewer that are stretched.

    Peaks crowd at a singular point, and the number on each side of it must be right.
    """
    for missing in range(min(MOST_MISSING + 1, count - 1)):
        if (peaks := alternating_peaks(curve, count - missing)) is None:
            continue
        batch = [_stretched(peaks, count)]
        spans = curve.points[peaks[2:]] - curve.points[peaks[:-2]]
        crowded = int(spans.argmin()) + 1 if spans.size else 0
        if missing and 1 < crowded < peaks.size - 2:
            for size in range(crowded + 1, crowded + missing + 2):
                left, right = peaks[: crowded + 1], peaks[crowded:]
                batch.append(
                    np.append(_stretched(left, size), _stretched(right, count + 1 - size)[1:])
                )
        for end in {0, curve.points.size - 1} - {*peaks} if missing else ():
            batch.append(_stretched(np.union1d(peaks, end), count))
        yield batch


def spread(curve: Curve, parts: int, most: int) -> Indices:
    """The ends, the `most` highest peaks, and points that cut the curve between them in `parts`."""
    peaks = curve.peaks[np.argsort(-np.abs(curve.errors[curve.peaks]))[:most]]
    peaks = np.union1d(peaks, [0, curve.points.size - 1])
    return np.unique(_stretched(peaks, parts * (peaks.size - 1) + 1).round().astype(np.intp))


def _stretched(places: Indices, count: int) -> Floats:
    return np.interp(np.linspace(0, places.size - 1, count), np.arange(places.size), places)
