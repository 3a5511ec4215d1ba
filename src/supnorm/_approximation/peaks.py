"""Grids on an interval, and the true peaks of an error between their points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from supnorm._types import Floats, Indices, Numbers

ROUGH = 0.05
"""A grid is refined where the error leaves its chords by this part of its largest value."""

MOST_SPLITS, MOST_POINTS = 60, 200_000
"""Each split or zoom narrows a cell four times. Near zero the floats would allow hundreds."""

QUARTERS = np.linspace(0, 1, 5)


class Curve(NamedTuple):
    """An error at rising points, among which are its peaks."""

    points: Floats
    errors: Numbers
    peaks: Indices

    @property
    def height(self) -> float:
        return float(np.abs(self.errors).max())


def grid(low: float, high: float, peaks: float, density: float) -> Floats:
    """`density` points for each expected peak. Like the peaks, they crowd towards the ends."""
    angles = np.linspace(0, np.pi, int(density * (np.pi / 2 * peaks + 4)))
    inner = low + (high - low) * np.sin(angles / 2) ** 2
    return np.unique(np.clip(np.append(inner[:-1], high), low, high))


def trace(
    error: Callable[[Floats], Numbers], points: Floats, accuracy: float, noise: float
) -> Curve:
    """The error on a grid that resolves it, with each peak to this relative accuracy.

    Features below `noise` are not followed.
    """
    points, errors = _resolved(error, points, noise)
    found = _zoomed(error, points, errors, local_peaks(errors), accuracy, noise)
    points, errors = _merged(points, errors, *found)
    return Curve(points, errors, local_peaks(errors))


def local_peaks(errors: Numbers) -> Indices:
    """Of a real error, those above and below zero, which at a jump are neighbours."""
    middle = np.abs(errors)
    before, after = (_seen_from(errors, np.roll(errors, shift)) for shift in (1, -1))
    before[0] = after[-1] = -np.inf
    return np.flatnonzero((middle > before) & (middle >= after))


def alternation(errors: Floats, count: int) -> Indices | None:
    """So many errors of alternating sign: the largest of all, and the least as large as can be."""

    def runs(least: float) -> tuple[Indices, Indices]:
        kept = np.flatnonzero(sizes >= least)
        return kept, np.cumsum(np.diff(np.sign(errors[kept]), prepend=0) != 0) - 1

    sizes = np.abs(errors)
    levels = np.unique(sizes[sizes > 0])
    if not levels.size or runs(levels[0])[1][-1] + 1 < count:
        return None
    low, high = 0, levels.size
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if runs(levels[middle])[1][-1] + 1 >= count else (low, middle)
    kept, labels = runs(levels[low])
    chosen = kept[np.lexsort((-sizes[kept], labels))][np.diff(labels, prepend=-1) > 0]
    first = np.clip(sizes[chosen].argmax() - count // 2, 0, chosen.size - count)
    return chosen[first : first + count]


def _seen_from(peaks: Numbers, others: Numbers) -> Floats:
    """The heights of other errors, on the side of zero where a peak lies."""
    return np.abs(others) if np.iscomplexobj(others) else np.where(peaks < 0, -others, others)


def _merged(
    points: Floats, errors: Numbers, more: Floats, theirs: Numbers
) -> tuple[Floats, Numbers]:
    merged, places = np.unique(np.append(points, more), return_index=True)
    return merged, np.append(errors, theirs)[places]


def _between(low: Floats, high: Floats) -> Floats:
    return np.minimum(low[:, None] + (high - low)[:, None] * QUARTERS, high[:, None])


def _resolved(
    error: Callable[[Floats], Numbers], points: Floats, noise: float
) -> tuple[Floats, Numbers]:
    errors = error(points)
    for _ in range(MOST_SPLITS):
        widths, rises = np.diff(points), np.diff(errors)
        shares = widths[:-1] / (widths[:-1] + widths[1:])
        bends = np.abs(rises[:-1] - shares * (rises[:-1] + rises[1:]))
        rough = np.flatnonzero(bends > ROUGH * np.abs(errors).max() + noise)
        if not rough.size or points.size + 6 * rough.size > MOST_POINTS:
            break
        cells, count = np.union1d(rough, rough + 1), points.size
        more = _between(points[cells], points[cells + 1])[:, 1:-1].ravel()
        points, errors = _merged(points, errors, more, error(more))
        if points.size == count:
            break
    return points, errors


def _zoomed(
    error: Callable[[Floats], Numbers],
    points: Floats,
    errors: Numbers,
    tops: Indices,
    accuracy: float,
    noise: float,
) -> tuple[Floats, Numbers]:
    """Narrows each peak's bracket until the error hardly varies in it. A cusp takes longest."""
    around = np.clip(tops[:, None] + np.arange(-1, 2), 0, points.size - 1)
    brackets, values, pending = points[around], errors[around], np.arange(tops.size)
    for _ in range(MOST_SPLITS):
        heights = _seen_from(values[pending, 1:2], values[pending])
        low, top, high = brackets[pending].T
        steep = heights[:, 1] - heights.min(axis=1) > accuracy * heights[:, 1] + noise
        unsettled = steep & (high - low > 2 * np.spacing(np.abs(top)))
        pending, low, top, high = (one[unsettled] for one in (pending, low, top, high))
        if not pending.size:
            break
        top = np.where((low < top) & (top < high), top, low + (high - low) / 2)
        trials = np.hstack([_between(low, top)[:, :-1], _between(top, high)])
        found = error(trials.ravel()).reshape(trials.shape)
        best = _seen_from(values[pending, 1:2], found).argmax(axis=1)
        around = np.clip(best[:, None] + np.arange(-1, 2), 0, trials.shape[1] - 1)
        rows = np.arange(pending.size)[:, None]
        brackets[pending], values[pending] = trials[rows, around], found[rows, around]
    return brackets[:, 1], values[:, 1]
