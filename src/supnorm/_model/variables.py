"""The user's x, which may be complex or have several axes, and the real vector in its place."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from supnorm._model.arrays import as_floats, as_vector
from supnorm._model.complex_parts import from_parts
from supnorm._types import Floats, Numbers


@dataclass(frozen=True)
class Variables:
    is_complex: bool = False
    shape: tuple[int, ...] | None = None
    """None for a vector. A number and a single column count as vectors."""
    was_column: bool = False

    @classmethod
    def of(cls, start: ArrayLike, name: str, allow_complex: bool) -> tuple["Variables", Numbers]:
        """With the start as a vector."""
        shape = () if sp.issparse(start) else as_floats(start, name, allow_complex=True).shape
        is_vector = len(shape) < 2 or shape[1:] == (1,)
        vector = as_vector(
            start if is_vector else np.ravel(start), name, allow_complex=allow_complex
        )
        return cls(
            np.iscomplexobj(vector), None if is_vector else shape, is_vector and len(shape) == 2
        ), vector

    def shown(self, x: Floats) -> Numbers:
        numbers = from_parts(x) if self.is_complex else x
        return numbers if self.shape is None else numbers.reshape(self.shape)

    def flat(self, given: Any) -> Any:
        """An argument that has an entry for each variable."""
        return flattened(given, self.shape)

    def flat_bounds(self, bounds: Any) -> Any:
        if self.shape is None:
            return bounds
        if isinstance(bounds, Bounds):
            return Bounds(self.flat(bounds.lb), self.flat(bounds.ub))
        if isinstance(bounds, tuple | list) and len(bounds) == 2:
            flat = [self.flat(one) for one in bounds]
            return flat if isinstance(bounds, list) else tuple(flat)
        return bounds


def flattened(given: Any, shape: tuple[int, ...] | None) -> Any:
    """An argument of this shape as a vector. Any other is left for its own check."""
    if shape is None or len(shape) < 2 or given is None or sp.issparse(given):
        return given
    try:
        return np.ravel(given) if np.shape(given) == shape else given
    except ValueError:
        return given
