"""The points of a forward or central difference, never outside the bounds, and what they show."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from supnorm._model.bounds import Box
from supnorm._model.groups import Group, Layout
from supnorm._types import Floats, Mask

Sampler = Callable[[Iterable[Any]], Iterator[Any]]
"""Evaluates the rows at many points."""


class Offsets(NamedTuple):
    """Two moves for each variable, of which a forward difference takes the first."""

    near: Floats
    far: Floats


class Stencil:
    """The differences at one point. The three vectors hold an entry for each of the layout's."""

    def __init__(self, sample: Sampler, layout: Layout, box: Box, x: Floats, values: Floats):
        self._sample, self._layout, self._box = sample, layout, box
        self._x, self._values = x, values
        self._room = box.around(x)
        self._turned = np.zeros(x.size, dtype=bool)
        self.movable = self._room.lower < self._room.upper
        self.slopes, self.changes, self.second_differences = np.zeros((3, layout.entries))

    def offsets(self, lengths: Floats, central: Mask) -> Offsets:
        room, x = self._room, self._x
        reach = np.where(central, 2.0, 1.0)
        upwards = (room.upper >= reach * lengths) | (room.upper >= -room.lower)
        both = central & (np.minimum(room.upper, -room.lower) >= lengths)
        one_sided = np.where(
            upwards,
            np.minimum(lengths, room.upper / reach),
            np.maximum(-lengths, room.lower / reach),
        )
        near = np.where(both, lengths, one_sided)
        far = np.where(both, -lengths, 2 * near) * central
        # As they will be after rounding.
        return Offsets(self._box.clip(x + near) - x, self._box.clip(x + far) - x)

    def measure(self, offsets: Offsets, pending: Mask) -> None:
        """Fill in the entries of the groups that have a pending column."""
        near, far = offsets
        groups = [group for group in self._layout.groups if pending[group.members].any()]
        # The weights of the parabola through the three points, or of the line through two.
        curved = (near != 0) & (far != 0) & (far != near)
        with np.errstate(all="ignore"):
            of_near = np.where(curved, far / (far - near), 1.0) / np.where(near != 0, near, np.inf)
            of_far = np.where(curved, near / (near - far) / far, 0.0)
        in_second = np.where(near * far < 0, 1.0, -2.0)
        moves = [(group, near, of_near, in_second) for group in groups]
        moves += [
            (group, far, of_far, np.ones(far.size))
            for group in groups
            if curved[group.members].any()
        ]
        for group in groups:
            self.slopes[group.places] = self.changes[group.places] = 0.0
            self.second_differences[group.places] = 0.0
        samples = self._sample(self._box.clip(moved(self._x, *move[:2])) for move in moves)
        for (group, _, weights, second), sampled in zip(moves, samples, strict=True):
            places = group.places
            with np.errstate(all="ignore"):
                change = sampled[group.rows] - self._values[group.rows]
                self.slopes[places] += weights[group.columns] * change
                self.second_differences[places] += second[group.columns] * change
            self.changes[places] = np.maximum(self.changes[places], np.abs(change))

    def turn(self, broken: Mask, offsets: Offsets) -> Mask:
        """Beyond the edge of the function's domain, the other side may still serve.

        Gives the broken columns that have such a side, to which they are now confined.
        """
        turning = broken & ~self._turned
        self._turned |= broken
        self._room = room = Box(
            np.where(turning & (offsets.near < 0), 0, self._room.lower),
            np.where(turning & (offsets.near > 0), 0, self._room.upper),
        )
        return turning & (room.lower < room.upper)


def moved(x: Any, group: Group, offsets: Any) -> Any:
    point = x.copy()
    point[group.members] += offsets[group.members]
    return point
