"""Short moves, over which a change of the Jacobian shows the curvature."""

import numpy as np

from supnorm._hashing import scatter
from supnorm._model.bounds import Box
from supnorm._model.function import UserFunction
from supnorm._types import Floats

PROBE = 1e-3
"""The relative move that tells which slopes vary."""

STEP, NOISY_STEP = 1e-7, 1e-4
"""Relative steps, for exact Jacobians and for those that are differences themselves."""


def difference_step(functions: list[UserFunction]) -> float:
    return NOISY_STEP if any(function.by_differences for function in functions) else STEP


def displaced(x: Floats, box: Box, lengths: Floats) -> Floats:
    """Each variable moved within the box, by unequal parts of these lengths lest moves cancel."""
    lengths = lengths * (1 + scatter(x.size)) / 2
    room = box.around(x)
    upwards = (room.upper >= lengths) | (room.upper >= -room.lower)
    return box.clip(x + np.where(upwards, lengths, -lengths))
