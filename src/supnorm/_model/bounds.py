"""Bounds on the variables."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import Bounds

from supnorm._hashing import scatter
from supnorm._linalg._vectors import move_within
from supnorm._model.arrays import as_floats
from supnorm._model.bound_forms import read_bounds
from supnorm._types import Floats, Indices

BoundsLike: TypeAlias = Bounds | Sequence[Any] | Floats | None


class Box(NamedTuple):
    """lower <= x <= upper, with infinities where there is no limit."""

    lower: Floats
    upper: Floats

    def clip(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def around(self, x: Floats) -> "Box":
        """The limits of a step from x."""
        return Box(self.lower - x, self.upper - x)

    def move(self, x: Floats, step: Floats) -> Floats:
        """x + step, exactly on every bound that the step reaches."""
        return move_within(x, step, self.lower, self.upper)

    def displaced(self, x: Floats, lengths: Floats) -> Floats:
        """Each variable moved by an unequal part of its length, lest the moves cancel."""
        lengths, room = lengths * (1 + scatter(x.size)) / 2, self.around(x)
        upwards = (room.upper >= lengths) | (room.upper >= -room.lower)
        return self.clip(x + np.where(upwards, lengths, -lengths))

    def excess(self, x: Floats) -> Floats:
        """How far each entry lies outside its limits."""
        return np.maximum(np.maximum(self.lower - x, x - self.upper), 0.0)

    def take(self, indices: Indices) -> "Box":
        return Box(self.lower[indices], self.upper[indices])

    def followed_by(self, other: "Box") -> "Box":
        return Box(np.append(self.lower, other.lower), np.append(self.upper, other.upper))

    def bounded(self) -> Indices:
        """The entries that have a finite limit."""
        return np.flatnonzero(np.isfinite(self.lower) | np.isfinite(self.upper))

    def limited(self) -> bool:
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())


def as_box(bounds: BoundsLike, size: int, start: Floats | None = None) -> Box:
    """Check the `bounds` argument of a problem with `size` variables.

    It may warn, so a call that hands its bounds on to another passes them as `Bounds`.
    """
    if bounds is None:
        return Box(np.full(size, -np.inf), np.full(size, np.inf))
    if isinstance(bounds, Bounds):
        return as_limits(bounds.lb, bounds.ub, size, "bounds", "variable")
    return as_limits(*read_bounds(bounds, size, start), size, "bounds", "variable")


def as_limits(lower: Any, upper: Any, size: int, name: str, item: str) -> Box:
    """Check the two limits of `size` variables or rows; one number serves for all."""
    vectors = []
    for given, label in ((lower, "lower"), (upper, "upper")):
        array = as_floats(given, name)
        if array.ndim > 1 or array.size not in (1, size):
            raise ValueError(f"{name} must have {size} {label} limits, got shape {array.shape}")
        vectors.append(np.broadcast_to(array, size).copy())
    box = Box(*vectors)
    empty = ~(box.lower <= box.upper) | (box.lower == np.inf) | (box.upper == -np.inf)
    if empty.any():
        index = int(empty.argmax())
        raise ValueError(
            f"{name}: the limits of {item} {index} are crossed or NaN "
            f"(lower {box.lower[index]:g}, upper {box.upper[index]:g})"
        )
    return box
