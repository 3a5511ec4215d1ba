"""How far a direction can be followed, and where it leads when it is projected at each limit."""

from typing import NamedTuple

import numpy as np

from supnorm._smooth.rosen.face import Face
from supnorm._types import Floats, Indices

SPENT = 1e-9
"""A direction that has shrunk this far has nowhere left to go."""

UNCHECKED = 16
"""Of this many breakpoints, one has its projection refined and checked for drift."""


class Breakpoint(NamedTuple):
    length: float
    items: Indices
    signs: Floats


def first_breakpoint(face: Face, x: Floats, direction: Floats) -> Breakpoint:
    return Breakpoint(*face.walker(x).walk(direction, face.signs))


def follow(face: Face, x: Floats, direction: Floats) -> Floats:
    """The step of unit length along a path that activates each limit it meets, and slides on."""
    walker, step, left = face.walker(x), np.zeros(x.size), 1.0
    least, breakpoints = SPENT**2 * (direction @ direction), 0
    while direction @ direction > least:
        length, items, signs = walker.walk(direction, face.signs)
        if length >= left:
            return step + left * direction
        step += length * direction
        left, breakpoints = left - length, breakpoints + 1
        face.activate(items, signs)
        direction = face.projector.split(direction, checked=breakpoints % UNCHECKED == 0)[0]
    return step
