"""The noise of a function, measured along a ray (after Moré and Wild, 2011).

What a polynomial leaves of a row over a short window is noise or curvature. Curvature's part
falls steeply with the window's length, and a kink's in proportion. The part of noise stays
flat, down to windows so short that a rounded row is constant in them. A fast oscillation
looks flat too, but noise alone still jumps when an interval is halved many times.
"""

from collections.abc import Callable

import numpy as np

from supnorm._hashing import scatter
from supnorm._model.bounds import Box
from supnorm._model.differences import LOST
from supnorm._types import Explicit, Floats, Mask

WINDOWS = 1e-6 * 15.0 ** np.arange(6)
"""Relative to the variables' sizes."""

NODES = np.array([0, 0.1303, 0.2917, 0.4142, 0.5772, 0.7321, 0.8542, 1.0])
"""Uneven, since rounding errors at even steps can lie on a line."""

DEGREE = 3
FLAT = 5.0
"""Noise differs by less than this factor between neighbouring windows, and a kink by 15."""

SHORTEST = 3e-8
"""What is continuous at the scale of a forward difference is no noise."""

GLANCE = 1e-3
"""The relative step of the quick test, and the part by which a slope may be wrong in it."""


class Ray:
    """The rows along one direction from x, within the bounds and away from zero if possible."""

    def __init__(
        self,
        rows: Callable[[Floats], Floats],
        box: Box,
        x: Floats,
        values: Floats,
        jacobian: Explicit,
        sizes: Floats,
    ) -> None:
        self._rows, self._box, self._x, self._values = rows, box, x, values
        self._jacobian = jacobian
        lengths = sizes * (1 + scatter(x.size)) / 2
        below, above = np.minimum(x - box.lower, lengths), np.minimum(box.upper - x, lengths)
        self._direction = np.where((above > below) | ((above == below) & (x >= 0)), above, -below)

    def is_suspect(self) -> bool:
        """Whether steps far longer than a difference show other slopes, or a short one stairs."""
        one, two, three = (self._change(times * GLANCE) for times in (1, 2, 3))
        short = self._change(GLANCE**2 / 10)
        with np.errstate(all="ignore"):
            predicted = self._jacobian @ (GLANCE * self._direction)
            second, third = two - 2 * one, three - 3 * two + 3 * one
            sizes = abs(self._jacobian) @ np.abs(GLANCE * self._direction) + np.abs(second)
            terms = np.abs(self._values) + abs(self._jacobian) @ np.abs(self._x)
            # Rows far smaller than the rest, as in the tail of a peak, curve on any scale.
            negligible = 100 * LOST * terms + GLANCE**2 * sizes.max()
            error = np.abs(one - second / 2 + third / 3 - predicted)
            wrong = error > GLANCE * sizes + np.abs(third) + negligible
            stairs = np.abs(short / (GLANCE / 10) - predicted) > sizes / 10 + 100 * negligible
        return bool((wrong | stairs).any())

    def noise(self) -> Floats:
        """Twice each row's standard deviation; zero where it is as smooth as doubles allow."""
        noise, windows = np.zeros(self._values.size), self._windows()
        if len(windows) < 2:
            return noise
        scatters = [_scatter(window) for window in windows]
        # The Jacobian may be all noise, so the size of the rows' terms comes from their changes.
        spans = np.abs(np.array(windows)).max(axis=1)
        rates = (spans / WINDOWS[: len(windows), None])[-3:].min(axis=0)
        rounding = LOST * (np.abs(self._values) + rates + spans)
        for index in range(len(windows) - 1):
            low, high = np.sort(scatters[index : index + 2], axis=0)
            flat = (high <= FLAT * low) & (low > rounding[index + 1]) & (low > FLAT * noise / 2)
            if flat.any() and self._jumps(windows[index], WINDOWS[index], flat):
                noise[flat] = np.sqrt(2) * np.hypot(low, high)[flat]
        if noise.any():
            # Other rows show noise in one window only, or are too flat to cross a stair in two.
            seen = np.where(np.array(scatters) > rounding, scatters, np.inf).min(axis=0)
            rest = (noise == 0) & (seen < np.inf) & ((scatters[0] > rounding[0]) | (spans[0] == 0))
            noise[rest] = np.minimum(2 * seen[rest], np.median(noise[noise > 0]))
        return noise

    def _change(self, distance: float) -> Floats:
        with np.errstate(all="ignore"):
            return self._rows(self._box.clip(self._x + distance * self._direction)) - self._values

    def _windows(self) -> list[Floats]:
        """The rows' changes at the nodes of each window, as far as they are finite."""
        windows: list[Floats] = []
        for length in WINDOWS:
            changes = np.array([0 * self._values, *map(self._change, length * NODES[1:])])
            if not np.abs(changes).max() < 1e150:
                break
            windows.append(changes)
        return windows

    def _jumps(self, window: Floats, length: float, rows: Mask) -> bool:
        """Whether a typical one of the rows keeps a jump as the interval around it is halved."""
        deviations = _scatter(window)
        row = np.flatnonzero(rows)[np.argsort(deviations[rows])[np.count_nonzero(rows) // 2]]
        places, changes = length * NODES, window[:, row]
        slope = changes[-1] / length
        for sign in (1, -1) if slope >= 0 else (-1, 1):
            rises = sign * (changes - slope * places)
            first = int(np.diff(rises).argmax())
            (left, right), (low, high) = places[first : first + 2], rises[first : first + 2]
            while right - left > SHORTEST and high - low > deviations[row] / 4:
                middle = (left + right) / 2
                rise = sign * (self._change(middle)[row] - slope * middle)
                if rise - low >= high - rise:
                    right, high = middle, rise
                else:
                    left, low = middle, rise
            if high - low > deviations[row] / 4:
                return True
        return False


def _scatter(window: Floats) -> Floats:
    """The standard deviation of each row about its polynomial."""
    basis = np.linalg.qr(np.vander(2 * NODES - 1, DEGREE + 1), mode="complete")[0]
    return np.sqrt(np.square(basis[:, DEGREE + 1 :].T @ window).mean(axis=0))
